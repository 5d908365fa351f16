"""A process that performs the runs that arrive on its standard input, and ends when that closes."""

import os
import pickle
import signal
import sys
from contextlib import suppress
from pathlib import Path


def serve() -> None:
    """Answer each pickled run with its pickled row."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The study hears Ctrl-C, and ends its workers.
    answers = os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)  # HiGHS may print.
    from uam_geo.study.execution.run import perform

    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError), answers:
        while True:
            pickle.dump(perform(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()


if __name__ == "__main__":
    serve()
