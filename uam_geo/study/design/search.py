"""Greedy rounds of aiming, screening and judging; then one confirmation, on samples that none of them saw."""

import hashlib
import json
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field

import pandas as pd

from uam_geo.errors import UamGeoError
from uam_geo.network.tracks import TrackNetwork
from uam_geo.progress import Progress
from uam_geo.study.design.aims import Aims, locked_rows
from uam_geo.study.design.changes import Change, Kind, rebuilt
from uam_geo.study.design.moves import Move, Scene
from uam_geo.study.design.shortlist import Candidate, Shortlist
from uam_geo.study.design.trial import trial
from uam_geo.study.execution.journal import Journal
from uam_geo.study.execution.pools import Pool
from uam_geo.study.execution.run import Row, Run
from uam_geo.study.load import Load
from uam_geo.study.metrics.comparison import interval

SCREENED_REQUESTS, JUDGED_REQUESTS = 300, 600
"""A candidate is tried on about this many requests, so small samples are more in number: up to 3, and up to 6."""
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
        The moves that are allowed.
    """

    network: TrackNetwork
    load: Load
    changes: int
    candidates: int
    samples: int
    moves: Mapping[Kind, Move]
    locks: Collection[str] = ()

    @property
    def screening(self) -> range:
        """The samples on which every candidate is tried."""
        return range(min(max(round(SCREENED_REQUESTS / self.load.requests), 1), 3))

    @property
    def judging(self) -> range:
        """The further samples on which the best candidates are tried."""
        return range(
            self.screening.stop, self.screening.stop + min(max(round(JUDGED_REQUESTS / self.load.requests), 2), 6)
        )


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
        The candidates of every round.
    """

    changes: tuple[Change, ...]
    unconfirmed: tuple[Change, ...]
    fresh: list[list[Row]]
    tried: list[Candidate]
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
    _tried: list[Candidate] = field(default_factory=list)
    _cpu_s: dict[str, float] = field(default_factory=dict)

    def run(self) -> Outcome:
        """Choose changes one by one, and keep those that fresh samples confirm."""
        made: tuple[Change, ...] = ()
        while len(made) < self.brief.changes and (best := self._round(made)):
            made = (*made, best)
        samples = range(FIRST_FRESH, FIRST_FRESH + self.brief.samples)
        designs = [made[:number] for number in range(len(made) + 1)]
        trials = self._trials("Confirming on fresh samples", designs, samples, explain=True, final=True)
        fresh = [row["samples"] for row in trials]
        kept = next((k for k in range(len(made)) if gains_s(*fresh[k : k + 2]).mean() < LEAST_GAIN_S), len(made))
        while kept and not interval(gains_s(fresh[0], fresh[kept]))[1] > 0:
            kept -= 1
        return Outcome(made[:kept], made[kept:], fresh, self._tried, sum(self._cpu_s.values()))

    def _trials(
        self,
        step: str,
        designs: Sequence[Sequence[Change]],
        samples: range,
        *,
        explain: bool = False,
        final: bool = False,
    ) -> list[Row]:
        """Return the trial of each design on the same samples. The search cannot go on without one that explains."""
        brief, runs = self.brief, []
        for changes in designs:
            digest = hashlib.sha256(json.dumps([asdict(change) for change in changes]).encode()).hexdigest()[:16]
            labels: dict[str, str | float] = {"design": digest, "samples": str(samples), "explain": explain}
            arguments = (tuple(changes), brief.load.model, brief.load.per_hour, samples, explain, final)
            runs.append(Run(labels, trial, brief.network, arguments))
        waiting, rows = [run for run in runs if run.key not in self.journal.rows], dict(self.journal.rows)
        self.progress(step, 1 - len(waiting) / max(len(runs), 1))
        for done, (run, row) in enumerate(self.pool(waiting), start=len(runs) - len(waiting) + 1):
            if "error" not in row:
                self.journal.add(run.key, row)
            elif explain:
                raise UamGeoError(f"a design could not be evaluated ({row['error']}); run again to resume")
            rows[run.key] = self.journal.rows.get(run.key, row)
            self.progress(step, done / len(runs))
        self._cpu_s |= {run.key: rows[run.key].get("run_cpu_s", 0.0) for run in runs}
        return [rows[run.key] for run in runs]

    def _round(self, made: tuple[Change, ...]) -> Change | None:
        """Return the change that helps most after those made, if any does."""
        step = f"Change {len(made) + 1} of at most {self.brief.changes}"
        (present,) = self._trials(f"{step}: finding the bottlenecks", [made], self.brief.screening, explain=True)
        seen = present["samples"]
        wait_s = pd.DataFrame(seen)["mean_wait_s"].mean()
        if wait_s < LEAST_GAIN_S:
            return None
        candidates = self._screened(step, made, seen)
        ranked = sorted((c for c in candidates if c.screened_gain_s > 0), key=lambda c: -c.screened_gain_s)
        if not (finalists := ranked[:FINALISTS]):
            return None
        designs = [made, *((*made, candidate.change) for candidate in finalists)]
        base, *judged = self._trials(f"{step}: judging the best", designs, self.brief.judging)
        least_s = max(LEAST_GAIN_S, LEAST_GAIN_SHARE * wait_s)
        for candidate, row in zip(finalists, judged, strict=True):
            if candidate.took(row if "samples" in base else base):
                candidate.judged_gain_s = float(gains_s([*seen, *base["samples"]], candidate.samples).mean())
                candidate.outcome = "another gained more" if candidate.judged_gain_s >= least_s else "too small a gain"
        best = max((c for c in finalists if c.judged_gain_s >= least_s), key=lambda c: c.judged_gain_s, default=None)
        if best is None:
            return None
        best.outcome = "chosen"
        return best.change

    def _screened(self, step: str, made: tuple[Change, ...], seen: list[Row]) -> list[Candidate]:
        """Screen a round's candidates in two halves, so that the second can be of the kinds that gain in the first."""
        brief, number = self.brief, len(made) + 1
        assert brief.network.drawing is not None
        rows, ids = locked_rows(brief.network.drawing, brief.locks)
        scene = Scene(Aims(rebuilt(brief.network, made), brief.network, seen, rows), made, ids)
        shortlist, found = Shortlist(scene, brief.moves, self._tried, brief.candidates), list[Candidate]()
        for half, count in enumerate((math.ceil(brief.candidates / 2), brief.candidates), start=1):
            candidates = [Candidate(number, change) for change in shortlist.take(count - len(found))]
            designs = [(*made, candidate.change) for candidate in candidates]
            trials = self._trials(f"{step}: screening, part {half} of 2", designs, brief.screening)
            for candidate, row in zip(candidates, trials, strict=True):
                if candidate.took(row):
                    candidate.screened_gain_s = float(gains_s(seen, candidate.samples).mean())
            self._tried += candidates
            found += candidates
        return found
