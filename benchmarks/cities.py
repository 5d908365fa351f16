"""The networks that several benchmarks share, and the outside check of a result."""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

import uam_geo

VACATING = "waypoints_vacating.csv"


def parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser that takes the folder of London's files."""
    arguments = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    arguments.add_argument("london", type=Path, help="a folder with routes.shp and vertiports.csv")
    return arguments


def london_and_new_york(london: Path, **changes: object) -> dict[str, uam_geo.TrackNetwork]:
    """Return both networks. Requests may wait for long, so that all 100 flights of a plan fly."""
    return networks(london, uam_geo.Settings(**{"max_wait": "6 h", **changes}))


def networks(london: Path, settings: uam_geo.Settings) -> dict[str, uam_geo.TrackNetwork]:
    """Return London and New York under these settings."""
    with warnings.catch_warnings(action="ignore", category=uam_geo.InputWarning):
        return {
            "London": uam_geo.network_from_files(london / "routes.shp", london / "vertiports.csv", settings=settings),
            "New York": uam_geo.demo_network(settings=settings),
        }


def plan_of(network: uam_geo.TrackNetwork, seed: int, **changes: object) -> uam_geo.Schedule:
    """Return a plan of 100 random flights."""
    demand = uam_geo.random_requests(network, 100, seed=seed)
    plan = uam_geo.schedule(network, demand, settings=network.settings.replace(**changes))
    if plan.unscheduled:
        raise SystemExit(f"only {len(plan.flights)} of 100 flights fit with seed {seed}")
    return plan


def passes(checkers: Sequence[Path], result: uam_geo.Result) -> bool:
    """Return whether scripts that check a result folder all exit with 0. The first judges vacated levels too."""
    if not checkers:
        return True
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "result"
        result.save(out)
        commands = [[checker, out] for checker in checkers]
        if (out / VACATING).exists():
            commands.append([checkers[0], out, "--file", VACATING])
        runs = (subprocess.run([sys.executable, *command], capture_output=True, check=False) for command in commands)
        return all(ran.returncode == 0 for ran in runs)
