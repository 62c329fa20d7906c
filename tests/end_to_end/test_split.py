"""A run whose months are played side by side."""

import json

import numpy as np
import pandas as pd
import pytest

from gridhedge import api
from gridhedge.client.jobs import running
from gridhedge_shared.errors import InputError, RunError
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.checks import assert_money_balances
from tests.support.processes import gridhedge
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import listed, scenario, thermal

NINE_BUS = {"start": "2025-01-30", "days": 3}


def farm(folder, **terms):
    """From 25 January to 5 March, under a swap."""
    draw, start, hours = np.random.default_rng(1), "2025-01-15", 24 * 52
    price = draw.uniform(10, 90, (2, hours)).round(2)
    mw = draw.uniform(0, 50, (2, hours)).round(1)
    prices = saved(folder / "prices.csv", start, "UTC", 60, day_ahead=price[0], real_time=price[1])
    output = saved(folder / "farm.csv", start, "UTC", 60, forecast=mw[0], actual=mw[1])
    places = {"hub": {market: prices | {"column": market} for market in ("day_ahead", "real_time")}}
    output |= {"actual": "actual", "forecast": "forecast"}
    hedges = {"cfds": [cfd(**terms)]}
    return scenarios.write(folder, backtest(places, output, "2025-01-25", days=40, hedges=hedges))


def test_a_backtest_that_carries_nothing_overnight_is_the_same_split_or_whole(tmp_path, deployment):
    path = farm(tmp_path, mw=20, strike_price=50, averaging="month")
    whole = api.run(path, out=tmp_path / "whole", redis=deployment)
    split = api.run(path, out=tmp_path / "split", redis=deployment, split="month", workers=2)
    for name in set(whole.table_names) - {"seams"}:
        pd.testing.assert_frame_equal(split.table(name), whole.table(name), obj=name)
    assert split.summary.model_copy(update={"split": None}) == whole.summary
    assert list(map(str, split.table("seams")["day"])) == ["2025-02-01", "2025-03-01"]
    assert not (split.path / "months").exists()


def test_a_split_grid_balances_and_does_not_depend_on_its_workers(tmp_path, deployment):
    days = "--start", NINE_BUS["start"], "--days", NINE_BUS["days"], "--split", "month"
    result = gridhedge(
        "run", "nine-bus", *days, "--workers", 2, "--out", tmp_path / "two", "--json"
    )
    assert json.loads(result.stdout)["days_completed"] == 3, result.stderr
    one = api.run(
        "nine-bus", **NINE_BUS, out=tmp_path / "one", redis=deployment, split="month", workers=1
    )
    run = Results(tmp_path / "two")
    assert_same_results(Results(one.path), run)
    assert_money_balances(run)
    daily = one.table("daily")
    assert daily["production_cost"].sum() == pytest.approx(one.summary.production_cost, abs=0.01)
    assert daily["day"].nunique() == len(run.events("day_settled")) == 3
    assert "Where the months meet" in (one.path / "report.html").read_text()


def test_a_seam_shows_a_unit_that_the_lead_in_never_saw_start(tmp_path, deployment):
    """It must run for 100 hours from 28 January, at 10 MW and 30 $/MWh above the other's price."""
    slow = thermal("slow", 50, 50, min_mw=10, min_up_hours=100)
    slow["initial"] = {"on": False, "hours": 500}
    load = listed([120] + [60] * (24 * 6 - 1))
    written = scenario([thermal("base", 100, 20), slow], {"1": load}, start="2025-01-28", days=5)
    path = scenarios.write(tmp_path, written | scenarios.DAY_AHEAD_ONLY)
    run = api.run(path, out=tmp_path / "run", redis=deployment, split="month")
    (seam,) = run.table("seams").itertuples()
    assert (seam.lead_in_days, seam.units_switched, seam.switched_mw) == (2, 1, 50)
    assert (seam.cost_as_kept, seam.cost_in_lead_in) == (24 * (50 * 20 + 10 * 50), 24 * 60 * 20)


def test_a_split_run_resumes_with_the_months_that_it_lacks(tmp_path, deployment, monkeypatch):
    path, play_all, asked = farm(tmp_path, mw=20, strike_price=50), running.play_all, []

    def only_one(tasks, *options):
        asked.append(len(tasks))
        play_all(tasks[:1] if len(asked) == 1 else tasks, *options)
        if len(asked) == 1:
            raise RunError("a worker died")

    monkeypatch.setattr(running, "play_all", only_one)
    options = {"out": tmp_path / "run", "redis": deployment, "split": "month", "workers": 1}
    with pytest.raises(RunError, match="a worker died"):
        api.run(path, **options)
    with pytest.raises(InputError, match="begun with --split month"):
        api.run(path, out=tmp_path / "run", redis=deployment, resume=True)
    with pytest.raises(InputError, match="another scenario"):
        api.run(path, **options, seed=5, resume=True)
    run = api.run(path, **options, resume=True)
    assert api.run(path, **options, resume=True).summary == run.summary
    assert (asked, run.table("daily")["day"].nunique()) == ([3, 2], 40)


def test_a_contract_that_looks_across_a_months_end_is_not_split(tmp_path):
    path = farm(tmp_path, mw=20, strike_price=50, negative_prices="suspend", negative_hours=6)
    with pytest.raises(InputError, match=r"from one month into the next. Run it without --split"):
        api.run(path, out=tmp_path / "run", split="month")
