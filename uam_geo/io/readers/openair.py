"""Parse OpenAir, the text in which airspace is published for glider pilots' instruments."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely

from uam_geo.airspace.hours import Period, parse_hours
from uam_geo.airspace.volumes import SURFACE, UNLIMITED, Limit
from uam_geo.errors import InputError
from uam_geo.io.parsing import limits
from uam_geo.io.parsing.diagnostics import SourceDiagnostics, quoted
from uam_geo.io.readers.published_zones import WGS84, PublishedZone, arc, joined, kind_named, limit_of
from uam_geo.units import FOOT_M, NAUTICAL_MILE_M

_ANGLE = r"(\d{1,3}(?:\.\d+)?)(?:[:° ] ?(\d{1,3}(?:\.\d+)?)'?)?(?:[: ]? ?(?<!\d)(\d{1,3}(?:\.\d*)?)\"?)?"
_POSITION = re.compile(rf"{_ANGLE} ?([NS])[ ,]*{_ANGLE} ?([EW])")
_HEIGHT = re.compile(
    r"(?P<level>FL)? ?(?P<number>-?\d+(?:\.\d+)?) ?(?P<unit>FT|FEET|F|'|M(?!SL)|FL)?\.? ?"
    r"(?:(?P<agl>AGL|A?GND|A?SFC|GROUND|AAL)|A?MSL|ALT|ASL|STD|QNH)?"
)
_IGNORED = frozenset({"AT", "AF", "AG", "AI", "AX", "SP", "SB", "AR"})
_DRAWINGS = frozenset({"TO", "TC"})
_LINE_HALF_WIDTH_M = 30.0


def is_openair(text: str) -> bool:
    """Say whether a text has the records of OpenAir."""
    return all(re.search(rf"^[ \t]*{start}[ \t]", text, re.MULTILINE) for start in ("AC", "(?:D[PCABY]|A[NLH])"))


@dataclass
class _Record:
    """An airspace as far as it has been read."""

    line: int
    texts: dict[str, str] = field(default_factory=dict)
    limits: dict[str, Limit] = field(default_factory=dict)
    hours: list[Period] = field(default_factory=list)
    points: list[tuple[float, float]] = field(default_factory=list)
    circles: list[shapely.Polygon] = field(default_factory=list)
    airway: list[tuple[float, float]] = field(default_factory=list)
    width_m: float = 0.0
    centre: tuple[float, float] | None = None
    clockwise: bool = True


def parse_openair(text: str, report: SourceDiagnostics) -> list[PublishedZone]:
    """Return every airspace of a file, in its order."""
    records: list[_Record] = []
    vertices = 0
    for number, line in enumerate(text.split("\n"), start=1):
        code, _, value = " ".join(line.split()).partition(" ")
        code = code.upper()
        if not code or code.startswith(("*", "#")) or code in _IGNORED:
            continue
        last = records[-1] if records else _Record(0)
        # Older files state a class once, for all the names that follow it.
        is_next = code == "AN" and "AN" in last.texts and bool(last.points or last.circles)
        if code == "AC" or code in _DRAWINGS or is_next:
            records.append(_Record(number, {"AC": last.texts.get("AC", "")} if is_next else {}, centre=last.centre))
            limits.check_count(report.source, len(records), limits.MAX_FEATURES, "airspaces")
        try:
            if records:
                vertices += _read(records[-1], code, value if code == "AN" else value.partition("*")[0].strip(), report)
            elif code != "V":
                raise InputError(f"{quoted(line)} stands before the first airspace; begin each with an AC line")
        except InputError as error:
            raise InputError(f"{report.source}, line {number}: {error}") from None
        limits.check_count(report.source, vertices, limits.MAX_VERTICES, "vertices")
    return [_zone(record, report) for record in records if "AC" in record.texts]


def _read(record: _Record, code: str, value: str, report: SourceDiagnostics) -> int:
    """Add a line to a record, and return how many vertices it stands for."""
    if code in {"AC", "AN", "AY", *_DRAWINGS}:
        record.texts[code] = value
    elif code in {"AL", "AH"}:
        record.limits[code] = _limit(value, report, is_floor=code == "AL")
    elif code == "AA":
        record.hours.extend(_activation(value, report))
    elif code == "V":
        _set(record, *(part.strip() for part in value.upper().partition("=")[::2]))
    elif code in {"DP", "DY"}:
        (record.points if code == "DP" else record.airway).extend(_positions(value, 1))
    elif code in {"DC", "DA", "DB"}:
        points = _curve(record, code, value)
        if code == "DC":
            record.circles.append(shapely.Polygon(points))
        else:
            record.points.extend(points)
        return len(points)
    elif code.startswith("A") and len(code) == 2:
        report.note("left out", f"its {code} records are not known, and are not used", level="repair")
    else:
        raise InputError(f"{quoted(code)} is not a record of OpenAir; correct it, or put * before a comment")
    return 1


def _set(record: _Record, variable: str, value: str) -> None:
    if variable == "X":
        (record.centre,) = _positions(value, 1)
    elif variable == "D" and value in {"+", "-"}:
        record.clockwise = value == "+"
    elif variable == "W":
        record.width_m = _numbers(value, 1)[0] * NAUTICAL_MILE_M
    elif variable != "Z":
        raise InputError(f"{quoted(f'{variable}={value}')} is not understood; write X=position, D=+ or D=-")


def _curve(record: _Record, code: str, value: str) -> list[tuple[float, float]]:
    if record.centre is None:
        raise InputError(f"{code} has no centre; put a line 'V X=position' before it")
    ends = _positions(value, 2) if code == "DB" else []
    if ends:
        (first, _, first_m), (last, _, last_m) = (WGS84.inv(*record.centre, *end) for end in ends)
    else:
        radius, first, last = [*_numbers(value, 1), 0.0, 0.0] if code == "DC" else _numbers(value, 3)
        first_m = last_m = radius * NAUTICAL_MILE_M
    sweep = (last - first) % 360 or 360 if record.clockwise else -((first - last) % 360 or 360)
    points = arc(record.centre, first, sweep, first_m, last_m)
    return [ends[0], *points[1:-1], ends[1]] if ends and abs(sweep) < 360 else points


def _numbers(text: str, count: int) -> list[float]:
    parts = re.split(r" ?, ?| ", re.sub(r"(?i) ?nm", "", text))
    if len(parts) != count or not all(re.fullmatch(r"-?(\d{1,4}\.?\d*|\.\d+)", part) for part in parts):
        raise InputError(f"{quoted(text)} should be {'a number' if count == 1 else 'a radius and two bearings'}")
    return [float(part) for part in parts]


def _positions(text: str, count: int) -> list[tuple[float, float]]:
    found = []
    for match in _POSITION.finditer(text[:200].upper()):
        lat, lon = (
            sum(float(part or 0) / 60**k for k, part in enumerate(parts[:3])) * (-1 if parts[3] in "SW" else 1)
            for parts in (match.groups()[:4], match.groups()[4:])
        )
        is_whole = not re.search(r"[\d:.]$", text[: match.start()])
        found += [(lon, lat)] if abs(lat) <= 90 and abs(lon) <= 180 and is_whole else []
    if len(found) != count:
        what = "a position" if count == 1 else "two positions"
        raise InputError(f"{quoted(text)} should be {what}, written like 51:30:19 N 000:07:12 W")
    return found


def _limit(text: str, report: SourceDiagnostics, *, is_floor: bool) -> Limit:
    """Read a limit, in feet above sea level unless it says otherwise. One that cannot be read bounds nothing."""
    plain = re.sub(r"(?<=\d)[, ](?=\d{3}\b)| ?\(.*\)", "", text[:200].upper())
    if plain in {"SFC", "GND", "GROUND", "SURFACE", "MSL"} and is_floor:
        return SURFACE
    if plain.startswith("UNL") and not is_floor:
        return UNLIMITED
    if not (match := _HEIGHT.fullmatch(plain)):
        taken = "the ground" if is_floor else "unlimited"
        report.note("assumed", f"the limit {quoted(text)} is not a height, and is taken as {taken}")
        return SURFACE if is_floor else UNLIMITED
    size_m = 100 * FOOT_M if match["level"] or match["unit"] == "FL" else 1.0 if match["unit"] == "M" else FOOT_M
    return limit_of(float(match["number"]) * size_m, "agl" if match["agl"] else "amsl", is_floor=is_floor)


def _activation(text: str, report: SourceDiagnostics) -> tuple[Period, ...]:
    """Read "start/end": dates, of which either may be NONE, or times of day. With none, it may be active at any."""
    start, _, end = (part.strip() for part in text.upper().partition("/"))
    words = [f"{word} {moment}" for word, moment in (("from", start), ("until", end)) if moment not in {"NONE", ""}]
    try:
        is_dated = not words or re.search(r"\d{4}-\d\d", text)
        return parse_hours(" ".join(words) if is_dated else text.replace("/", " to ")) or (Period(),)
    except InputError:
        report.note("assumed", f"the activation time {quoted(text)} cannot be read, and is taken as always")
        return (Period(),)


def _outline(record: _Record, report: SourceDiagnostics) -> shapely.Geometry:
    name = quoted(record.texts.get("AN", ""))
    parts: list[shapely.Geometry] = [*record.circles]
    line, half_m = record.airway, record.width_m / 2 or _LINE_HALF_WIDTH_M
    if len(set(record.points)) > 2:
        parts.append(shapely.Polygon(np.array(record.points)))
    elif len(set(record.points)) == 2 and not line:
        line = record.points
    if len(line) > 1:
        if not record.width_m:
            report.note("assumed", f"{name} is a line, and is taken as {2 * half_m:.0f} m wide")
        ends = {end: arc(end, 0, 360, half_m, half_m) for end in line}
        parts += [shapely.MultiPoint(ends[a] + ends[b]).convex_hull for a, b in pairwise(line)]
    if not parts:
        cause = f"the airspace {name} has no outline; give it three points, an arc or a circle"
        raise InputError(f"{report.source}, line {record.line}: {cause}")
    return joined(parts)


def _zone(record: _Record, report: SourceDiagnostics) -> PublishedZone:
    name, outline = record.texts.get("AN", ""), _outline(record, report)
    if missing := [code for code in ("AL", "AH") if code not in record.limits]:
        report.note("assumed", f"{quoted(name)} has no {' or '.join(missing)}, so nothing bounds it there")
    # The type, where there is one, says more than the class: a prohibited area may be of class G.
    kinds = (kind_named(record.texts.get(code, "")) for code in ("AY", "AC"))
    if not (kind := next(filter(None, kinds), "")):
        report.note("assumed", f"the class {quoted(record.texts['AC'])} is not known, and is taken as restricted")
    floor, ceiling = record.limits.get("AL", SURFACE), record.limits.get("AH", UNLIMITED)
    hours = () if Period() in record.hours else tuple(record.hours)
    return PublishedZone(name, kind or "restricted", outline, floor, ceiling, hours)
