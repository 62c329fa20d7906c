import json
from datetime import date, timedelta

import pytest

from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.jobs.services import load_services
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import BusSettings
from gridhedge_shared.errors import InputError, RunError
from tests.support import scenarios
from tests.support.playing import play_into
from tests.support.processes import gridhedge, started, wait_until
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import renewable, right, scenario, thermal, triangle


def across_a_month(days=7):
    units = [
        thermal("cheap", 500, 10, min_mw=20, min_up_hours=30),
        thermal("dear", 500, 30, bus="2"),
        renewable("wind", 50),
    ]
    series = {"wind": {"synthetic": "wind", "peak_mw": 50}}
    written = scenario(
        units, {"3": {"synthetic": "load", "peak_mw": 200}}, series, grid=triangle(("1", "3"), 80)
    )
    hedges = {
        "crr": {"bids": [right("1", "3", 100, holder="cheap")]},
        "calls": {"buyers": ["wind"], "sellers": ["dear"]},
    }
    return written | {
        "start": "2025-01-27",
        "days": days,
        "hedges": hedges,
        "stages": {"real_time": False},
    }


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    return prepare(scenarios.write(tmp_path_factory.mktemp("scenario"), across_a_month()))


@pytest.fixture(scope="module")
def undisturbed(play):
    return play(across_a_month())


def after_day(number, mishap):
    return lambda message: (
        isinstance(message, DayTallied) and message.days_done == number and mishap()
    )


def test_a_full_disk_is_named_and_the_run_resumes(prepared, undisturbed, tmp_path):
    folder = RunFolder(tmp_path)
    fill = after_day(5, lambda: (folder.table("ledger") / ".draft").symlink_to("/dev/full"))
    with pytest.raises(RunError, match=r"No space left on device.*--resume"):
        play_into(prepared, folder, on_message=fill)
    assert folder.read_summary().status == "failed"
    # As if the disk had also cut the log short.
    folder.events.write_bytes(folder.events.read_bytes()[:-900])
    play_into(prepared, folder, resume=True)
    assert_same_results(undisturbed, Results(tmp_path))
    requests = Results(tmp_path).events("run_requested")
    assert requests[-1]["resumed_after"] in ("2025-01-30", "2025-01-31")


def test_a_server_that_cannot_write_is_named_and_the_run_resumes(
    prepared, undisturbed, durable, tmp_path, monkeypatch
):
    folder = RunFolder(tmp_path)
    with hosted_in_background(durable.url, load_services(["all"]), BusSettings(claim_seconds=1)):
        with monkeypatch.context() as patch:
            patch.setenv("GRIDHEDGE_PATIENCE_SECONDS", "0.3")
            fill = after_day(2, lambda: durable.client.config_set("maxmemory", 1))
            assert "Redis refuses: " in play_into(prepared, folder, durable.url, fill).failure
        durable.client.config_set("maxmemory", 0)
        with pytest.raises(InputError, match="refused the password"):
            play_into(prepared, folder, f"redis://:wrong@127.0.0.1:{durable.port}", resume=True)
        monkeypatch.setenv("GRIDHEDGE_REDIS_PASSWORD", durable.url.split(":")[2].partition("@")[0])
        play_into(prepared, folder, f"redis://127.0.0.1:{durable.port}", resume=True)
    assert_same_results(undisturbed, Results(tmp_path))


def test_a_run_is_not_resumed_with_another_scenario(undisturbed, deployment, tmp_path):
    other = prepare(scenarios.write(tmp_path, across_a_month() | {"seed": 5}))
    with pytest.raises(InputError, match="was begun with another scenario"):
        play_into(other, RunFolder(undisturbed.path), deployment, resume=True)
    assert RunFolder(undisturbed.path).read_summary().status == "complete"


def test_the_server_keeps_only_the_days_that_are_still_needed(server, redis, tmp_path):
    held = {}

    def look(message):
        if isinstance(message, DayTallied):
            logged = [
                json.loads(fields[b"__data__"])
                for _, fields in redis.xrange(streams.log(message.run))
            ]
            oldest = min(
                date.fromisoformat(one["day"]) for one in logged if one["kind"] == "day_settled"
            )
            held[message.days_done] = message.day - oldest, redis.hlen(streams.inputs(message.run))

    with hosted_in_background(server, load_services(["all"]), BusSettings()):
        play_into(
            prepare(scenarios.write(tmp_path, across_a_month(9))),
            RunFolder(tmp_path / "run"),
            server,
            look,
        )
    assert max(age for age, _ in held.values()) == timedelta(days=2)
    assert held[9][1] <= held[3][1] - 6 * 25


def test_runs_are_listed_inspected_and_cancelled(server, redis, tmp_path):
    def told(*arguments):
        return gridhedge(*arguments, GRIDHEDGE_REDIS_URL=server).stdout

    redis.xadd(streams.inbox("timeline"), {"__data__": "nonsense"})
    with (
        hosted_in_background(server, load_services(["timeline"]), BusSettings()),
        started(
            "run",
            "nine-bus",
            "--redis",
            server,
            "--out",
            tmp_path,
            GRIDHEDGE_PATIENCE_SECONDS="600",
        ) as run,
    ):
        wait_until((tmp_path / "progress.json").exists)
        [card] = json.loads(told("runs", "--json"))
        assert (card["scenario"], card["days"], card["days_stored"]) == ("nine-bus", 3, 0)
        assert len(told("events", card["run"], "--kind", "forecast_day").splitlines()) == 2
        assert "malformed message" in told("dead-letters")
        told("cancel", card["run"])
        assert run.wait(60) == 1
        assert "The run was cancelled." in run.stderr.read()
    assert redis.keys("gridhedge:run*") == []
    assert json.loads(told("events", tmp_path).splitlines()[0])["kind"] == "run_requested"
