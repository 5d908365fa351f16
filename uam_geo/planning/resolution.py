"""The outcome of tactical deconfliction."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from uam_geo import units
from uam_geo.planning.timing.problem import Status
from uam_geo.separation.conflicts import Conflict
from uam_geo.settings import Settings
from uam_geo.traffic.events import Event
from uam_geo.traffic.schedule import Schedule

Action: TypeAlias = Literal["hold", "speed", "reroute", "window", "level", "sidestep", "hover"]
RUNGS = (
    "holds and speed changes",
    "a speed change within the leg",
    "another route",
    "a narrower window and emergency speeds",
    "a level step",
    "a step aside or a hover",
    "a climb or descent at once",
)
"""The ladder of measures, mildest first. Rung 0 is the model without escalation."""


def top_rung(settings: Settings) -> int:
    """Return the strongest rung. The last two are for flyable trajectories."""
    return len(RUNGS) - (1 if settings.flyable else 3)


@dataclass(frozen=True)
class Advisory:
    """One instruction to one flight.

    Attributes
    ----------
    text
        The instruction in words, such as "hold 2 min at JRB".
    time_s, lon, lat
        When and where it takes effect.
    delay_s, energy_kwh
        What it adds to the flight's arrival time and energy use. Either may be negative.
    rung
        The step of the ladder that it belongs to: an index into `RUNGS`.
    """

    flight: str
    action: Action
    text: str
    time_s: float
    lon: float
    lat: float
    delay_s: float
    energy_kwh: float
    rung: int


@dataclass(frozen=True, eq=False)
class Resolution:
    """A schedule before and after deconfliction.

    Attributes
    ----------
    status
        ``optimal`` and ``feasible`` mean that `after` has passed the verifier. With ``infeasible`` and ``timeout`` it
        is not conflict-free, and `conflicts_after` says where.
    rule_status
        The status by the separation rule alone. It differs where the verifier finds losses that the rule cannot see.
    plan, before, after
        The schedule before the events, with them, and resolved.
    objective
        The value that was minimised: seconds, or square seconds if it is the fair one. None without a solution.
    gap
        The share by which `objective` may exceed the optimum. None without a solution.
    closest_m
        The least horizontal distance in `after` between flights that are not vertically apart. None if it is over
        twice the horizontal minimum.
    rung
        The strongest measure used: an index into `RUNGS`.
    blame
        If it is not conflict-free: why, in plain sentences.
    """

    status: Status
    rule_status: Status
    plan: Schedule
    before: Schedule
    after: Schedule
    events: tuple[Event, ...]
    now_s: float
    objective: float | None
    gap: float | None
    conflicts_before: tuple[Conflict, ...]
    conflicts_after: tuple[Conflict, ...]
    instructions: tuple[Advisory, ...]
    closest_m: float | None
    rung: int
    blame: tuple[str, ...]
    solve_seconds: float

    @property
    def settings(self) -> Settings:
        """The settings used."""
        return self.after.settings

    @property
    def conflict_free(self) -> bool:
        """Whether the verifier has accepted the resolved schedule."""
        return self.status in ("optimal", "feasible")

    @property
    def delays_s(self) -> dict[str, float]:
        """How much later than planned each flight arrives, intruders aside. A new flight's plan is its request."""
        planned = self.before.by_id | self.plan.by_id
        return {f.id: f.arrival_s - planned[f.id].arrival_s for f in self.after.flights if f.kind != "intruder"}

    @property
    def total_delay_s(self) -> float:
        """The sum of the arrival delays. An early arrival offsets nothing."""
        return sum(max(delay, 0.0) for delay in self.delays_s.values())

    @property
    def verdict(self) -> str:
        """The outcome in one sentence."""
        found, left = len(self.conflicts_before), len(self.conflicts_after)
        if not self.conflict_free:
            return f"NOT conflict-free: {left} {'conflict remains' if left == 1 else 'conflicts remain'}."
        if not found:
            return "Conflict-free: there was no conflict to resolve."
        changed = len({advisory.flight for advisory in self.instructions})
        return (
            f"Conflict-free: {found} conflict{'s' * (found != 1)} resolved by changing {changed} "
            f"flight{'s' * (changed != 1)}, with {units.spoken(self.total_delay_s)} of delay in all."
        )
