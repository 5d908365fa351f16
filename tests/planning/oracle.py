"""The optimum by other means: a plain model of every waypoint, solved once per order, or by SCIP."""

from itertools import product

import numpy as np
import pyscipopt


def every_encounter(arrays):
    times = arrays.traffic.times
    return arrays.detector.within(np.arange(len(arrays.envelopes)), times - 1e5, times + 1e5)


def _plain_model(arrays):
    model = pyscipopt.Model()
    model.hideOutput()
    times = []
    for envelope in arrays.envelopes:
        own = [model.addVar(lb=None) for _ in envelope.target_s]
        for k in range(envelope.fixed):
            model.addCons(own[k] == envelope.flight.earliest_s[k])
        for k in range(max(envelope.fixed - 1, 0), len(own) - 1):
            model.addCons(own[k + 1] - own[k] >= envelope.shortest_s[k])
            model.addCons(own[k + 1] - own[k] <= envelope.longest_s[k])
        if envelope.fixed < len(own) and np.isfinite(envelope.max_airborne_s):
            model.addCons(own[-1] - own[0] <= envelope.max_airborne_s)
        if not envelope.fixed:
            step = model.addVar(vtype="I", ub=100) * envelope.grid_s if envelope.grid_s else model.addVar(ub=6000)
            model.addCons(own[0] == envelope.first_slot_s + step)
        times += own
    return model, times


def _slacks(times, rows):
    for first, u, second, v, headway in zip(*(column.tolist() for column in vars(rows).values()), strict=True):
        yield (1 - v) * times[second] + v * times[second + 1] - (1 - u) * times[first] - u * times[first + 1] - headway


def best_of_every_order(arrays):
    """Return the least weighted deviation over all passing orders, or None."""
    encounters, best = every_encounter(arrays), None
    for orders in product((0, 1), repeat=len(encounters)):
        model, times = _plain_model(arrays)
        for encounter, order in zip(encounters, orders, strict=True):
            for slack in _slacks(times, encounter.orders[order]):
                model.addCons(slack >= 0)
        for time, target, weight in zip(times, arrays.target.tolist(), arrays.weights.tolist(), strict=True):
            deviation = model.addVar(obj=weight)
            model.addCons(deviation >= time - target)
            model.addCons(deviation >= target - time)
        model.setParam("numerics/feastol", 1e-9)
        model.optimize()
        if model.getStatus() == "optimal" and (best is None or model.getObjVal() < best):
            best = model.getObjVal()
    return best


def fairest(arrays):
    """Return the least sum of squared differences between arrival delays and their mean, from a true MIQP."""
    model, times = _plain_model(arrays)
    for encounter in every_encounter(arrays):
        swapped = model.addVar(vtype="B")
        for order, rows in enumerate(encounter.orders):
            for slack in _slacks(times, rows):
                model.addConsIndicator(-slack <= 0, swapped, activeone=bool(order))
    delays = [times[end] - arrays.target[end] for end in arrays.ends.tolist() if arrays.weights[end]]
    differences = [model.addVar(lb=None) for _ in delays]
    for difference, delay in zip(differences, delays, strict=True):
        model.addCons(difference == delay - pyscipopt.quicksum(delays) / len(delays))
    spread = model.addVar(obj=1)
    model.addCons(pyscipopt.quicksum(difference * difference for difference in differences) <= spread)
    model.setParam("numerics/feastol", 1e-8)
    model.setParam("limits/gap", 1e-4)
    model.optimize()
    return model.getObjVal()
