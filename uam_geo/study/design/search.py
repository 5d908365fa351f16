"""Greedy rounds of aiming, screening and judging; then one confirmation, on samples that none of them saw."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import count

import pandas as pd

from uam_geo.errors import UamGeoError
from uam_geo.network.tracks import TrackNetwork
from uam_geo.progress import Progress
from uam_geo.study.demand import DemandModel
from uam_geo.study.design.aims import Aims, locked_rows
from uam_geo.study.design.changes import Change, Kind, rebuilt
from uam_geo.study.design.moves import Move, Scene
from uam_geo.study.design.trial import trial
from uam_geo.study.execution.journal import Journal
from uam_geo.study.execution.pools import Pool
from uam_geo.study.execution.run import Row, Run
from uam_geo.study.metrics.comparison import interval

SCREENING = range(2)
JUDGING = range(2, 8)
FIRST_FRESH = 1000
FINALISTS = 3
LEAST_GAIN_S = 5.0
LEAST_GAIN_SHARE = 0.02
"""A change is worth proposing only if it saves this much per request, and this share of the wait."""


@dataclass(frozen=True, eq=False)
class Brief:
    """What a search is asked.

    Attributes
    ----------
    changes, candidates, samples
        The most changes to propose, the number screened for each, and the number of fresh samples to confirm them on.
    moves
        The moves to make, each with its weight among the candidates.
    """

    network: TrackNetwork
    demand_model: DemandModel
    per_hour: float
    changes: int
    candidates: int
    samples: int
    moves: Mapping[Kind, tuple[Move, int]]
    locks: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a search found.

    Attributes
    ----------
    changes
        Those that were confirmed, in the order in which they were chosen.
    fresh
        The evaluations on fresh samples: of the input, and after each change that was chosen, confirmed or not.
    tried
        A row for each candidate of each round.
    """

    changes: tuple[Change, ...]
    unconfirmed: tuple[Change, ...]
    fresh: list[list[Row]]
    tried: list[Row]
    cpu_s: float


def gains_s(before: Sequence[Row], after: Sequence[Row]) -> pd.Series:
    """Return per sample the waiting that a change saves, less any time that it adds in the air.

    A shorter flight earns nothing: on an idle network every straight line would be an improvement.
    """
    old, new = pd.DataFrame(list(before)), pd.DataFrame(list(after))
    saved_s = old["mean_wait_s"] - new["mean_wait_s"]
    return saved_s.clip(upper=old["mean_lost_s"] - new["mean_lost_s"])


