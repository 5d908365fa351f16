import math

import pandas as pd
import pytest

from uam_geo import units
from uam_geo.errors import InputError
from uam_geo.io.parsing.diagnostics import SourceDiagnostics
from uam_geo.io.parsing.tabular.columns import Table
from uam_geo.io.parsing.tabular.headers import Field
from uam_geo.io.parsing.tabular.heights import DATUM_WORDS, heights, parse_height


@pytest.mark.parametrize(
    ("texts", "metres", "datum"),
    [
        ("1500 ft AMSL|1500ft MSL|1500' asl|1500 FT. A.M.S.L.|1500 feet above sea level|1500 ft (QNH)", 457.2, "amsl"),
        ("FL015|FL 15|fl15|1500F MSL|1500 ft ALT|457.2 m ü. NN|457.2 masl|457.2 msnm", 457.2, "amsl"),
        ("1500'|1500\N{PRIME}|1500 \N{RIGHT SINGLE QUOTATION MARK}|1500 pés|0.4572 km", 457.2, ""),
        ("1500 ft AGL|1500'AGL|1500 ft GND|1500 ft above ground level|1500ft ASFC", 457.2, "agl"),
        ("SFC|GND|Surface", 0, "agl"),
        ("UNL|Unlimited|UNLTD", math.inf, ""),
    ],
)
def test_a_height_is_read_with_its_datum(texts, metres, datum):
    for text in texts.split("|"):
        assert parse_height(text) == (pytest.approx(metres), datum), text


@pytest.mark.parametrize("text", ["high", "1500", "1500 kt", "1000-1500 ft", "1500 ft or so", "1500''"])
def test_what_is_not_one_height_is_refused(text):
    with pytest.raises(InputError):
        parse_height(text)


@pytest.mark.parametrize(
    ("columns", "metres", "datum"),
    [
        ({"alt_agl_ft": 1500}, 457.2, "agl"),
        ({"ALT_FT_MSL": 1500}, 457.2, "amsl"),
        ({"altamslft": 1500}, 457.2, "amsl"),
        ({"Alt (ft above sea level)": "1,500"}, 457.2, "amsl"),
        ({"Alt (')": 1500}, 457.2, ""),
        ({"alt (masl)": 300}, 300, "amsl"),
        ({"alt (FL)": 15}, 457.2, "amsl"),
        ({"alt_amsl_m": "1500 ft AGL"}, 457.2, "agl"),
        ({"alt": 1500, "alt_uom": "FT", "alt_ref": "AMSL"}, 457.2, "amsl"),
        ({"lower_unit": "M", "alt": 15, "unit": "FL"}, 457.2, "amsl"),
    ],
)
def test_the_header_or_a_column_beside_it_may_give_the_unit_and_the_datum(columns, metres, datum):
    table = Table.of_frame(pd.DataFrame(columns, index=[0]), SourceDiagnostics("t"), "row")
    (value,), (said,) = heights(table.find([Field("alt", "alt", units.LENGTH, qualifiers=DATUM_WORDS)])["alt"])
    assert (value, said) == (pytest.approx(metres), datum)
    assert not any("no unit" in finding.message for finding in table.report.findings)
