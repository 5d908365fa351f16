from datetime import datetime

import pytest
import shapely

from uam_geo.airspace.hours import hours_text, parse_hours
from uam_geo.airspace.volumes import Volume
from uam_geo.errors import InputError

FRIDAY = "2030-06-21T00:00+01:00"


def active_h(text, midnight, hours=48):
    volume = Volume("", shapely.box(0, 0, 1, 1), hours=parse_hours(text), lonlat=(-0.12, 51.5))
    assert parse_hours(hours_text(volume.hours)) == volume.hours
    spans = volume.active_s(midnight and datetime.fromisoformat(midnight), 0, hours * 3600)
    return [(begin / 3600, end / 3600) for begin, end in spans]


@pytest.mark.parametrize(
    ("text", "midnight", "expected"),
    [
        ("H24", FRIDAY, [(0, 48)]),
        ("Mon-Fri 08:00-17:00", FRIDAY, [(8, 17)]),
        ("Mon-Fri 0800-1700 UTC", FRIDAY, [(9, 18)]),
        ("08:00-10:00-04:00", FRIDAY, [(13, 15), (37, 39)]),
        ("Thu 22:00-06:00; Sat,Sun", FRIDAY, [(0, 6), (24, 48)]),
        ("from 2030-06-21T09:00Z until 2030-06-22T09:00Z", FRIDAY, [(10, 34)]),
        ("from 2030-06-22 until 2030-06-22 10:00-11:00", FRIDAY, [(34, 35)]),
        ("until 2029-01-01T00:00Z", FRIDAY, []),
        ("Sun 10:00-12:00Z", None, [(10, 12), (34, 36)]),
        ("from 2020-01-01T09:00+02:00 until 2020-01-01T15:00+02:00", None, [(7, 13), (31, 37)]),
        ("from 2020-01-01T09:00Z until 2027-01-01T00:00Z", None, [(0, 48)]),
    ],
)
def test_hours_become_intervals_on_the_flights_clock(text, midnight, expected):
    assert active_h(text, midnight) == expected


def test_daylight_hours_cover_londons_longest_day():
    ((rises, sets),) = active_h("SR-SS", FRIDAY, 24)
    assert 4 + 38 / 60 < rises <= 4 + 43 / 60
    assert 21 + 21 / 60 <= sets < 21 + 26 / 60
    (_, rises), (sets, _) = active_h("sunset-sunrise", None, 24)
    assert (round(rises), round(sets)) == (8, 16)


@pytest.mark.parametrize("text", ["by NOTAM", "25:00-26:00", "from 2030-02-01T00:00Z until 2030-01-01T00:00Z"])
def test_unreadable_hours_are_refused(text):
    with pytest.raises(InputError, match="hours"):
        parse_hours(text)
