"""Seeded faults, thrown at every kind of job: `python -m tests.deployment.campaign --faults N`.

Each job must end with its undisturbed result, and none may hang. A command may need `--resume`.
A job that is sent to the runners may only need sending again, if the server lost the message.
"""

import argparse
import json
import multiprocessing
import os
import random
import resource
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil
from faststream.redis.subscriber.usecases import stream_subscriber
from redis import RedisError

from gridhedge.cli.app import main
from gridhedge.client.jobs.services import SERVICE_NAMES
from gridhedge.client.web.packing import packed_scenario
from gridhedge_contracts.messages import streams
from tests.deployment.test_recovery import across_a_month
from tests.support import scenarios
from tests.support.backtests import cfd
from tests.support.jobs import answers
from tests.support.results import Results, assert_same_results
from tests.support.servers import DurableRedis
from tests.support.valuations import designs, farm_history, windy

FAULTS = ("service", "client", "redis", "writes", "key", "connections", "disk")
_ENVIRONMENT = {"GRIDHEDGE_CLAIM_SECONDS": "1", "GRIDHEDGE_MAX_DELIVERIES": "50"}
_HANG_SECONDS, _FAULTS_A_JOB, _SPARE_ATTEMPTS = 240, 25, 2
_WRITES_BETWEEN_FAULTS = 6

# Each process is forked from one that has imported everything, and so starts at once.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [
        "tests.deployment.test_recovery",
        "gridhedge.cli.app",
        "gridhedge.api",
        "gridhedge.client.jobs.serve",
        *(f"gridhedge.{name}.service" for name in SERVICE_NAMES),
    ]
)


def _command(words, log):
    os.environ |= _ENVIRONMENT
    with log.open("a") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    # FastStream would wait five seconds after each broken connection.
    stream_subscriber.CONSUME_ERROR_BACKOFF_SECONDS = 0.1
    sys.argv = ["gridhedge", *map(str, words)]
    main()


def jobs(folder):
    grid = across_a_month(4) | {"start": "2025-01-30"}
    grid["stages"] |= {"forecasting": False, "calls": False}
    grid = scenarios.write(folder / "grid", grid)
    swap = cfd(mw=5, averaging="month")
    farm = farm_history(folder / "farm", *windy(70), days=70, offers=[swap])
    farm |= designs(swap=swap) | {"hedges": {"cfds": [swap]}, "stages": {"forecasting": False}}
    farm["series"]["farm"] |= {"actual": "actual", "forecast": "actual"}
    farm = scenarios.write(folder / "farm", farm)
    return {
        "grid": ["run", grid],
        "backtest": ["run", farm],
        "split": ["run", grid, "--split", "month", "--workers", 1],
        "comparison": ["compare", farm, "--days", 3, "--workers", 1],
        "valuation": ["value", farm, "--paths", 200],
    }


class Campaign:
    def __init__(self, folder, seed):
        self.folder, self.chance, self.done = folder, random.Random(seed), Counter()
        self.log, self.server, self.hosts = folder / "log", DurableRedis(folder), []
        self.resumes, self._turn, self.runners, self._numbers = 0, [], [], count()

    def close(self):
        for host in (*self.hosts, *self.runners):
            kill(host)
        self.server.kill()

    def play(self, words, out, faults):
        """Until the job has ended well, with up to so many faults."""
        job, failures = self._launch(*words, "--out", out), 0
        while True:
            writes = self.chance.randint(1, _WRITES_BETWEEN_FAULTS) if faults else None
            if self._runs_on(job, writes):
                self._strike(job)
                faults, failures = faults - 1, 0
            elif job.exitcode == 0:
                return
            else:
                failures, self.resumes = failures + 1, self.resumes + 1
                assert failures <= _SPARE_ATTEMPTS, self.log.read_text()[-3000:]
                self._forget_runs()
                job = self._launch(*words, "--out", out, "--resume")

    def send(self, message, faults):
        """As `play`, by message. Returns its folder."""
        job = Sent(self, message | {"id": f"job-{next(self._numbers)}"})
        while self._runs_on(
            job, self.chance.randint(1, _WRITES_BETWEEN_FAULTS) if faults else None
        ):
            self._strike(job)
            faults -= 1
        assert job.last["status"] == "complete", (job.last, self.log.read_text()[-3000:])
        return self.folder / "results" / job.last["id"]

    def keep_runners(self):
        self.runners = [one for one in self.runners if one.is_alive()]
        words = "serve", "runner", "--results", self.folder / "results"
        self.runners += [self._launch(*words) for _ in range(2 - len(self.runners))]

    def _launch(self, *words):
        process = _PROCESSES.Process(
            target=_command, args=([*words, "--redis", self.server.url], self.log)
        )
        process.start()
        return process

    def _runs_on(self, job, writes):
        """Wait for so many commits. False if the job ends first."""
        deadline, seen = time.monotonic() + _HANG_SECONDS, self._logged()
        while job.is_alive():
            # As a container's supervisor would.
            self.hosts = [host for host in self.hosts if host.is_alive()]
            self.hosts += [self._launch("serve", "all") for _ in range(2 - len(self.hosts))]
            if time.monotonic() > deadline:
                kill(job)
                raise AssertionError(f"It hangs. {self.log.read_text()[-3000:]}")
            if writes and self._logged() - seen >= writes:
                return True
            time.sleep(0.02)
        return False

    def _logged(self):
        with suppress(RedisError):
            return self.server.client.info("commandstats").get("cmdstat_xack", {}).get("calls", 0)
        return 0

    def _strike(self, job):
        self._turn = self._turn or self.chance.sample(FAULTS, len(FAULTS))
        redis, fault = self.server.client, self._turn.pop()
        self.done[fault] += 1
        if fault == "service":
            kill(self.chance.choice(self.hosts))
        elif fault == "client":
            kill(job)
        elif fault == "redis":
            self.server.kill()
            self.server.start()
        elif fault == "writes":
            self.server.lose_last_writes(round(10 ** self.chance.uniform(2, 6)))
        elif fault == "key":
            patterns = "gridhedge:run*", streams.shelf("*"), "gridhedge:job*"
            of_runs = sorted(key for pattern in patterns for key in redis.keys(pattern))
            inbox = streams.inbox(self.chance.choice(SERVICE_NAMES))
            redis.delete(self.chance.choice([*of_runs, inbox]))
        elif fault == "connections":
            redis.client_kill_filter(_type="normal", skipme=True)
        else:
            # No file can grow any more, so each write fails as on a full disk.
            for process in job.players() if isinstance(job, Sent) else family(job):
                with suppress(psutil.NoSuchProcess):
                    process.rlimit(resource.RLIMIT_FSIZE, (0, 0))
        if fault in ("client", "disk") and not isinstance(job, Sent):
            self._runs_on(job, None)

    def _forget_runs(self):
        """As `gridhedge cancel` would, so that a lost key is one of the live run's."""
        if keys := self.server.client.keys("gridhedge:run*"):
            self.server.client.delete(*keys)


