"""All that a verdict claims of flyable flights, judged by sampling their motion each second."""

import math
import re
from itertools import combinations
from types import SimpleNamespace

import numpy as np

from tests.separation.sampling import EARTH_CENTRED


def motion(flight, schedule, times=None):
    """Return where a flight is at each second by its earliest times, and its latest time at that place."""
    lonlat = schedule.network.projection.to_lonlat(flight.route.points)
    ground = np.column_stack(EARTH_CENTRED.transform(*lonlat.T, np.zeros(len(lonlat))))
    t = np.arange(math.ceil(flight.departure_s), flight.arrival_s) if times is None else times
    *xyz, z, late = (
        np.interp(t, flight.earliest_s, values) for values in (*ground.T, flight.route.points[:, 2], flight.latest_s)
    )
    return SimpleNamespace(t=t, xyz=np.column_stack(xyz), z=z, late=late, pads=ground[[0, -1]])


def losses(schedule, now_s):
    """Return the pairs that can be closer than both minima, with the terminal one where it applies."""
    settings, parts, found = schedule.settings, [], set()
    for flight in schedule.flights:
        pads, ports = motion(flight, schedule).pads, (flight.route.origin, flight.route.destination)
        for part in (flight, *map(flight.on_vacated, flight.vacating)):
            own = motion(part, schedule)
            near = np.linalg.norm(own.xyz[:, None] - pads, axis=2) <= 1.003 * settings.terminal_radius_m
            parts.append((flight, own, {port: near[:, end] for end, port in enumerate(ports) if port}))
    for (a, of_a, at_a), (b, of_b, at_b) in combinations(parts, 2):
        if a is b or a.kind == b.kind == "intruder" or a.departure_s > b.latest_s[-1] or b.departure_s > a.latest_s[-1]:
            continue
        i, j = np.nonzero(np.maximum(np.maximum.outer(of_a.t, of_b.t), now_s) <= np.minimum.outer(of_a.late, of_b.late))
        minimum = np.full(len(i), settings.horizontal_minimum)
        for port in at_a.keys() & at_b.keys():
            minimum[at_a[port][i] & at_b[port][j]] = settings.terminal_minimum_m
        level = np.abs(of_a.z[i] - of_b.z[j]) < settings.vertical_minimum - 0.01
        if (level & (np.linalg.norm(of_a.xyz[i] - of_b.xyz[j], axis=1) < minimum - 0.01)).any():
            found.add((a.id, b.id))
    return found


def assert_pads_serve_one_at_a_time(schedule, now_s):
    uses = [
        (pad, flight.earliest_s[end], flight.latest_s[end])
        for flight in schedule.flights
        for end, pad in ((0, flight.route.origin_pad), (-1, flight.route.destination_pad))
        if pad
    ]
    for (pad, _, closes), (other, opens, over) in combinations(sorted(uses), 2):
        assert pad != other or over < now_s or opens >= closes + schedule.settings.pad_headway - 0.01


def assert_within_its_aircraft(flight, schedule):
    aircraft, own = flight.aircraft, motion(flight, schedule, np.arange(flight.departure_s - 20, flight.arrival_s + 20))
    steps, rises = np.linalg.norm(np.diff(own.xyz, axis=0), axis=1), np.diff(own.z)
    limits = flight.route.speed_limits_m_s[[flight.leg_at(time) for time in own.t]]
    assert (steps <= 1.005 * np.minimum(np.maximum(limits[1:], limits[:-1]), aircraft.top_speed_m_s)).all()
    assert np.abs(rises).max() <= 1.005 * max(aircraft.climb_rate_m_s, aircraft.vertical_rate_m_s)
    # A motion within `stray` of these positions needs at least their second difference, less 4 stray.
    stray_m = 0.02 * schedule.settings.horizontal_minimum
    for h in (6, 12):
        bend = np.linalg.norm(own.xyz[2 * h :] - 2 * own.xyz[h:-h] + own.xyz[: -2 * h], axis=1)
        sideways = 9.81 * math.tan(math.radians(aircraft.bank_deg))
        assert (bend.max() - 4 * stray_m) / h**2 <= math.hypot(sideways, aircraft.acceleration_m_s2)
    assert (steps <= 1.005 * aircraft.top_speed_m_s * np.diff(own.late) + 0.2).all()
    assert energy_kwh(flight, schedule) <= 1.01 * (aircraft.battery_kwh - flight.reserve_kwh)


def energy_kwh(flight, schedule):
    times = np.union1d(np.arange(flight.departure_s, flight.arrival_s), flight.earliest_s)
    own, seconds = motion(flight, schedule, times), np.maximum(np.diff(times), 1e-6)
    speeds = np.linalg.norm(np.diff(own.xyz, axis=0), axis=1) / seconds
    return float(flight.aircraft.power_kw(speeds, np.diff(own.z) / seconds) @ seconds / 3600)


def assert_plan_holds(plan, demand):
    wanted = {request.id: request.time_s for request in demand.requests}
    assert sorted([*plan.by_id, *(left.request.id for left in plan.unscheduled)]) == sorted(wanted)
    assert not losses(plan, 0)
    assert_pads_serve_one_at_a_time(plan, 0)
    for flight in plan.flights:
        assert flight.departure_s >= wanted[flight.id]
        assert_within_its_aircraft(flight, plan)


def assert_verdict_holds(result):
    """Assert that every loss is reported, and that no advisory asks what a pilot or an aircraft cannot do."""
    now_s = result.now_s
    assert {fault.kind for fault in result.faults} <= {"closure"}, result.faults
    assert result.conflict_free == (not result.conflicts_after and not result.faults)
    assert losses(result.after, now_s) <= {(c.flight_a, c.flight_b) for c in result.conflicts_after}
    if result.conflict_free:
        assert_pads_serve_one_at_a_time(result.after, now_s)
    for before, after in zip(result.before.flights, result.after.flights, strict=True):
        told = [advisory for advisory in result.instructions if advisory.flight == after.id]
        if not told:
            times = before.earliest_s
            was, now_is = motion(before, result.before, times), motion(after, result.after, times)
            assert np.abs(np.column_stack([was.xyz - now_is.xyz, was.z - now_is.z, was.late - now_is.late])).max() < 1
            continue
        speeds = [advisory.text for advisory in told if advisory.action == "speed"]
        assert after.kind != "intruder"
        assert len(speeds) <= 3
        assert not any(re.search(r"\d\.\d+ kt", text) for text in speeds)
        spent = energy_kwh(after, result.after) - energy_kwh(before, result.before)
        assert spent <= before.reserve_kwh + 1e-4 * before.aircraft.battery_kwh
        if before.departure_s >= now_s:
            assert after.departure_s >= before.departure_s - 1e-6
        elif after.departure_s < now_s:
            past = np.arange(before.departure_s, now_s)
            was, now_is = motion(before, result.before, past), motion(after, result.after, past)
            assert np.abs(was.xyz - now_is.xyz).max() < 1
            assert after.vacating or np.abs(was.z - now_is.z).max() < 1
        if after.id not in result.after.drifted:
            assert_within_its_aircraft(after, result.after)
