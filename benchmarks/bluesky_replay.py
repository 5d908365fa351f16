"""Replay the demo in the BlueSky simulator, with BlueSky's own detector as the judge.

    pip install . bluesky-simulator
    python benchmarks/bluesky_replay.py [RESULT_DIR]

A flight may pass its waypoints anywhere in their windows, and a conflict means that some such timing loses separation.
A simulator flies one timing. So both schedules are flown at several, and each is reported:

- "earliest": every flight at the opening of its windows, which is what ``uam-geo export`` writes;
- "latest": every flight at their closing, which is what ``uam-geo export --late`` writes;
- "worst for A and B": for each conflict, its two flights as late in their windows as brings them closest;
- "random": every flight at the very opening or the very closing of its windows, by a seeded toss.

The resolved schedule's earliest and latest are flown whole. The others are judged from when the events are known.
BlueSky gives the terminal minimum to any two aircraft that are near their pads. Where those are not at one vertiport,
this script holds them to the full minimum itself. The exit status is 0 if there is a loss before resolution,
and none after.
"""

import argparse
import contextlib
import io
from dataclasses import dataclass, field, replace
from itertools import permutations, product
from pathlib import Path

import bluesky as bs
import numpy as np

import uam_geo
from uam_geo.cli.app import main as command_line
from uam_geo.io.exports import bluesky
from uam_geo.io.exports.statement import Statement
from uam_geo.traffic.flight import Flight

WORK_FOLDER = Path("out/bluesky").resolve()

Timing = dict[str, float]
"""How far through its windows each flight flies, from 0 to 1; 0 if it is not named."""


@dataclass
class Outcome:
    """The pairs that BlueSky saw in loss, with their least distance; and how far it strayed from the schedule."""

    losses: dict[tuple[str, str], float] = field(default_factory=dict)
    by_procedure: set[tuple[str, str]] = field(default_factory=set)
    slowed_s: list[float] = field(default_factory=list)
    """Per flight that is too fast for BlueSky, how far the export moved it within its windows."""
    strays_m: list[tuple[float, float]] = field(default_factory=list)
    """Over the ground and in height, per aircraft and second."""


def flown(flight: Flight, share: float) -> Flight:
    """Return a flight that is `share` of the way through its windows."""
    return flight.retimed(flight.earliest_s + share * flight.windows_s)


def worst_timing(schedule: uam_geo.Schedule, pair: tuple[str, str], now_s: float) -> Timing:
    """Return the timing, on a grid, at which two flights come closest."""

    def distance_m(shares: tuple[float, float]) -> float:
        a, b = (flown(schedule.flight(name), share) for name, share in zip(pair, shares, strict=True))
        times = np.arange(max(a.departure_s, b.departure_s, now_s), min(a.arrival_s, b.arrival_s))
        apart = a.position_at(times) - b.position_at(times)
        return np.hypot(*apart[:2])[np.abs(apart[2]) < schedule.settings.vertical_minimum].min(initial=np.inf)

    return dict(zip(pair, min(product(np.linspace(0, 1, 13), repeat=2), key=distance_m), strict=True))


def by_procedure(a: Flight, b: Flight, time_s: float) -> bool:
    """Say whether one climbs from the vertiport to which the other descends, which ideal trajectories exempt."""
    return any(
        up.route.origin == down.route.destination != "" and down.earliest_s[-2] <= time_s <= up.earliest_s[1]
        for up, down in ((a, b), (b, a))
    )


def at_one_vertiport(a: Flight, b: Flight, places: np.ndarray, radius_m: float) -> bool:
    """Say whether both are within the radius of their pads at one vertiport, give or take a second of flight."""
    near = [
        {
            vertiport
            for vertiport, pad in zip((f.route.origin, f.route.destination), f.route.points[[0, -1], :2], strict=True)
            if np.hypot(*(place - pad)) <= radius_m + f.speed_m_s
        }
        for f, place in zip((a, b), places, strict=True)
    ]
    return bool(near[0] & near[1])


def pairs_in_loss(flights: list[Flight], xy: np.ndarray, settings: uam_geo.Settings) -> set[tuple[int, int]]:
    """Return the pairs of BlueSky's aircraft, by their numbers, that its detector flags or that it should have."""
    pairs = {(bs.traf.id.index(one), bs.traf.id.index(other)) for one, other in bs.traf.cd.lospairs}
    if settings.flyable:
        for i, j in permutations(np.flatnonzero(bs.traf.cd.rpz < 0.999 * settings.horizontal_minimum).tolist(), 2):
            if (
                np.hypot(*(xy[i] - xy[j])) < settings.horizontal_minimum
                and abs(bs.traf.alt[i] - bs.traf.alt[j]) < bs.traf.cd.hpz_def
                and not at_one_vertiport(flights[i], flights[j], xy[[i, j]], settings.terminal_radius_m)
            ):
                pairs.add((i, j))
    return pairs


