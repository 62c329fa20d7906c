import json
import os
import shutil
import subprocess
import time
from urllib.error import HTTPError
from urllib.request import Request

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from gridhedge import api
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.reporting import DayTallied
from tests.support import scenarios
from tests.support.browser import assert_clean
from tests.support.playing import play_into
from tests.support.processes import COMMAND, wait_until
from tests.support.scenarios import listed, renewable, scenario, thermal, triangle
from tests.support.servers import fetch
from tests.support.valuations import farm_history

pytestmark = pytest.mark.xdist_group("browser")

SCRIPT = "<img src=x onerror=alert(1)>"


@pytest.fixture
def dashboard(tmp_path, deployment):
    command = [*COMMAND, "dashboard", tmp_path, "--port", "0", "--redis", deployment]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.kill()


def test_the_page_follows_a_live_run_to_its_report(
    browser, dashboard, deployment, tmp_path, monkeypatch
):
    units = [
        thermal(SCRIPT, 500, 10),
        thermal("dear", 500, 30, bus="2"),
        renewable("wind", 50, bus="3"),
    ]
    written = scenario(
        units, {"3": 170}, {"wind": listed(20, 26)}, grid=triangle(("1", "3"), 80), days=2
    )
    cfd = {
        "name": SCRIPT,
        "seller": SCRIPT,
        "buyer": "dear",
        "mw": 5,
        "strike_price": 9,
        "bus": "1",
    }
    prepared = prepare(
        scenarios.write(tmp_path, written | {"name": SCRIPT, "hedges": {"cfds": [cfd]}})
    )

    def text(selector):
        return browser.execute_script(
            "return document.querySelector(arguments[0])?.textContent ?? ''", selector
        )

    def traces(chart):
        return browser.execute_script(
            "return document.getElementById(arguments[0]).data ?? []", chart
        )

    looks = []

    def look_while_live(message):
        if isinstance(message, DayAheadCleared) and message.day.day == 15:
            # Progress is written once a second, and not while the look below holds the run.
            time.sleep(1.1)
        if isinstance(message, DayTallied) and message.days_done == 2:
            wait_until(lambda: traces("forecast") and "1 of 2 days" in text("#done"))
            looks.append((text("#state"), text("#services"), text("#stages")))

    # One message at a time, so that the first day is filed before the second ends.
    monkeypatch.setattr("gridhedge_shared.bus.client._MOST_READ", 1)
    browser.get(dashboard)
    play_into(prepared, RunFolder(tmp_path / "run"), deployment, look_while_live)
    [(state, services, stages)] = looks
    assert (state, services.count("up"), "Day-ahead cleared2025-01-1" in stages) == (
        "live",
        11,
        True,
    )

    wait_until(lambda: text("#state") == "complete" and text("#day :checked") == "2025-01-16")
    _, congested, buses = wait_until(lambda: traces("network"))
    assert (congested["name"], buses["marker"]["color"]) == ("Congested: 1-3", [10, 30, 50])
    assert traces("forecast")[-1]["y"] == [26] * 24
    Select(browser.find_element(By.ID, "asset")).select_by_value("load 3")
    wait_until(lambda: traces("forecast")[-1]["y"] == [170] * 24)
    assert all(SCRIPT in text(part) for part in ("#run", "#contracts", "#revenue"))
    browser.find_element(By.ID, "report").click()
    wait_until(lambda: browser.find_elements(By.CSS_SELECTOR, "#chart-prices .trace path"))
    assert_clean(browser, dashboard)

    [run] = json.loads(fetch(f"{dashboard}/api/runs"))
    assert json.loads(fetch(f"{dashboard}/api/runs/{run['key']}/2025-01-15/network?hour=3"))[
        "congested"
    ] == {"1-3": 60}
    for request, status in (
        (f"{dashboard}/api/runs/{run['key']}/2025-02-01/contracts", 404),
        (Request(f"{dashboard}/api/runs", method="POST"), 405),
        (Request(f"{dashboard}/api/runs", headers={"Host": "elsewhere.example"}), 400),
    ):
        with pytest.raises(HTTPError, match=str(status)) as refusal:
            fetch(request)
        refusal.value.close()


def test_comparisons_and_valuations_are_listed_with_their_reports(
    browser, dashboard, deployment, tmp_path
):
    written = farm_history(tmp_path / "files", [5], [50], days=2, paths=4) | {"name": SCRIPT}
    api.value(written, out=tmp_path / "valued", redis=deployment)
    (tmp_path / "begun/comparison-runs").mkdir(parents=True)
    listed = {one["folder"]: one for one in json.loads(fetch(f"{dashboard}/api/studies"))}
    assert (listed["begun"]["kind"], listed["begun"]["state"]) == ("comparison", "unfinished")
    assert listed["valued"]["period"] == "2026-01-01 to 2026-12-31"
    browser.get(dashboard)
    (link,) = wait_until(lambda: browser.find_elements(By.CSS_SELECTOR, "#studies a"))
    assert SCRIPT in browser.find_element(By.ID, "studies").text
    link.click()
    wait_until(lambda: browser.find_elements(By.CSS_SELECTOR, "#chart-0-0 .trace path"))
    assert_clean(browser, dashboard)


def test_no_one_folder_breaks_the_lists(dashboard, deployment, tmp_path):
    written, odd = scenario([thermal("gas", 200, 20)], {"1": 100}), os.fsdecode(b"caf\xe9")
    run = api.run(written, out=tmp_path / "whole", redis=deployment).path
    for name in (odd, f"{odd} damaged", "no summary", "odd clock"):
        shutil.copytree(run, tmp_path / name)
    (tmp_path / f"{odd} damaged/setup.json").write_text("{")
    (tmp_path / "no summary/summary.json").write_bytes(b"\xff")
    (clock := RunFolder(tmp_path / "odd clock")).report.unlink()
    clock.summary.write_text(clock.summary.read_text().replace('"complete"', '"failed"'))
    progress = {"run": "a", "heard": "2025-01-01T00:00", "latest": {}, "services": {}}
    clock.progress.write_text(json.dumps(progress))
    (tmp_path / f"{odd} compared/comparison-runs").mkdir(parents=True)
    (tmp_path / "unreadable").mkdir()
    for name in ("setup.json", "valuation-inputs.txt"):
        (tmp_path / "unreadable" / name).symlink_to("x" * 300)

    runs = {one["folder"]: one["key"] for one in json.loads(fetch(f"{dashboard}/api/runs"))}
    assert runs.keys() == {"whole", "caf\ufffd", "caf\ufffd damaged", "odd clock"}
    [study] = json.loads(fetch(f"{dashboard}/api/studies"))
    assert study["folder"] == "caf\ufffd compared"
    whole, damaged = runs["caf\ufffd"], runs["caf\ufffd damaged"]
    assert json.loads(fetch(f"{dashboard}/api/runs/{whole}"))["state"] == "complete"
    assert "gas" in fetch(f"{dashboard}/runs/{whole}/report.html")
    with pytest.raises(HTTPError, match="404") as refusal:
        fetch(f"{dashboard}/api/runs/{damaged}")
    refusal.value.close()
