import pandas as pd
import pytest

from tests.io.samples import said
from uam_geo.errors import InputError
from uam_geo.io.readers.vertiports import read_vertiports


def read(**columns):
    return read_vertiports(pd.DataFrame({"id": ["A", "B"], "lat": 48.85, "lon": [2.25, 2.251], **columns}))


@pytest.mark.parametrize(
    ("columns", "name", "value"),
    [
        ({"elevation_ft": 100}, "elevation_m", 30.48),
        ({"Pad elevation (m AMSL)": -3}, "elevation_m", -3),
        ({"ELEV": "100'"}, "elevation_m", 30.48),
        ({"Number of pads": 3}, "pads", 3),
        ({"n_fatos": "2"}, "pads", 2),
        ({"approach_deg": 360}, "approach_deg", 0),
        ({"Approach heading": "090°T"}, "approach_deg", 90),
        ({"takeoff_direction": "NW"}, "departure_deg", 315),
    ],
)
def test_a_vertiport_s_own_figures_are_read(columns, name, value):
    frame = read(**columns)
    assert (frame[name][0], said(frame)) == (pytest.approx(value), "")


@pytest.mark.parametrize("columns", [{"pads": "yes"}, {"roof_height": 40}, {"approach": "from the river"}])
def test_a_column_that_only_looks_like_one_of_them_is_named_as_unused(columns):
    assert f": {next(iter(columns))!r}; to use one" in said(read(**columns))


def test_rows_with_one_id_are_that_vertiport_s_pads():
    assert read(id="A", pad=["north", "south"])[["id", "pad"]].to_numpy().tolist() == [["A", "north"], ["A", "south"]]
    with pytest.raises(InputError, match="pad 'north' of 'A' is also that of row 0"):
        read(id="A", pad="north")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"pads": [1, 1.5]}, "not a count"),
        ({"pads": [1, 5000]}, "limit of 24 pads"),
        ({"approach": [90, 400]}, "not one true heading"),
        ({"elevation_m": [0, 12_000]}, "no ground lies at 12,000 m"),
    ],
)
def test_an_impossible_figure_is_refused(columns, message):
    with pytest.raises(InputError, match=f"row 1: .*{message}"):
        read(**columns)
