import warnings
from datetime import UTC, datetime

import geopandas as gpd
import pytest
import shapely

from tests.io.readers.test_events import plan
from tests.io.samples import write
from uam_geo.errors import InputError, InputWarning
from uam_geo.io.readers.events import read_events
from uam_geo.traffic.events import Closure, Delay, Priority

pytestmark = pytest.mark.filterwarnings("error::uam_geo.errors.InputWarning")

BOX = shapely.box(2.3, 48.8, 2.4, 48.9)


def read(tmp_path, text):
    return read_events(write(tmp_path / "e.csv", text), plan())


@pytest.mark.parametrize(
    ("header", "cells", "known"),
    [
        ("from,until", "08:05,08:25", "08:05"),
        ("From,To", "08:05,08:25", "08:05"),
        ("start,end", "08:05,08:25", "08:05"),
        ("start_time,end_time,known_at", "08:05,08:25,08:01", "08:01"),
        ("time,duration", "08:05,20 min", "08:05"),
        ("time,start,end", "08:01,08:05,08:25", "08:01"),
    ],
)
def test_a_closures_times_are_read_under_their_usual_headers(tmp_path, header, cells, known):
    expected = Closure(vertiport="DÉF", start="08:05", end="08:25", time=known)
    assert read(tmp_path, f"kind,vertiport,{header}\nclosure,la défense,{cells}\n") == [expected]


@pytest.mark.parametrize(
    ("header", "cells", "end_h"),
    [
        ("start_date,start_time,end_date,end_time", "2026-03-04,08:00,2026-03-06,10:00", 58),
        ("From date,From time,To date,To time", "3/4/2026,0800,3/6/2026,1000", 58),
        ("from,until", "2603040800,2603061000", 58),
        ("from,until", "04/03/2026 08:00,8:30:00 PM", 20.5),
        ("date,from,until", "2026-03-04,8:00 AM,1:00:00 AM", 25),
    ],
)
def test_a_closure_ends_on_its_own_date_or_else_at_the_next_such_time(tmp_path, header, cells, end_h):
    path = write(tmp_path / "e.csv", f"kind,vertiport,{header}\nclosure,007,{cells}\n")
    with warnings.catch_warnings(action="ignore"):
        (closure,) = read_events(path, plan(midnight=datetime(2026, 3, 4, tzinfo=UTC)))
    assert (closure.start_s / 3600, closure.end_s / 3600) == (8, end_h)


@pytest.mark.parametrize("closures", [0, 1, 3])
def test_from_and_to_are_vertiports_or_times_as_the_kind_needs(tmp_path, closures):
    text = "kind,time,from,to,vertiport\npriority,08:01,007,DÉF,\n" + "closure,,08:05,08:25,007\n" * closures
    closure = Closure(vertiport="007", start="08:05", end="08:25")
    assert read(tmp_path, text) == [Priority("P1", "007", "DÉF", time="08:01"), *[closure] * closures]


def test_a_closure_shares_a_table_with_other_events(tmp_path):
    text = (
        "kind,flight,time,duration,until,path,floor,ceiling\n"
        "delay,F1,,3 min,,,,\n"
        f'closure,Fair,08:05,,11:00,"{BOX.wkt}",SFC,2000 ft AMSL\n'
    )
    fair = Closure(BOX, start="08:05", end="11:00", floor=0, ceiling="2000 ft amsl", name="Fair")
    assert read(tmp_path, text) == [Delay("F1", 180), fair]


def test_a_polygon_needs_no_kind_and_a_point_needs_a_radius(tmp_path):
    layer = gpd.GeoDataFrame({"from": ["08:05"], "until": "08:25"}, geometry=[BOX], crs=4326)
    assert read_events(layer, plan()) == [Closure(BOX, start="08:05", end="08:25")]
    (circle,) = read(tmp_path, "kind,from,until,lat,lon,radius\nclosure,08:05,08:25,48.85,2.35,1 km\n")
    _, south, _, north = shapely.from_wkt(circle.area_wkt).bounds
    assert (north - south) * 111_200 == pytest.approx(2000, rel=0.01)


def test_a_closure_that_ends_after_midnight_ends_on_the_next_day(tmp_path):
    with pytest.warns(InputWarning, match="ends on the next day"):
        (closure,) = read(tmp_path, "kind,vertiport,from,until\nclosure,DÉF,08:05,02:00\n")
    assert closure.end_s == 26 * 3600


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("DÉF,08:05,,,,", "needs its start and its end"),
        ("DÉF,08:05,08:25,5 min,,", "disagree"),
        (",08:05,08:25,,,", "needs one of"),
        ("NOWHERE,08:05,08:25,,,", "there is no vertiport 'NOWHERE'"),
        (",08:05,08:25,,48.85,2.35", "needs a radius"),
    ],
)
def test_a_closure_that_lacks_something_is_refused_at_its_line(tmp_path, row, message):
    with pytest.raises(InputError, match=f"^e.csv, row 2: (?!e.csv).*{message}"):
        read(tmp_path, f"kind,vertiport,from,until,duration,lat,lon\nclosure,{row}\n")
