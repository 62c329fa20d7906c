"""SIGKILL at seeded points. `make test-faults` runs the long form, on twenty processes."""

import os
import random
import subprocess
from collections import Counter
from contextlib import ExitStack

from gridhedge.client.jobs.services import SERVICE_NAMES
from gridhedge_contracts.messages import streams
from tests.support.processes import COMMAND, wait_until
from tests.support.results import Results, assert_same_results

KILLS = int(os.environ.get("GRIDHEDGE_TEST_KILLS", "4"))
HOSTS = 2 * (list(SERVICE_NAMES) if KILLS >= 50 else ["all"])
MESSAGES_BETWEEN_KILLS = 60


def test_a_run_survives_any_process_being_killed(durable, nine_bus, tmp_path):
    chance, redis, killed = random.Random(8), durable.client, Counter()
    environment = os.environ | {"GRIDHEDGE_CLAIM_SECONDS": "2", "GRIDHEDGE_PATIENCE_SECONDS": "120"}

    def launch(*arguments):
        log = stack.enter_context((tmp_path / "log").open("a"))
        process = subprocess.Popen(
            [*COMMAND, *arguments, "--redis", durable.url], env=environment, stdout=log, stderr=log
        )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    def recorded():
        return sum(redis.hlen(key) for key in redis.keys(streams.index("*")))

    def reaches(messages):
        """False if the run ends first."""
        wait_until(lambda: run.poll() is not None or recorded() >= messages, seconds=300)
        return run.poll() is None

    def resumed(out):
        earlier = set(redis.hkeys(streams.RUNS))
        run = launch("run", "nine-bus", "--out", out, "--resume")
        wait_until(lambda: set(redis.hkeys(streams.RUNS)) - earlier or run.poll() is not None)
        return run

    with ExitStack() as stack:
        hosts = [launch("serve", name) for name in HOSTS]
        while killed.total() < KILLS:
            out = tmp_path / f"after {killed.total()} kills"
            run = launch("run", "nine-bus", "--out", out)
            while killed.total() < KILLS and reaches(
                recorded() + chance.randint(1, MESSAGES_BETWEEN_KILLS)
            ):
                victim = {1: "redis", 3: "client"}.get(killed.total() % 12, "service")
                if victim == "redis":
                    durable.kill()
                    durable.start()
                elif victim == "client":
                    run.kill()
                    run.wait()
                    run = resumed(out)
                else:
                    # Half the time it is a replica of a service that has work in hand.
                    busy = [at for at, name in enumerate(HOSTS) if redis.xlen(streams.inbox(name))]
                    at = chance.choice(chance.choice([busy, []]) or range(len(HOSTS)))
                    hosts[at].kill()
                    hosts[at] = launch("serve", HOSTS[at])
                killed[victim] += 1
            assert run.wait(600) == 0, (tmp_path / "log").read_text()[-2000:]
            assert_same_results(nine_bus, Results(out))
    assert set(killed) == {"service", "redis", "client"}
    assert redis.xlen(streams.DEAD_LETTERS) == 0
    assert redis.keys("gridhedge:run:*") == []
