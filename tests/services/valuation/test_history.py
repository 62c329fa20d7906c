"""What a valuation makes of its history, and what it says that history cannot support."""

import numpy as np
import pandas as pd
import pytest

from gridhedge import InputError
from tests.end_to_end.test_winter_storm import REVENUE, SHEETS, contract, ercot
from tests.support.backtests import backtest, cfd, saved
from tests.support.scenarios import listed, renewable, scenario, thermal
from tests.support.valuations import designs, farm_history, windy

AS_IT_WAS = {"valuation": {"participant": "farm", "paths": "history"}}


def test_with_history_as_the_only_path_each_term_sheet_pays_what_the_ledger_posted(
    value, public_data
):
    written = ercot(public_data, ["farm"]) | designs(
        **{name: contract(name, "farm") for name in SHEETS}
    )
    unhedged, *hedged = value(written | AS_IT_WAS).designs.values()
    assert unhedged.mean == pytest.approx(REVENUE, abs=1)
    for design, (name, (_, to_seller, mwh)) in zip(hedged, SHEETS.items(), strict=True):
        assert design.contracts[name].value == pytest.approx(to_seller, abs=1), name
        assert design.contracts[name].mwh == pytest.approx(mwh, abs=0.1), name
        assert design.p99 == pytest.approx(REVENUE + to_seller, abs=2), name
    parts = list(dict(unhedged.price_parts).values())[:4]
    assert parts == pytest.approx([149.571, -22.206, -55.509, -6.047], abs=1e-3)


@pytest.mark.parametrize("rule", ["single", "penalty", "dual"])
def test_it_agrees_with_the_ledger_on_bids_stops_and_imbalances(value, play, tmp_path, rule):
    (mw, price), (other_mw, other_price) = windy(4, 1), windy(4, 2)
    columns = {
        "actual": mw,
        "forecast": (mw + other_mw) / 2,
        "ahead": price - 25,
        "real": other_price - 25,
    }
    file = saved(tmp_path / "history.csv", "2025-03-29", "Europe/Berlin", 60, **columns)
    prices = {
        "hub": {"day_ahead": file | {"column": "ahead"}, "real_time": file | {"column": "real"}}
    }
    written = backtest(
        prices, file, "2025-03-29", "Europe/Berlin", 4, market={"imbalance": {"rule": rule}}
    )
    written["units"][0]["price"] = 3
    written["hedges"] = {
        "cfds": [cfd(unit="farm", share=0.3, strike_price=20, negative_prices="zero")]
    }
    run = play(written)
    result = run.summary["participants"]["farm"]
    posted = result["revenue"] - result["production_cost"]
    for history in ({}, {"history": run.path}):
        _, hedged = value(written | AS_IT_WAS, **history).designs.values()
        assert hedged.contracts["c"].value == pytest.approx(run.dollars("farm", "cfd"), abs=0.5)
        assert hedged.mean == pytest.approx(posted, abs=1)


def test_a_grids_own_days_are_played_and_become_the_history(value, tmp_path):
    """The farm has 10 MW until noon, when gas sets the price at 20. Then oil sets it at 60."""
    units = [renewable("farm", 20), thermal("gas", 50, 20), thermal("oil", 50, 60)]
    written = scenario(units, {"1": 55}, {"farm": listed([10] * 12 + [0] * 12)})
    written["stages"] = {"forecasting": False}
    written["valuation"] = {
        "participant": "farm",
        "paths": 25,
        "volatility": 0,
        "capture_drift": 0,
        "forward_curve": {"place": "1", "price": 80},
    }
    written |= designs(ppa=cfd(unit="farm", bus="1", buyer="load 1"))
    valued = value(written, out=tmp_path / "out")
    assert valued.designs["ppa"].contracts["c"].fair_strike == pytest.approx(40)
    assert value(written, history=tmp_path / "out" / "history").designs == valued.designs


def test_uri_neither_sets_every_february_nor_vanishes(value, public_data, tmp_path):
    written = ercot(public_data, ["farm"]) | {"start": "2020-01-01", "days": 1096}
    del written["prices"]["North"]["day_ahead"]
    written["valuation"] = {"participant": "farm", "first_day": "2026-01-01", "paths": 1000}
    written["valuation"] |= {"forward_curve": {"place": "North", "price": 45}, "volatility": 0.3}
    swap = cfd(buyer="bank", bus="North", market="real_time", mw=36, strike_price=45)
    valued = value(written | designs(flat=swap), out=tmp_path / "out")
    (uri,), (unhedged, flat), february = (
        valued.events,
        valued.designs.values(),
        valued.prices.by_month["2026-02"],
    )
    assert str(uri.first_day) <= "2021-02-14" < "2021-02-18" <= str(uri.last_day) < "2021-02-22"
    assert 10 < uri.return_years < 50
    assert valued.designs["flat"].contracts["c"].fair_strike == pytest.approx(45)
    assert february.mean < 60
    assert 25 < february.p50 < 45
    assert flat.p99 < 0 < unhedged.p99
    assert flat.cvar < unhedged.cvar
    assert valued.without_events["flat"].cvar > valued.without_events["No hedge"].cvar
    assert valued.stresses["worst_event"].designs["flat"].mean_change < -15e6
    page = (tmp_path / "out" / "report.html").read_text()
    assert f"assumed to recur once in {uri.return_years:.0f} years" in page
    assert "“flat” makes the worst years worse" in page


