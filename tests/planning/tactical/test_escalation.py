from functools import cache

import numpy as np
import pytest

from tests.network.towns import town
from tests.planning.checks import assert_sound
from tests.skies import NOON, flying, intruder_at
from uam_geo.planning.tactical.deconflict import deconflict
from uam_geo.traffic.events import Delay, Intruder, Priority

TRIP = ("A", "W", "E", 0)


@cache
def ring():
    """A straight corridor from W to E, and a bypass that is a little longer."""
    main, bypass = [(-16_000, 0), (16_000, 0)], [(-7000, 0), (0, -4000), (7000, 0)]
    return town([main, bypass], {"W": (-16_000, 0), "E": (16_000, 0)})


def escalated(plan, *events, **settings):
    result = deconflict(plan, events, settings=plan.settings.replace(escalate=True, **settings))
    assert_sound(result)
    return result


def actions(result, flight="A"):
    return {advisory.action for advisory in result.instructions if advisory.flight == flight} - {"speed"}


def loiterer(plan, time_s, **options):
    """Return an intruder that all but hovers in the middle of the main corridor."""
    x, y, _ = plan.flight("A").position_at(plan.flight("A").earliest_s.mean())
    path = plan.network.projection.to_lonlat(np.array([[x - 500, y], [x + 500, y]]))
    return Intruder("X", path.tolist(), time=NOON + time_s, speed=1.0, **options)


def test_where_the_plain_model_succeeds_escalation_changes_nothing():
    plan = flying(TRIP, ("B", "W", "E", 120), ("C", "S", "N", 180))
    plain, escalation = deconflict(plan, [Delay("A", "2 min")]), escalated(plan, Delay("A", "2 min"))
    assert plain.instructions == escalation.instructions != ()
    assert plain.after.waypoints().equals(escalation.after.waypoints())


def test_a_speed_change_within_the_leg_is_the_first_resort():
    plan = flying(TRIP)
    leg = int(np.diff(plan.flight("A").earliest_s)[1:-1].argmax()) + 1
    begins, ends = plan.flight("A").earliest_s[leg : leg + 2] - NOON
    # The intruder passes just ahead of the flight, near the end of a leg that it has barely begun.
    event = intruder_at(plan, "A", ends, ends - begins - 23, late_s=-22.0)
    assert not deconflict(plan, [event]).conflict_free
    result = escalated(plan, event)
    assert (result.status, result.rung, actions(result)) == ("optimal", 1, set())
    assert result.instructions[0].time_s == pytest.approx(result.now_s + 10, abs=0.01)


def test_a_flight_is_re_routed_before_it_leaves_its_level():
    plan = flying(TRIP, network=ring())
    result = escalated(plan, loiterer(plan, 70))
    assert (result.status, result.rung, actions(result)) == ("optimal", 2, {"reroute"})
    (reroute,) = [advisory for advisory in result.instructions if advisory.action == "reroute"]
    longer_m = result.after.flight("A").route.lengths_m.sum() - plan.flight("A").route.lengths_m.sum()
    assert reroute.delay_s == pytest.approx(longer_m / 67.056, abs=0.01)
    assert reroute.energy_kwh == pytest.approx(120 * reroute.delay_s / 3600, abs=1e-3)


def test_a_narrowed_window_is_an_advisory_and_stops_at_the_floor():
    plan = flying(TRIP, ("B", "N", "S", 300))
    result = escalated(plan, intruder_at(plan, "A", 150, 70, late_s=50.0))
    assert (result.status, result.rung, actions(result)) == ("optimal", 3, {"window"})
    assert (result.after.flight("A").windows_s.min(), result.after.flight("B").windows_s.min()) == pytest.approx(
        (15, 60)
    )


def test_a_level_step_clears_the_intruder_and_rejoins_the_track():
    plan = flying(TRIP, network=ring())
    result = escalated(plan, loiterer(plan, 70), alternative_routes=0, lowest_height="400 m")
    assert (result.status, result.rung, actions(result)) == ("optimal", 4, {"level"})
    heights = result.after.flight("A").route.points[:, 2]
    assert (heights.max(), heights[-2]) == pytest.approx((600, 450))
    (step,) = [advisory for advisory in result.instructions if advisory.action == "level"]
    assert step.energy_kwh == pytest.approx((300 - 120) * 150 / 7.5 / 3600, abs=1e-3)


def test_nothing_is_asked_of_a_flight_beyond_its_reserve():
    plan = flying(TRIP, network=ring(), reserve="0.2 kWh")
    result = escalated(plan, loiterer(plan, 70))
    assert (result.status, [(c.flight_a, c.flight_b) for c in result.conflicts_after]) == ("infeasible", [("A", "X")])


@pytest.mark.parametrize("doubt", [{"radius": "2 km"}, {"time_uncertainty": "2 min"}])
def test_an_uncertain_intruder_is_given_more_room(doubt):
    plan = flying(TRIP)
    sure, unsure = (deconflict(plan, [intruder_at(plan, "A", 150, 400, late_s=95.0, **given)]) for given in ({}, doubt))
    assert (len(sure.conflicts_before), len(unsure.conflicts_before)) == (0, 1)
    assert unsure.conflict_free
    assert unsure.instructions


def test_a_priority_flight_leaves_sooner_by_the_ladder():
    event = Priority("P", "S", "N", time=NOON + 5)
    plan = flying(("A", "W", "E", 0), departure_grid=0)
    plain, escalation = deconflict(plan, [event]), escalated(plan, event)
    assert plain.after.flight("P").departure_s > NOON + 30
    assert escalation.after.flight("P").departure_s == pytest.approx(NOON + 5)


def test_when_nothing_works_the_loss_is_made_as_slight_as_can_be():
    plan = flying(TRIP)
    result = escalated(plan, intruder_at(plan, "A", 150, 14, late_s=25.0))
    assert (result.status, len(result.conflicts_after)) == ("infeasible", 1)
    assert result.conflicts_after[0].distance_m > result.conflicts_before[0].distance_m + 100
    assert "X takes no advice" in result.blame[0]


def test_no_speed_change_is_asked_for_that_cannot_help():
    plan = flying(TRIP)
    line = plan.network.projection.to_lonlat(plan.flight("A").route.points[[-4, 2], :2])
    result = deconflict(plan, [Intruder("X", line.tolist(), time=NOON + 100, speed=50.0)])
    assert [(conflict.kind, conflict.distance_m) for conflict in result.conflicts_after] == [("head-on", 0)]
    assert not result.instructions
