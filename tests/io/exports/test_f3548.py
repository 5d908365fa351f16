import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from implicitdict import ImplicitDict
from shapely import Point, Polygon
from uas_standards.astm.f3548.v21.api import OperationalIntentDetails

import uam_geo
from tests import small_city

MIDNIGHT = datetime(2030, 6, 1, 4, tzinfo=UTC)


def exported(result, path, **options):
    result.export(path, to="f3548", **{"ground_level": "100 ft", "date": "2030-06-01T00:00-04:00"} | options)
    return json.loads(path.read_text())


def contains(volume, lon, lat, altitude_m, moment):
    shape = volume.volume
    return (
        volume.time_start.value.datetime <= moment <= volume.time_end.value.datetime
        and shape.altitude_lower.value <= altitude_m <= shape.altitude_upper.value
        and Polygon([(vertex.lng, vertex.lat) for vertex in shape.outline_polygon.vertices]).contains(Point(lon, lat))
    )


def test_the_volumes_parse_and_contain_each_trajectory_at_any_time_in_its_windows(tmp_path):
    result = small_city.resolved()
    document = exported(result, tmp_path / "intents.json")
    assert document["conflict_free"] is True
    intents = {
        intent["flight"]: ImplicitDict.parse(intent["details"], OperationalIntentDetails)
        for intent in document["operational_intents"]
    }
    assert list(intents) == [small_city.FORMULA, small_city.COMMAND, "007"]
    for name, rows in result.after.waypoints().groupby("flight"):
        for along in np.linspace(0, len(rows) - 1, 4 * len(rows) - 3):
            lon, lat, height, earliest, latest = (
                np.interp(along, rows["seq"], rows[column])
                for column in ("lon", "lat", "alt_m", "earliest_s", "latest_s")
            )
            for time_s, inside in ((earliest, True), (latest, True), (latest + 200, False), (earliest - 200, False)):
                place = (lon, lat, height + 30.48, MIDNIGHT + timedelta(seconds=time_s))
                assert any(contains(volume, *place) for volume in intents[name].volumes) == inside


def test_a_climb_spans_half_the_minima_around_the_pad_in_ellipsoid_metres_and_utc(tmp_path):
    climb = exported(small_city.resolved(), tmp_path / "intents.json")["operational_intents"][2]["details"]["volumes"][
        0
    ]
    assert climb["time_start"] == {"value": "2030-06-01T13:10:00Z", "format": "RFC3339"}
    assert climb["time_end"]["value"] == "2030-06-01T13:12:00Z"
    assert climb["volume"]["altitude_lower"] == {"value": -44.52, "reference": "W84", "units": "M"}
    assert climb["volume"]["altitude_upper"]["value"] == 555.48
    latitudes = [vertex["lat"] for vertex in climb["volume"]["outline_polygon"]["vertices"]]
    assert (max(latitudes) - min(latitudes)) * 111_210 == pytest.approx(926, abs=2)


def test_an_unresolved_result_is_marked_and_its_intruder_files_no_intent(tmp_path):
    with pytest.warns(uam_geo.InputWarning, match="NOT conflict-free"):
        document = exported(small_city.unresolved(), tmp_path / "intents.json")
    assert document["conflict_free"] is False
    assert document["intruders_left_out"] == ["X"]
    assert len(document["operational_intents"]) == 3


def test_an_assumed_date_and_ground_level_are_warned_of_and_stated(tmp_path):
    with pytest.warns(uam_geo.InputWarning) as caught:
        document = exported(small_city.resolved(), tmp_path / "intents.json", ground_level=None, date=None)
    assert [str(warning.message).rpartition("; ")[2] for warning in caught] == [
        "give --date",
        "give --ground-level",
    ]
    assert (document["midnight"], document["ground_level_m"]) == ("2000-01-01T00:00:00+00:00", 0)


@pytest.mark.parametrize(
    "options", [{"date": "1/6/2030"}, {"date": "2030-06-01T09:00"}, {"ground_level": "70"}, {"ground_level": "70 km"}]
)
def test_an_unclear_date_or_ground_level_is_refused_and_nothing_is_written(options, tmp_path):
    with pytest.raises(uam_geo.InputError, match=next(iter(options.values()))):
        exported(small_city.resolved(), tmp_path / "intents.json", **options)
    assert list(tmp_path.iterdir()) == []
