"""`--resume` goes on only with the inputs that a job began with, and loses nothing."""

import shutil
from copy import deepcopy
from functools import partial

import pytest

from gridhedge import InputError, api
from gridhedge.client.jobs.services import load_services
from gridhedge_contracts.messages import streams
from gridhedge_shared.bus import inspection
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import BusSettings
from tests.support.archives import contents
from tests.support.backtests import backtest, cfd, market_history, saved
from tests.support.processes import gridhedge, started, wait_until
from tests.support.scenarios import DAY_AHEAD_ONLY, listed, scenario, thermal, write
from tests.support.valuations import designs, farm_history

pytestmark = pytest.mark.xdist_group("resuming")

DAYS = 45
PLAYED, YESTERDAY, LONG_AGO = 24 * (DAYS - 1), 24 * (DAYS - 3), 0
"""Rows of the file. The last two days are played, and forecasts learn from all the others."""


def save_market(folder, column=None, row=0):
    columns = market_history(DAYS)
    if column:
        columns[column][row] += 1
    return saved(folder / "market.csv", "2025-01-01", "UTC", 60, **columns)


def traded(folder):
    file = save_market(folder)
    hub = {
        key: file | {"column": key} for key in ("day_ahead", "real_time", "shortfall", "surplus")
    }
    hub["drivers"] = file | {"columns": ["load"]}
    written = backtest({"hub": hub}, file, "2025-02-13", days=2, hedges={"cfds": [cfd(mw=5)]})
    return write(folder, written)


def swapped(folder):
    """It forecasts no prices, and so plays quickly."""
    file = save_market(folder)
    hub = {key: file | {"column": key} for key in ("day_ahead", "real_time")}
    written = backtest({"hub": hub}, file, "2025-02-13", days=2, hedges={"cfds": [cfd(mw=5)]})
    return write(folder, written)


@pytest.fixture(scope="module")
def finished(deployment, tmp_path_factory):
    path = traded(folder := tmp_path_factory.mktemp("finished"))
    api.run(path, out=folder / "out", redis=deployment)
    return path


@pytest.mark.parametrize(
    ("column", "row"),
    [
        *((column, PLAYED) for column in market_history(1)),
        *((column, YESTERDAY) for column in ("day_ahead", "real_time", "forecast", "actual")),
        *((column, LONG_AGO) for column in ("day_ahead", "real_time", "load")),
    ],
)
def test_one_changed_value_in_any_column_is_refused(finished, deployment, column, row):
    before = contents(out := finished.parent / "out")
    save_market(finished.parent, column, row)
    with pytest.raises(InputError, match=r"was begun with .*data"):
        api.run(finished, out=out, redis=deployment, resume=True)
    assert contents(out) == before


@pytest.mark.parametrize(
    ("job", "parts"), [(partial(api.run, split="month"), None), (api.compare, "comparison-runs")]
)
def test_a_job_of_many_runs_plays_none_on_changed_prices(tmp_path, deployment, job, parts):
    path, out = swapped(tmp_path), tmp_path / "out"
    job(path, out=out, redis=deployment, workers=1)
    if parts:
        shutil.rmtree(min((out / parts).iterdir()))
    before = contents(out)
    save_market(tmp_path, "day_ahead", PLAYED)
    with pytest.raises(InputError, match=r"was begun with .*data"):
        job(path, out=out, redis=deployment, workers=1, resume=True)
    assert contents(out) == before
    save_market(tmp_path)
    job(path, out=out, redis=deployment, workers=1, resume=True)


def farm(folder, price=30):
    written = farm_history(folder, 10, price, days=7, paths=4, debt_service=1000)
    return written | designs(swap=cfd(mw=8))


def grid():
    written = scenario([thermal("gas", 200, 20)], {"1": 100}, days=7) | DAY_AHEAD_ONLY
    return written | {"valuation": {"participant": "gas", "paths": 4, "volatility": 0}}


@pytest.mark.parametrize("kind", ["farm", "grid"])
def test_a_finished_valuation_is_printed_with_no_server_and_no_writing(value, tmp_path, kind):
    written, out = farm(tmp_path) if kind == "farm" else grid(), tmp_path / "out"
    value(written, out=out)
    before, no_server = contents(out), f"unix://{tmp_path}/none"
    path = write(tmp_path, written)
    result = gridhedge("value", path, "--out", out, "--resume", "--json", "--redis", no_server)
    assert result.stdout == (out / "valuation.json").read_text(), result.stderr
    assert contents(out) == before


def test_a_finished_valuation_is_kept_if_any_input_has_changed(value, tmp_path):
    written, out = farm(tmp_path), tmp_path / "out"
    value(written, out=out)
    before = contents(out)
    changes = [{"debt_service": 2000}, {"fixed_cost": 5}, {"paths": 5}, {"discount_rate": 0.2}]
    changes += [{"forward_curve": {"place": "hub", "price": 51}}, {"offers": [cfd(mw=1)]}]
    for other in (
        *(written | {"valuation": written["valuation"] | change} for change in changes),
        written | designs(swap=cfd(mw=7)),
        written | {"seed": 3},
        farm(tmp_path / "dearer", price=31),
    ):
        with pytest.raises(InputError, match="was begun with another"):
            value(other, out=out, resume=True)
    value(farm(tmp_path / "moved"), out=out, resume=True)
    assert contents(out) == before


def test_a_grids_valuation_is_kept_if_its_history_would_change(value, tmp_path):
    value(written := grid(), out=tmp_path)
    before, other = contents(tmp_path), deepcopy(written)
    other["series"]["load 1"] = listed(101)
    with pytest.raises(InputError, match="was begun with another"):
        value(other, out=tmp_path, resume=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["valuation.json", "report.html"])
def test_a_valuation_that_has_lost_a_file_is_written_again(value, tmp_path, name):
    written, out = farm(tmp_path), tmp_path / "out"
    first = value(written, out=out)
    (out / name).unlink()
    assert value(written, out=out, resume=True) == first
    assert (out / name).exists()


@pytest.mark.parametrize(("command", "flag"), [("value", "resume"), ("compare", "overwrite")])
def test_a_killed_job_leaves_the_server_with_its_next_attempt(
    server, redis, tmp_path, command, flag
):
    path = write(tmp_path, farm(tmp_path)) if command == "value" else swapped(tmp_path)
    out = tmp_path / "out"
    with started(command, path, "--out", out, "--redis", server, "--workers", 1) as process:
        (killed,) = wait_until(lambda: inspection.open_runs(redis))
        process.kill()
        process.communicate()
    if shelf := redis.hget(streams.inputs(killed.run), streams.SHELF_FIELD):
        redis.hset(streams.shelf(shelf.decode()), "a stage", "its results")
    with hosted_in_background(server, load_services(["all"]), BusSettings()):
        getattr(api, command)(path, out=out, redis=server, workers=1, **{flag: True})
    assert redis.keys("gridhedge:run*") + redis.keys("gridhedge:shelf*") == []
