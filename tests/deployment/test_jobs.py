"""Jobs by message, through real runners."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import redis as redis_py
from ruamel.yaml import YAML

import gridhedge
from gridhedge.client.inputs.readers.rts_gmlc import installed_folder
from gridhedge.client.jobs.services import load_services
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import BusSettings
from tests.support import scenarios
from tests.support.backtests import cfd
from tests.support.jobs import answers, ended, runner, send, small
from tests.support.processes import gridhedge as command
from tests.support.processes import wait_until
from tests.support.results import Results, assert_same_results
from tests.support.valuations import designs, farm_history, windy

pytestmark = pytest.mark.xdist_group("jobs")

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads((ROOT / "contracts/schemas/jobs.schema.json").read_text())
SECRET = "the-secret-4711"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A server with every service and a runner: its URL, a client, and the folder of results."""
    results = tmp_path_factory.mktemp("jobs") / "results"
    with (
        embedded_server() as url,
        hosted_in_background(url, load_services(["all"]), BusSettings()),
        runner(url, results),
        redis_py.Redis.from_url(url) as client,
    ):
        yield url, client, results


def farm(folder):
    """Its scenario names `history.csv` beside it."""
    swap = cfd(mw=5)
    written = farm_history(folder, *windy(20), days=20, offers=[swap]) | designs(swap=swap)
    written["series"]["farm"] = {"file": "history.csv", "forecast": "actual", "unit": "MW"}
    written["prices"]["hub"]["day_ahead"] = {"file": "history.csv", "column": "price"}
    return scenarios.write(folder, written)


def files_in(folder):
    return sorted(path.relative_to(folder) for path in folder.rglob("*"))


def test_the_example_client_gets_what_the_command_line_does(served, nine_bus, tmp_path):
    url, _, results = served

    def sent(*words):
        example = [sys.executable, ROOT / "examples/send_job.py", url, *words]
        done = subprocess.run(example, cwd=tmp_path, capture_output=True, text=True, check=True)
        return json.loads(done.stdout), results / done.stderr.split()[0]

    summary, folder = sent("run", "nine-bus")
    assert summary == nine_bus.summary
    assert_same_results(nine_bus, Results(folder))
    assert files_in(folder) == files_in(nine_bus.path)
    name = farm(tmp_path).name
    for job, kind in (("compare", "comparison"), ("value", "valuation")):
        result, folder = sent(job, name, "history.csv")
        out = tmp_path / job
        printed = command(job, tmp_path / name, "--out", out, "--redis", url, "--json").stdout
        assert result | {"stages_reused": 0} == json.loads(printed) | {"stages_reused": 0}
        assert json.loads((folder / f"{kind}.json").read_text()) == result
        assert files_in(folder) == files_in(out)


def test_a_job_that_is_sent_twice_runs_once_and_its_id_is_kept(served):
    _, client, results = served
    message = {"scenario": small(), "options": {"days": 2}}
    for _ in range(2):
        send(client, "twice", **message)
    first = ended(client, "twice")
    assert first["result"]["production_cost"] == 2 * 24 * 20 * 50
    told, written = answers(client, "twice"), (results / "twice/summary.json").stat().st_mtime_ns
    assert [(x["status"], x.get("done")) for x in told] == [
        ("queued", None),
        *(("running", done) for done in (None, 0, 1, 2)),
        ("complete", None),
    ]
    for one in (*told, message | {"id": "twice", "job": "run"}):
        jsonschema.validate(json.loads(json.dumps(one, default=str)), SCHEMA)
    assert 0 < client.ttl("gridhedge:job:twice") <= 3600

    send(client, "twice", **message)
    send(client, "twice", scenario=small(60))
    refusal = wait_until(lambda: answers(client, "twice")[len(told) :])
    assert refusal == [first | {"refused": refusal[0]["refused"]}]
    assert "Another job has the id" in refusal[0]["refused"]
    # Once its answers have expired, its record answers.
    client.delete("gridhedge:job:twice")
    send(client, "twice", **message)
    assert ended(client, "twice") == first
    assert (results / "twice/summary.json").stat().st_mtime_ns == written


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"id": "../up"}, "id: use 1 to 64 letters"),
        ({"job": "walk"}, "job: Input should be 'run', 'compare', 'value' or 'invoice'"),
        ({"scenario": "nine-buss"}, "Did you mean 'nine-bus'?"),
        ({"scenario": {"name": "x"}}, "the scenario: 'start' is missing"),
        ({"options": {"out": "/tmp/x"}}, "options.out: unknown key"),
        ({"options": {"allow_plugins": True}}, "options.allow_plugins: unknown key"),
        ({"job": "value", "options": {"history": "twice"}}, "options.history: unknown key"),
        ({"options": {"days": 0}}, "--days 0"),
        ({"files": {"../a": {"text": ""}}}, "a short, relative name"),
        ({"files": {"/a": {"text": ""}}}, "a short, relative name"),
        ({"files": {"a": {"text": ""}, "a/b": {"text": ""}}}, "of a file and of a folder"),
        ({"files": {"a": {"base64": "*"}}}, "files.a.base64: this is not base64"),
        ({"job": "cancel", "scenario": None}, "There is no job"),
    ],
)
def test_a_bad_message_is_answered_with_its_place(served, tmp_path, keys, message):
    _, client, results = served
    keys = {"id": tmp_path.name, "scenario": "nine-bus"} | keys
    job_id = keys.pop("id")
    send(client, job_id, **{key: one for key, one in keys.items() if one})
    answer = ended(client, job_id)
    assert answer["status"] == "failed"
    assert message in answer["error"]
    assert not (results / job_id).exists()


