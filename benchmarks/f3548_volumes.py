"""Export results as F3548 volumes, and count the flights whose volumes meet, with the tests' independent check.

python -m benchmarks.f3548_volumes RESULT_DIR...
"""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import uam_geo
from tests.io.exports.intents import pairs_that_meet


def measure(folder: str) -> None:
    """Print one result's figures. The time is processor time."""
    result = uam_geo.load_result(folder)
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        path, started = Path(scratch, "intents.json"), time.process_time()
        result.export(path, to="f3548")
        seconds, text = time.process_time() - started, path.read_text(encoding="utf-8")
    document = json.loads(text)
    counts = [len(intent["details"]["volumes"]) for intent in document["operational_intents"]]
    print(
        f"{folder}: {len(counts):,} intents, {len(pairs_that_meet(document))} pairs meet "
        f"({len(document['intents_that_meet'])} declared); volumes per intent: median {np.median(counts):.0f}, "
        f"most {max(counts)}; {len(text) / 1e6:.1f} MB in {seconds:.1f} s"
    )


if __name__ == "__main__":
    for name in sys.argv[1:]:
        measure(name)
