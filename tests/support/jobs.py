"""Runners and apps as real processes, and jobs for them."""

import json
import re
import subprocess
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from tests.support.processes import started, wait_until
from tests.support.scenarios import scenario, thermal


def small(load_mw=50, **more):
    """One day, day-ahead only. Its production cost is 24 × 20 × the load."""
    written = scenario([thermal("gas", 500, 20)], {"1": load_mw}, **more)
    return written | {"stages": {"forecasting": False, "real_time": False}}


def send(client, job_id, job="run", **keys):
    message = {"id": job_id, "job": job} | keys
    client.xadd("gridhedge:jobs", {"__data__": json.dumps(message, default=str)})


def answers(client, job_id):
    entries = client.xrange(f"gridhedge:job:{job_id}")
    return [json.loads(fields[b"__data__"]) for _, fields in entries]


def ended(client, job_id, seconds=120):
    def last():
        return [x for x in answers(client, job_id)[-1:] if x["status"] not in ("queued", "running")]

    return wait_until(last, seconds)[0]


@contextmanager
def runner(url, results, *flags, **environment):
    with started(
        "serve", "runner", "--redis", url, "--results", results, *flags, **environment
    ) as one:
        assert "Serving runner" in one.stderr.readline()
        yield one


class App:
    def __init__(self, url, token):
        self.url, self.token, self.address = url, token, f"{url}/?token={token}"

    def call(self, path, body=None, method=None, **headers):
        """The status, and the body: parsed if it is JSON. A header of None is left out."""
        headers = {"Authorization": f"Bearer {self.token}"} | headers
        headers = {key.replace("_", "-"): one for key, one in headers.items() if one}
        data = body if isinstance(body, bytes | None) else json.dumps(body, default=str).encode()
        try:
            response = build_opener(ProxyHandler({})).open(
                Request(self.url + path, data, headers, method=method), timeout=120
            )
        except HTTPError as error:
            response = error
        with response:
            self.headers, content = response.headers, response.read()
            is_json = content and response.headers.get_content_type() == "application/json"
            return response.status, json.loads(content) if is_json else content

    def ended(self, job_id, seconds=120):
        def last():
            job = self.call(f"/api/jobs/{job_id}")[1]
            return job["status"] not in ("queued", "running") and job

        return wait_until(last, seconds)


@contextmanager
def app(results, *flags, **environment):
    words = "app", "--no-browser", "--port", 0, "--results", results, *flags
    with started(*words, stdout=subprocess.PIPE, GRIDHEDGE_TOKEN="", **environment) as process:
        found = re.search(r"(http://\S+)/\?token=(\w+)", process.stdout.readline())
        assert found, process.stderr.read()
        served = App(*found.groups())
        served.process = process
        yield served