def test_a_folder_that_is_no_jobs_is_left_alone_and_so_is_noise(served):
    _, client, results = served
    (results / "mine").mkdir()
    for noise in (b"\xff", b"[]", b"{}"):
        client.xadd("gridhedge:jobs", {"__data__": noise})
    send(client, "mine", scenario="nine-bus")
    assert "There is a folder 'mine'" in ended(client, "mine")["error"]
    assert list((results / "mine").iterdir()) == []
    letters = [fields[b"__data__"] for _, fields in client.xrange("gridhedge:dead-letters")]
    assert {b"\xff", b"[]", b"{}"} <= set(letters)


def test_a_job_reads_no_file_but_its_own_by_any_key_and_loads_no_plug_in(served, tmp_path):
    _, client, results = served
    (outside := tmp_path / "secret.csv").write_text(f"time,{SECRET}\n{SECRET},1\n")
    (tmp_path / "code.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\ndef bid(_): ...")
    send(client, "neighbour", scenario="x", files={"secret.csv": {"text": outside.read_text()}})
    ended(client, "neighbour")
    text = (written := farm(tmp_path / "farm")).read_text()
    own = {"history.csv": {"text": written.with_name("history.csv").read_text()}}
    base = YAML(typ="safe").load(written)

    def valuing(**terms):
        return {"job": "value", "scenario": base | {"valuation": base["valuation"] | terms}}

    def grid(**keys):
        return {"scenario": small() | keys}

    def plug_in(name):
        plugged = scenarios.participant(
            small(), "gas", bidding={"strategy": "plugin", "plugin": name}
        )
        return {
            "scenario": plugged,
            "files": {"code.py": {"text": (tmp_path / "code.py").read_text()}},
        }

    source = installed_folder() / "SourceData"
    tables = {f"rts/{x.name}": {"text": x.read_text()} for x in source.glob("*.csv")}
    pointers = tables["rts/timeseries_pointers.csv"]["text"].splitlines()
    pointed = [pointers[0], *(f"{line.rpartition(',')[0]},{outside}" for line in pointers[1:])]
    tables["rts/timeseries_pointers.csv"] = {"text": "\n".join(pointed)}
    rts = {"system": {"format": "rts-gmlc", "path": "rts"}, "start": "2020-07-10", "name": "r"}
    paths = [
        str(outside),
        str(tmp_path / "*.csv"),
        "../../neighbour/files/secret.csv",
        "/nowhere",
        "unsent.csv",
    ]
    tries = [
        *({"scenario": base | {"series": {"farm": {"file": path}}}} for path in paths),
        {
            "scenario": "own.yaml",
            "files": {"own.yaml": {"text": text.replace("history.csv", paths[0])}},
        },
        {"scenario": base | {"prices": {"hub": {"day_ahead": {"file": paths[0]}}}}},
        {"job": "compare", "scenario": base, "options": {"sweep": {"series.farm.file": paths[:1]}}},
        valuing(forward_curve={"place": "hub", "file": paths[0]}),
        valuing(history=str(results / "twice")),
        grid(system={"format": "matpower", "path": paths[0]}),
        grid(hedges={"crr": {"file": paths[0]}}),
        {"scenario": rts | {"participants": [{"name": "all", "assets": ["*"]}]}, "files": tables},
    ]
    others = [{"scenario": paths[0]}, plug_in("code.py:bid"), plug_in("antigravity:fly")]
    for at, keys in enumerate([*tries, *others]):
        send(client, f"try-{at}", **keys | {"files": own | keys.get("files", {})})
    errors = [ended(client, f"try-{at}")["error"] for at in range(len(tries) + len(others))]
    assert ["only the files that came with it" in x for x in errors[: len(tries)]] == [True] * len(
        tries
    ), errors
    assert "no built-in scenario" in errors[-3]
    assert all("loads no plug-in" in error for error in errors[-2:])
    assert not any(SECRET in error for error in errors)
    assert not (tmp_path / "ran").exists()


