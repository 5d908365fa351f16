"""Resolve every kind of disruption on a city, and hold each result against outside checks.

    python benchmarks/disruptions.py CORRIDORS VERTIPORTS CHECKER [--also SCRIPT] [--flights 60] [--seeds 10] [FLAG...]

A case is that of ``uam-geo run --random-flights N --disrupt KIND --seed S``. Times are processor time for all of
`deconflict`, the verifier included.

CHECKER takes a result folder and ``--file NAME``, prints "A and B can come within ..." per loss, and exits 0 with
none. A resolved schedule must pass it. The disrupted one must fail it, with no pair that the run did not report.
The script given to --also must accept the result folder too.
"""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import uam_geo
from uam_geo.cli.options import setting_changes

KINDS = ("delay", "drift", "priority", "intruder")


@dataclass(frozen=True)
class Case:
    """What came of one disruption."""

    resolved: bool
    agreed: bool
    gap: float
    seconds: float


def losses(checker: Path, folder: Path, name: str) -> tuple[int, set[frozenset[str]]]:
    """Return the checker's exit status, and the pairs that it names."""
    ran = subprocess.run([sys.executable, checker, folder, "--file", name], capture_output=True, text=True, check=False)
    return ran.returncode, {frozenset(pair) for pair in re.findall(r"^(.+) and (.+) can come within", ran.stdout, re.M)}


def agrees(result: uam_geo.Result, checker: Path, also: Path | None) -> bool:
    """Return whether the checker finds just what the result reports, and the further script accepts it."""
    before, after = (
        {frozenset((row.flight_a, row.flight_b)) for row in result.conflicts.itertuples() if row.stage == stage}
        for stage in ("before", "after")
    )
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "result"
        result.save(out)
        _, found_before = losses(checker, out, "waypoints_before.csv")
        rejected, found_after = losses(checker, out, "waypoints.csv")
        if also and subprocess.run([sys.executable, also, out], capture_output=True, check=False).returncode:
            return False
    reported = bool(found_before) and found_before <= before and found_after <= after
    return reported and not (result.conflict_free and rejected)


def run(plan: uam_geo.Schedule, kind: str, seed: int, given: argparse.Namespace) -> Case:
    """Draw one event, resolve it and check the result."""
    event, started = uam_geo.draw_event(plan, kind, seed=seed), time.process_time()
    result = uam_geo.deconflict(plan, [event])
    seconds = time.process_time() - started
    case = Case(result.conflict_free, agrees(result, given.checker, given.also), result.gap or 0.0, seconds)
    print(seed, f"{len(plan.flights)} flights", kind, result.status, f"rung {result.rung}", case, flush=True)
    return case


def main() -> int:
    """Print a row per kind of disruption, and fail if a check disagrees."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("corridors", "vertiports", "checker"):
        parser.add_argument(name, type=Path)
    for name in ("--also", "--terrain", "--obstacles"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--flights", type=int, default=60)
    parser.add_argument("--escalate", action="store_true")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting to change")
    given = parser.parse_args()
    settings = uam_geo.Settings(**setting_changes(given.set, escalate=given.escalate))
    with warnings.catch_warnings(action="ignore", category=uam_geo.InputWarning):
        network = uam_geo.network_from_files(
            given.corridors, given.vertiports, terrain=given.terrain, obstacles=given.obstacles, settings=settings
        )
    cases: dict[str, list[Case]] = {kind: [] for kind in KINDS}
    for seed in range(1, given.seeds + 1):
        plan = uam_geo.schedule(network, uam_geo.random_requests(network, given.flights, seed=seed))
        for kind in KINDS:
            cases[kind].append(run(plan, kind, seed, given))
    print("| disruption | runs | resolved | checks agree | within 1 % of the bound | median s | longest s |")
    for kind, own in cases.items():
        counts = [
            sum(c.resolved for c in own),
            sum(c.agreed for c in own),
            sum(c.resolved and c.gap < 0.01 for c in own),
        ]
        seconds = [case.seconds for case in own]
        times = f"{statistics.median(seconds):.1f} | {max(seconds):.1f}"
        print(f"| {kind} | {len(own)} | {' | '.join(map(str, counts))} | {times} |")
    return int(not all(case.agreed for own in cases.values() for case in own))


if __name__ == "__main__":
    raise SystemExit(main())
