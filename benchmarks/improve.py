"""Improve a city under heavy demand, and compare its three changes with three random ones, on unseen samples."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import uam_geo
from uam_geo.study.design.aims import Aims
from uam_geo.study.design.changes import Change
from uam_geo.study.design.moves import MOVES, Scene
from uam_geo.study.design.trial import trial
from uam_geo.study.load import Load, load_on
from uam_geo.study.metrics.comparison import interval

UNSEEN = range(5000, 5006)


def waits_s(network: uam_geo.TrackNetwork, changes: list[Change], load: Load, samples: range) -> pd.Series | None:
    """Return the mean wait in each sample; None if the changes are refused."""
    row = trial(network, changes, load.model, load.per_hour, samples, explain=False, final=True)
    return pd.DataFrame(row["samples"])["mean_wait_s"] if "samples" in row else None


def waits_after_random_changes_s(network: uam_geo.TrackNetwork, load: Load) -> pd.Series:
    """Return the wait in each unseen sample, on a design of its own: three random kinds, and any change of each."""
    seen = trial(network, [], load.model, load.per_hour, [0], explain=True)["samples"]
    scene = Scene(Aims(network, network, seen, ()), (), ())
    offers = [changes for move in MOVES.values() if (changes := list(move.propose(scene)))]
    random, found = np.random.default_rng(0), []
    while left := UNSEEN[len(found) :]:  # A design that is refused is drawn again.
        kinds = [offers[k] for k in random.integers(len(offers), size=3)]
        if (
            after := waits_s(network, [kind[random.integers(len(kind))] for kind in kinds], load, left[:1])
        ) is not None:
            found.append(after.item())
    return pd.Series(found)


def main(corridors: Path, vertiports: Path, flights: int, period: str | None, out: Path | None) -> None:
    """Search in one process, read the changed design from its files, and measure it and the random designs."""
    settings = uam_geo.Settings(**{"demand_period": period} if period else {})
    network, started = uam_geo.network_from_files(corridors, vertiports, settings=settings), time.process_time()
    with tempfile.TemporaryDirectory() as scratch:
        found = uam_geo.improve_design(network, flights, out=out or scratch, workers=1)
        print(found.summary["headline"], found.summary["demand"], *found.changes["words"], sep="\n  ")
        print(f"{time.process_time() - started:.0f} s of CPU; {found.summary['cpu_s']:.0f} s in trials", flush=True)
        files = (found.folder / f"{name}.gpkg" for name in ("corridors", "vertiports"))
        better = uam_geo.network_from_files(*files, settings=settings)
    load = load_on(network, flights, seed=0)
    before = waits_s(network, [], load, UNSEEN)
    for name, after in (
        ("Read from its files", waits_s(better, [], load, UNSEEN)),
        ("Three random changes", waits_after_random_changes_s(network, load)),
    ):
        cuts = (100 * gain_s / before.mean() for gain_s in interval(before - after))
        print("{}, on {} more samples: {:.0f} % less ({:.0f} to {:.0f})".format(name, len(UNSEEN), *cuts))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corridors", type=Path)
    parser.add_argument("vertiports", type=Path)
    parser.add_argument("flights", type=int, help="as for --random-flights")
    parser.add_argument("--period", help='the setting demand_period, such as "1 h"')
    parser.add_argument("--out", type=Path, help="keep the folder of the search here")
    warnings.simplefilter("ignore", uam_geo.InputWarning)
    main(**vars(parser.parse_args()))
