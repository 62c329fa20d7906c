"""A server that forgets, is full or is old, and commands that must leave nothing on it."""

import signal
import subprocess
import sys

import pytest

from gridhedge import api
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.jobs.services import load_services
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.envelope import REVISION
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_shared.bus import inspection
from gridhedge_shared.bus.client import RunClient
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import BusSettings, settings_from_environment
from gridhedge_shared.errors import InputError, RunError
from tests.deployment.test_recovery import across_a_month
from tests.support import scenarios
from tests.support.playing import play_into
from tests.support.processes import started, wait_until
from tests.support.results import Results, assert_same_results

pytestmark = pytest.mark.xdist_group("losses")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return scenarios.write(tmp_path_factory.mktemp("scenario"), across_a_month())


@pytest.fixture(scope="module")
def undisturbed(play, path):
    return play(path)


@pytest.fixture
def served(durable, monkeypatch):
    monkeypatch.setenv("GRIDHEDGE_CLAIM_SECONDS", "0.5")
    with hosted_in_background(durable.url, load_services(["all"]), settings_from_environment()):
        yield durable


def on_day(number, mishap):
    return lambda message: (
        isinstance(message, DayTallied) and message.days_done == number and mishap(message.run)
    )


def test_days_that_the_server_forgets_and_plays_again_are_filed_once(
    served, path, undisturbed, tmp_path
):
    lengths = []

    def note(message):
        if isinstance(message, DayTallied):
            lengths.append(served.client.info("persistence")["aof_current_size"])
            if message.days_done == 6:
                served.lose_last_writes(lengths[-1] - lengths[0])

    summary = play_into(prepare(path), RunFolder(tmp_path), served.url, note)
    if summary.failure:
        play_into(prepare(path), RunFolder(tmp_path), served.url, resume=True)
    assert_same_results(undisturbed, Results(tmp_path))
    assert len(Results(tmp_path).events("day_settled")) == 7


@pytest.mark.parametrize("key", [streams.index, streams.log, streams.inputs])
def test_a_run_whose_key_is_deleted_ends_with_its_cause_and_resumes(
    served, path, undisturbed, tmp_path, key
):
    delete = on_day(2, lambda run: served.client.delete(key(run)))
    failure = play_into(prepare(path), RunFolder(tmp_path), served.url, delete).failure
    assert "Redis" in failure or "the server does not hold" in failure
    play_into(prepare(path), RunFolder(tmp_path), served.url, resume=True)
    assert_same_results(undisturbed, Results(tmp_path))


def test_a_log_that_is_lost_before_any_of_it_is_read_does_not_pass_for_a_whole_run(
    served, tmp_path, monkeypatch
):
    """The services go on from what they remember, and begin the log again."""
    path = scenarios.write(tmp_path, across_a_month(1))
    start = RunClient.start

    def start_and_lose_all_but_the_end(client, *arguments):
        start(client, *arguments)
        log = streams.log(client.run)
        [tally] = wait_until(
            lambda: [x for x, body in served.client.xrange(log) if "day_tallied" in str(body)[:80]]
        )
        served.client.xtrim(log, minid=tally, approximate=False)

    with monkeypatch.context() as patch:
        patch.setattr(RunClient, "start", start_and_lose_all_but_the_end)
        summary = play_into(prepare(path), folder := RunFolder(tmp_path / "run"), served.url)
    assert (summary.days_completed, summary.status) == (0, "failed")
    assert "Redis has lost the run's log" in summary.failure
    assert play_into(prepare(path), folder, served.url, resume=True).status == "complete"


