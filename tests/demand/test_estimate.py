import gzip
import json
import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from shapely import box

import uam_geo
from tests import small_city
from tests.network import towns
from uam_geo.cli.app import main
from uam_geo.io.parsing.tabular import batches

pytestmark = pytest.mark.filterwarnings("ignore::uam_geo.InputWarning")
WEST, EAST = (towns.PAGE(x, 0, inverse=True) for x in (-11_000, 10_000))
ZONES = towns.frame(
    {"OBJECTID": [2, 1], "LocationID": [1, 2], "name": ["West & Weir", "East"], "credit": "The town hall"},
    [box(-11_000, -500, -10_000, 500), box(10_000, -500, 11_000, 500)],
)


@cache
def road():
    speeds = {"cruise_speed": 50, "ground_speed": 5, "ground_detour": 1, "departure_grid": 0}
    return towns.town([towns.MAIN], towns.ENDS, trajectories="ideal", layout="single", **speeds)


def eastward(**columns):
    rows = pd.DataFrame(columns)
    return rows.assign(pickup_lon=WEST[0], pickup_lat=WEST[1], dropoff_lon=EAST[0], dropoff_lat=EAST[1])


def test_a_journey_is_timed_from_door_to_door():
    (flight,) = uam_geo.estimate_demand(road(), eastward(start_time=["2017-03-25 23:50:00"]), 1).flights.itertuples()
    assert (flight.origin, flight.destination) == ("W", "E")
    assert flight.ground_min == 21_000 / 5 / 60
    assert flight.air_min == pytest.approx((200 + 600 + 60 + 20_000 / 50 + 60 + 120) / 60, abs=0.1)
    assert flight.time_s == pytest.approx(200, abs=1)  # 23:50, then 200 s of access and 10 min of boarding


def test_requests_follow_the_counts_and_the_logit_across_batches(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 1)
    trips = eastward(trips=[3, 1], duration_min=[30, 70], hour=[7, 17])
    flights = uam_geo.estimate_demand(road(), trips, 4000).flights
    short, long = (n / (1 + math.exp((60 - (ground - 24)) / 45)) for n, ground in ((3, 30), (1, 70)))
    assert (flights["time_s"] > 12 * 3600).mean() == pytest.approx(long / (short + long), abs=0.02)
    assert flights.equals(uam_geo.estimate_demand(road(), trips, 4000).flights)
    assert not flights.equals(uam_geo.estimate_demand(road(), trips, 4000, seed=1).flights)


def test_every_row_is_used_or_left_out_for_a_reason():
    ends = ["1/2/17 12:40 AM", "1/1/17 11:55 PM", "1/1/17 11:00 PM", "1/3/17 12:40 AM", *["1/2/17 12:40 AM"] * 3]
    trips = eastward(pickup_datetime=["1/1/17 11:50 PM"] * 6 + ["soon"], dropoff_datetime=ends)
    trips.loc[3, "dropoff_datetime"] = "1/2/17 11:55 PM"
    trips.loc[4, ["pickup_lon", "pickup_lat"]] = 0
    trips.loc[5, "dropoff_lat"] = 5
    estimate = uam_geo.estimate_demand(road(), trips, 5)
    assert dict(zip(estimate.left_out["first_rows"], estimate.left_out["reason"], strict=True)) == {
        "1": "flying would save no time",
        "2, 3": "it lasts no time, or over 4 hours",
        "4": "a position is missing, unreadable or zero",
        "5": "an end is over 350 km from the network",
        "6": "its time is missing or unreadable",
    }
    assert set(estimate.flights["ground_min"]) == {50}
    with pytest.raises(uam_geo.InputError, match="1 because flying would save no time"):
        uam_geo.estimate_demand(road(), trips[1:2], 5)


@pytest.mark.parametrize(
    "table",
    [
        {"PULocationID": ["001", "264"], "DOLocationID": [2.0, 2.0]},
        {"OrigCode": ["00AA"] * 2, "Orig": ["west and weir", "Mars"], "Dest": ["EAST"] * 2, "Total": ["1,200", "3"]},
    ],
)
def test_zones_are_matched_by_their_values_and_not_to_row_numbers(table):
    estimate = uam_geo.estimate_demand(road(), pd.DataFrame(table), 9, zones=ZONES)
    assert set(estimate.flights["origin"]) == {"W"}
    assert "The town hall" in estimate.network.credits
    assert estimate.left_out["reason"].tolist() == ["it names a zone that the zones lack"]
    assert estimate.summary["trips_saving_time"] == (1200 if "Total" in table else 1)
    with pytest.raises(uam_geo.InputError, match="--zones"):
        uam_geo.estimate_demand(road(), pd.DataFrame(table), 9)


def test_zones_are_found_after_a_long_run_of_unknown_ones_and_a_bare_pickup_may_be_a_time():
    origins = [None] * 1000 + [264] * 10 + [1]
    trips = pd.DataFrame({"PUlocationID": origins, "DOlocationID": 2, "pickup": "2019-03-23 20:21:09", "total": 12.95})
    estimate = uam_geo.estimate_demand(road(), trips, 3, zones=ZONES)
    assert (estimate.summary["rows_used"], estimate.summary["trips_saving_time"]) == (1, 1)
    assert set(estimate.flights["time_s"] // 3600) == {20}


@pytest.mark.parametrize("name", ["2009.csv", "2009.csv.gz", "2009.parquet"])
def test_a_long_file_of_another_year_is_read_in_batches(name, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "_WHOLE_BYTES", 3000)
    monkeypatch.setattr(batches, "BATCH_ROWS", 40)
    times = pd.to_datetime(["2009-01-04 14:10:00", "2009-01-04 15:10:00"])
    trips = eastward(Trip_Pickup_DateTime=[times[0]] * 100, Trip_Dropoff_DateTime=times[1], Total_Amt=9)
    trips.columns = [*trips.columns[:3], "Start_Lon", "Start_Lat", "End_Lon", "End_Lat"]
    trips.loc[98, "End_Lat"] = np.nan
    if name.endswith("parquet"):
        trips.to_parquet(tmp_path / name)
    else:  # As published: an empty line under the header, and more cells than headers.
        text = trips.to_csv(index=False).replace("\n", ",,\r\n").replace(",,\r\n", "\r\n\r\n", 1).encode()
        (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    estimate = uam_geo.estimate_demand(road(), tmp_path / name, 20)
    assert (estimate.summary["rows"], estimate.summary["rows_used"]) == (100, 99)
    assert estimate.left_out["first_rows"].tolist() == ["99" if name.endswith("parquet") else "101"]
    assert set(estimate.flights["time_s"] // 3600) == {14}
    assert set(estimate.flights["ground_min"]) == {60}


def test_the_command_writes_requests_that_are_read_back_and_never_overwrites_its_input(tmp_path):
    city = small_city.write_files(tmp_path)
    (tmp_path / "trips.csv").write_text("start_lon,start_lat,end_lon,end_lat,hour\n2.25,48.85,2.45,48.85,9\n")
    command = [*map(str, ["demand", *city, "--trips", tmp_path / "trips.csv", "--count", 4, "--out"])]
    assert main([*command, str(tmp_path / "trips.csv")]) == 2
    assert main([*command, str(tmp_path / "wanted.csv")]) == 0
    requests = uam_geo.read_flights(tmp_path / "wanted.csv", small_city.timetable().network).requests
    assert [(request.origin, request.destination) for request in requests] == [(small_city.WEST, "E")] * 4
    assert json.loads((tmp_path / "wanted.demand.json").read_text())["rows_used"] == 1
