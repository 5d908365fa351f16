import csv
import json

import pytest

from uam_geo.cli.app import main
from uam_geo.errors import InputError
from uam_geo.io.ampl import read_instance
from uam_geo.settings import Settings
from uam_geo.study.benchmark import solve_instance

# Two flights want one pad at minute 5, and then the same two legs at a fixed speed. The lapse is 1 + 2 x 0.5 / 2.5
# = 1.4 minutes, so they leave two slots apart. However they share that, it costs 2.
TWO_FLIGHTS = """
set F := a b;
param: E: d := 1 2 2.5  2 3 2.5;
param s := a 1 b 1;  param e := a 3 b 3;
param v_min := 2.5;  param v_max := 2.5;  param D := 0.5;
param :conflictsNodes: angle := 2 1 3 1  2 3 1 1;
param t_hat_ear := a 1 5 a 2 6 a 3 7  b 1 5 b 2 6 b 3 7;
param t_hat_lat := a 1 6 a 2 7 a 3 8  b 1 6 b 2 7 b 3 8;
set fixedFlights := a 1 2  a 2 3  b 1 2  b 2 3;
set inFlight := ;
param tini := 0.5;  # a comment
"""


def written(tmp_path, text, name="instance.dat"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_solve_prints_a_line_of_json_per_file(tmp_path, capsys):
    airborne = TWO_FLIGHTS.replace("inFlight := ;", "inFlight := a b;").replace("0.5;  #", "5.5;  #")
    priority = TWO_FLIGHTS.replace("tini := 0.5", "tini := 5") + "set AP := b;"
    files = [str(written(tmp_path, text, f"{n}.dat")) for n, text in enumerate((TWO_FLIGHTS, airborne, priority))]
    assert main(["solve", *files, "--json"]) == 3
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(line["file"], line["status"], line["objective"]) for line in lines] == [
        (files[0], "optimal", 2),
        (files[1], "infeasible", None),
        (files[2], "optimal", 2),
    ]
    assert main(["solve", files[0]]) == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("param D := 0.5;", "", "it does not define D"),
        ("2 3 2.5", "2 3 far", "d has 'far' where a number should be"),
        ("2 3 2.5", "2 4 2.5", "flight a uses the edge from 2 to 3"),
        ("b 2 3;", ";", "the edges of flight b do not form one path"),
        ("b 2 6 ", "", "flight b has no planned time at node 2"),
    ],
)
def test_a_damaged_instance_is_explained(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"instance.dat is not a benchmark instance: {message}"):
        read_instance(written(tmp_path, TWO_FLIGHTS.replace(old, new)))


@pytest.mark.parametrize(("method", "rows"), [("fast", slice(0, None, 4)), ("full", slice(41, 80, 8))])
def test_the_public_optima_are_met(shared, method, rows):
    table = list(csv.DictReader((shared / "benchmark/optima.csv").read_text().splitlines()))
    assert len(table) == 120
    for row in table[rows]:
        status, objective = solve_instance(
            read_instance(shared / "benchmark/instances" / row["file"]), Settings(method=method)
        )
        if row["optimum"] == "infeasible":
            assert (status, objective) == ("infeasible", None), row["file"]
        else:
            assert (status, objective) == ("optimal", pytest.approx(float(row["optimum"]), abs=1e-3)), row["file"]
