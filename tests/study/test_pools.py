import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import distributed
import pytest

from tests.study import tiny
from uam_geo.errors import InputError
from uam_geo.study.execution import pools
from uam_geo.study.execution.journal import JOURNAL
from uam_geo.study.execution.run import Run

ROOT = Path(__file__).resolve().parents[2]


@contextmanager
def running(module, *arguments, **options):
    with subprocess.Popen([sys.executable, "-m", module, *map(str, arguments)], cwd=ROOT, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def cluster(folder):
    file = folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    worker = ["worker", *local, "--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--local-directory", folder]
    with ExitStack() as stack:
        commands = (["scheduler", *local, "--port", "0"], worker, worker)
        processes = [stack.enter_context(running("tests.study.loopback_dask", *command)) for command in commands]

        def wait_until(condition):
            while not condition():
                assert [process.poll() for process in processes] == [None] * 3
                time.sleep(0.1)

        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        with distributed.Client(json.loads(file.read_text())["address"], set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == 2)
            yield client


def test_the_rows_are_the_same_serially_in_parallel_on_dask_and_after_a_kill(tmp_path):
    serial = tiny.rows(tmp_path / "serial", workers=1)
    assert [row for row in serial if "error" in row] == []
    assert any(row.get("deviation_total_min") for row in serial)

    assert tiny.rows(tmp_path / "parallel", workers=2) == serial

    with cluster(tmp_path) as client:
        assert tiny.rows(tmp_path / "dask", scheduler=client.scheduler.address) == serial
        performed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert all(address.startswith("tcp://127.0.0.1:") and count for address, count in performed.items())
    assert sum(performed.values()) == len(serial)

    with running("tests.study.tiny", tmp_path / "killed", stdout=subprocess.PIPE, text=True) as study:
        next(line for line in study.stdout if "stage 3" in line and "None" not in line)
    kept = (tmp_path / "killed" / JOURNAL).read_bytes().rpartition(b"\n")[0]
    assert 0 < kept.count(b"\n") < len(serial)
    assert tiny.rows(tmp_path / "killed", workers=1) == serial
    journal = (tmp_path / "killed" / JOURNAL).read_bytes()
    assert journal.startswith(kept)
    assert journal.count(b"\n") == 1 + len(serial)


def misbehave(_, number):
    print("noise on standard output")
    if number == 0:
        raise ValueError("no good")
    if number == 1:
        os._exit(7)
    return {"square": number**2}


def test_a_run_that_raises_or_whose_process_dies_loses_no_other():
    from tests.study.test_pools import misbehave  # under the name by which a worker finds it

    runs = [Run({"number": number}, misbehave, tiny.crossroads(), (number,)) for number in range(5)]
    with pools.open_pool(2, None) as pool:
        rows = {run.labels["number"]: row for run, row in pool(runs)}
    assert rows[0] == {"error": "ValueError: no good"}
    assert "its process ended" in rows[1]["error"]
    assert [rows[number]["square"] for number in (2, 3, 4)] == [4, 9, 16]


UNGUARDED_SCRIPT = """
import os, sys, time
from dataclasses import make_dataclass
from uam_geo.study.execution.pools import open_pool
from uam_geo.study.execution.run import Run

def work(_, seconds):
    print("working" if seconds else "", file=sys.stderr, flush=True)
    time.sleep(seconds)
    return {}

with open_pool(2, None) as pool:
    list(pool([Run({}, work, make_dataclass("Network", [])(), (seconds,)) for seconds in (0, 100)]))
"""


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_no_worker_outlives_a_study_that_is_stopped(tmp_path, stop):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], stderr=subprocess.PIPE, text=True) as study:
        assert "working\n" in study.stderr
        study.send_signal(stop)
        study.communicate(timeout=30)  # The pipe closes only when every process that shares it has ended.
    assert study.returncode == -stop


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        pool = pools.open_pool(None, f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"), pool:
            pass