@pytest.mark.parametrize("flag", ["resume", "overwrite"])
def test_a_run_that_is_killed_before_it_has_a_log_leaves_no_keys_to_the_next(
    served, path, undisturbed, tmp_path, flag
):
    script = (
        "import os, sys, gridhedge; from gridhedge_shared.bus.client import RunClient\n"
        "start = RunClient.start\n"
        "RunClient.start = lambda *arguments: (start(*arguments), os._exit(9))\n"
        "gridhedge.run(sys.argv[1], out=sys.argv[2], redis=sys.argv[3])"
    )
    assert subprocess.call([sys.executable, "-c", script, path, tmp_path, served.url]) == 9
    assert served.client.keys("gridhedge:run:*")
    assert not RunFolder(tmp_path).events.exists()
    api.run(path, out=tmp_path, redis=served.url, **{flag: True})
    assert served.client.keys("gridhedge:run*") == []
    assert not RunFolder(tmp_path).open_run.exists()
    assert_same_results(undisturbed, Results(tmp_path))


def test_a_lost_command_is_noticed(server, redis, path, tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDHEDGE_CLAIM_SECONDS", "0.5")

    def lose(message):
        if message.kind == "forecast_day":
            redis.xtrim(streams.inbox("forecasting"), 0, approximate=False)

    with hosted_in_background(server, load_services(["timeline"]), BusSettings()):
        failure = play_into(prepare(path), RunFolder(tmp_path), server, lose).failure
    assert "no service has work of it left, and yet it is not done" in failure


def test_a_run_can_be_cancelled_on_a_full_server(redis):
    redis.hset(streams.inputs("full"), "input", "{}")
    redis.hset(streams.RUNS, "full", "{}")
    redis.config_set("maxmemory", 1)
    inspection.cancel(redis, "full")
    assert redis.keys("gridhedge:run*") == []


@pytest.mark.parametrize("ending", ["", f"-r{REVISION - 1}", f"-r{REVISION + 1}"])
def test_services_of_another_revision_are_refused_before_the_folder_is_touched(
    server, redis, path, tmp_path, ending
):
    redis.set(streams.presence("crr"), f"crr-{'0' * 12}{ending}")
    with pytest.raises(RunError, match=r"crr is of another release.*Upgrade"):
        api.run(path, out=tmp_path / "run", redis=server)
    assert not (tmp_path / "run").exists()
    with hosted_in_background(server, load_services(["crr"]), BusSettings()):
        wait_until(lambda: redis.get(streams.presence("crr")).endswith(b"-r%d" % REVISION))
        inspection.check_revisions(redis)


def test_a_service_that_someone_else_wrote_is_not_refused(redis):
    redis.set(streams.presence("crr"), "my own auction")
    inspection.check_revisions(redis)


def test_an_interrupted_comparison_leaves_no_keys_and_resumes(served, path, tmp_path):
    out, redis = tmp_path / "comparison", served.client
    with started("compare", path, "--redis", served.url, "--out", out, "--workers", 1) as command:
        wait_until(lambda: redis.keys(streams.shelf("*")))
        with pytest.raises(InputError, match="A live run is writing"):
            api.compare(path, out=out, redis=served.url, overwrite=True)
        command.send_signal(signal.SIGINT)
        assert (command.wait(60), "--resume" in command.stderr.read()) == (1, True)
    assert redis.keys("gridhedge:run*") + redis.keys("gridhedge:shelf*") == []
    with pytest.raises(InputError, match="begun with other scenarios"):
        api.compare(path, out=out, redis=served.url, resume=True, days=2)
    comparison = api.compare(path, out=out, redis=served.url, resume=True, workers=1)
    assert comparison.days == 7
    served.kill()
    with pytest.raises(RunError, match="Cannot reach Redis"):
        api.compare(path, out=out, redis=served.url, overwrite=True)
    assert (out / "comparison.json").exists()
    served.start()


@pytest.mark.parametrize("value", ["0", "1e-9", "1e300"])
def test_a_setting_from_the_environment_is_bounded(monkeypatch, value):
    monkeypatch.setenv("GRIDHEDGE_CLAIM_SECONDS", value)
    with pytest.raises(InputError, match=f"GRIDHEDGE_CLAIM_SECONDS is '{value}'"):
        settings_from_environment()