@dataclass(eq=False)
class Search:
    """Performs the trials that a journal lacks, so that a search that was stopped goes on where it was."""

    brief: Brief
    journal: Journal
    pool: Pool
    progress: Progress
    _tried: list[Row] = field(default_factory=list)
    _cpu_s: dict[str, float] = field(default_factory=dict)

    def run(self) -> Outcome:
        """Choose changes one by one, and keep those before the first that the fresh samples do not confirm."""
        made: tuple[Change, ...] = ()
        promising: list[Change] = []
        while len(made) < self.brief.changes:
            best, promising = self._round(made, promising)
            if best is None:
                break
            made = (*made, best)
        samples = range(FIRST_FRESH, FIRST_FRESH + self.brief.samples)
        designs = [made[:number] for number in range(len(made) + 1)]
        fresh = [row["samples"] for row in self.trials("Confirming on fresh samples", designs, samples, len(samples))]
        kept = next((k for k in range(len(made)) if not interval(gains_s(*fresh[k : k + 2]))[1] > 0), len(made))
        return Outcome(made[:kept], made[kept:], fresh, self._tried, sum(self._cpu_s.values()))

    def trials(self, step: str, designs: Sequence[Sequence[Change]], samples: range, explained: int = 0) -> list[Row]:
        """Return the trial of each design on the same samples."""
        brief, runs = self.brief, []
        for changes in designs:
            digest = hashlib.sha256(json.dumps([asdict(change) for change in changes]).encode()).hexdigest()[:16]
            labels: dict[str, str | float] = {"design": digest, "samples": str(samples), "explained": explained}
            arguments = (tuple(changes), brief.demand_model, brief.per_hour, samples, explained)
            runs.append(Run(labels, trial, brief.network, arguments))
        waiting, rows = [run for run in runs if run.key not in self.journal.rows], dict(self.journal.rows)
        self.progress(step, 1 - len(waiting) / max(len(runs), 1))
        for done, (run, row) in enumerate(self.pool(waiting), start=len(runs) - len(waiting) + 1):
            if "error" not in row:
                self.journal.add(run.key, row)
            elif explained:
                raise UamGeoError(f"a design could not be evaluated ({row['error']}); run again to resume")
            rows[run.key] = self.journal.rows.get(run.key, row)
            self.progress(step, done / len(runs))
        self._cpu_s |= {run.key: rows[run.key].get("run_cpu_s", 0.0) for run in runs}
        return [rows[run.key] for run in runs]

    def _round(self, made: tuple[Change, ...], promising: list[Change]) -> tuple[Change | None, list[Change]]:
        """Return the change that helps most after those made, if any does, and the others that showed promise."""
        step = f"Change {len(made) + 1} of at most {self.brief.changes}"
        (present,) = self.trials(f"{step}: finding the bottlenecks", [made], SCREENING, len(SCREENING))
        wait_s = pd.DataFrame(present["samples"])["mean_wait_s"].mean()
        if wait_s < LEAST_GAIN_S:
            return None, []
        candidates = self._candidates(made, present["samples"], promising)
        screened = self.trials(f"{step}: screening", [(*made, change) for change in candidates], SCREENING)
        rows: list[Row] = []
        for change, row in zip(candidates, screened, strict=True):
            gain_s = float(gains_s(present["samples"], row["samples"]).mean()) if "samples" in row else None
            outcome = row.get("refused") or (f"failed: {row['error']}" if "error" in row else "screened out")
            rows.append(
                {
                    "round": len(made) + 1,
                    "kind": change.kind,
                    "words": change.words,
                    "screened_gain_s": gain_s,
                    "judged_gain_s": None,
                    "outcome": outcome,
                }
            )
        self._tried += rows
        ranked = sorted(
            (k for k, row in enumerate(rows) if (row["screened_gain_s"] or 0) > 0),
            key=lambda k: -rows[k]["screened_gain_s"],
        )
        if not ranked:
            return None, []
        designs = [made, *((*made, candidates[k]) for k in ranked[:FINALISTS])]
        base, *judged = self.trials(f"{step}: judging the best", designs, JUDGING)
        worthy = {}
        for k, row in zip(ranked, judged, strict=False):
            if "samples" not in row or "samples" not in base:
                rows[k]["outcome"] = f"failed: {row.get('error') or base.get('error')}"
                continue
            gains = gains_s([*present["samples"], *base["samples"]], [*screened[k]["samples"], *row["samples"]])
            mean, low, _ = interval(gains)
            if low > 0 and mean >= max(LEAST_GAIN_S, LEAST_GAIN_SHARE * wait_s):
                worthy[k] = mean
            rows[k] |= {
                "judged_gain_s": float(mean),
                "outcome": "another gained more" if k in worthy else "no clear gain",
            }
        if not worthy:
            return None, []
        best = max(worthy, key=worthy.__getitem__)
        rows[best]["outcome"] = "chosen"
        return candidates[best], [candidates[k] for k in ranked if k != best]

    def _candidates(self, made: tuple[Change, ...], samples: list[Row], promising: list[Change]) -> list[Change]:
        """Return the last round's runners-up that are still on offer, and new changes of every kind by its weight."""
        brief, drawing = self.brief, self.brief.network.drawing
        assert drawing is not None
        rows, ids = locked_rows(drawing, brief.locks)
        scene = Scene(Aims(rebuilt(brief.network, made), drawing, samples, rows), made, ids)
        dropped = {row["words"] for row in self._tried if (row["screened_gain_s"] or 0) <= 0}
        dropped |= {change.words for change in made if change.kind != "pad"}
        offers = [
            (turn / weight, change)
            for move, weight in brief.moves.values()
            for turn, change in zip(count(), _first(move(scene), brief.candidates, dropped), strict=False)
        ]
        offered = {change.words: change for _, change in sorted(offers, key=lambda offer: offer[0])}
        again = [change.words for change in promising if change.words in offered][: brief.candidates // 3]
        return [offered[words] for words in dict.fromkeys([*again, *offered])][: brief.candidates]


def _first(changes: Iterator[Change], most: int, dropped: Collection[str]) -> list[Change]:
    fresh = (change for change in changes if change.words not in dropped)
    return [change for _, change in zip(range(most), fresh, strict=False)]
