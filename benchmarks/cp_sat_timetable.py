"""CP-SAT's least total hold for a timetable. timetables.py runs it, with a Python that has ortools and nothing of ours.

The problem comes as JSON on standard input. The answer is the holds after each of some amounts of processor time.
"""

import json
import sys
import threading
import time

from ortools.sat.python import cp_model

WORKERS = 8
"""The fewest with which CP-SAT runs its whole portfolio, large neighbourhood search included."""


class Improvements(cp_model.CpSolverSolutionCallback):
    """Keeps each better solution with the processor time at which it came."""

    def __init__(self, slots: list[cp_model.IntVar]) -> None:
        super().__init__()
        self.slots, self.found, self.started = slots, [], time.process_time()

    def on_solution_callback(self) -> None:
        """Record a solution."""
        self.found.append((time.process_time() - self.started, [self.value(slot) for slot in self.slots]))


def main() -> None:
    """Solve. Each pair of flights picks one of the gaps between its blocked differences of slot."""
    problem = json.load(sys.stdin)
    model, hint = cp_model.CpModel(), problem["first_come"]
    last = max(hint) * 3 // 2 + 10
    slots = [model.new_int_var(0, last, f"slot{flight}") for flight in range(len(hint))]
    for slot, value in zip(slots, hint, strict=True):
        model.add_hint(slot, value)
    ordered = {(a, b) for queue in problem["alike"] for k, a in enumerate(queue) for b in queue[k + 1 :]}
    for a, b, blocked in problem["pairs"]:
        # Flights on one trajectory can swap places at no cost, so they leave in the order in which they ask.
        if (a, b) in ordered:
            model.add(slots[a] - slots[b] < min(low for low, _ in blocked))
            continue
        gaps = cp_model.Domain.from_intervals(blocked).complement().intersection_with(cp_model.Domain(-last, last))
        ends = gaps.flattened_intervals()
        ranges, hinted = list(zip(ends[::2], ends[1::2], strict=True)), hint[a] - hint[b]
        if len(ranges) == 2:
            first = model.new_bool_var("")
            choices = [first, ~first]
            model.add_hint(first, hinted <= ranges[0][1])
        else:
            choices = [model.new_bool_var("") for _ in ranges]
            model.add_exactly_one(choices)
            for choice, (low, high) in zip(choices, ranges, strict=True):
                model.add_hint(choice, low <= hinted <= high)
        for choice, (low, high) in zip(choices, ranges, strict=True):
            model.add_linear_constraint(slots[a] - slots[b], low, high).only_enforce_if(choice)
    for pad in problem["pads"]:
        model.add_no_overlap(
            [model.new_fixed_size_interval_var(slots[flight] + asks, problem["pad_slots"], "") for flight, asks in pad]
        )
    model.minimize(sum(slots))

    solver, seen, ended = cp_model.CpSolver(), Improvements(slots), threading.Event()
    solver.parameters.num_workers = WORKERS
    solver.parameters.random_seed = 1

    def watch() -> None:
        while not ended.wait(0.05):
            if time.process_time() - seen.started >= max(problem["seconds"]):
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    solver.solve(model, seen)
    ended.set()
    answers = [min([hint, *(own for at, own in seen.found if at <= limit)], key=sum) for limit in problem["seconds"]]
    json.dump(answers, sys.stdout)


if __name__ == "__main__":
    main()
