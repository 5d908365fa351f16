"""A design as two GeoPackages, which are read with no options."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pyogrio

from uam_geo.errors import InputError
from uam_geo.io import atomic
from uam_geo.io.csv_writer import CREDITS, write_credits
from uam_geo.io.parsing.tabular.tables import Source
from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.vertiports import read_vertiports
from uam_geo.io.results.drawing import drawing_layers
from uam_geo.io.results.layers import write_geopackage
from uam_geo.network.drawing import Drawing, Drawn

DESIGN_FILES = ("corridors.gpkg", "vertiports.gpkg")
_MARK, _FORMAT_VERSION = "UAM_GEO_DESIGN", "1"
_TO_EDIT = ("id", "name", "elevation_m", "pads", "pad", "approach_deg", "departure_deg")


def copy_design(
    corridors: Source,
    vertiports: Source,
    *,
    out: str | Path,
    crs: str | None = None,
    layer: str | None = None,
    fields: Mapping[str, str] | None = None,
    vertiports_crs: str | None = None,
    vertiports_layer: str | None = None,
    vertiport_fields: Mapping[str, str] | None = None,
) -> tuple[Path, Path]:
    """Copy a design to the folder `out`, and return its two files. The keywords are those of `network_from_files`.

    Every attribute is kept, and the vertiports gain the columns for pads and headings, to be filled in.
    """
    lines, sites = (Path(out, name) for name in DESIGN_FILES)
    given = {Path(source).resolve() for source in (corridors, vertiports) if isinstance(source, str | Path)}
    if given & {lines.resolve(), sites.resolve()}:
        raise InputError(f"the design in {out} is the input and would be overwritten; choose another folder")
    atomic.check_folder(out, DESIGN_FILES)
    read = (
        read_corridors(corridors, crs=crs, layer=layer, fields=fields),
        read_vertiports(vertiports, crs=vertiports_crs, layer=vertiports_layer, fields=vertiport_fields),
    )
    credited = dict.fromkeys(credit for frame in read for credit in frame.attrs["credits"])
    with atomic.replace_folder(out, drop=(*DESIGN_FILES, CREDITS)) as staged:
        write_design(Drawing(*map(Drawn.of, read)), staged, list(credited), _TO_EDIT)
    return lines, sites


def write_design(drawing: Drawing, folder: Path, credited: Sequence[str], stated: Sequence[str] = ()) -> None:
    """Write both files, and the credits. The vertiports have the columns `stated` even where they need none."""
    for name, layer in drawing_layers(drawing, stated).items():
        write_geopackage({name: layer}, folder / f"{name}.gpkg", credited, {_MARK: _FORMAT_VERSION})
    write_credits(credited, folder)


def is_design_file(file: str | Path) -> bool:
    """Tell whether `write_design` wrote a file."""
    if Path(file).suffix.lower() != ".gpkg" or not Path(file).is_file():
        return False
    try:
        return _MARK in (pyogrio.read_info(file, layer=0)["layer_metadata"] or {})
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
        return False
