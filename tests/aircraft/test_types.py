from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import uam_geo
from tests import small_city
from uam_geo.aircraft import power
from uam_geo.aircraft.types import ROTORCRAFT, air_taxi, aircraft_named
from uam_geo.errors import InputError
from uam_geo.io.readers.aircraft import read_aircraft
from uam_geo.settings import Settings
from uam_geo.traffic.schedule import Demand, Request

FLYABLE = Settings(trajectories="flyable")


def types_in(tmp_path, text):
    (tmp_path / "fleet.csv").write_text(text, encoding="utf-8")
    return read_aircraft(tmp_path / "fleet.csv", FLYABLE)


@pytest.mark.parametrize(
    ("mass", "disc_loading", "lift_to_drag", "speed", "hover_kw", "cruise_kw"),
    [(2182, 45.9, 18, 71.9, 446, 95), (1508, 75, 12, 53.2, 394, 73)],
)
def test_the_power_curve_gives_the_published_figures(mass, disc_loading, lift_to_drag, speed, hover_kw, cruise_kw):
    row = {
        "name": "x",
        "cruise_speed": f"{speed} m/s",
        "mass_kg": mass,
        "disc_loading": disc_loading,
        "L/D": lift_to_drag,
    }
    aircraft = read_aircraft(pd.DataFrame([row]), FLYABLE)[0]["x"]
    assert aircraft.power_kw(np.array([0, speed])) == pytest.approx([hover_kw, cruise_kw], abs=0.6)


@pytest.mark.parametrize("aircraft", [air_taxi(FLYABLE), *ROTORCRAFT], ids=lambda aircraft: aircraft.name)
def test_a_kilometre_costs_least_at_cruise_speed(aircraft):
    speeds = np.linspace(1, aircraft.top_speed_m_s, 2000)
    assert speeds[(aircraft.power_kw(speeds) / speeds).argmin()] == pytest.approx(aircraft.cruise_speed_m_s, rel=0.01)


def test_the_released_settings_act_on_the_air_taxi():
    aircraft = air_taxi(Settings(cruise_speed=50, cruise_power=80, climb_power=200, climb_rate=4, reserve=3))
    assert aircraft.power_kw(50.0, np.array([0, 4, -4])) == pytest.approx([80, 200, 80])
    assert aircraft.reserve_kwh == 3


def test_a_row_takes_what_it_leaves_out_from_the_type_that_it_is_like(tmp_path):
    text = "Type;Like;Cruise speed (km/h);Acceleration;Bank\nbig;Multirotor;162;1,5 m/s²;25\nquick;;;0.1 g;\n"
    types, findings = types_in(tmp_path, text)
    big = types["big"]
    assert (big.cruise_speed_m_s, big.top_speed_m_s, big.acceleration_m_s2, big.bank_deg) == pytest.approx(
        (45, 54, 1.5, 25)
    )
    assert big.battery_kwh == 55
    assert types["quick"].acceleration_m_s2 == pytest.approx(power.GRAVITY_M_S2 / 10)
    assert ["'quick' has no cruise_speed" in finding.message for finding in findings].count(True) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,cruise_speed,top_speed\na,100 kt,90 kt", "cruise speed must lie between"),
        ("name,battery,reserve\na,10 kWh,10 kWh", "reserve must be less than its battery"),
        ("name,bank\na,0", "bank_deg must be above zero"),
        ("name,bank\na,20\nA,20", "name of an earlier type"),
        ("name,like\na,airship", "no aircraft type 'airship'"),
        ("name,disc_loading\na,40", "needs a mass"),
        ("speed,bank\n100,20", "the name of each type"),
    ],
)
def test_a_type_that_cannot_be_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        types_in(tmp_path, text)


def test_a_mixed_fleet_flies_each_request_with_its_type_or_says_why_not():
    tired = replace(aircraft_named("multirotor", FLYABLE, {}), name="tired", battery_kwh=15)
    network = uam_geo.network_from_files(
        small_city.corridors(), small_city.vertiports(), settings=FLYABLE, aircraft=[tired]
    )
    names = [None, "multirotor", "tired"]
    requests = [Request(f"F{k}", "S", "N", 3600.0 * k, aircraft=name) for k, name in enumerate(names)]
    plan = uam_geo.schedule(network, Demand((*requests, Request("fast", "S", "N", 0.0, speed_m_s=100))))
    assert [flight.speeds_m_s.max() for flight in plan.flights] == pytest.approx([67.056, 30])
    reasons = {left.request.id: left.reason for left in plan.unscheduled}
    assert "beyond the range of its aircraft (tired)" in reasons["F2"]
    assert "asks for 194 kt" in reasons["fast"]
    assert {request.aircraft for request in uam_geo.random_requests(network, 3).requests} == {"tired"}
