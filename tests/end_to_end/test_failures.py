import json
import signal
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from gridhedge.client.jobs.services import SERVICE_NAMES, load_services
from gridhedge.real_time.service import dispatch
from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.real_time import DispatchHour
from gridhedge_shared.bus.commit import Committer
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.service import Service
from gridhedge_shared.bus.settings import BusSettings
from gridhedge_shared.errors import RunError
from tests.support.processes import gone, gridhedge, is_worker, started, wait_until
from tests.support.results import Results, assert_same_results

ALL_BUT_REAL_TIME = load_services(set(SERVICE_NAMES) - {"real_time"})


def test_a_failing_stage_ends_the_run_with_its_cause(server, tmp_path):
    def break_on_the_second_day(command, facts):
        if command.period == "2025-06-03h07":
            raise RunError("the meter melted")
        return dispatch(command, facts)

    broken = Service("real_time", {DispatchHour: break_on_the_second_day})
    with hosted_in_background(server, [*ALL_BUT_REAL_TIME, broken], BusSettings()):
        result = gridhedge("run", "nine-bus", "--redis", server, "--out", tmp_path, "--json")
    message = "real_time failed for 2025-06-03h07: the meter melted"
    assert result.returncode == 1
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    run = Results(tmp_path)
    assert json.loads(result.stdout) == run.summary
    assert (run.summary["status"], run.summary["failure"]) == ("failed", message)
    assert len(run.wide("prices", "real_time")) == (24 + 7) * 12
    assert message in (tmp_path / "report.html").read_text()


def test_a_service_that_nobody_runs_ends_the_run(server, play, monkeypatch):
    monkeypatch.setenv("GRIDHEDGE_PATIENCE_SECONDS", "0.5")
    with hosted_in_background(server, ALL_BUT_REAL_TIME, BusSettings()):
        run = play("nine-bus", url=server, status="failed")
    assert "real_time failed for 2025-06-02h00: no replica is running" in run.summary["failure"]
    assert run.summary["production_cost"] is None


@pytest.mark.parametrize(
    ("mishap", "message"),
    [
        (lambda redis: redis.flushall(), "no longer holds the run"),
        (lambda redis: redis.shutdown(), "stopped answering"),
    ],
)
def test_losing_the_server_ends_the_run(server, redis, tmp_path, mishap, message):
    arguments = ("run", "nine-bus", "--redis", server, "--out", tmp_path)
    with started(*arguments, GRIDHEDGE_PATIENCE_SECONDS="2") as run:
        wait_until(lambda: redis.keys("gridhedge:run:*:log"))
        mishap(redis)
        assert run.wait(120) == 1
        assert message in run.stderr.read()


def test_a_service_that_loses_its_group_exits_with_an_error(server, redis):
    with started("serve", "bidding", "--redis", server, GRIDHEDGE_CLAIM_SECONDS="1") as service:
        wait_until(lambda: redis.exists(streams.presence("bidding")))
        redis.flushall()
        assert service.wait(60) == 1
        assert "bidding lost its consumer group" in service.stderr.read()


def test_delivering_every_command_twice_changes_nothing(play, nine_bus, redis, server, monkeypatch):
    complete, repeated = Committer.complete, set()

    def complete_and_repeat(committer, delivery, *outcome):
        complete(committer, delivery, *outcome)
        if delivery.body not in repeated:
            repeated.add(delivery.body)
            redis.xadd(streams.inbox(delivery.service), {"__data__": delivery.body})

    monkeypatch.setattr(Committer, "complete", complete_and_repeat)
    with hosted_in_background(server, load_services(["all"]), BusSettings()):
        run = play("nine-bus", url=server)
    assert len(repeated) > 3 * 24
    assert_same_results(nine_bus, run)


@pytest.mark.parametrize("victim", ["command", "first worker", "second worker"])
def test_a_comparison_leaves_no_process_whichever_is_killed(tmp_path, victim):
    with started("compare", "nine-bus", "--days", 120, "--workers", 2, "--out", tmp_path) as job:
        wait_until(lambda: len(list(tmp_path.glob("*/*/progress.json"))) == 2)
        children = (command := psutil.Process(job.pid)).children(recursive=True)
        first, second = filter(is_worker, children)
        {"command": command, "first worker": first, "second worker": second}[victim].kill()
        assert job.wait(120) != 0
        assert ("its process died" in job.stderr.read()) == (victim != "command")
    wait_until(lambda: all(map(gone, children)))


@pytest.mark.parametrize("signal_number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
def test_a_killed_run_leaves_no_process_and_does_not_look_complete(tmp_path, signal_number):
    with started("run", "nine-bus", "--days", 120, "--hedges", "none", "--out", tmp_path) as run:
        assert "done (1 of 120)" in run.stderr.readline()
        children = psutil.Process(run.pid).children(recursive=True)
        assert any(map(is_worker, children))
        [server_folder] = [Path(child.cwd()) for child in children if "server" in child.name()]
        run.send_signal(signal_number)
        assert run.wait(120) != 0
    wait_until(lambda: all(map(gone, children)))
    assert not server_folder.exists()
    assert Results(tmp_path).summary["status"] == "failed"


def test_separate_processes_give_the_embedded_tables(nine_bus, server, redis, tmp_path):
    with ExitStack() as stack:
        processes = [
            stack.enter_context(started("serve", name, "--redis", server)) for name in SERVICE_NAMES
        ]
        for process in processes:
            assert "Serving" in process.stderr.readline()
        result = gridhedge("run", "nine-bus", "--redis", server, "--out", tmp_path)
        assert result.returncode == 0, result.stderr
        for process in processes:
            process.terminate()
        assert [process.wait(60) for process in processes] == [0] * len(SERVICE_NAMES)
    assert_same_results(nine_bus, Results(tmp_path))
    assert redis.keys("gridhedge:run*") == []
