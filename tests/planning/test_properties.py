"""Random messy networks: bends, acute merges, short legs, near-parallel corridors and close pads."""

from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.network.towns import messy_town, town
from tests.planning.checks import assert_sound, drawn, left_to_waiting
from tests.planning.oracle import best_of_every_order, every_encounter, fairest
from tests.separation.sampling import losses_by_sampling
from uam_geo.planning.random_events import KINDS
from uam_geo.planning.strategic.schedule import schedule, timetable
from uam_geo.planning.tactical.deconflict import deconflict
from uam_geo.planning.tactical.setup import TacticalSetup
from uam_geo.traffic.demand import random_requests

SEEDS = st.integers(0, 10**6)
TIMING = st.fixed_dictionaries(
    {
        "window": st.sampled_from([60, 0, 20]),
        "departure_grid": st.sampled_from([60, 0]),
        "layout": st.sampled_from(["keep-right", "stacked", "single"]),
    }
)
MODEL = st.fixed_dictionaries(
    {"objective": st.sampled_from(["waypoints", "arrival"]), "order": st.sampled_from(["free", "planned"])}
)


def demand_in_a_messy_town(seed, count, period, **options):
    network = town(*messy_town(seed), demand_period=period, effort=0, **options)
    return network, random_requests(network, count, seed=seed)


def disrupted(seed, kind, count=7, **options):
    """Return a plan and an event that causes a conflict in it. A town too sparse for one gives way to the next."""
    for town_seed in range(seed, seed + 8):
        plan = schedule(*demand_in_a_messy_town(town_seed, count, 600, **options))
        if event := drawn(plan, kind, seed):
            return plan, event
    return pytest.fail(f"no {kind} causes a conflict in any of eight towns")


@settings(max_examples=15)
@given(SEEDS, TIMING)
def test_a_strategic_plan_is_conflict_free_and_accounts_for_every_request(seed, timing):
    network, demand = demand_in_a_messy_town(seed, 12, 1200, max_wait=600, **timing)
    plan = schedule(network, demand)
    assert not losses_by_sampling(plan, 0)
    assert not deconflict(plan).instructions
    asked = {request.id: request.time_s for request in demand.requests}
    assert sorted([*plan.by_id, *(left.request.id for left in plan.unscheduled)]) == sorted(asked)
    assert all(-1e-6 <= flight.departure_s - asked[flight.id] <= 600.001 for flight in plan.flights)


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(KINDS), TIMING, MODEL, st.booleans())
def test_whatever_is_called_resolved_is_separated_and_flyable(seed, kind, timing, model, escalate):
    plan, event = disrupted(seed, kind, **timing, **model, escalate=escalate, work_limit=3000)
    result = deconflict(plan, [event])
    assert result.shut_out or any(conflict.distance_m is not None for conflict in result.conflicts_before)
    assert_sound(result)
    if kind in ("delay", "priority"):
        assert result.conflict_free
    elif kind != "closure" and model["order"] == "free" and not result.cut_short:
        assert left_to_waiting(result) == []


@pytest.mark.parametrize("kind", ["drift", "intruder"])
def test_escalation_resolves_most_of_what_no_wait_on_the_ground_can(kind):
    cases = (disrupted(10 * seed + 3, kind, escalate=True) for seed in range(6))
    results = [deconflict(plan, [event]) for plan, event in cases]
    in_the_air = [r for r in results if any(r.before.flight(a.flight).departure_s < r.now_s for a in r.instructions)]
    assert sum(result.conflict_free for result in results) >= 5
    assert sum(result.conflict_free for result in in_the_air) >= 2


@settings(max_examples=12)
@given(
    SEEDS, st.sampled_from(KINDS), st.sampled_from(["zones", "junction"]), MODEL, st.sampled_from(["global", "local"])
)
def test_the_fast_method_agrees_with_the_one_shot_milp(seed, kind, rule, model, scope):
    plan, event = disrupted(seed, kind, rule=rule, scope=scope, **model)
    fast, full = (deconflict(plan, [event], settings=plan.settings.replace(method=name)) for name in ("fast", "full"))
    assert fast.rule_status == full.rule_status
    assert fast.objective == pytest.approx(full.objective, abs=0.05)
    assert_sound(fast)


@settings(max_examples=12)
@given(
    SEEDS,
    TIMING,
    st.sampled_from(["waypoints", "arrival"]),
    st.sampled_from(["zones", "junction"]),
    st.integers(0, 150),
)
def test_the_optimum_is_that_of_trying_every_order(seed, timing, objective, rule, elapsed):
    plan = timetable(*demand_in_a_messy_town(seed, 3, 240, objective=objective, rule=rule, **timing))
    now = plan.flights[0].departure_s + elapsed
    arrays = TacticalSetup.of(plan, (), None, now).arrays
    assume(0 < len(every_encounter(arrays)) <= 4)
    result, best = deconflict(plan, now=now), best_of_every_order(arrays)
    assert (result.rule_status == "infeasible") == (best is None)
    assert best is None or result.objective == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_the_fair_objective_agrees_with_a_true_miqp_solver(seed):
    plan = timetable(*demand_in_a_messy_town(seed, 4, 300, objective="fair", fair_gap="0.1 %"))
    now = plan.flights[0].departure_s + 1
    grounded = [flight for flight in plan.flights[1:] if flight.departure_s > now]
    plan = replace(plan, flights=(plan.flights[0], *grounded))
    result, best = deconflict(plan, now=now), fairest(TacticalSetup.of(plan, (), None, now).arrays)
    assert best > 1
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best, rel=0.0015)
    assert result.gap <= 0.0011
