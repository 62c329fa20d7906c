"""What makes years of days quick changes none of their results."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from gridhedge import api
from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.jobs import recorder
from gridhedge.client.reports.dashboard.views import RunView
from gridhedge.client.store.folder import RunFolder
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import participant

HEDGES = {"cfds": [cfd(unit="farm", share=0.5)]}


def farm(folder, days, **more):
    """From 25 February, after five days of history."""
    values = np.random.default_rng(5).uniform(-10, 90, (3, 24 * (5 + days))).round(2)
    columns = {"forecast": abs(values[0]), "actual": abs(values[1]), "da": values[2]}
    file = saved(folder / "all.csv", "2025-02-20", "UTC", 60, **columns)
    prices = {"hub": {"day_ahead": file | {"column": "da"}}}
    return backtest(prices, file, "2025-02-25", days=days, stages={}, **more)


def test_a_run_filed_by_the_quarter_reads_as_one_filed_by_the_month(play, tmp_path, monkeypatch):
    written = farm(tmp_path, 70, hedges=HEDGES)
    by_month = play(written)
    monkeypatch.setattr(recorder, "_MOST_DAYS_BY_MONTH", 69)
    by_quarter = play(written)
    folders = [RunFolder(run.path) for run in (by_month, by_quarter)]
    assert [[part.stem[5:] for part in folder.parts("ledger")[1:]] for folder in folders] == [
        ["02-25", "03-01", "04-01", "05-01"],
        ["02-25", "04-01"],
    ]
    assert_same_results(by_month, by_quarter)
    assert audit(folders[1]) == audit(folders[0])
    assert audit(folders[1]).differences == ()
    day, views = date(2025, 5, 2), list(map(RunView, folders))
    assert views[1].contracts(day)["count"] == 1
    assert views[1].forecast(day, "farm") == views[0].forecast(day, "farm")


@pytest.mark.parametrize(
    ("bidding", "scenarios_drawn"), [({}, 0), ({"strategy": "quantile", "quantile": 0.3}, 10)]
)
def test_workers_that_share_forecasts_give_what_a_run_of_its_own_would(
    play, tmp_path, bidding, scenarios_drawn
):
    written = participant(farm(tmp_path, 9, forecasting={"scenarios": 10}), "farm", bidding=bidding)
    path = scenarios.write(tmp_path, written | {"designs": [{"name": "PPA", "hedges": HEDGES}]})
    comparison = api.compare(path, out=tmp_path / "out", workers=2)
    compared = Results(tmp_path / "out" / comparison.designs["PPA"].runs[0])
    alone = play(written | {"hedges": HEDGES})
    for table in ("forecasts", "ledger"):
        pd.testing.assert_frame_equal(compared.table(table), alone.table(table), check_exact=True)
    forecasts = compared.events("day_forecasted")
    days = [one["day"] for one in forecasts]
    assert days == sorted(set(days))
    assert len(next(iter(forecasts[0]["net_load_mw"]), ())) == scenarios_drawn
    assert len(alone.events("day_forecasted")[0]["scenarios_mw"]["farm"][0]) == 10
