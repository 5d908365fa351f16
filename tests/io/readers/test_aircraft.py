import pytest

from tests.io.samples import write
from uam_geo.errors import InputError
from uam_geo.io.readers.aircraft import read_aircraft
from uam_geo.settings import Settings


def read(tmp_path, text):
    return read_aircraft(write(tmp_path / "a.csv", text), Settings())[0]["X"]


@pytest.mark.parametrize(
    ("header", "cell"), [("reserve", "20 %"), ("Reserve (%)", 20), ("reserve_pct", 20), ("reserve_kwh", 30)]
)
def test_a_reserve_is_an_energy_or_a_share_of_the_battery(tmp_path, header, cell):
    assert read(tmp_path, f"name,battery_kwh,{header}\nX,150,{cell}").reserve_kwh == pytest.approx(30)


def test_a_reserve_in_minutes_is_not_taken_for_energy(tmp_path):
    with pytest.raises(InputError, match="is a time"):
        read(tmp_path, "name,Reserve (min)\nX,20")


def test_a_data_sheets_units_are_read(tmp_path):
    read_type = read(tmp_path, "Model,Cruising speed (km/h),Max bank,climb_fpm,Accel\nX,180,22°,1000,1.5 m/s²")
    values = read_type.cruise_speed_m_s, read_type.bank_deg, read_type.climb_rate_m_s, read_type.acceleration_m_s2
    assert values == pytest.approx((50, 22, 5.08, 1.5))
