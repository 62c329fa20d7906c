"""A backtest leaves out the days of a long gap."""

import numpy as np
import pandas as pd
import pytest

import gridhedge
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, market_history, priced, saved
from tests.support.checks import assert_money_balances
from tests.support.processes import gridhedge as command
from tests.support.results import Results
from tests.support.scenarios import battery, participant, right, thermal


def with_gap(values, first_day, end_day):
    values = np.array(values, float)
    values[round(24 * first_day) : round(24 * end_day)] = np.nan
    return values


def farm(tmp_path, mw, price, rule="day_before", start="2025-01-01", **more):
    """Its output is its own forecast, and its files begin on the first day."""
    tmp_path.mkdir(exist_ok=True)
    meter = saved(tmp_path / "meter.csv", start, "UTC", 60, actual=mw)
    prices = saved(tmp_path / "prices.csv", start, "UTC", 60, price=price)
    return backtest(
        {"hub": {"day_ahead": prices | {"gaps": rule}}},
        meter | {"forecast": "actual", "gaps": rule},
        start,
        days=len(mw) // 24,
        **more,
    )


@pytest.mark.parametrize(
    ("rule", "file"),
    [("day_before", 0), ("previous", 1), ("linear", 1), ("zero", 0), (None, 0)],
)
def test_its_days_count_in_no_money_under_any_rule(play, tmp_path, rule, file):
    columns = [np.full(240, 10), np.full(240, 50)]
    columns[file] = with_gap(columns[file], 2, 8)
    swap = cfd(mw=5, annual_payment=8760)
    run = play(farm(tmp_path, *columns, rule, hedges={"cfds": [swap]}))
    assert [run.summary[key] for key in ("days", "days_completed", "days_left_out")] == [10, 4, 6]
    assert run.dollars("farm", "day_ahead_energy") == 96 * 10 * 50
    assert run.dollars("farm", "cfd") == 96 * (5 * 10 + 1)
    assert set(run.table("prices").interval_start.dt.day) == {1, 2, 9, 10}
    whole = run.table("capture").iloc[0]
    assert (whole.baseload, whole["shape"], whole.covariance, whole.capture_rate) == (50, 0, 0, 1)
    assert run.table("contract_results").fair_annual_payment[0] == pytest.approx(-50 * 8760)
    assert "6 of 10 days are left out" in (run.path / "report.html").read_text()
    assert_money_balances(run)


def test_a_gap_of_one_night_is_filled(play, tmp_path):
    run = play(farm(tmp_path, with_gap([10] * 72, 0.75, 1.5), [50] * 72, "zero"))
    assert run.summary["days_left_out"] == 0
    assert run.dollars("farm") == (72 - 18) * 10 * 50


def test_every_day_that_it_touches_is_left_out_even_at_the_runs_ends(play, tmp_path):
    mw = with_gap(with_gap([10] * 240, 0.9, 2.1), 7.5, 9.5)
    run = play(farm(tmp_path, mw, [50] * 240, hedges={"cfds": [cfd(mw=5)]}))
    assert {day.day for day in run.table("daily").day} == {4, 5, 6, 7}
    assert run.dollars("farm") == 96 * (10 * 50 + 5 * 10)
    assert_money_balances(run)
    with pytest.raises(gridhedge.InputError, match="left this day out"):
        gridhedge.open_run(run.path).statement("farm", "2025-01-02")
    assert len(gridhedge.open_run(run.path).statement("farm", "2025-01-07"))


def test_a_run_with_no_day_left_is_refused(play, tmp_path):
    written = farm(tmp_path, with_gap([10] * 96, 1, 3), [50] * 96)
    with pytest.raises(gridhedge.InputError, match=r"every day .* left out.*meter\.csv"):
        play(written | {"start": "2025-01-02", "days": 2})


def test_means_and_spells_pass_over_it(play, tmp_path):
    """28 and 30 December are played, and then 2 and 3 February."""
    price = np.repeat([20.0, 900, 40, *[900] * 33, 10, 30], 24)
    price[22:26] = price[70:74] = -4
    mw = with_gap(with_gap([10] * len(price), 1, 2), 3, 36)
    terms = {
        "month": {"averaging": "month", "negative_prices": "zero"},
        "year": {"averaging": "year", "negative_prices": "zero"},
        "spell": {"negative_prices": "suspend", "negative_hours": 3},
    }
    cfds = [cfd(name=name, mw=1, **own) for name, own in terms.items()]
    run = play(farm(tmp_path, mw, price, start="2024-12-28", hedges={"cfds": cfds}))
    positive = 22 * (20 + 40) + 24 * (10 + 30)
    paid = run.table("contract_results").set_index("name").to_seller.to_dict()
    # No spell reaches three hours on the days played, so none is suspended.
    whole = 96 * 60 - positive
    assert paid == pytest.approx({"month": whole, "year": whole, "spell": whole + 4 * 4})
    assert run.table("late_payments").query(
        "contract.str.endswith('month')"
    ).amount_cents.tolist() == [
        24 * 100 * (60 - 27.5),
        24 * 100 * (60 - 20),
    ]
    assert_money_balances(run)


