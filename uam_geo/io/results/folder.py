"""The files of a result folder and of a network folder."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from uam_geo import units
from uam_geo.errors import InputError
from uam_geo.io.atomic import check_folder, replace_folder, written_files
from uam_geo.io.csv_writer import write_csv
from uam_geo.io.results import layers
from uam_geo.io.results.exposure import EXPOSURE_FILES, write_exposure
from uam_geo.io.results.state import read_state, write_state
from uam_geo.network.tracks import TrackNetwork
from uam_geo.planning.resolution import Resolution
from uam_geo.traffic.events import describe
from uam_geo.traffic.schedule import Schedule

SUMMARY_VERSION = 1
"""Of ``summary.json`` and the tables and layers beside it, to which keys and columns are only ever added."""
STATE = "state.json.gz"
STEPS = "steps"
NETWORK_FILES = ("summary.json", "network.gpkg", "map.html")
RESULT_FILES = (
    "summary.json",
    "waypoints.csv",
    "waypoints_before.csv",
    "advisories.csv",
    "conflicts.csv",
    "unscheduled.csv",
    "result.gpkg",
    "map.html",
    STATE,
)


def check_result_folder(folder: str | Path) -> None:
    """Refuse a folder to which a result could not be written."""
    check_folder(folder, RESULT_FILES)


@contextmanager
def replace_result(folder: str | Path) -> Iterator[Path]:
    """Yield a temporary folder whose files take the place of every file of the result in `folder`."""
    steps = [name for name in written_files(Path(folder)) if name.startswith(f"{STEPS}/")]
    with replace_folder(folder, drop=[*RESULT_FILES, *EXPOSURE_FILES, *steps]) as staged:
        yield staged


def write_network(network: TrackNetwork, page: str, folder: Path) -> None:
    """Write `NETWORK_FILES` to an empty folder. `page` is the map."""
    summary = {"format_version": SUMMARY_VERSION, **_network_counts(network), "credits": network.credits}
    people, people_layers = write_exposure(network, folder)
    _write_json(summary | people | {"settings": network.settings.model_dump(mode="json")}, folder / "summary.json")
    layers.write_geopackage(layers.network_layers(network) | people_layers, folder / "network.gpkg", network.credits)
    (folder / "map.html").write_bytes(page.encode())


def write_result(resolution: Resolution, page: str, folder: Path, failed_steps: Sequence[int] = ()) -> None:
    """Write `RESULT_FILES` to an empty folder. `page` is the map, and `failed_steps` are earlier ones of a replay."""
    folder.mkdir(parents=True, exist_ok=True)
    people, people_layers = write_exposure(resolution.after, folder)
    its_layers = layers.resolution_layers(resolution) | people_layers
    _write_json(_summary(resolution, failed_steps) | people, folder / "summary.json")
    write_csv(resolution.after.waypoints(), folder / "waypoints.csv")
    write_csv(resolution.before.waypoints(), folder / "waypoints_before.csv")
    write_csv(_readable(its_layers["advisories"]), folder / "advisories.csv")
    write_csv(_readable(its_layers["conflicts"]), folder / "conflicts.csv")
    write_csv(_unscheduled(resolution.after), folder / "unscheduled.csv")
    layers.write_geopackage(its_layers, folder / "result.gpkg", resolution.after.network.credits)
    (folder / "map.html").write_bytes(page.encode())
    write_state(resolution, folder / STATE)


def read_result(folder: str | Path) -> Resolution:
    """Return the resolution that was written to a folder."""
    path = Path(folder, STATE)
    if not path.is_file():
        cause = f"it has no {STATE}" if Path(folder).is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a result folder: {cause}; name the folder that a run wrote")
    return read_state(path)


def _summary(resolution: Resolution, failed_steps: Sequence[int]) -> dict[str, Any]:
    after, settings = resolution.after, resolution.settings
    return {
        "format_version": SUMMARY_VERSION,
        "status": resolution.status,
        "rule_status": resolution.rule_status,
        "conflict_free": resolution.conflict_free,
        "verdict": resolution.verdict,
        "blame": resolution.blame,
        "failed_steps": failed_steps,
        "objective": resolution.objective,
        "gap": resolution.gap,
        "rung": resolution.rung,
        "now_s": resolution.now_s,
        "midnight": after.midnight and after.midnight.isoformat(),
        "horizontal_minimum_m": settings.horizontal_minimum,
        "vertical_minimum_m": settings.vertical_minimum,
        "flights": len(after.flights),
        "unscheduled": len(after.unscheduled),
        "events": [describe(event) for event in resolution.events],
        "conflicts_before": len(resolution.conflicts_before),
        "conflicts_after": len(resolution.conflicts_after),
        "advisories": len(resolution.instructions),
        "closest_m": resolution.closest_m,
        "total_delay_s": resolution.total_delay_s,
        "solve_seconds": round(resolution.solve_seconds, 3),
        "network": _network_counts(after.network),
        "credits": after.network.credits,
        "settings": settings.model_dump(mode="json"),
    }


def _network_counts(network: TrackNetwork) -> dict[str, Any]:
    levels = [finding.level for finding in network.findings]
    linked = network.vertiports["linked"].astype(bool)
    return {
        "corridors": len(network.corridors),
        "tracks": network.graph.number_of_edges(),
        "junctions": len(network.junctions),
        "vertiports": int(linked.sum()),
        "vertiports_left_out": network.vertiports["id"][~linked].tolist(),
        "repairs": levels.count("repair"),
        "warnings": levels.count("warning"),
    }


def _write_json(values: dict[str, Any], path: Path) -> None:
    path.write_bytes(json.dumps(values, indent=2, ensure_ascii=False).encode() + b"\n")


def _readable(layer: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(layer.drop(columns="geometry")).assign(time=layer["time_s"].map(units.clock))
    return table.round({name: 6 if name in ("lon", "lat") else 3 for name in table.select_dtypes("float")})


def _unscheduled(schedule: Schedule) -> pd.DataFrame:
    rows = [
        (left.request.id, left.request.origin, left.request.destination, units.clock(left.request.time_s), left.reason)
        for left in schedule.unscheduled
    ]
    return pd.DataFrame(rows, columns=["id", "origin", "destination", "time", "reason"])