def test_a_job_is_cancelled_while_it_runs_or_waits_and_the_queue_has_a_limit(
    server, redis, tmp_path
):
    """No service is running, so the first job stays open."""
    limits = {
        "GRIDHEDGE_JOBS_AT_ONCE": "1",
        "GRIDHEDGE_MOST_JOBS": "2",
        "GRIDHEDGE_MOST_JOB_MB": "0.1",
    }
    with runner(server, tmp_path, **limits):
        for name in ("first", "second", "third"):
            send(redis, name, scenario=small())
        send(redis, "large", scenario=small(), files={"a": {"text": "x" * 2**17}})
        assert "The queue is full, at 2 jobs" in ended(redis, "third")["error"]
        assert "over the limit of 0.1 MB" in ended(redis, "large")["error"]
        wait_until(lambda: redis.exists("gridhedge:runs"))
        for name in ("second", "first"):
            send(redis, name, "cancel")
            assert ended(redis, name)["status"] == "cancelled"
        assert [one["status"] for one in answers(redis, "second")] == ["queued", "cancelled"]
        assert redis.keys("gridhedge:run*") == []
        send(redis, "third", scenario=small())
        wait_until(
            lambda: [x["status"] for x in answers(redis, "third")][:2] == ["queued", "running"]
        )


def test_a_dead_runners_job_is_resumed_even_if_the_server_forgot_it(served, tmp_path):
    url, _, _ = served
    written = small(days=20)
    whole = gridhedge.run(written, out=tmp_path / "whole", redis=url)
    with embedded_server() as own, redis_py.Redis.from_url(own) as client:
        services, quick = load_services(["all"]), {"GRIDHEDGE_CLAIM_SECONDS": "1"}
        with hosted_in_background(own, services, BusSettings()):
            send(client, "long", scenario=written)
            with runner(own, tmp_path / "results", **quick):
                wait_until(lambda: any(x.get("done", 0) >= 3 for x in answers(client, "long")))
            client.delete(*client.keys("gridhedge:job*"))
            with runner(own, tmp_path / "results", **quick):
                assert ended(client, "long")["status"] == "complete"
        assert client.keys("gridhedge:run*") == []
    resumed = Results(tmp_path / "results/long")
    assert_same_results(Results(whole.path), resumed)
    assert resumed.events("run_requested")[-1]["resumed_after"]


@pytest.mark.slow
def test_fifty_jobs_on_two_runners_all_complete_and_leave_the_server_as_it_was(tmp_path):
    with (
        embedded_server() as url,
        redis_py.Redis.from_url(url) as client,
        hosted_in_background(url, load_services(["all"]), BusSettings()),
        runner(url, tmp_path, GRIDHEDGE_ANSWER_SECONDS="2") as one,
        runner(url, tmp_path, GRIDHEDGE_ANSWER_SECONDS="2") as other,
    ):

        def held():
            keys = sorted(client.keys())
            return keys, [client.xlen(key) for key in keys if client.type(key) == b"stream"]

        wait_until(lambda: client.exists("gridhedge:jobs", "gridhedge:jobs:queue") == 2)
        before, costs = held(), {}
        for number in range(50):
            send(client, f"job-{number}", scenario=small(number + 1))

        def all_ended():
            for number in set(range(50)) - costs.keys():
                for last in answers(client, f"job-{number}")[-1:]:
                    assert last["status"] != "failed", last
                    if last["status"] == "complete":
                        costs[number] = last["result"]["production_cost"]
            return len(costs) == 50

        wait_until(all_ended, 400)
        assert costs == {number: 24 * 20 * (number + 1) for number in range(50)}
        wait_until(lambda: held() == before, 20)
        for process in (one, other):
            process.terminate()
        ends = [process.stderr.read().count("is complete") for process in (one, other)]
        assert (sum(ends), min(ends) > 0) == (50, True)


def test_submit_sends_a_scenario_by_message(served, tmp_path):
    url, _, _ = served
    path = scenarios.write(tmp_path, small())
    flags = "--to", url, "--id", "submitted", "--json"
    done = command("submit", path, *flags, "--option", "days=2")
    assert json.loads(done.stdout)["production_cost"] == 2 * 24 * 20 * 50
    other = command("submit", path, *flags)
    assert (other.returncode, "Another job has the id" in other.stderr) == (2, True)
