"""Measure the CPU time of building a network and of finding and shaping routes between random vertiports."""

import argparse
import time

import numpy as np

from uam_geo.cli.options import settings_from
from uam_geo.io.readers.corridors import read_corridors
from uam_geo.io.readers.vertiports import read_vertiports
from uam_geo.network.builder.build import build_network

PAIRS = 200


def main() -> None:
    """Print one row of a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corridors")
    parser.add_argument("vertiports")
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE")
    arguments = parser.parse_args()
    corridors, vertiports = read_corridors(arguments.corridors), read_vertiports(arguments.vertiports)
    settings = settings_from(None, arguments.settings)

    start = time.process_time()
    network = build_network(corridors, vertiports, settings)
    built = time.process_time()
    linked = network.vertiports["id"][network.vertiports["linked"]].tolist()
    pairs = {(a, b) for a, b in np.random.default_rng(0).choice(linked, (PAIRS, 2)).tolist() if a != b}
    for origin, destination in sorted(pairs):
        network.route(origin, destination)
    routed = time.process_time()
    print(
        f"| {len(corridors):,} | {len(linked):,} of {len(vertiports):,} | {network.graph.number_of_edges():,} "
        f"| {built - start:.1f} s | {1000 * (routed - built) / len(pairs):.0f} ms |"
    )


if __name__ == "__main__":
    main()
