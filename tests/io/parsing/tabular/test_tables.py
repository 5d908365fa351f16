import io
import zipfile
from datetime import time, timedelta

import openpyxl
import pandas as pd
import pyogrio
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.samples import network, write
from uam_geo.errors import InputError, InputWarning
from uam_geo.io.readers.flights import read_flights
from uam_geo.traffic.schedule import Request

CLEAN = "id,origin,destination,time,speed_m_s\nA,007,DÉF,08:00,60.5\nB,DÉF,007,08:15,\n"
REQUESTS = (Request("A", "007", "DÉF", 28_800, 60.5), Request("B", "DÉF", "007", 29_700))
FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace("60.5", "60,5"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "delimiter hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted decimal comma": CLEAN.replace("60.5", '"60,5"'),
    "title and empty rows": "Flights from the west to the east, by time\n,,,,\n\n" + CLEAN.replace("\nB", "\n,,,,\nB"),
    "stray spaces": CLEAN.replace(",", " ,\xa0"),
    "empty columns at the sides": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("\nB", "\n" + CLEAN.splitlines()[0] + "\nB"),
    "row of units": CLEAN.replace("speed_m_s\n", "speed\n,,,hh:mm,m/s\n"),
    "other headers": CLEAN.replace(CLEAN.splitlines()[0], "Flight No.,FROM,To,Departure Time (local),Speed [m/s]"),
    "header of two lines": CLEAN.replace("speed_m_s", '"speed\n(m/s)"'),
    "note of two lines": CLEAN.replace("_s\n", "_s,notes\n").replace("60.5", '60.5,"Wires.\nRadio 1,2,3,4,5,6"'),
    "notes with quotes": CLEAN.replace("_s\n", "_s,notes\n").replace("60.5", '60.5,"a,b,c,d\n\n""Pier"",2\n# 3"'),
    "ids kept as text": CLEAN.replace("A,007", 'A,="007"').replace(",007,08:15", ",'007,08:15"),
}


@pytest.mark.filterwarnings("error::uam_geo.errors.InputWarning")
@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, form):
    assert read_flights(write(tmp_path / "f.csv", FORMS[form]), network()).requests == REQUESTS


def test_remarks_and_totals_are_left_out_with_a_warning(tmp_path):
    text = CLEAN.replace("\nB", "\n# late, as usual\nB") + "Total,2\nExported on Monday\n"
    with pytest.warns(InputWarning, match="rows 3, 5, 6"):
        assert read_flights(write(tmp_path / "f.csv", text), network()).requests == REQUESTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("60.5", "60,5"), "row 2: it has more cells than the header"),
        (CLEAN.replace("\nA", '\n"A'), "row 2: a quotation mark is never closed"),
        (CLEAN.replace("\nA", '\n"A').replace("\nB", '\nB"'), "row 2: a quotation mark is never closed"),
        (CLEAN.replace("speed_m_s", "time"), "two columns are headed 'time'"),
        ("Title\n\n" + CLEAN.replace("08:15", "soon"), "row 5: in column 'time', 'soon' is not a time"),
        (CLEAN + "C,007", "row 4: in column 'time', the time is missing"),
        (CLEAN.replace("origin", "whence").replace("007,D", "X,D"), "no column holds the origin .*'whence'"),
    ],
)
def test_a_broken_table_is_refused_with_the_row_that_an_editor_shows(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_flights(write(tmp_path / "f.csv", text), network())


def test_commas_are_not_passed_over_for_spaces_because_the_headers_are_unknown(tmp_path):
    path = write(
        tmp_path / "f.csv", 'Flight 番,甲,乙,Start Side,To Next\nA,1,2,Right,"a b, c, d"\nB,3,4,Left,"e f g, h"'
    )
    with pytest.raises(InputError, match="the columns are 'Flight 番', '甲'"):
        read_flights(path, network())


def test_the_table_that_fits_is_taken_from_an_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as archive:
        archive.writestr("readme.txt", "Flights of Monday")
        archive.writestr("data/monday.csv", CLEAN)
    assert read_flights(tmp_path / "f.zip", network()).requests == REQUESTS


def test_an_opendocument_workbook_is_read(tmp_path):
    pyogrio.write_dataframe(pd.read_csv(io.StringIO(CLEAN), dtype={"origin": str}), tmp_path / "f.ods")
    assert read_flights(tmp_path / "f.ods", network()).requests == REQUESTS


def test_a_file_that_is_no_table_is_asked_to_be_one(tmp_path):
    with pytest.raises(InputError, match="give the flights as a table"):
        read_flights(write(tmp_path / "plan.scn", "00:00:00.00>CRE A1,EC35,48.85,2.25,90,1000,100"), network())


def workbook(path, *rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Monday")
    for row in (["Timetable"], [], ["id", "origin", "destination", "time", "speed (m/s)"], *rows):
        sheet.append(row)
    sheet["B4"].number_format = "000"
    book.save(path)
    return path


def test_a_workbook_is_read_from_the_sheet_that_fits_as_its_cells_are_shown(tmp_path):
    path = workbook(tmp_path / "f.xlsx", ["A", 7, "DÉF", time(8), 60.5], [12, "DÉF", "007", timedelta(hours=25)])
    assert read_flights(path, network()).requests == (REQUESTS[0], Request("12", "DÉF", "007", 90_000))


def test_a_point_in_a_workbook_is_only_in_doubt_in_a_cell_of_text(tmp_path):
    rows = ["A", 7, "DÉF", time(8), 60.125], ["B", "007", "DÉF", time(9), "1.200"], ["C", "007", "DÉF", time(9), "60,5"]
    with pytest.warns(InputWarning, match="grouping thousands"):
        requests = read_flights(workbook(tmp_path / "f.xlsx", *rows), network()).requests
    assert [request.speed_m_s for request in requests] == [60.125, 1200, 60.5]


def test_a_formula_with_no_result_is_not_taken_for_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match="formula in cell E4 has no stored result"):
        read_flights(workbook(tmp_path / "f.xlsx", ["A", 7, "DÉF", time(8), "=30*2"]), network())


def test_a_cut_workbook_is_called_damaged(tmp_path):
    path = workbook(tmp_path / "f.xlsx")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_flights(path, network())


@pytest.mark.filterwarnings("ignore::uam_geo.errors.InputWarning")
@given(st.integers(0, len(CLEAN)), st.text(',;"\n\t :.-+0123456789eé', max_size=6))
def test_a_mistyped_table_gives_both_flights_or_an_input_error(tmp_path_factory, at, typed):
    path = write(tmp_path_factory.mktemp("typo") / "f.csv", CLEAN[:at] + typed + CLEAN[at:])
    try:
        outcome = len(read_flights(path, network()).requests)
    except InputError as error:
        outcome = str(error)[:5]
    assert outcome in (2, "f.csv")
