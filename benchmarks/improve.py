"""Improve a city under heavy demand, and compare its three changes with three random ones, on unseen samples."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import uam_geo
from uam_geo.study.demand import DemandModel, pairs_of
from uam_geo.study.design.aims import Aims
from uam_geo.study.design.changes import Change
from uam_geo.study.design.moves import MOVES, Scene
from uam_geo.study.design.trial import trial
from uam_geo.study.metrics.comparison import interval

UNSEEN = range(5000, 5006)
DRAWS = 3


def waits_s(
    network: uam_geo.TrackNetwork, changes: list[Change], model: DemandModel, per_hour: int
) -> pd.Series | None:
    """Return the mean wait in each unseen sample; None if the changes are refused."""
    row = trial(network, changes, model, per_hour, UNSEEN, explain=False, effort=1.0)
    return pd.DataFrame(row["samples"])["mean_wait_s"] if "samples" in row else None


def main(corridors: Path, vertiports: Path, per_hour: int, out: Path | None) -> None:
    """Search, read the changed design from its files, and measure it and the random designs."""
    settings = uam_geo.Settings(demand_period="1 h")
    network, started = uam_geo.network_from_files(corridors, vertiports, settings=settings), time.process_time()
    with tempfile.TemporaryDirectory() as scratch:
        found = uam_geo.improve_design(network, per_hour, out=out or scratch, workers=1)
        print(found.summary["headline"], *found.changes["words"], sep="\n  ")
        print(f"{time.process_time() - started:.0f} s of CPU; {found.summary['cpu_s']:.0f} s of it in trials")
        better = uam_geo.network_from_files(
            *(found.folder / f"{n}.gpkg" for n in ("corridors", "vertiports")), settings=settings
        )
    model = DemandModel(tuple(sorted(pairs_of(network))), settings, seed=0)
    before = waits_s(network, [], model, per_hour)
    gains = [100 * gain / before.mean() for gain in interval(before - waits_s(better, [], model, per_hour))]
    print("Read from its files, on other samples: {:.0f} % less ({:.0f} to {:.0f})".format(*gains))

    scene = Scene(Aims(network, network, trial(network, [], model, per_hour, [0], explain=True)["samples"], ()), (), ())
    offers = [changes for move in MOVES.values() if (changes := list(move.propose(scene)))]
    random, cuts = np.random.default_rng(0), []
    while len(cuts) < DRAWS:  # A kind at random, and then any of its changes; a design that is refused is drawn again.
        changes = [
            kind[random.integers(len(kind))] for kind in (offers[k] for k in random.integers(len(offers), size=3))
        ]
        if (after := waits_s(network, changes, model, per_hour)) is not None:
            cuts.append(100 * (1 - after.mean() / before.mean()))
    print(f"Three random changes: {np.mean(cuts):.0f} % less ({min(cuts):.0f} to {max(cuts):.0f} in {DRAWS} draws)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corridors", type=Path)
    parser.add_argument("vertiports", type=Path)
    parser.add_argument("per_hour", type=int, help="random requests in an hour")
    parser.add_argument("--out", type=Path, help="keep the folder of the search here")
    warnings.simplefilter("ignore", uam_geo.InputWarning)
    main(**vars(parser.parse_args()))
