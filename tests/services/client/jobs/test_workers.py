"""Worker processes, as a caller of any kind meets them."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor
from functools import partial

import psutil
import pytest

from gridhedge.client.jobs.workers import in_workers
from tests.support.processes import gone, is_worker

FOR_EVER = partial(time.sleep, 3600)
UNGUARDED = """
import os, sys
from functools import partial
from gridhedge.client.jobs.workers import in_workers

print("begun", flush=True)
main, variables = sys.modules["__main__"], dict(os.environ)
with in_workers([os.getppid, partial(print, "aside", flush=True)], 2) as futures:
    print([future.result() for future in futures] == [os.getpid(), None])
print(sys.modules["__main__"] is main, dict(os.environ) == variables)
"""


@pytest.mark.parametrize("words", [["script.py"], ["-m", "script"], ["-c", UNGUARDED], ["-"]])
def test_the_callers_own_code_is_run_once(tmp_path, words):
    (tmp_path / "script.py").write_text(UNGUARDED)
    command = [sys.executable, *words]
    result = subprocess.run(
        command, cwd=tmp_path, input=UNGUARDED, capture_output=True, text=True, check=False
    )
    assert (result.stdout, result.stderr) == ("begun\nTrue\nTrue True\n", "aside\n")


FROM_WORKERS = """
import multiprocessing, os, joblib
from gridhedge.client.jobs.workers import in_workers

def has_a_child():
    with in_workers([os.getppid], 1) as (future,):
        return future.result() == os.getpid()

print(has_a_child(), multiprocessing.get_start_method(allow_none=True))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(has_a_child))
print(*joblib.Parallel(2)([joblib.delayed(has_a_child)()]))
"""


def test_the_caller_may_have_a_pool_of_its_own():
    printed = subprocess.check_output([sys.executable, "-c", FROM_WORKERS], text=True)
    assert printed == "True None\nTrue\nTrue\n"


def test_a_file_in_the_working_folder_is_not_taken_for_a_module(tmp_path, monkeypatch):
    (tmp_path / "signal.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    with in_workers([os.getppid], 1) as (future,):
        assert future.result() == os.getpid()


def test_a_worker_leaves_ctrl_c_to_its_parent():
    with in_workers([partial(signal.raise_signal, signal.SIGINT)], 1) as (future,):
        assert future.exception() is None


def test_the_death_of_the_last_worker_is_noticed_while_the_others_work():
    with in_workers([FOR_EVER, partial(os._exit, 1)], 2) as futures:
        assert all(isinstance(one.exception(60), BrokenExecutor) for one in futures)


def test_the_end_of_the_block_ends_the_work():
    with in_workers([FOR_EVER] * 3, 2):
        workers = [one for one in psutil.Process().children() if not gone(one) and is_worker(one)]
    assert len(workers) == 2
    assert all(map(gone, workers))
