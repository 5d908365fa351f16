import os
import shutil
import signal
import socket
import subprocess
import sys
from dataclasses import dataclass

import pytest

from tests.study import loopback_dask, tiny
from uam_geo.errors import InputError
from uam_geo.study.execution import pools
from uam_geo.study.execution.journal import JOURNAL
from uam_geo.study.execution.run import Run


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    """The rows of the tiny study, and its folder as a kill in the last stage would have left it."""
    folder = tmp_path_factory.mktemp("serial")

    def copy_once(step, done):
        if "stage 3" in step and done and not (folder / "killed").exists():
            shutil.copytree(folder / "running", folder / "killed")

    rows = tiny.rows(folder / "running", workers=1, progress=copy_once)
    assert [row for row in rows if "error" in row] == []
    assert any(row.get("deviation_total_min") for row in rows)
    return rows, folder / "killed"


def test_the_rows_are_the_same_in_parallel(serial, tmp_path):
    assert tiny.rows(tmp_path, workers=2) == serial[0]


def test_the_rows_are_the_same_on_dask(serial, tmp_path):
    with loopback_dask.cluster(tmp_path) as cluster:
        assert tiny.rows(tmp_path / "study", scheduler=cluster.scheduler_address) == serial[0]
        performed = [worker.state.executed_count for worker in cluster.workers.values()]
    assert all(performed)
    assert sum(performed) == len(serial[0])


def test_a_study_that_was_killed_performs_only_the_runs_that_it_lacks(serial):
    rows, folder = serial
    kept = (folder / JOURNAL).read_bytes()
    assert 1 < kept.count(b"\n") < len(rows)
    assert tiny.rows(folder, workers=1) == rows
    journal = (folder / JOURNAL).read_bytes()
    assert journal.startswith(kept)
    assert journal.count(b"\n") == 1 + len(rows)


def test_a_run_that_raises_or_whose_process_dies_loses_no_other():
    # Both are local, so they are sent whole, and the workers need not import the engine.
    @dataclass(eq=False)
    class Network:
        pass

    def misbehave(_, number):
        print("noise on standard output")
        if number == 0:
            raise ValueError("no good")
        if number == 1:
            os._exit(7)
        return {"square": number**2}

    runs = [Run({"number": number}, misbehave, Network(), (number,)) for number in range(5)]
    with pools.open_pool(2, None) as pool:
        rows = {run.labels["number"]: row for run, row in pool(runs)}
    assert rows[0] == {"error": "ValueError: no good"}
    assert "its process ended" in rows[1]["error"]
    assert [rows[number]["square"] for number in (2, 3, 4)] == [4, 9, 16]


UNGUARDED_SCRIPT = """
import os, signal, sys, time
from dataclasses import make_dataclass
from uam_geo.study.execution.pools import open_pool
from uam_geo.study.execution.run import Run

def work(_, seconds):
    print("working" if seconds else "", file=sys.stderr, flush=True)
    time.sleep(seconds)
    return {}

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it as ignored.
with open_pool(2, None) as pool:
    list(pool([Run({}, work, make_dataclass("Network", [], eq=False)(), (seconds,)) for seconds in (0, 100)]))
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
