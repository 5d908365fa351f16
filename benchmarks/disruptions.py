"""Run the command line on a city for every kind of disruption, and hold each result against an outside check.

    python benchmarks/disruptions.py CORRIDORS VERTIPORTS CHECKER [--also SCRIPT] [--flights 100] [--seeds 30] [FLAG...]

CHECKER takes a result folder and ``--file NAME``, prints "A and B can come within ..." per loss, and exits 0 with
none. A resolved schedule must pass it. The disrupted one must fail it, with no pair that the run did not report.
The script given to --also must accept the result folder too. Other flags, such as --escalate, go to ``uam-geo run``.
"""

import argparse
import contextlib
import csv
import io
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from uam_geo.cli.app import main as uam_geo_command


def losses(checker: Path, folder: Path, name: str) -> tuple[int, set[frozenset[str]]]:
    """Return the checker's exit status, and the pairs that it names."""
    ran = subprocess.run([sys.executable, checker, folder, "--file", name], capture_output=True, text=True, check=False)
    return ran.returncode, {frozenset(pair) for pair in re.findall(r"^(.+) and (.+) can come within", ran.stdout, re.M)}


def agrees(checker: Path, folder: Path, status: int) -> bool:
    """Return whether the checker finds just what the run reported."""
    rows = list(csv.DictReader((folder / "conflicts.csv").read_text(encoding="utf-8-sig").splitlines()))
    before, after = (
        {frozenset((r["flight_a"], r["flight_b"])) for r in rows if r["stage"] == s} for s in ("before", "after")
    )
    _, found_before = losses(checker, folder, "waypoints_before.csv")
    verdict, found_after = losses(checker, folder, "waypoints.csv")
    return bool(found_before) and found_before <= before and found_after <= after and (status == 3 or not verdict)


def accepts(script: Path | None, folder: Path) -> bool:
    """Return whether a further check, if there is one, exits with 0."""
    return (
        not script or not subprocess.run([sys.executable, script, folder], capture_output=True, check=False).returncode
    )


def main() -> int:
    """Print a row per kind of disruption."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("corridors", "vertiports", "checker"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--flights", type=int, default=100)
    parser.add_argument("--also", type=Path)
    given, flags = parser.parse_known_args()
    command = [
        "run",
        str(given.corridors),
        f"--vertiports={given.vertiports}",
        f"--random-flights={given.flights}",
        *flags,
    ]
    faults = 0
    print("| disruption | runs | resolved | checker agrees | median s | longest s |")
    for kind in ("delay", "drift", "priority", "intruder"):
        statuses, agreed, seconds = [], 0, []
        for seed in range(1, given.seeds + 1):
            with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
                out = Path(folder) / "result"
                started = time.process_time()
                statuses.append(uam_geo_command([*command, f"--disrupt={kind}", f"--seed={seed}", f"--out={out}"]))
                seconds.append(time.process_time() - started)
                agreed += (
                    statuses[-1] in (0, 3) and agrees(given.checker, out, statuses[-1]) and accepts(given.also, out)
                )
        faults += given.seeds - agreed
        times = f"{statistics.median(seconds):.1f} | {max(seconds):.1f}"
        print(f"| {kind} | {given.seeds} | {statuses.count(0)} | {agreed} | {times} |", flush=True)
    return int(faults > 0)


if __name__ == "__main__":
    raise SystemExit(main())
