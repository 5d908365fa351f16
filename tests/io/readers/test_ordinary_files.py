"""Files in the shapes of real ones, which release 0.1.0 misread or refused."""

import pytest

from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.vertiports import read_vertiports


@pytest.mark.parametrize(
    ("file", "last"),
    [
        ("degree-minute-columns/vertiports.csv", ("East Pad", 2.09, 49.01)),
        ("degree-minute-columns/us.csv", ("EAST PAD", -73.95, 40.75)),
        ("hemisphere-column/vertiports.csv", ("B", 0.05, 51.505)),
        ("legacy-code-page/vertiports.csv", ("东机场", 2.45, 48.851)),
        ("multiline-note/vertiports.csv", ("East Field", 2.45, 48.851)),
        ("comma-file-split-on-spaces/vertiports.csv", ("동쪽", 2.45, 48.851)),
        ("x-km-as-degrees/vertiports.csv", ("B", 2.45, 48.851)),
        ("prefixed-lat-lon/vertiports.csv", ("East", 2.45, 48.851)),
    ],
)
def test_vertiports_get_their_names_and_places(shared, file, last):
    _, second = read_vertiports(shared / "input-cases" / file).itertuples()
    assert (second.name, second.geometry.x, second.geometry.y) == pytest.approx(last)


@pytest.mark.parametrize("name", ["fmt.dxf", "fmt.gdb", "fmt.gdb.zip", "fmt.gpx", "esri.json", "curve.csv"])
def test_corridors_are_read_from_every_format(shared, name):
    path = shared / "input-cases/unsupported-format-message" / name
    line = read_corridors(path, crs=2154 if name.endswith("dxf") else None).get_coordinates().to_numpy()
    assert (line[:, 0].min(), line[:, 0].max()) == pytest.approx((2.25, 2.45))
