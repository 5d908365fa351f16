"""The unit of a study's work."""

import json
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from uam_geo.network.tracks import TrackNetwork

Row: TypeAlias = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Run:
    """A call of ``function(network, *arguments)``, which returns a row of plain values.

    Attributes
    ----------
    labels
        What tells it from every other run of the study.
    """

    labels: Mapping[str, str | float]
    function: Callable[..., Row]
    network: "TrackNetwork"
    arguments: tuple[Any, ...]

    @property
    def key(self) -> str:
        """The labels as one text."""
        return json.dumps(dict(self.labels), sort_keys=True)


def perform(run: Run) -> Row:
    """Return a run's row, with its CPU time; if it fails, a row with the ``error``."""
    started = time.thread_time()
    try:
        # A copy has no cached routes or regions, whose order would depend on what this process ran before.
        row = run.function(replace(run.network), *run.arguments)
    except Exception as error:  # noqa: BLE001 (one failed run must lose no other)
        return failure(error)
    return row | {"run_cpu_s": time.thread_time() - started}


def failure(error: BaseException) -> Row:
    """Return the row of a run that failed."""
    return {"error": f"{type(error).__name__}: {error}"}
