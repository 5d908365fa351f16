import json
import subprocess

import geopandas as gpd
import pytest
import shapely

from tests.qgis_plugin import launch
from uam_geo.cli.app import main


@pytest.fixture
def town(home):
    lines = [shapely.LineString([(9.9, 50), (10.1, 50)]), shapely.LineString([(10, 49.935), (10, 50.065)])]
    gpd.GeoDataFrame({"name": ["EW", "NS"]}, geometry=lines, crs=4326).to_crs(25832).to_file(home / "couloirs é.shp")
    (home / "pads.csv").write_text("id;lon;lat\n007;9,9;50\nE;10,1;50\nS;10;49,935\nN;10;50,065\n", encoding="utf-16")
    return {"CORRIDORS": home / "couloirs é.shp", "VERTIPORTS": home / "pads.csv"}


def qgis_process(environment, algorithm, **parameters):
    pairs = [f"{name}={value}" for name, value in parameters.items()]
    return subprocess.run(
        [launch.QGIS_PROCESS, "--json", "run", f"uam_geo:{algorithm}", "--", *pairs],
        env=environment | {"QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        timeout=600,
    )


def test_qgis_process_gives_the_result_of_the_command_line(qgis_environment, town, home):
    choices = {"RANDOM_FLIGHTS": 20, "DISRUPT": "delay", "SEED": 3, "SET": "window=30 s; slower=8 %"}
    ran = qgis_process(qgis_environment, "deconflict", **town, **choices, OUTPUT=home / "from qgis")
    assert ran.returncode == 0, ran.stderr
    flags = ["--random-flights=20", "--disrupt=delay", "--seed=3", "--set=window=30 s", "--set=slower=8 %"]
    city = [str(town["CORRIDORS"]), f"--vertiports={town['VERTIPORTS']}"]
    assert main(["run", *city, *flags, f"--out={home / 'direct'}"]) == 0
    for name in ("waypoints.csv", "waypoints_before.csv", "advisories.csv", "conflicts.csv"):
        assert (home / "from qgis" / name).read_bytes() == (home / "direct" / name).read_bytes()
    results = json.loads(ran.stdout)["results"]
    assert results["CONFLICT_FREE"] is True
    assert results["CONFLICTS_BEFORE"] > results["CONFLICTS_AFTER"] == 0
