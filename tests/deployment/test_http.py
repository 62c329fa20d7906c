"""Jobs over HTTP, and who may start them."""

import io
import json
import socket
from urllib.parse import urlsplit
from zipfile import ZipFile

import pytest

from gridhedge import api
from tests.support import scenarios
from tests.support.jobs import app, small
from tests.support.processes import gridhedge, wait_until
from tests.support.valuations import farm_history, windy

pytestmark = pytest.mark.xdist_group("http")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    results = tmp_path_factory.mktemp("app")
    with app(results, GRIDHEDGE_MOST_JOB_MB="2") as one:
        one.results = results
        yield one


def job(job_id, **keys):
    return {"id": job_id, "job": "run", "scenario": small()} | keys


def test_a_job_is_submitted_followed_read_and_downloaded(served):
    status, queued = served.call("/api/jobs", job("one"))
    assert (status, queued["id"]) == (202, "one")
    done = served.ended("one")
    assert done["result"]["production_cost"] == 24 * 20 * 50
    assert served.call("/api/jobs", job("one")) == (200, done)
    assert served.call("/api/jobs", job("one", scenario=small(60)))[0] == 409
    assert served.call("/api/jobs/one", method="DELETE") == (200, done)
    listed = served.call("/api/jobs")[1]
    assert ("one", "complete") in [(x["id"], x["status"]) for x in listed["jobs"]]
    assert listed["has_runner"]

    folder = served.results / "one"
    assert served.call("/api/jobs/one/report.html") == (200, (folder / "report.html").read_bytes())
    assert served.headers["Content-Security-Policy"].startswith("sandbox")
    archive = ZipFile(io.BytesIO(served.call("/api/jobs/one/folder.zip")[1]))
    files = {
        f"one/{x.relative_to(folder)}": x.read_bytes() for x in folder.rglob("*") if x.is_file()
    }
    assert {name: archive.read(name) for name in archive.namelist()} == files


def test_nothing_is_started_or_read_without_the_token_or_from_another_origin(served):
    served.call("/api/jobs", job("private"))
    served.ended("private")
    routes = served.call("/openapi.json")[1]["paths"]
    filled = {"job_id": "private", "key": "k", "day": "2025-01-15"}
    calls = [(path.format(**filled), method.upper()) for path in routes for method in routes[path]]
    calls += [("/api/plants", "POST"), ("/api/session", "POST"), ("/runs/k/report.html", "GET")]
    assert ("/api/jobs/private/folder.zip", "GET") in calls
    for path, method in calls:
        body = job("forged") if method == "POST" else None
        for token in (None, "Bearer wrong", "Bearer "):
            assert served.call(path, body, method, Authorization=token)[0] == 401, path
        for origin in ("http://elsewhere.example", "http://127.0.0.1:1", "null"):
            assert served.call(path, body, method, Origin=origin)[0] == 403, path
        assert served.call(path, body, method, Sec_Fetch_Site="same-site")[0] == 403, path
    assert served.call("/api/jobs", Host="elsewhere.example")[0] == 400
    assert served.call("/api/jobs/forged")[0] == 404
    assert served.call("/api/jobs", Origin=served.url)[0] == 200
    assert served.call("/", Authorization=None)[0] == 200


def test_the_pages_cookie_can_only_read(served):
    assert served.call("/api/session", b"")[0] == 204
    cookie, *flags = served.headers["Set-Cookie"].split("; ")
    assert served.token not in cookie
    assert {"HttpOnly", "SameSite=strict"} <= set(flags)
    assert served.call("/api/jobs", Authorization=None, Cookie=cookie)[0] == 200
    assert served.call("/api/jobs", job("forged"), Authorization=None, Cookie=cookie)[0] == 401


def begun(served, path, *headers):
    """A connection on which a request's headers have been sent, and none of its body."""
    place = urlsplit(served.url)
    line = socket.create_connection((place.hostname, place.port), timeout=30)
    lines = [
        f"POST {path} HTTP/1.1",
        f"Host: {place.netloc}",
        f"Authorization: Bearer {served.token}",
    ]
    line.sendall("\r\n".join([*lines, *headers, "", ""]).encode())
    return line


def test_large_and_many_uploads_are_refused_before_they_are_read(served):
    with begun(served, "/api/jobs", f"Content-Length: {2**30}") as line:
        assert b" 413 " in line.recv(100)
    with begun(served, "/api/jobs", "Transfer-Encoding: chunked") as line:
        line.sendall(b"200001\r\n" + b" " * 0x200001 + b"\r\n")
        assert b" 413 " in line.recv(100)
    slow = [begun(served, "/api/plants", "Content-Length: 100") for _ in range(4)]
    wait_until(lambda: served.call("/api/plants", b"{}")[0] == 429)
    for line in slow:
        line.close()
    wait_until(lambda: served.call("/api/plants", b"{}")[0] == 422)


def test_a_full_queue_refuses_at_once_and_a_waiting_job_is_cancelled(server, tmp_path):
    with app(tmp_path, "--redis", server, GRIDHEDGE_MOST_JOBS="1") as alone:
        assert [alone.call("/api/jobs", job(name))[0] for name in "ab"] == [202, 429]
        assert not alone.call("/api/jobs")[1]["has_runner"]
        assert alone.call("/api/jobs/a/folder.zip")[0] == 404
        assert alone.call("/api/jobs/a/cancel", b"")[1]["status"] == "cancelled"
        assert alone.call("/api/jobs", job("b"))[0] == 202
        assert alone.call("/api/jobs", b"{")[0] == 422


def test_the_page_reads_no_file_but_those_that_were_uploaded(served, tmp_path):
    (tmp_path / "secret.csv").write_text("time,the-secret\n2025-01-01 00:00Z,1\n")
    for name in (str(tmp_path / "secret.csv"), f"../../../../../..{tmp_path}/*.csv"):
        answer = served.call(
            "/api/plants", {"files": {}, "options": {"prices": name, "output": name}}
        )
        assert "only the files that came with it" in answer[1]["error"]
        assert "secret" not in json.dumps(answer).replace(name, "")


def test_submit_sends_the_files_that_a_scenario_names_and_brings_the_folder_back(
    served, value, deployment, tmp_path
):
    written = farm_history(tmp_path / "data", *windy(20), days=20)
    rows = (tmp_path / "data/history.csv").read_text().splitlines(keepends=True)
    for name, part in (("p1.csv", rows[1:100]), ("p2.csv", rows[100:])):
        (tmp_path / name).write_text("".join([rows[0], *part]))
    written["prices"]["hub"]["day_ahead"]["file"] = str(tmp_path / "p*.csv")
    path, out = scenarios.write(tmp_path / "own", written), tmp_path / "out"
    done = gridhedge("submit", path, "--to", served.address, "--id", "sent", "--out", out, "--json")
    assert json.loads(done.stdout) == value(written).model_dump(mode="json"), done.stderr
    assert (out / "paths.parquet").read_bytes() == (
        served.results / "sent/paths.parquet"
    ).read_bytes()

    ZipFile(io.BytesIO(served.call("/api/jobs/sent/scenario.zip")[1])).extractall(tmp_path)
    again = api.value(tmp_path / "sent-scenario", out=tmp_path / "again", redis=deployment)
    assert again.model_dump(mode="json") == json.loads(done.stdout)
    refused = gridhedge("submit", "nine-bus", "--to", served.url, GRIDHEDGE_TOKEN="x" * 16)
    assert (refused.returncode, "token is missing or wrong" in refused.stderr) == (2, True)
