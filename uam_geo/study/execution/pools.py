"""Where runs are performed: in this process, in one process per core, or on a Dask cluster."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any, TypeAlias

from uam_geo.errors import InputError, UamGeoError
from uam_geo.study.execution.run import Row, Run, failure, perform

Pool: TypeAlias = Callable[[Sequence[Run]], Iterator[tuple[Run, Row]]]
"""Performs runs, and yields each with its row as soon as it ends."""

CONNECT_TIMEOUT_S = 10


def open_pool(workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    """Return the pool of a Dask `scheduler`, or else of `workers` local processes: by default, one per core."""
    if workers is not None and scheduler is not None:
        raise InputError("a Dask cluster has its own workers; give either the number of workers or the scheduler")
    if workers is not None and workers < 1:
        raise InputError(f"the number of workers must be 1 or more, not {workers}")
    if scheduler is not None:
        return _cluster(scheduler)
    count = workers or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    return nullcontext(_serially) if count == 1 else _processes(count)


def _serially(runs: Sequence[Run]) -> Iterator[tuple[Run, Row]]:
    return ((run, perform(run)) for run in runs)


@contextmanager
def _processes(count: int) -> Iterator[Pool]:
    """Give each of `count` threads a worker process.

    Unlike those of a `ProcessPoolExecutor`, a worker that dies takes only its own run with it, none outlives a study
    that is killed, and the caller's script needs no ``__main__`` guard.
    """
    workers: dict[int, subprocess.Popen[bytes]] = {}
    starting, closed = threading.Lock(), threading.Event()

    def send(run: Run) -> Row:
        with starting:
            if closed.is_set():
                return failure(InterruptedError("the study was stopped"))
            thread = threading.get_ident()
            worker = workers[thread] = workers.get(thread) or _start_worker()
        assert worker.stdin and worker.stdout  # noqa: PT018
        try:
            worker.stdin.write(pickle.dumps(replace(run, network=replace(run.network))))
            worker.stdin.flush()
            return dict(pickle.load(worker.stdout))
        except (EOFError, OSError, pickle.UnpicklingError):
            return failure(ChildProcessError(f"its process ended with status {_end(workers.pop(thread))}"))

    def pool(runs: Sequence[Run]) -> Iterator[tuple[Run, Row]]:
        futures = {threads.submit(send, run): run for run in runs}
        return ((futures[future], future.result()) for future in as_completed(futures))

    threads = ThreadPoolExecutor(count)
    try:
        yield pool
    finally:
        with starting:
            closed.set()
            for worker in list(workers.values()):
                worker.kill()
        threads.shutdown(cancel_futures=True)
        for worker in workers.values():
            _end(worker)


def _start_worker() -> subprocess.Popen[bytes]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "uam_geo.study.execution.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _end(worker: subprocess.Popen[bytes]) -> int:
    with suppress(OSError), worker:  # What it had not read cannot be flushed.
        worker.kill()
    return worker.wait()


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask; install it with: pip install 'uam-geo[dask]'") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address!r} ({error}); give the address that 'dask scheduler' prints"
        ) from None

    def pool(runs: Sequence[Run]) -> Iterator[tuple[Run, Row]]:
        futures = {client.submit(perform, replace(run, network=replace(run.network)), pure=False): run for run in runs}
        for future in dask.as_completed(futures, loop=client.loop):
            if future.cancelled():
                raise UamGeoError(f"the Dask scheduler at {address} dropped the study; run it again to resume")
            yield futures[future], failure(future.exception()) if future.status == "error" else future.result()

    with client:
        yield pool
