"""The connected groups of flights that encounters tie together. Each can be solved on its own."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from uam_geo.arrays import Ints
from uam_geo.planning.timing.arrays import ProblemArrays
from uam_geo.separation.encounter import Encounter


class Components:
    """A pool of encounters. A flight that cannot change ties nothing together; `linked` flights always go together."""

    def __init__(self, arrays: ProblemArrays, linked: Ints) -> None:
        self._arrays, self._linked = arrays, linked.tolist()
        self._parent: list[int] = arrays.primary.tolist()
        self.pool: dict[Encounter, None] = {}
        self._join(self._linked)

    def add(self, encounters: Iterable[Encounter]) -> None:
        """Put encounters in the pool."""
        for encounter in encounters:
            self.pool[encounter] = None
            self._join([flight for flight in (encounter.a, encounter.b) if self._arrays.changeable[flight]])

    def member_of(self, encounter: Encounter) -> int:
        """Return an envelope of the group that an encounter belongs to."""
        return encounter.a if self._arrays.changeable[encounter.a] else encounter.b

    def holding(self, flights: Iterable[int]) -> Iterator[tuple[Ints, list[Encounter]]]:
        """Yield the envelopes and encounters of each group that holds one of `flights`, the smallest first."""
        groups: dict[int, list[Encounter]] = defaultdict(list)
        for encounter in self.pool:
            groups[self._root(self.member_of(encounter))].append(encounter)
        for root in sorted({self._root(flight) for flight in flights}, key=lambda root: (len(groups[root]), root)):
            involved = {flight for encounter in groups[root] for flight in (encounter.a, encounter.b)} | {*self._linked}
            members = {
                other
                for flight in involved
                if self._root(flight) == root
                for other in self._arrays.alternatives[flight]
            }
            yield np.array(sorted(members)), groups[root]

    def _root(self, flight: int) -> int:
        while (parent := self._parent[flight]) != flight:
            self._parent[flight] = self._parent[parent]
            flight = parent
        return flight

    def _join(self, flights: list[int]) -> None:
        roots = [self._root(flight) for flight in flights]
        for root in roots:
            self._parent[root] = min(roots)