def test_an_events_frequency_can_be_stated(value, tmp_path):
    """Two calm days at 1,030 lose a 10 MW swap at 50 about 470,000."""
    mw, price = np.full((2, 365, 24), [[[10]], [[30]]])
    mw[180:182], price[180:182] = 0, 1030
    written = farm_history(tmp_path, mw, price, paths=500, event_return_years=5)
    valued = value(written | designs(flat=cfd(mw=10, strike_price=50)))
    flat = valued.designs["flat"]
    assert (valued.events[0].return_years, valued.events[0].mean_price) == (5, 1030)
    assert (flat.p50, flat.p90) == pytest.approx((4_380_000, 4_380_000 - 480 * 1030))
    assert flat.mean == pytest.approx(4_380_000 - 480 * 1030 / 5, abs=3000)
    assert valued.without_events["flat"].p99 == 4_380_000

    written["valuation"] |= {
        "event_return_years": 1,
        "forward_curve": {"place": "hub", "price": 10},
    }
    assert any("too low to hold the event" in warning for warning in value(written).warnings)


def test_a_short_history_and_a_long_horizon_are_said_to_be_so(value, tmp_path):
    warnings = " ".join(
        value(farm_history(tmp_path, 10, 30, days=59, years=4, volatility=None)).warnings
    )
    assert "59 days, which is under a year" in warnings
    assert "few or no days of March, April" in warnings
    assert "4 years is far longer than the history" in warnings
    assert "too short to give a volatility" in warnings
    assert "50 paths are too few" in warnings
    assert value(farm_history(tmp_path, 10, 30, paths=500)).warnings == ()


def test_a_file_may_lack_a_forecast_but_a_bad_one_is_not_passed_over(value, tmp_path):
    written = farm_history(tmp_path, 10, 30, days=7)
    written["prices"]["hub"]["real_time"] = written["prices"]["hub"]["day_ahead"]
    assert any("no forecast for 168 hours" in text for text in value(written).assumptions)
    rows = pd.read_csv(tmp_path / "history.csv").assign(forecast=-1)
    rows.to_csv(tmp_path / "history.csv", index=False)
    with pytest.raises(InputError, match="column 'forecast': -1 MW"):
        value(written)


def test_days_with_gaps_are_left_out_and_counted(value, tmp_path):
    written = farm_history(tmp_path, 10, 30)
    rows = pd.read_csv(tmp_path / "history.csv")
    rows.loc[rows.time.str.startswith("2023-03-05"), ["actual", "price"]] = 20, 9999
    rows[~rows.time.str.startswith("2023-03-05 07")].to_csv(tmp_path / "history.csv", index=False)
    valued = value(written)
    assert valued.designs["No hedge"].p10 == 4_380_000
    assert any(
        "1 of history's 365 days have gaps" in one and "2023-03-05" in one
        for one in valued.warnings
    )
    with pytest.raises(InputError, match=r"first on 2023-03-05\. Choose a start and days"):
        value(written | AS_IT_WAS)


@pytest.mark.parametrize("rule", ["previous", "day_before"])
def test_a_long_gap_is_left_out_just_as_a_backtest_leaves_it_out(value, play, tmp_path, rule):
    """Four days of ten are left, two at 40 and two at 80. Each hour has 1 of the yearly payment."""
    price = np.repeat([40, 40, *[np.nan] * 6, 80, 80], 24)
    swap = cfd(mw=5, strike_price=70, averaging="month", annual_payment=8760)
    written = farm_history(tmp_path, 10, price, days=10) | {"hedges": {"cfds": [swap]}}
    written["prices"]["hub"]["day_ahead"]["gaps"] = rule
    written["series"]["farm"]["forecast"] = "actual"
    run = play(written)
    for history in ({}, {"history": run.path}):
        valued = value(written | AS_IT_WAS, **history)
        assert valued.designs["As signed"].mean == run.dollars("farm") == 96 * (600 + 50 + 1)
        assert valued.prices.by_month["2023-01"].mean == 60
    assert any("6 of history's 10 days have gaps" in one for one in value(written).warnings)


def test_a_long_gap_in_the_forecast_alone_counts_among_the_days_left_out(value, tmp_path):
    written = farm_history(tmp_path, 10, 30, days=10)
    rows = pd.read_csv(tmp_path / "history.csv")
    rows["forecast"] = np.where(np.arange(len(rows)) // 48 == 2, np.nan, 10)
    rows.to_csv(tmp_path / "history.csv", index=False)
    written["series"]["farm"]["forecast"] = "forecast"
    valued = value(written | AS_IT_WAS)
    assert valued.designs["No hedge"].mean == 8 * 24 * 10 * 30
    assert any("2 of history's 10 days have gaps" in one for one in valued.warnings)
    assert not any("no forecast" in one for one in valued.assumptions)


def test_days_that_were_copied_to_fill_a_gap_are_no_part_of_history(value, tmp_path):
    mw = np.where(np.arange(24 * 20) // 24 == 5, np.nan, 10)
    written = farm_history(tmp_path, mw, [50], days=20, paths=4)
    written["series"]["farm"]["gaps"] = "day_before"
    assert any("1 of history's 20 days have gaps" in one for one in value(written).warnings)
