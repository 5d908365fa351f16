import pytest

from uam_geo import units
from uam_geo.errors import InputError
from uam_geo.io.parsing.diagnostics import SourceDiagnostics
from uam_geo.io.parsing.tabular.columns import Table
from uam_geo.io.parsing.tabular.headers import Field
from uam_geo.io.parsing.tabular.quantities import parse_degrees, quantities


def metres(cells, delimiter):
    table = Table(SourceDiagnostics("t"), ["height_m"], [cells], range(len(cells)), delimiter=delimiter)
    values = quantities(table.find([Field("height", "height", units.LENGTH)])["height"], "m")
    return values[0], bool(table.report.findings)


@pytest.mark.parametrize(
    ("cells", "delimiter", "value", "is_noted"),
    [
        (["1.500"], ",", 1.5, False),
        (["1,500"], ",", 1500, True),
        (["1,500"], ";", 1.5, True),
        (["1.500"], ";", 1500, True),
        (["(2.5)"], ",", -2.5, False),
        (["1,500", "2,5"], ";", 1.5, False),
        (["1.500", "2,5"], ";", 1500, True),
        (["1.500", "1.234,5"], ";", 1500, True),
        (["1.234,5"], ";", 1234.5, False),
        (["1,234.5"], ",", 1234.5, False),
        (["1 500"], ";", 1500, False),
        (["1'500"], ";", 1500, False),
        (["1.5E+03"], ",", 1500, False),
        (["1000 ft AGL"], ",", 304.8, False),
    ],
)
def test_the_rest_of_a_table_decides_what_a_mark_means_and_doubt_is_noted(cells, delimiter, value, is_noted):
    assert metres(cells, delimiter) == (pytest.approx(value), is_noted)


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "about 3", "3 kt", "300-400", "1.2.3", "FL050"])
def test_what_is_not_one_quantity_is_refused(cell):
    with pytest.raises(InputError, match="row 0: in column 'height_m'"):
        metres([cell], ",")


@pytest.mark.parametrize(
    ("text", "hemispheres", "degrees"),
    [
        ("51,51", "NS", 51.51),
        ("51.51° S", "NS", -51.51),
        ("51°30'36\"N", "NS", 51.51),
        ("51º 30\N{PRIME} 36,0\N{DOUBLE PRIME} N", "NS", 51.51),
        ("N 51 30.6", "NS", 51.51),
        ("51:30:36", "NS", 51.51),
        ("51-30-36.000S", "NS", -51.51),
        ("51d30m36s", "NS", 51.51),
        ("513036N", "NS", 51.51),
        ("N051.30.36.000", "NS", 51.51),
        ("0000712W", "EW", -0.12),
        ("(0.12)", "EW", -0.12),
        ("0.12-", "EW", -0.12),
        ("-0°07'12\"", "EW", -0.12),
        ("\N{MINUS SIGN}0.12", "EW", -0.12),
    ],
)
def test_degrees_are_read_in_every_usual_notation(text, hemispheres, degrees):
    assert parse_degrees(text, hemispheres) == pytest.approx(degrees)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0°7'W", "swapped"), ("51°75'N", "not an angle"), ("-51.5 N", "not an angle"), ("51.505.300", "not an angle")],
)
def test_a_latitude_that_cannot_be_one_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_degrees(text, "NS")
