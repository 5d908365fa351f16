import csv

import pandas as pd
import pytest

from uam_geo.io.csv_writer import write_csv


def cells(frame, tmp_path):
    write_csv(frame, tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "  =1"])
def test_text_that_starts_like_a_formula_gets_an_apostrophe(name, dtype, tmp_path):
    frame = pd.DataFrame({name: pd.Series([name, "a=b"], dtype=dtype)})
    assert cells(frame, tmp_path) == [[f"'{name}"], [f"'{name}"], ["a=b"]]


def test_negative_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame({"lon": [-74.5, 1.0], "mixed": [-3, "-3"]})
    assert cells(frame, tmp_path)[1:] == [["-74.5", "-3"], ["1.0", "'-3"]]


def test_different_names_stay_different(tmp_path):
    assert cells(pd.DataFrame({"id": ["=A", "'=A", "'A"]}), tmp_path)[1:] == [["'=A"], ["''=A"], ["'A"]]


def test_a_line_break_starts_no_new_row(tmp_path):
    assert cells(pd.DataFrame({"id": ["a\r=1", "b\n=1"]}), tmp_path)[1:] == [["a\r=1"], ["b\n=1"]]


@pytest.mark.parametrize(("name", "start"), [("Paulo", b"id"), ("São", b"\xef\xbb\xbfid")])
def test_only_text_beyond_ascii_gets_the_mark_that_excel_needs(name, start, tmp_path):
    write_csv(pd.DataFrame({"id": [name]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes().startswith(start)
