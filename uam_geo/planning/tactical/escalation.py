"""The ladder: the mildest measure that works, on the fewest flights; and the least loss when nothing works."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from uam_geo.milp.budget import Budget
from uam_geo.planning.resolution import RUNGS
from uam_geo.planning.tactical.advisories import energy_kwh
from uam_geo.planning.tactical.manoeuvres import Candidate, TrajectoryEdit
from uam_geo.planning.tactical.setup import TacticalSetup
from uam_geo.planning.timing.arrays import ProblemArrays
from uam_geo.planning.timing.constraint_generation import ConstraintGeneration, SolveOptions, Termination
from uam_geo.planning.timing.problem import EncounterName, Objective, Problem, name_of
from uam_geo.planning.timing.solve import PRIORITY_WEIGHT, without_waiting_flights
from uam_geo.separation.encounter import TOLERANCE_S
from uam_geo.traffic.envelope import Envelope
from uam_geo.traffic.flight import LONGEST_FLIGHT_S

PENALTIES = {"react": 1.0, "reroute": 5.0, "window": 20.0, "emergency": 10.0, "level": 125.0}
"""What each measure counts for on one flight. A second of extra flight breaks ties, at `_PER_SECOND`."""
_PER_SECOND = 1e-3
TOP_RUNG = len(RUNGS) - 1


@dataclass(frozen=True)
class Choice:
    """The option of each flight that takes a measure, and the conflicts that must be left."""

    options: dict[str, Candidate] = field(default_factory=dict)
    allowed_violation_s: dict[EncounterName, float] = field(default_factory=dict)

    def giving_up(self, pairs: set[frozenset[str]]) -> "Choice":
        """Return the choice in which nothing is done to make these pairs' conflicts slighter."""
        hopeless = {
            name: LONGEST_FLIGHT_S for name in self.allowed_violation_s if frozenset((name[0], name[2])) in pairs
        }
        return replace(self, allowed_violation_s=self.allowed_violation_s | hopeless)

    def applied(self, problem: Problem) -> Problem:
        """Return the problem in which these choices are made."""
        envelopes = (
            self.options[e.flight.id].envelope if e.flight.id in self.options else e for e in problem.envelopes
        )
        return replace(problem, envelopes=tuple(envelopes), allowed_violation_s=self.allowed_violation_s)


