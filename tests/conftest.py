import gc
import os
import shutil
from functools import partial
from itertools import count
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from selenium import webdriver

from gridhedge import api
from gridhedge.client.inputs.prepare import Overrides, prepare
from gridhedge.client.jobs.services import load_services
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.studies.samples import scenario_path
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import BusSettings
from tests.support import scenarios
from tests.support.playing import play_into
from tests.support.processes import gridhedge
from tests.support.results import Results

# Shrinking a failure would play a market for every step.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What has been imported by now is not searched for garbage again."""
    gc.freeze()


def pytest_sessionfinish(session):
    """A skipped test is a missing tool or missing data, which CI must not pass over."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def public_data():
    """Published cases with their known results, which are not part of this repository."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GRIDHEDGE_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip(
            "no public test data: set GRIDHEDGE_TEST_DATA (see docs/reference/validation.md)"
        )
    return folder


@pytest.fixture
def server():
    """The URL of a real, empty server."""
    with embedded_server() as url:
        yield url


@pytest.fixture
def redis(server):
    with connect(server) as client:
        yield client


@pytest.fixture(scope="session")
def deployment():
    """The URL of a server on which every service is running."""
    with embedded_server() as url, hosted_in_background(url, load_services(["all"]), BusSettings()):
        yield url


@pytest.fixture(scope="session")
def play(deployment, tmp_path_factory):
    """Play a scenario, given as a dictionary, path or name, and return its results."""
    root, numbers = tmp_path_factory.mktemp("runs"), count()

    def play(scenario, url=deployment, status="complete", allow_plugins=False, **overrides):
        folder = root / str(next(numbers))
        if isinstance(scenario, dict):
            scenario = scenarios.write(folder, scenario)
        prepared = prepare(scenario_path(str(scenario)), Overrides(**overrides))
        summary = play_into(prepared, RunFolder(folder / "run"), url, allow_plugins=allow_plugins)
        assert summary.status == status, summary.failure
        return Results(folder / "run")

    return play


@pytest.fixture
def play_plugins(play, monkeypatch):
    """As `play`, with the consent of both the user and the deployment."""
    monkeypatch.setenv("GRIDHEDGE_PLUGINS", "allow")
    return partial(play, allow_plugins=True)


@pytest.fixture(scope="session")
def value(deployment, tmp_path_factory):
    """Value a scenario, given as a dictionary or a path."""
    root, numbers = tmp_path_factory.mktemp("valuations"), count()

    def value(scenario, **options):
        folder = root / str(next(numbers))
        options = {"out": folder / "out", "redis": deployment} | options
        path = scenarios.write(folder, scenario) if isinstance(scenario, dict) else scenario
        return api.value(path, **options)

    return value


@pytest.fixture(scope="session")
def nine_bus(play):
    return play("nine-bus")


@pytest.fixture(scope="session")
def rts_gmlc(tmp_path_factory):
    """The README's three days, run from the command line on an embedded server."""
    out = tmp_path_factory.mktemp("rts") / "run"
    result = gridhedge("run", "rts-gmlc", "--start", "2020-07-10", "--days", 3, "--out", out)
    assert result.returncode == 0, result.stderr
    return Results(out)


@pytest.fixture(scope="session")
def chromium():
    driver = shutil.which("chromedriver")
    if driver is None:
        pytest.skip("chromedriver is not installed")
    options = webdriver.ChromeOptions()
    for flag in (
        "--headless=new",
        "--no-sandbox",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def browser(chromium):
    """With nothing left of an earlier test's page, or in its logs."""
    chromium.get("about:blank")
    for log in ("browser", "performance"):
        chromium.get_log(log)
    return chromium
