"""What release 0.1.0 taught keeps working: the code of its documents in ``programs``, and ``interface.json``."""

import inspect
import json
from functools import reduce
from pathlib import Path

import typer

import uam_geo
from tests import programs
from uam_geo.cli.app import app, main

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface.json").read_text(encoding="utf-8"))


def test_the_programs_of_its_documents_run(tmp_path_factory, monkeypatch):
    run_by_test_docs = {programs.code_in(path) for path in (*programs.PAGES, *programs.EXAMPLES)}
    released = sorted(HERE.glob("programs/*"))
    assert len(released) == 13
    for path in released:
        if programs.code_in(path) not in run_by_test_docs:
            programs.run(path, tmp_path_factory.mktemp("program"), monkeypatch)


def test_its_names_are_public_and_take_the_same_arguments():
    assert set(RELEASED["names"].split()) <= set(uam_geo.__all__)
    for name, released in RELEASED["parameters"].items():
        parameters = inspect.signature(reduce(getattr, name.split("."), uam_geo)).parameters
        by_position = [key for key, p in parameters.items() if p.kind == p.POSITIONAL_OR_KEYWORD and key != "self"]
        then = [key for key in released.split() if not key.startswith("*")]
        assert by_position[: len(then)] == then, name
        assert {key.lstrip("*") for key in released.split()} <= set(parameters), name
        needed = {key for key, p in parameters.items() if p.default is p.empty and p.kind != p.VAR_KEYWORD}
        assert needed <= {"self", *released.replace("*", "").split()}, name


def test_its_settings_keep_their_names_and_defaults():
    assert len(RELEASED["settings"]) == 43
    assert uam_geo.Settings(**RELEASED["settings"]) == uam_geo.Settings()


def test_its_commands_keep_their_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in RELEASED["flags"].items():
        assert set(flags.split()) <= {flag for option in commands[name].params for flag in option.opts}, name


def test_its_documented_commands_run_and_write_the_keys_and_columns_that_it_wrote(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    city = [str(HERE / "town/corridors.csv"), "--vertiports", str(HERE / "town/vertiports.csv")]
    assert main(["settings"]) == 0
    Path("my.toml").write_text(capsys.readouterr().out, encoding="utf-8")
    traffic = "--random-flights 4 --disrupt intruder --notice 5 --seed 1 --escalate --settings my.toml --out out"
    assert main(["run", *city, *traffic.split()]) == 0
    then, now = (json.loads((at / "summary.json").read_text(encoding="utf-8")) for at in (HERE / "result", Path("out")))
    assert (set(then) - set(now), set(then["network"]) - set(now["network"])) == (set(), set())
    for table in HERE.glob("result/*.csv"):
        header, ours = (path.read_text(encoding="utf-8-sig").split()[0] for path in (table, Path("out", table.name)))
        assert ours.startswith(header), table.name
    for line in (
        "demo --inputs --out city",
        "export out --to bluesky --out day.scn",
        "export out --to f3548 --ground-level=-30m --date 2030-06-01T00:00-04:00 --out intents.json",
    ):
        assert main(line.split()) == 0, line
        assert Path(line.split()[-1]).exists()
