"""``uam-geo layers``."""

import uam_geo
from uam_geo.cli import options


def layers(
    corridors: options.Corridors,
    vertiports: options.Vertiports,
    out: options.OutFolder,
    crs: options.Crs = None,
    layer: options.Layer = None,
    field: options.Fields = None,
    vertiports_crs: options.VertiportsCrs = None,
    vertiports_layer: options.VertiportsLayer = None,
    vertiport_field: options.VertiportFields = None,
) -> None:
    """Copy a design to two GeoPackages that need no options: a baseline to keep, or layers to edit."""
    from uam_geo.cli import report

    files = uam_geo.copy_design(
        corridors,
        vertiports,
        out=out,
        crs=crs,
        layer=layer,
        fields=options.split_pairs(field, "--field"),
        vertiports_crs=vertiports_crs,
        vertiports_layer=vertiports_layer,
        vertiport_fields=options.split_pairs(vertiport_field, "--vertiport-field"),
    )
    report.show(iter(["Written to {} and {}.".format(*files)]))