def simulate(schedule: uam_geo.Schedule, timing: Timing, now_s: float, step_s: float) -> Outcome:
    """Fly a schedule at one timing, and note every loss that BlueSky's detector reports from `now_s` on.

    Flights that have landed by then are left out. Where the timing names two, so is all that is not up with them.
    """
    named = [schedule.flight(name) for name in timing] or schedule.flights
    from_s, end_s = max(now_s, min(f.departure_s for f in named)), max(f.latest_s[-1] for f in named)
    asked = {flight.id: flown(flight, timing.get(flight.id, 0.0)) for flight in schedule.flights}
    in_play = (f for f in schedule.flights if asked[f.id].arrival_s > from_s and asked[f.id].departure_s < end_s - 5)
    schedule = bluesky.flown(replace(schedule, flights=tuple(in_play)), timing)
    flights = {callsign: schedule.flight(name) for name, callsign in bluesky.callsigns(schedule.by_id).items()}
    (WORK_FOLDER / "replay.scn").write_text(bluesky.scenario(schedule, Statement(True, "Replay")), encoding="ascii")
    start_s = bluesky.start_s(schedule)
    shifts_s = [np.abs(flight.earliest_s - asked[flight.id].earliest_s).max() for flight in schedule.flights]
    bs.sim.reset()  # Or what is due of the last scenario is still carried out.
    bs.stack.stack(f"IC {WORK_FOLDER / 'replay.scn'}")
    bs.sim.step()
    bs.stack.stack(f"DT {step_s}")
    outcome, judged, seen = Outcome(slowed_s=[shift for shift in shifts_s if shift > 0.01]), None, set()
    while start_s + bs.sim.simt < end_s:
        bs.sim.step()
        time_s = start_s + bs.sim.simt
        if bs.traf.cd.lospairs is judged or not bs.traf.ntraf:  # the detector runs once a second
            continue
        judged = bs.traf.cd.lospairs
        seen.update(bs.traf.id)
        up, xy = (
            [flights[name] for name in bs.traf.id],
            schedule.network.projection.to_xy(np.c_[bs.traf.lon, bs.traf.lat]),
        )
        off = np.c_[xy, bs.traf.alt] - [flight.position_at(time_s) for flight in up]
        outcome.strays_m += zip(np.hypot(off[:, 0], off[:, 1]), np.abs(off[:, 2]), strict=True)
        for i, j in pairs_in_loss(up, xy, schedule.settings):
            a, b = up[i], up[j]
            if a.id > b.id or time_s < now_s or a.kind == b.kind == "intruder":
                continue
            if not schedule.settings.flyable and by_procedure(a, b, time_s):
                outcome.by_procedure.add((a.id, b.id))
            else:
                distance = np.hypot(*(xy[i] - xy[j]))
                outcome.losses[a.id, b.id] = min(distance, outcome.losses.get((a.id, b.id), np.inf))
    if seen != set(flights):
        raise SystemExit(f"BlueSky did not fly {sorted(set(flights) - seen)}")
    return outcome


def main() -> int:
    """Replay a result at each timing, and print what BlueSky saw."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("result", nargs="?", help="a result folder; by default the demo is run")
    parser.add_argument("--random", type=int, default=1, help="how many random timings to fly")
    parser.add_argument("--step", type=float, default=0.25, help="BlueSky's time step, in seconds")
    arguments = parser.parse_args()
    WORK_FOLDER.mkdir(parents=True, exist_ok=True)
    with contextlib.redirect_stdout(io.StringIO()):
        if arguments.result is None:
            command_line(["demo", "--out", str(WORK_FOLDER / "demo")])
        result = uam_geo.load_result(arguments.result or str(WORK_FOLDER / "demo"))
        bs.init(mode="sim", detached=True, workdir=WORK_FOLDER)
    pairs = sorted({(c.flight_a, c.flight_b) for c in result.conflicts_before if c.distance_m is not None})
    timings = {"earliest": {}, "latest": dict.fromkeys(result.after.by_id, 1.0)}
    timings |= {f"worst for {a} and {b}": worst_timing(result.before, (a, b), result.now_s) for a, b in pairs}
    for seed in range(arguments.random):
        tosses = np.random.default_rng(seed).integers(2, size=len(result.after.flights))
        timings[f"random {seed}"] = dict(zip(result.after.by_id, tosses.tolist(), strict=True))
    print(result.verdict)
    lost = {"before": set(), "after": set()}
    for (name, timing), stage in product(timings.items(), lost):
        with contextlib.redirect_stdout(io.StringIO()):
            is_whole = stage == "after" and name in {"earliest", "latest"}
            outcome = simulate(getattr(result, stage), timing, 0.0 if is_whole else result.now_s, arguments.step)
        lost[stage] |= set(outcome.losses)
        losses = ", ".join(f"{a} and {b} at {metres:.0f} m" for (a, b), metres in outcome.losses.items())
        across, up = np.array(outcome.strays_m).T
        exempt = f"pairs by procedure: {len(outcome.by_procedure)}; " * (not result.settings.flyable)
        print(
            f"{name:<27} {stage:<8}losses: {losses or 'none'}; {exempt}off schedule: median {np.median(across):.0f} m, "
            f"99 % within {np.quantile(across, 0.99):.0f} m, most {across.max():.0f} m, in height {up.max():.0f} m; "
            f"slowed for BlueSky: {len(outcome.slowed_s)}, by up to {max(outcome.slowed_s, default=0):.1f} s",
            flush=True,
        )
    reported = {tuple(sorted(pair)) for pair in pairs}
    print(f"Before: BlueSky saw {len(lost['before'] & reported)} of the {len(reported)} pairs reported, ", end="")
    print(f"and {len(lost['before'] - reported)} others. After: {len(lost['after'])}.")
    return 0 if lost["before"] and not lost["after"] else 1


if __name__ == "__main__":
    raise SystemExit(main())
