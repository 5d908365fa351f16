"""Moves: which members of a neighbourhood to take out, and in what order to put them back."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import TypeAlias

from uam_geo.planning.search.neighbourhood import NOT_FLOWN, Neighbourhood
from uam_geo.planning.search.problem import lowest

Proposal: TypeAlias = tuple[list[int], int | None]
"""The members in their order, and a cell that the first must take; see `Neighbourhood.rebuild`."""
Move: TypeAlias = Callable[[Neighbourhood, Random], Proposal]


@dataclass(frozen=True)
class Reinsert:
    """Take out a run of members that are next to one another in time, and a few from anywhere."""

    longest_run: int = 6
    strays: int = 2

    def __call__(self, neighbourhood: Neighbourhood, random: Random) -> Proposal:
        """Return the members in a random order."""
        draw, size = random.random, len(neighbourhood)
        run = min(1 + int(draw() * self.longest_run), size)
        first = int(draw() * (size - run + 1))
        members = {*range(first, first + run), *[int(draw() * size) for _ in range(self.strays)]}
        return sorted(members, key=lambda _: draw()), None


@dataclass(frozen=True)
class Eject:
    """Give one member a cell at random, and put back those that were in its way, with a few others.

    Unlike `Reinsert` it reaches plans in which nobody has their cheapest cell, and lets one that is not flown push in.
    """

    rows_later: int = 6
    strays: int = 2

    def __call__(self, neighbourhood: Neighbourhood, random: Random) -> Proposal:
        """Return the member and then the others, in a random order, and its cell."""
        draw, size = random.random, len(neighbourhood)
        member = int(draw() * size)
        cells, present = neighbourhood.open[member], neighbourhood.cells[member]
        first, end = lowest(cells), cells.bit_length()
        if present != NOT_FLOWN:
            end = min(end, present + self.rows_later * neighbourhood.lanes)
        cell = first + int(draw() * (end - first))
        cell += lowest(cells >> cell)
        others = {*neighbourhood.blockers(member, cell), *[int(draw() * size) for _ in range(self.strays)]} - {member}
        return [member, *sorted(others, key=lambda _: draw())], cell


MOVES: tuple[Move, ...] = (Reinsert(), Eject())
