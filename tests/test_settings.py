import pytest

from uam_geo import units
from uam_geo.errors import InputError
from uam_geo.settings import Settings


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("horizontal_minimum", "0.5 NM", 926),
        ("horizontal_minimum", "0,5km", 500),
        ("vertical_minimum", "500 ft", 152.4),
        ("cruise_speed", "130 kt", 66.8778),
        ("window", "1 min 30 s", 90),
        ("window", "0", 0),
        ("faster", "5 %", 0.05),
        ("demand_start", "06:30", 23_400),
    ],
)
def test_quantities_are_read_as_people_write_them(name, text, value):
    assert getattr(Settings(**{name: text}), name) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"window": "60"}, "window: .* it has no unit"),
        ({"window": "60 m"}, "'m' is not a unit of duration"),
        ({"window": "-5 s"}, "window: input should be greater than or equal to 0"),
        ({"horizontal_minimum": "1,500 m"}, "could mean 1500 or 1.500"),
        ({"horizontal_minimum": float("nan")}, "is not a length"),
        ({"windw": "5 s"}, "did you mean 'window'"),
        ({"rule": "zone"}, "'zones' or 'junction'"),
    ],
)
def test_a_bad_setting_is_named_with_its_cause(values, message):
    with pytest.raises(InputError, match=message):
        Settings(**values)


def test_settings_read_back_from_the_text_that_they_write():
    settings = Settings(window="45 s", faster="7 %", snap="30 ft")
    assert Settings(**settings.model_dump(mode="json")) == settings


def test_times_are_written_for_people():
    assert (units.clock(90_630), units.spoken(150), units.spoken(0.2)) == ("25:10:30", "2 min 30 s", "0 s")