class Escalation:
    """Chooses measures for a problem. Only flights that turn out to stand in the way are offered any.

    Attributes
    ----------
    cut_short
        Whether the budget ended a search, so that a milder measure may have been missed.
    """

    def __init__(self, setup: TacticalSetup, method: SolveOptions) -> None:
        self.problem = replace(setup.arrays.problem, pair_table=setup.arrays.traffic.pair_table)
        self.cut_short = False
        self._disruption, self._frozen = setup.disruption, setup.frozen
        self._method = SolveOptions(progress=method.progress)
        self._options: dict[tuple[str, int], list[Candidate]] = {}
        self._stretches: dict[str, tuple[float, float]] = {}
        self._intruders_above_m: dict[str, list[float]] = defaultdict(list)
        traffic = setup.traffic
        for encounter in setup.broken:
            sides = ((encounter.a, encounter.legs_a), (encounter.b, encounter.legs_b))
            for (index, legs), (other_index, _) in (sides, sides[::-1]):
                flight, other = traffic.envelopes[index].flight, traffic.envelopes[other_index].flight
                begins, ends = traffic.times[[legs.min(), legs.max() + 1]].tolist()
                known = self._stretches.get(flight.id, (begins, ends))
                self._stretches[flight.id] = min(known[0], begins), max(known[1], ends)
                if other.kind == "intruder":
                    height = flight.position_at(float(np.clip(begins, *flight.cruise_s)))[2]
                    self._intruders_above_m[flight.id].append(float(other.route.points[0, 2] - height))
        self._concerned = set(self._stretches)

    def climb(self, budget: Budget) -> Choice | None:
        """Return the choice on the lowest rung that lets priority flights leave soonest; None if no rung works."""
        best, least = None, np.inf
        for rung in range(TOP_RUNG + 1):
            self._method.progress(f"Trying {RUNGS[rung]}", rung / (TOP_RUNG + 1))
            with budget.share(1.0 if rung == TOP_RUNG else 0.5) as part:
                found = self._attempt(rung, Objective(priority_weight=PRIORITY_WEIGHT), part)
            if found and found[1] < least - TOLERANCE_S:
                best, least = found
            if least <= TOLERANCE_S:
                break
        return best

    def least_loss(self, rung: int, budget: Budget) -> Choice | None:
        """Return the choice that leaves the fewest conflicts, and those as slight as can be."""
        self._method.progress("Looking for the least loss of separation", None)
        found = self._attempt(rung, Objective(soft=True), budget)
        return found[0] if found else None

    def _attempt(self, rung: int, goal: Objective, budget: Budget) -> tuple[Choice, float] | None:
        """Return the best choice up to a rung and the priority delay that it leaves, widening the circle if need be."""
        found = None
        while True:
            options = [option for envelope in self.problem.envelopes for option in self._offer(envelope, rung)]
            arrays = ProblemArrays(
                replace(self.problem, envelopes=(*self.problem.envelopes, *(o.envelope for o in options)))
            )
            self.problem = replace(self.problem, pair_table=arrays.traffic.pair_table)
            search = without_waiting_flights(arrays, goal, self._method, budget)
            ending = search.run()
            self.cut_short |= ending == "stopped"
            if ending == "optimal" or (search.incumbent is not None and found is None):
                found = self._read(search, options)
            if (
                not rung
                or (found and not found[1] and not found[0].allowed_violation_s)
                or not self._widen(search, ending, rung)
            ):
                return found

    def _widen(self, search: ConstraintGeneration, ending: Termination, rung: int) -> bool:
        """Add the flights that stood in the way. Return whether any of them has a measure to offer."""
        if ending == "stopped":
            return False
        flights = search.stuck.tolist() if ending == "infeasible" else [f for e in search.pool for f in (e.a, e.b)]
        new = {search.arrays.envelopes[flight].flight.id for flight in flights} - self._concerned
        self._concerned |= new
        return any(self._offer(envelope, rung) for envelope in self.problem.envelopes if envelope.flight.id in new)

    def _read(self, search: ConstraintGeneration, options: list[Candidate]) -> tuple[Choice, float]:
        arrays, base = search.arrays, len(self.problem.envelopes)
        taken = {o.envelope.flight.id: o for o, is_taken in zip(options, search.taken[base:], strict=True) if is_taken}
        shortfalls = {
            e: arrays.shortfall_s(e, search.times) for e in search.pool if search.taken[e.a] and search.taken[e.b]
        }
        tolerated = {name_of(e, arrays.traffic): s + 1e-3 for e, s in shortfalls.items() if s > TOLERANCE_S}
        urgent = np.flatnonzero(arrays.priority & search.taken)
        late = search.times[arrays.ends[urgent]] - arrays.unimpeded_s[arrays.ends[arrays.primary[urgent]]]
        return Choice(taken, tolerated), float(np.maximum(late, 0).round(6).sum())

    def _offer(self, envelope: Envelope, rung: int) -> list[Candidate]:
        flight = envelope.flight
        if flight.id not in self._concerned or flight.id in self._frozen or flight.kind == "intruder":
            return []
        if flight.latest_s[-1] < self._disruption.now_s or (not envelope.fixed and flight.kind == "regular"):
            return []  # It has landed, or it can wait.
        for step in range(1, rung + 1):
            if (flight.id, step) not in self._options:
                self._options[flight.id, step] = [o for o in self._options_on(envelope, step) if o is not None]
        return [option for step in range(1, rung + 1) for option in self._options[flight.id, step]]

    def _options_on(self, envelope: Envelope, rung: int) -> Iterator[Candidate | None]:
        flight, settings = envelope.flight, self._disruption.schedule.settings
        adjustable = flight.kind == "regular"
        fixed = envelope.fixed if adjustable or not envelope.fixed else flight.leg_at(self._disruption.now_s) + 2
        plain = TrajectoryEdit(self._disruption, flight, envelope.target_s, fixed)
        edit = plain.reacting() or plain
        if rung == 1 and adjustable and edit is not plain:
            yield self._option(envelope, edit, rung)
        elif rung == 2:
            yield from (self._option(envelope, way, rung) for way in edit.rerouted())
        elif rung == 3:
            for way in (edit, *([] if envelope.fixed else edit.rerouted())):
                if narrow := way.narrowed():
                    yield self._option(envelope, narrow, rung)
            if adjustable:
                yield self._option(envelope, edit.narrowed() or edit, rung, emergency=True)
        elif rung == 4 and (stretch := self._stretches.get(flight.id)):
            stretch = stretch if envelope.fixed else (flight.departure_s, flight.arrival_s)
            paces = (1 - settings.emergency_slower, 1 + settings.emergency_faster) if adjustable else (1.0,)
            # A level is the vertical minimum clear of the track, and of any intruder to be avoided.
            heights, level = [0.0, *self._intruders_above_m[flight.id]], settings.vertical_minimum
            for rise in (max(heights) + level, min(heights) - level):
                if step := edit.stepped(rise, stretch):
                    yield self._option(envelope, step, rung)
                for pace in paces:
                    if step := (edit.narrowed() or edit).stepped(rise, stretch, pace):
                        yield self._option(envelope, step, rung, emergency=adjustable)

    def _option(self, base: Envelope, edit: TrajectoryEdit, rung: int, *, emergency: bool = False) -> Candidate | None:
        """Return the edit as a candidate, unless the flight's reserve does not cover it."""
        settings = edit.settings
        if emergency:
            slower, faster = (
                max(settings.slower, settings.emergency_slower),
                max(settings.faster, settings.emergency_faster),
            )
            settings = settings.model_copy(update={"slower": slower, "faster": faster})
        extra_s, climb_m = (sum(getattr(m, name) for m in edit.manoeuvres) for name in ("delay_s", "climb_m"))
        penalty = (
            PENALTIES["react"] + PENALTIES["emergency"] * emergency + sum(PENALTIES[m.action] for m in edit.manoeuvres)
        )
        # A longer route that leaves sooner is no gain to a priority flight if it arrives later.
        penalty += max(extra_s, 0) * (PRIORITY_WEIGHT if base.flight.kind == "priority" else _PER_SECOND)
        envelope = replace(
            Envelope.of(edit.flight, settings, fixed=edit.fixed, target_s=edit.target_s),
            first_slot_s=base.first_slot_s,
            max_airborne_s=base.max_airborne_s - energy_kwh(settings, 0, climb_m) / energy_kwh(settings, 1),
            disrupted=True,
            penalty=penalty,
        )
        if edit.flight.arrival_s - edit.flight.departure_s > envelope.max_airborne_s:
            return None
        return Candidate(envelope, rung, edit.manoeuvres, edit.reacts_at)
