"""Ctrl-C at any moment, and what it leaves in a run's folder."""

import signal
import subprocess
import sys
import tomllib

import psutil
import pytest

from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.jobs import filing
from gridhedge.client.store.folder import RunFolder
from tests.support.manual import ROOT
from tests.support.playing import play_into
from tests.support.processes import gone, is_worker, started, wait_until
from tests.support.results import Results
from tests.support.scenarios import scenario, thermal, write


def test_a_day_that_is_being_filed_is_kept(deployment, tmp_path, monkeypatch):
    write_parts = filing.write_parts

    def interrupted_once(folder, part, rows):
        if part != "0":
            monkeypatch.setattr(filing, "write_parts", write_parts)
            raise KeyboardInterrupt
        write_parts(folder, part, rows)

    monkeypatch.setattr(filing, "write_parts", interrupted_once)
    prepared = prepare(write(tmp_path, scenario([thermal("gas", 200, 20)], {"1": 100})))
    with pytest.raises(KeyboardInterrupt):
        play_into(prepared, RunFolder(tmp_path / "run"), deployment)
    run = Results(tmp_path / "run")
    assert run.summary["days_completed"] == 1
    assert run.dollars("gas") == run.table("daily").revenue.max() == 24 * 100 * 20


# As many a compiled module does, the import prints whatever stops it, and raises something else.
CTRL_C_WITHIN_AN_IMPORT = """
import os, signal, sys, time, traceback
signal.signal(signal.SIGINT, signal.default_int_handler)
module = sys.argv.pop(1)

class Finder:
    def find_spec(self, name, *_):
        if name == module:
            try:
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(0.1)
            except KeyboardInterrupt:
                traceback.print_exc()
                raise ImportError(name)

sys.meta_path.insert(0, Finder())
"""
AS_A_MODULE = "import runpy; runpy.run_module('gridhedge', run_name='__main__')"
ENTRY = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]["gridhedge"]
AS_INSTALLED = "from {} import {} as entry; entry()".format(*ENTRY.split(":"))


@pytest.mark.parametrize(
    ("start", "module", "code"),
    [
        (AS_INSTALLED, "typer", 130),
        (AS_A_MODULE, "typer", 130),
        (AS_A_MODULE, "numpy", 130),
        (AS_A_MODULE, "gridhedge.client.jobs.recorder", 1),
    ],
    ids=["installed", "first import", "a command's import", "while the run is open"],
)
def test_ctrl_c_within_an_import_ends_the_command_in_one_line(
    server, redis, tmp_path, start, module, code
):
    path = write(tmp_path, scenario([thermal("gas", 200, 20)], {"1": 100}))
    words = [module, "run", path, "--out", tmp_path / "run", "--redis", server]
    result = subprocess.run(
        [sys.executable, "-c", CTRL_C_WITHIN_AN_IMPORT + start, *words],
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode, result.stderr.count("\n")) == (code, 1), result.stderr
    assert result.stderr.startswith("Interrupted.")
    assert redis.keys("gridhedge:run*") == []


def test_ctrl_c_while_the_services_start_does_not_hang(tmp_path):
    script = """
import os, signal, sys, time, anyio.from_thread
signal.signal(signal.SIGINT, signal.default_int_handler)
run = anyio.from_thread.run_eventloop

def interrupted(*arguments, **options):
    time.sleep(0.1)
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.1)
    run(*arguments, **options)

anyio.from_thread.run_eventloop = interrupted
"""
    path = write(tmp_path, scenario([thermal("gas", 200, 20)], {"1": 100}))
    command = [sys.executable, "-c", script + AS_A_MODULE, "run", path, "--out", tmp_path / "run"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1), result.stderr


def test_ctrl_c_ends_a_comparison_and_its_workers_in_one_line(tmp_path):
    with started("compare", "nine-bus", "--days", 120, "--workers", 2, "--out", tmp_path) as job:
        wait_until(lambda: len(list(tmp_path.glob("*/*/progress.json"))) == 2)
        children = psutil.Process(job.pid).children(recursive=True)
        for process in (*filter(is_worker, children), job):
            process.send_signal(signal.SIGINT)
        assert job.wait(60) == 1
        said = job.stderr.read()
    assert said == f"Interrupted. To go on, run again with --out {tmp_path} --resume.\n"
    wait_until(lambda: all(map(gone, children)))