def test_a_right_is_neither_bought_nor_paid_for_those_days(play, tmp_path):
    written = farm(tmp_path, with_gap([10] * 120, 1, 4), [50] * 120)
    written["prices"]["node"] = priced(
        tmp_path / "node.csv", "2025-01-01", "UTC", 60, day_ahead=[45] * 120
    )
    run = play(written | {"hedges": {"crr": {"bids": [right("node", "hub", 2, price=3)]}}})
    assert run.dollars("trader", "crr_auction") == -48 * 2 * 3
    assert run.dollars("trader", "crr_payout") == 48 * 2 * 5
    assert_money_balances(run)


@pytest.mark.parametrize("model", ["learned", "recent_mean"])
def test_a_store_and_the_forecasts_go_on_from_before_it(play, tmp_path, model):
    history = market_history(42)
    kept = {key: with_gap(history[key], 22, 40) for key in ("day_ahead", "real_time", "actual")}
    mw = kept.pop("actual")
    written = backtest(
        {"hub": priced(tmp_path / "prices.csv", "2025-01-01", "UTC", 60, **kept)},
        saved(tmp_path / "meter.csv", "2025-01-01", "UTC", 60, actual=mw)
        | {"forecast_from_history": True},
        "2025-01-21",
        days=22,
        others=[battery(bus="hub", initial_mwh=8), thermal("gas", 50, 60, "hub")],
        stages={},
        forecasting={"price_model": model},
        hedges={
            "calls": {"buyers": ["farm"], "sellers": ["gas"]},
            "reserve_options": {"bilateral": [{"buyer": "farm", "seller": "gas"}]},
        },
    )
    run = play(participant(written, "farm", bidding={"strategy": "stochastic"}))
    assert run.summary["days_completed"] == 4
    outlook = run.table("price_outlook").query("horizon == 'day_ahead'").price[48:72]
    assert abs(outlook.mean() - history["day_ahead"][21 * 24 : 22 * 24].mean()) < 10
    stored = run.wide("storage", "real_time").battery.to_numpy()
    idle_or_selling = run.wide("dispatch", "real_time").battery.to_numpy() >= 0
    assert (np.diff(stored)[idle_or_selling[1:]] <= 1e-6).all(), "no energy comes from the gap"
    marks = run.table("marks").set_index("kind")
    assert marks.earned["plants"] == pytest.approx(
        run.dollars("farm", "day_ahead_energy", "real_time_energy"), abs=1
    )
    assert marks[["on_forecast", "foresight"]].notna().all(axis=None)
    assert_money_balances(run)


def test_the_forecast_from_history_after_it_is_the_week_before_it(play, tmp_path):
    mw = with_gap(np.repeat([*range(1, 10), *[0] * 20, 90], 24) + np.tile(range(24), 30), 9, 29)
    written = farm(tmp_path, mw, [50] * len(mw))
    written["series"]["farm"]["forecast_from_history"] = True
    run = play(written | {"start": "2025-01-30", "days": 1})
    assert run.wide("dispatch", "day_ahead").farm.tolist() == [6 + hour for hour in range(24)]


def test_a_store_gets_no_free_energy_in_its_marks(play, tmp_path):
    written = farm(tmp_path, [10] * 120, with_gap([50] * 120, 1, 4))
    written["units"].append(battery(bus="hub", initial_mwh=0))
    written["participants"][0]["assets"].append("battery")
    run = play(written | {"forecasting": {"fallback_price": 50}})
    assert run.table("marks").query("kind == 'store'").foresight.tolist() == [0]


def test_a_split_run_leaves_out_the_same_days(deployment, tmp_path):
    mw = with_gap([10] * 24 * 34, 1, 32)
    written = farm(tmp_path, mw, [50] * len(mw), start="2025-01-30", hedges={"cfds": [cfd(mw=5)]})
    run = gridhedge.run(written, out=tmp_path / "run", split="month", redis=deployment, workers=1)
    assert (run.summary.days_completed, run.summary.days_left_out) == (3, 31)
    assert run.summary.participants["farm"].revenue == 72 * (10 * 50 + 5 * 10)
    assert_money_balances(Results(run.path))


def test_a_comparison_judges_only_the_days_that_every_design_has(deployment, tmp_path):
    """The meter lacks 8 of 20 days, and one design's weights lack 2 more."""
    weighted = cfd(mw=5, averaging="month", weights="fleet")
    designs = [
        {"name": "Swap", "hedges": {"cfds": [cfd(mw=5)]}},
        {"name": "Weighted", "hedges": {"cfds": [weighted]}},
    ]
    written = farm(tmp_path, with_gap([10] * 480, 2, 10), [50] * 480, designs=designs)
    fleet = saved(
        tmp_path / "fleet.csv", "2025-01-01", "UTC", 60, actual=with_gap([1] * 480, 15, 17)
    )
    written["series"]["fleet"] = fleet
    path, out = scenarios.write(tmp_path, written), tmp_path / "out"
    shown = command("compare", path, "--out", out, "--redis", deployment, "--workers", 1)
    text = " ".join(shown.stdout.split())
    assert text.startswith("The answer 10 of 20 days are left out"), shown.stderr
    assert "No verdict" in text
    result = gridhedge.open_comparison(out)
    assert (result.days, result.days_left_out) == (10, 10)
    for name in ("Swap", "Weighted"):
        own = result.designs[name].participants["farm"]
        assert (own.total_change, own.mean.value, own.mean.interval) == (12_000, 13_200, None)
    assert pd.read_parquet(out / "daily.parquet").day.nunique() == 10
