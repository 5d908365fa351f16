import json
from pathlib import Path

import pytest

import uam_geo
from tests import small_city
from uam_geo.cli.app import main


def test_the_user_s_choice_of_columns_is_used_shown_and_stored(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    city = [str(part) for part in small_city.write_files(tmp_path)]
    Path("f.csv").write_text("id,From,To,slot,gate\nA,S,N,815,3\n")
    Path("e.csv").write_text("kind,flight,late\ndelay,A,2\n")
    chosen = ["--flight-field", "time=slot:hhmm", "--event-field", "duration=late:min"]
    assert main(["run", *city, "--flights", "f.csv", "--events", "e.csv", *chosen, "--out", "out"]) == 0
    assert "f.csv: time = slot, id, origin = From, destination = To. Not used: gate" in capsys.readouterr().out
    stored = json.loads(Path("out/summary.json").read_text())["columns"]
    assert [table["source"] for table in stored] == ["corridors.geojson", "vertiports.csv", "f.csv", "e.csv"]
    assert stored[-1] == {
        "source": "e.csv",
        "used": {"kind": "kind", "flight": "flight", "duration": "late"},
        "unused": [],
    }
    result = uam_geo.load_result("out")
    assert (result.plan.flights[0].departure_s, result.events[0].duration_s) == (29_700, 120)
    assert result.columns[2].unused == ("gate",)


def test_vertiports_far_from_the_corridors_are_refused_with_the_columns_that_placed_them():
    sites = small_city.vertiports().rename(columns={"lon": "x", "lat": "y"}).assign(y=0.1)
    with (
        pytest.raises(uam_geo.InputError, match="positions are from 'y', 'x'; choose others with --vertiport-field"),
        pytest.warns(uam_geo.InputWarning),
    ):
        uam_geo.network_from_files(small_city.corridors(), sites)
