"""What makes years of days quick changes none of their results."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from gridhedge import api
from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.reports.dashboard.views import RunView
from gridhedge.client.store.folder import RunFolder
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.results import Results
from tests.support.scenarios import participant

HEDGES = {"cfds": [cfd(unit="farm", share=0.5)]}


def farm(folder, days, **more):
    """From 25 February, after five days of history."""
    values = np.random.default_rng(5).uniform(-10, 90, (3, 24 * (5 + days))).round(2)
    columns = {"forecast": abs(values[0]), "actual": abs(values[1]), "da": values[2]}
    file = saved(folder / "all.csv", "2025-02-20", "UTC", 60, **columns)
    prices = {"hub": {"day_ahead": file | {"column": "da"}}}
    return backtest(prices, file, "2025-02-25", days=days, stages={}, **more)


def test_a_year_takes_one_command_for_each_stage_and_month_and_is_filed_by_the_half_year(
    play, tmp_path
):
    run = play(farm(tmp_path, 370, hedges=HEDGES))
    for kind in ("forecast_day", "submit_offers", "take_prices", "deliver_day", "settle_day"):
        assert len(run.events(kind)) == 14
    folder = RunFolder(run.path)
    assert [part.stem[5:] for part in folder.parts("ledger")[1:]] == ["02-25", "07-01", "01-01"]
    assert run.table("daily").day.nunique() == 370
    assert RunView(folder).contracts(date(2025, 5, 2))["count"] == 1
    assert audit(folder).differences == ()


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
    assert (
        len(next(iter(compared.events("day_forecasted")[0]["net_load_mw"]), ())) == scenarios_drawn
    )
