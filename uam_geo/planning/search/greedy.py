"""Plans made one claim at a time."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from uam_geo.planning.search.neighbourhood import NEIGHBOURS, Neighbourhood
from uam_geo.planning.search.problem import Cells, SlotProblem


def first_come_first_served(problem: SlotProblem) -> Cells:
    """Return the plan in which each claim in turn, by rank and time, takes its cheapest free cell."""
    plan: Cells = [None] * len(problem.claims)
    _improve_each(problem, plan, problem.waiting(plan))
    return plan


def following(problem: SlotProblem, wanted: Cells) -> Cells:
    """Return a plan with as much of `wanted` as is free of conflicts and puts out no claim of an earlier rank."""
    plan: Cells = [None] * len(problem.claims)
    for _, same_rank in groupby(_in_turn(problem, wanted, range(len(plan))), lambda index: problem.claims[index].rank):
        claims = list(same_rank)
        for neighbourhood in _neighbourhoods(problem, plan, claims):
            for member, index in enumerate(neighbourhood.claims):
                if (cell := wanted[index]) is not None:
                    neighbourhood.take(member, cell)
        _improve_each(problem, plan, [index for index in claims if plan[index] is None])
    return plan


def settle(problem: SlotProblem, plan: Cells) -> None:
    """Change a plan until no claim can move to a cheaper cell on its own, and none that is left out would fit."""
    while _improve_each(problem, plan, problem.waiting(plan)):
        pass


def _improve_each(problem: SlotProblem, plan: Cells, claims: Sequence[int]) -> bool:
    changed = False
    for neighbourhood in _neighbourhoods(problem, plan, _in_turn(problem, plan, claims)):
        for member in range(len(neighbourhood)):
            changed |= neighbourhood.rebuild([member], -1) is not None
    return changed


def _in_turn(problem: SlotProblem, plan: Cells, claims: Sequence[int]) -> list[int]:
    def turn(index: int) -> tuple[float, int]:
        claim, cell = problem.claims[index], plan[index]
        return claim.rank, claim.first_row if cell is None else cell // problem.lanes

    return sorted(claims, key=turn)


def _neighbourhoods(problem: SlotProblem, plan: Cells, claims: Sequence[int]) -> Iterator[Neighbourhood]:
    """Yield the claims a neighbourhood at a time, and write what became of each to the plan."""
    for start in range(0, len(claims), NEIGHBOURS):
        neighbourhood = Neighbourhood(problem, plan, claims[start : start + NEIGHBOURS])
        yield neighbourhood
        neighbourhood.write(plan)
