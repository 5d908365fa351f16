"""Which of the changes on offer are worth screening next."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from uam_geo.study.design.changes import Change, Kind
from uam_geo.study.design.moves import Move, Scene
from uam_geo.study.execution.run import Row

LEAST_PROMISE = 0.15
"""The share of its turns that a kind keeps when it has gained nothing."""
RUNNERS_UP_SHARE = 0.2


@dataclass(eq=False)
class Candidate:
    """A change that was tried in a round, and what became of it. A gain that was not measured is NaN."""

    round: int
    change: Change
    samples: list[Row] = field(default_factory=list)
    screened_gain_s: float = math.nan
    judged_gain_s: float = math.nan
    outcome: str = "screened out"

    def took(self, row: Row) -> bool:
        """Keep the samples of a trial, or else why it has none."""
        if "samples" not in row:
            self.outcome = f"refused: {row['refused']}" if "refused" in row else f"failed: {row['error']}"
        self.samples += row.get("samples", [])
        return "samples" in row


class Shortlist:
    """One round's offers. The last round's runners-up go first; then the kinds take turns, by weight and by promise.

    Parameters
    ----------
    tried
        The candidates of all rounds so far, to which the caller adds those of this one.
    """

    def __init__(self, scene: Scene, moves: Mapping[Kind, Move], tried: Sequence[Candidate], size: int) -> None:
        dropped = {candidate.change.words for candidate in tried if not candidate.screened_gain_s > 0}
        dropped |= {change.words for change in scene.made if change.kind != "pad"}
        self._offers = {
            kind: list(islice((change for change in move.propose(scene) if change.words not in dropped), size))
            for kind, move in moves.items()
        }
        self._weights = {kind: move.weight(scene.aims) for kind, move in moves.items()}
        self._tried, self._turns = tried, Counter[Kind]()
        offered = {change.words: change for changes in self._offers.values() for change in changes}
        last = [c for c in tried if c.round == len(scene.made) and c.change.words in offered]
        last.sort(key=lambda candidate: -candidate.screened_gain_s)
        self._runners_up = [offered[c.change.words] for c in last[: round(RUNNERS_UP_SHARE * size)]]

    def take(self, count: int) -> list[Change]:
        """Return up to `count` changes that this round has not had."""
        promise, taken = self._promise(), list[Change]()
        while len(taken) < count and (kinds := [kind for kind, changes in self._offers.items() if changes]):
            kind = min(kinds, key=lambda k: (self._turns[k] + 0.5) / (self._weights[k] * promise.get(k, 1.0)))
            change = self._runners_up.pop(0) if self._runners_up else self._offers[kind][0]
            self._offers[change.kind].remove(change)
            self._turns[change.kind] += 1
            taken.append(change)
        return taken

    def _promise(self) -> dict[Kind, float]:
        """Weigh each kind by the square of its best gain, as a share of any kind's, in the last round that tried it."""
        promise: dict[Kind, float] = {}
        for number in sorted({candidate.round for candidate in self._tried}):
            best_s: dict[Kind, float] = {}
            for candidate in (c for c in self._tried if c.round == number):
                gain_s = candidate.screened_gain_s if candidate.screened_gain_s > 0 else 0.0
                best_s[candidate.change.kind] = max(best_s.get(candidate.change.kind, 0.0), gain_s)
            top_s = max(best_s.values()) or 1.0
            promise |= {kind: max((gain_s / top_s) ** 2, LEAST_PROMISE) for kind, gain_s in best_s.items()}
        return promise
