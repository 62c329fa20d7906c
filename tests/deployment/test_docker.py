"""The real Dockerfile and compose file. Where the public images cannot be had, stand-ins serve."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import redis

from gridhedge.client.jobs.services import SERVICE_NAMES
from gridhedge_contracts.messages import streams
from tests.support.backtests import cfd
from tests.support.jobs import App
from tests.support.monitoring import dashboard_queries
from tests.support.processes import gridhedge, started, wait_until
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import write
from tests.support.servers import PASSWORD, free_port, query
from tests.support.valuations import designs, farm_history, windy

pytestmark = pytest.mark.docker

ROOT, PROJECT = Path(__file__).parents[2], "gridhedgetest"
TOKEN = "a-token-for-this-test-alone"
DAY = ("run", "rts-gmlc", "--days", 1)


def works(*command):
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def docker(*arguments):
    return subprocess.run(
        ["docker", *arguments], capture_output=True, text=True, check=True
    ).stdout.strip()


class Deployment:
    def __init__(self, images):
        ports = {name: str(free_port()) for name in ("REDIS_PORT", "PROMETHEUS_PORT", "APP_PORT")}
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{ports['REDIS_PORT']}"
        self.prometheus = f"http://127.0.0.1:{ports['PROMETHEUS_PORT']}"
        secrets = {"GRIDHEDGE_REDIS_PASSWORD": PASSWORD, "GRAFANA_PASSWORD": PASSWORD}
        self.app = App(f"http://127.0.0.1:{ports['APP_PORT']}", TOKEN)
        secrets["GRIDHEDGE_TOKEN"] = TOKEN
        self._environment = (
            os.environ | images | ports | secrets | {"GRIDHEDGE_IMAGE": "gridhedge:test"}
        )
        self._compose = (
            ["docker", "compose"] if works("docker", "compose", "version") else ["docker-compose"]
        )

    def compose(self, *arguments):
        command = [*self._compose, "-p", PROJECT, *arguments]
        return subprocess.run(
            command, cwd=ROOT, env=self._environment, stdout=subprocess.PIPE, text=True, check=True
        ).stdout

    def containers(self, *services):
        return json.loads(docker("inspect", *self.compose("ps", "-q", *services).split()))

    def is_healthy(self):
        return all(one["State"]["Health"]["Status"] == "healthy" for one in self.containers())


@pytest.fixture(scope="module")
def deployed():
    if not shutil.which("docker") or not works("docker", "info"):
        pytest.fail("there is no Docker engine")
    images = {}
    if os.environ.get("GRIDHEDGE_TEST_IMAGES") != "public":
        if not works("docker", "image", "inspect", "gridhedge-stand-in-prometheus"):
            if not shutil.which("debootstrap") or os.geteuid():
                pytest.fail(
                    "stand-in images need root and debootstrap; or set GRIDHEDGE_TEST_IMAGES=public"
                )
            subprocess.run([Path(__file__).with_name("stand_ins.sh"), sys.executable], check=True)
        images = dict.fromkeys(("PYTHON_IMAGE", "REDIS_IMAGE"), "gridhedge-stand-in")
        images["PROMETHEUS_IMAGE"] = "gridhedge-stand-in-prometheus"
    deployment = Deployment(images)
    try:
        deployment.compose("build", "timeline")
        deployment.compose(
            "up", "-d", "--scale", "real_time=2", "prometheus", "runner", "app", *SERVICE_NAMES
        )
        wait_until(deployment.is_healthy, seconds=300)
        yield deployment
    finally:
        deployment.compose("down", "--volumes")


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    out = tmp_path_factory.mktemp("embedded")
    assert gridhedge(*DAY, "--out", out).returncode == 0
    return Results(out)


def test_a_valuation_equals_the_embedded_one(deployed, value, tmp_path):
    written = farm_history(tmp_path, *windy(), offers=[cfd(mw=5)]) | designs(swap=cfd(mw=5))
    assert value(written, redis=deployed.url) == value(written)


def test_a_job_is_sent_over_http_outlives_its_runner_and_gives_its_report(
    deployed, nine_bus, tmp_path
):
    app, flags = deployed.app, ("--id", "first", "--out", tmp_path / "out")
    with started("submit", "nine-bus", "--to", app.address, *flags) as sent:
        wait_until(lambda: "done" in app.call("/api/jobs/first")[1])
        os.kill(deployed.containers("runner")[0]["State"]["Pid"], 9)
        assert sent.wait(300) == 0, sent.stderr.read()
    assert_same_results(nine_bus, Results(tmp_path / "out"))
    assert app.call("/api/jobs/first/report.html") == (
        200,
        (tmp_path / "out/report.html").read_bytes(),
    )
    assert app.call("/api/jobs/first/report.html", Authorization=None)[0] == 401
    written = farm_history(tmp_path, *windy(20), days=20)
    assert gridhedge("submit", write(tmp_path, written), "--to", app.address).returncode == 0


def test_two_runs_at_once_leave_the_embedded_folders(deployed, embedded, nine_bus, tmp_path):
    with started("run", "nine-bus", "--redis", deployed.url, "--out", tmp_path / "other") as other:
        result = gridhedge(*DAY, "--redis", deployed.url, "--out", tmp_path / "run")
        assert (result.returncode, other.wait(300)) == (0, 0), result.stderr
    assert_same_results(embedded, Results(tmp_path / "run"))
    assert_same_results(nine_bus, Results(tmp_path / "other"))
    assert sorted(os.listdir(tmp_path / "run")) == sorted(os.listdir(embedded.path))  # noqa: PTH208
    wait_until(
        lambda: all(query(deployed.prometheus, expression) for expression in dashboard_queries())
    )
    assert len(query(deployed.prometheus, "up == 1")) == len(SERVICE_NAMES) + 2


def test_nothing_runs_as_root_or_listens_beyond_loopback(deployed):
    for container in deployed.containers():
        assert docker("exec", container["Id"], "id", "-u") != "0"
        published = [
            one for ports in container["NetworkSettings"]["Ports"].values() for one in ports or ()
        ]
        assert {one["HostIp"] for one in published} <= {"127.0.0.1"}
        assert PASSWORD not in docker("top", container["Id"])
    assert not {PASSWORD, TOKEN} & set(re.findall(r"[\w-]+", deployed.compose("logs")))


def test_a_run_survives_kills_a_partition_and_a_restart_of_redis(deployed, embedded, tmp_path):
    def crash(service):
        # `docker kill` counts as a stop by hand, which no restart policy undoes.
        for container in deployed.containers(service):
            os.kill(container["State"]["Pid"], 9)

    def in_hand(service):
        return wait_until(
            lambda: client.xpending_range(streams.inbox(service), service, "-", "+", 1)
        )

    with (
        redis.Redis.from_url(deployed.url) as client,
        started(*DAY, "--redis", deployed.url, "--out", tmp_path) as run,
    ):
        in_hand("day_ahead")
        crash("day_ahead")
        crash("timeline")
        in_hand("real_time")
        cut_off = deployed.containers("real_time")[0]["Id"]
        docker("network", "disconnect", f"{PROJECT}_default", cut_off)
        crash("option_pricing")
        in_hand("real_time")
        crash("redis")
        assert run.poll() is None, "the run ended before the faults did"
        assert run.wait(600) == 0, run.stderr.read()
    assert_same_results(embedded, Results(tmp_path))
    wait_until(lambda: not deployed.is_healthy(), seconds=300)
    docker("network", "connect", "--alias", "real_time", f"{PROJECT}_default", cut_off)
    wait_until(deployed.is_healthy, seconds=300)
    assert [deployed.containers(name)[0]["RestartCount"] for name in ("day_ahead", "redis")] == [
        1,
        1,
    ]
