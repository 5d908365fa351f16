"""What must hold of every result, checked from its waypoints alone."""

from itertools import pairwise
from unittest import mock

import numpy as np
import pytest

from tests.separation.sampling import losses_by_sampling
from uam_geo.errors import InputError
from uam_geo.planning.random_events import draw_event
from uam_geo.traffic.events import Drift, Intruder


def drawn(plan, kind, seed):
    """Return a random event, or None if the plan is too sparse for one to cause a conflict. Any other error stands."""
    try:
        with mock.patch("uam_geo.planning.random_events.ATTEMPTS", 30):
            return draw_event(plan, kind, seed=seed, notice=60 * (1 + seed % 4))
    except InputError as error:
        if not str(error).startswith(f"no random {kind} "):
            raise
        return None


def left_to_waiting(result):
    """Return the remaining conflicts that one of their flights could have avoided by staying on the ground."""
    events = {event.flight for event in result.events if isinstance(event, Drift | Intruder)}
    waiting = {f.id for f in result.before.flights if f.departure_s >= result.now_s} - events
    return [conflict for conflict in result.conflicts_after if {conflict.flight_a, conflict.flight_b} & waiting]


def assert_sound(result):
    """Assert that the past stands, that limits hold, and that sampling finds just the losses that are reported."""
    settings, now = result.settings, result.now_s
    for losses, conflicts in ((result.before, result.conflicts_before), (result.after, result.conflicts_after)):
        assert losses_by_sampling(losses, now) <= {(c.flight_a, c.flight_b) for c in conflicts}
    assert result.conflict_free == (not result.conflicts_after and not result.faults)
    assert {fault.kind for fault in result.faults} <= {"closure"}
    for before, after in zip(result.before.flights, result.after.flights, strict=True):
        advisories = [advisory for advisory in result.instructions if advisory.flight == after.id]
        assert sum(a.delay_s for a in advisories) == pytest.approx(after.arrival_s - before.arrival_s, abs=0.2)
        assert sum(a.energy_kwh for a in advisories) <= before.reserve_kwh + 1e-3
        assert_past_stands(before, after, now)
        if after.kind == "intruder":
            assert not advisories
        elif before.departure_s >= now:
            assert after.departure_s >= before.departure_s - 1e-6
            slots = after.departure_s / (settings.departure_grid or after.departure_s)
            assert slots == pytest.approx(round(slots), abs=1e-6)
        if advisories:
            assert_flyable(after, result, emergency=max(a.rung for a in advisories) >= 3)
    assert_pads_clear(result)


def assert_past_stands(before, after, now):
    """At any moment so far, both ends of the stretch on which the flight may be are where they were."""
    for time in np.linspace(before.departure_s, now, 12) if before.departure_s < now else ():
        for window in (0, 1):
            was, now_is = (
                [np.interp(time, flight.earliest_s + window * flight.windows_s, axis) for axis in flight.route.points.T]
                for flight in (before, after)
            )
            assert now_is == pytest.approx(was, abs=4)


def assert_flyable(flight, result, *, emergency):
    settings, route, legs = result.settings, flight.route, np.diff(flight.earliest_s)
    assert legs[-1] == pytest.approx(settings.climb_time) or flight.earliest_s[-2] < result.now_s
    drifting = any(isinstance(event, Drift) and event.flight == flight.id for event in result.events)
    cruise = np.flatnonzero(flight.earliest_s[1:-2] > result.now_s + 200 * drifting) + 1
    slower, faster = (
        (settings.emergency_slower, settings.emergency_faster) if emergency else (settings.slower, settings.faster)
    )
    if flight.kind == "priority":
        slower = faster = 0
    speeds, rates = (
        distance[cruise] / legs[cruise] for distance in (route.lengths_m, np.abs(np.diff(route.points[:, 2])))
    )
    assert (speeds <= np.minimum(flight.speed_m_s * (1 + faster), route.speed_limits_m_s[cruise]) + 0.01).all()
    assert (rates <= settings.climb_rate + 0.01).all()
    level = rates == 0
    assert (speeds >= np.minimum(flight.speed_m_s, route.speed_limits_m_s[cruise]) * (1 - slower) - 0.01)[level].all()


def assert_pads_clear(result):
    if not result.conflict_free:
        return
    for end, name in ((0, "origin"), (-1, "destination")):
        uses = sorted(
            (getattr(f.route, name), f.earliest_s[end], f.latest_s[end]) for f in result.after.flights if f.route.origin
        )
        for (pad, _, closes), (next_pad, opens, _) in pairwise(uses):
            assert pad != next_pad or opens < result.now_s or opens >= closes + result.settings.pad_headway - 0.01
