"""What release 0.1.0 stored opens whole. It wrote ``result``, and ``study`` by the command `STUDY` on ``town``."""

import gzip
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import uam_geo
from uam_geo.cli.app import main
from uam_geo.study.output import folder as study_folder

HERE = Path(__file__).parent
SETTINGS = {"batch": "2 min", "demand_period": "15 min"}
STUDY = [
    *("study", str(HERE / "town/corridors.csv"), "--vertiports", str(HERE / "town/vertiports.csv")),
    *("--quick", "--samples", "2", "--set", "batch=2 min", "--set", "demand_period=15 min", "--workers", "1"),
]
JOURNAL = gzip.decompress((HERE / "study/journal.jsonl.gz").read_bytes()).splitlines(keepends=True)


def test_its_result_replays_and_exports_as_ideal_with_no_flag(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(HERE / "result", "then")
    Path("events.csv").write_text("kind,flight,time,duration\ndelay,007,09:09,3 min\n")
    assert main(["replay", "then", "--events", "events.csv", "--out", "later"]) == 0
    summary = json.loads(Path("later/summary.json").read_text(encoding="utf-8"))
    assert (summary["settings"]["trajectories"], summary["terminal_minimum_m"]) == ("ideal", None)
    assert summary["total_delay_s"] == 180
    assert json.loads(gzip.decompress(Path("later/state.json.gz").read_bytes()))["format_version"] == 1
    for to, name, begins in (("bluesky", "a.scn", b"# uam-geo"), ("f3548", "a.json", b"{")):
        assert main(["export", "then", "--to", to, "--out", name]) == 0
        assert Path(name).read_bytes().startswith(begins)


def rows(lines):
    entries = [json.loads(line) for line in lines[1:]]
    return {entry["key"]: {k: v for k, v in entry["row"].items() if "cpu_s" not in k} for entry in entries}


@pytest.fixture
def begun(tmp_path, monkeypatch):
    """A folder with the release's journal, less one run in six. The plots are left out, since they are slow."""
    monkeypatch.setattr(study_folder, "plots", lambda *_: {})
    kept = [line for number, line in enumerate(JOURNAL) if number % 6 != 1]
    (tmp_path / "journal.jsonl").write_bytes(b"".join(kept))
    return tmp_path, kept


def test_its_study_resumes_with_no_flag_and_the_missing_runs_end_as_they_did_then(begun, capsys):
    folder, kept = begun
    assert main([*STUDY, "--out", str(folder)]) == 0
    assert "goes on with ideal trajectories" in capsys.readouterr().err
    lines = (folder / "journal.jsonl").read_bytes().splitlines(keepends=True)
    assert (lines[: len(kept)], len(lines)) == (kept, len(JOURNAL))
    then, now = rows(JOURNAL), rows(lines)
    for key, row in then.items():
        figures = {name: value for name, value in row.items() if not isinstance(value, list)}
        assert {name: now[key][name] for name in figures} == pytest.approx(figures, abs=1e-3), key
    stored, written = (
        pd.read_csv(at / "comparison.csv").set_index("measure")["mean"] for at in (HERE / "study", folder)
    )
    assert written[stored.index].tolist() == pytest.approx(stored.tolist(), abs=1e-3)


def test_its_study_resumes_from_python_on_a_network_built_with_todays_defaults(begun):
    folder, _ = begun
    (folder / "journal.jsonl").write_bytes(b"".join(JOURNAL))
    settings = uam_geo.Settings().replace(**SETTINGS)
    network = uam_geo.network_from_files(HERE / "town/corridors.csv", HERE / "town/vertiports.csv", settings=settings)
    with pytest.warns(uam_geo.InputWarning, match="0.1.0 began the study"):
        study = uam_geo.run_study({"corridors": network}, out=folder, quick=True, samples=2, workers=1)
    assert (study.summary["runs"], study.summary["designs"][0]["settings"]["trajectories"]) == (82, "ideal")
    assert (folder / "journal.jsonl").read_bytes() == b"".join(JOURNAL)


@pytest.mark.parametrize("change", ["trajectories=flyable", "planner=search", "max_detour=10 %", "window=30 s"])
def test_its_study_is_not_mixed_with_runs_under_other_settings(change, begun, capsys):
    assert main([*STUDY, "--set", change, "--out", str(begun[0])]) == 2
    assert "differs from this one in its" in capsys.readouterr().err