class Sent:
    """A job by message, which stands where a command's process would."""

    def __init__(self, campaign, message):
        self._campaign, self._message, self.last = campaign, message, None

    def is_alive(self):
        self._campaign.keep_runners()
        client, job_id = self._campaign.server.client, self._message["id"]
        with suppress(RedisError):
            self.last = next(reversed(answers(client, job_id)), None)
            if self.last is None and not client.xlen(streams.JOBS):
                client.xadd(streams.JOBS, {"__data__": json.dumps(self._message)})
        return self.last is None or self.last["status"] in ("queued", "running")

    def players(self):
        """The processes that the runners' fork servers have started."""
        with suppress(psutil.NoSuchProcess):
            runners = [psutil.Process(one.pid) for one in self._campaign.runners]
            return [
                x for one in runners for server in one.children() for x in server.children(True)
            ]
        return []

    def kill(self):
        """It kills the runner that has the job, or both if that cannot be told."""
        runners = self._campaign.runners
        playing = {x.pid for player in self.players() for x in _parents(player)}
        for one in [one for one in runners if one.pid in playing] or runners:
            kill(one)

    def join(self):
        pass


def _parents(process):
    with suppress(psutil.NoSuchProcess):
        return process.parents()
    return []


def messages(words):
    """The same jobs, as messages."""
    options = {
        "split": {"split": "month", "workers": 1},
        "comparison": {"days": 3, "workers": 1},
        "valuation": {"paths": 200},
    }
    return {
        kind: packed_scenario(str(path)) | {"job": job, "options": options.get(kind, {})}
        for kind, (job, path, *_) in words.items()
    }


def family(process):
    with suppress(psutil.NoSuchProcess):
        return [own := psutil.Process(process.pid), *own.children(recursive=True)]
    return []


def kill(process):
    process.kill()
    process.join()


def assert_same(kind, one, other):
    if kind in ("comparison", "valuation"):
        first, second = (json.loads((x / f"{kind}.json").read_text()) for x in (one, other))
        assert first | {"stages_reused": 0} == second | {"stages_reused": 0}
    else:
        assert_same_results(Results(one), Results(other))


def run(folder, faults, seed, most_a_job=_FAULTS_A_JOB, on_job=lambda *_: None, sent=None):
    """Returns how many faults of each kind struck each kind of job.

    Each round plays every kind as a command, and then those in `sent`, or all, by message.
    """
    campaign, struck, words = Campaign(folder, seed), Counter(), jobs(folder)
    ways = [(kind, None) for kind in words]
    ways += [(kind, one) for kind, one in messages(words).items() if kind in (sent or words)]
    try:
        for kind in words:
            campaign.play(words[kind], folder / kind / "undisturbed", faults=0)
        while struck.total() < faults:
            for kind, message in ways:
                out, before = folder / kind / str(struck.total()), campaign.done.copy()
                left, name = (
                    min(most_a_job, faults - struck.total()),
                    f"sent {kind}" if message else kind,
                )
                if message:
                    out = campaign.send(message, left)
                else:
                    campaign.play(words[kind], out, left)
                assert_same(kind, folder / kind / "undisturbed", out)
                shutil.rmtree(out)
                struck += {(name, fault): n for fault, n in (campaign.done - before).items()}
                on_job(name, struck.total(), campaign.resumes)
    finally:
        campaign.close()
    return struck


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        struck = run(Path(scratch), options.faults, options.seed, on_job=print)
    for (kind, fault), times in sorted(struck.items()):
        print(kind, fault, times)
