import pytest

from uam_geo import units
from uam_geo.io.parsing.tabular.headers import Field

HEIGHT = Field("height", "height altitude cruise_height", units.LENGTH)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("HEIGHT", ""),
        ("Height (ft)", "ft"),
        ("heightFt", "ft"),
        ("height_agl_m", "m"),
        ("Altitude in feet", "feet"),
        ("Altitude [ft above ground]", "ft"),
        ("height_ft (ft)", "ft"),
        ("altitude_f", "feet"),
        ("cruise_hei", ""),
    ],
)
def test_a_header_is_recognised_with_its_unit(header, unit):
    assert HEIGHT.match(header)[1] == unit


@pytest.mark.parametrize("header", ["height_min", "altitudeMode", "building_height", "cruise", "height_ft (m)", ""])
def test_a_header_that_only_resembles_a_field_is_not_it(header):
    assert HEIGHT.match(header) is None
