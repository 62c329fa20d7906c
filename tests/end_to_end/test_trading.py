"""Short products, recorded imbalance prices and their impact, against plain arithmetic."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.markets import belgium, dk2, heftcom
from gridhedge.client.inputs.prepare import prepare
from gridhedge_shared.errors import InputError
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, market_history, priced, saved
from tests.support.checks import assert_money_balances
from tests.support.scenarios import battery, listed, participant, renewable, right, thermal

DAY = "2025-01-15", "UTC"


@pytest.mark.parametrize("case", [dk2, belgium])
def test_a_real_month_across_a_clock_change_matches_pandas(play, public_data, tmp_path, case):
    written, revenue, hours = case(public_data, tmp_path)
    run = play(written)
    assert run.table("prices").interval_start.dt.floor("h").nunique() == hours
    assert run.dollars("Farm") == pytest.approx(revenue, abs=0.5)
    assert run.table("marks").earned.item() == pytest.approx(
        revenue - run.dollars("Farm", "cfd"), abs=0.5
    )
    assert_money_balances(run)


def test_heftcom_pays_the_published_sums_for_the_forecast_and_the_output(play, public_data):
    run = play(heftcom(public_data))
    assert run.dollars("Team") == pytest.approx(87_634_802, abs=5)
    assert run.table("marks").part_foresight.item() == pytest.approx(92_028_110, abs=5)


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_each_quarter_hour_has_its_own_bid_and_price(play, tmp_path, day, hours):
    where = day, "Europe/Madrid", 15
    prices = {
        "hub": priced(tmp_path / "a.csv", *where, day_ahead=[10, 20, -30, 40] * hours),
        "far": priced(tmp_path / "b.csv", *where, day_ahead=[20, 0, -30, 44] * hours),
    }
    farm = saved(
        tmp_path / "f.csv", *where, forecast=[4, 8, 12, 16] * hours, actual=[8] * 4 * hours
    )
    hedges = {
        "cfds": [cfd(unit="farm", volume="awarded", negative_prices="suspend")],
        "crr": {
            "bids": [right("hub", "far", 10, 0, kind="option")],
            "real_time": [right("hub", "far", 10, 0)],
        },
    }
    written = backtest(prices, farm | {"unit": "MW"}, *where[:2], hedges=hedges)
    run = play(written | {"market": {"day_ahead_minutes": 15}})
    assert run.wide("dispatch", "day_ahead").farm.tolist() == [4, 8, 0, 16] * hours
    assert len(run.table("forecasts")) == 4 * hours
    assert run.dollars("farm", "day_ahead_energy") == hours * (40 + 160 + 640) / 4
    assert run.dollars("farm", "real_time_energy") == hours * (40 - 320) / 4
    assert run.dollars("farm", "cfd") == hours * (4 * 50 + 8 * 40 + 16 * 20) / 4
    assert run.dollars("trader", "crr_payout") == hours * 10 * (10 + 4) / 4
    assert run.dollars("trader", "real_time_crr_purchase") == hours * 10 * 6 / 4


def test_either_imbalance_price_may_be_the_higher_and_an_interval_is_netted(play, tmp_path):
    hub = priced(
        tmp_path / "p.csv",
        *DAY,
        60,
        day_ahead=[50] * 24,
        shortfall=[70, 30, 70] * 8,
        surplus=[40, 60, 40] * 8,
    )
    farm = saved(
        tmp_path / "f.csv", *DAY, 30, forecast=[20] * 48, actual=[10, 10, 30, 30, 10, 34] * 8
    )
    run = play(backtest({"hub": hub}, farm | {"unit": "MW"}, *DAY))
    assert run.dollars("farm") == 8 * (3 * 20 * 50 - 10 * 70 + 10 * 60 + 2 * 40)


def test_impact_follows_a_participants_net_surplus(play, tmp_path):
    hub = priced(tmp_path / "p.csv", *DAY, 30, day_ahead=[50] * 48, real_time=[40] * 48)
    written = backtest({"hub": hub}, listed(20, 50), *DAY, others=[renewable("sun", 50, "hub")])
    written["series"]["sun"] = listed(20, 10)
    written["participants"] = [{"name": "both", "assets": ["*"]}]
    run = play(written | {"market": {"day_ahead_minutes": 30, "imbalance": {"impact": 0.5}}})
    # In each half hour it is 10 MWh long, and is paid 40 − 0.5 × 10 for them.
    assert run.dollars("both") == 48 * (20 * 50 + 10 * 35)


def test_the_best_bid_at_a_single_price_is_all_or_nothing(play, tmp_path):
    hub = priced(tmp_path / "p.csv", *DAY, 60, day_ahead=[50] * 24, real_time=[40, 70] * 12)
    run = play(backtest({"hub": hub}, listed(20, 30), *DAY))
    marks, max_mw = run.table("marks").iloc[0], run.table("assets").max_mw.item()
    assert marks.earned == 12 * (2 * 20 * 50 + 10 * 40 + 10 * 70)
    assert marks.part_foresight == 24 * 30 * 50
    assert marks.foresight == 12 * (max_mw * 50 - (max_mw - 30) * 40 + 30 * 70)


def test_under_dual_prices_no_bid_beats_the_output(play, tmp_path):
    """The farm leaves the system long, so a surplus earns 40 and a shortfall costs 50."""
    hub = priced(tmp_path / "p.csv", *DAY, 60, day_ahead=[50] * 24, real_time=[40] * 24)
    written = backtest({"hub": hub}, listed(20, 30), *DAY, others=[renewable("sun", 50, "hub")])
    written["series"]["sun"] = listed(20, 15)
    run = play(written | {"market": {"imbalance": {"rule": "dual"}}})
    marks = run.table("marks").set_index("participant")
    assert marks.earned.to_dict() == {"farm": 24 * (20 * 50 + 10 * 40), "sun": 24 * 15 * 50}
    assert marks.foresight.to_dict() == {"farm": 24 * 30 * 50, "sun": 24 * 15 * 50}


def test_units_answer_the_prices_that_their_deviations_meet(play, tmp_path):
    hub = priced(tmp_path / "p.csv", *DAY, 60, day_ahead=[30] * 24, real_time=[-10, 60] * 12)
    written = backtest({"hub": hub}, listed(40), *DAY, others=[thermal("gas", 50, 45, "hub")])
    run = play(written | {"market": {"imbalance": {"impact": 0.5}}})
    # One more MWh is worth the price less 2 × 0.5 × the surplus so far.
    assert run.wide("dispatch", "real_time")[:2].to_dict("list") == {
        "farm": [30, 40],
        "gas": [0, 15],
    }


def test_a_farm_spills_only_the_surplus_that_has_a_negative_price(play, tmp_path):
    hub = priced(
        tmp_path / "p.csv", *DAY, 60, day_ahead=[30] * 24, shortfall=[30] * 24, surplus=[-5] * 24
    )
    run = play(backtest({"hub": hub}, listed(40, 55), *DAY))
    assert run.first("dispatch", "real_time") == {"farm": 40}
    late = backtest({"hub": hub}, listed(40, 55), *DAY, market={"delay_hours": {"real_time": 1}})
    assert play(late).first("dispatch", "real_time") == {"farm": 55}


@pytest.fixture(scope="module")
def with_history(tmp_path_factory):
    def written(keys=("day_ahead", "real_time"), minutes=60, **more):
        path = tmp_path_factory.mktemp("history") / "all.csv"
        file = saved(path, "2025-01-01", "UTC", minutes, **market_history(33, minutes))
        hub = {key: file | {"column": key} for key in keys}
        return backtest({"hub": hub}, file | {"unit": "MW"}, "2025-02-01", days=2, **more)

    return written


def test_the_spread_strategy_leans_by_the_spread_over_twice_the_impact(play, with_history):
    def leaning_mw(**conduct):
        written = with_history(market={"imbalance": {"impact": 0.3}})
        run = play(participant(written, "farm", **conduct))
        forecast_mw = run.table("forecasts").p50_mw.to_numpy()
        return run, run.wide("dispatch", "day_ahead").farm.to_numpy() - forecast_mw

    run, mw = leaning_mw(bidding={"strategy": "spread"})
    assert mw[4:8].mean() == pytest.approx(12 / 0.6, rel=0.1)
    assert mw[16:20].mean() == pytest.approx(-12 / 0.6, rel=0.1)
    marks = run.table("marks").iloc[0]
    assert marks.earned == pytest.approx(run.dollars("farm"), abs=0.2)
    history = {key: values[-48:] for key, values in market_history(33).items()}
    spread, miss = (
        history["day_ahead"] - history["real_time"],
        history["actual"] - history["forecast"],
    )
    sold = history["actual"] @ history["day_ahead"]
    assert marks.on_forecast == pytest.approx(sold - miss @ spread - 0.3 * miss @ miss, abs=0.1)
    best = np.clip(spread / 0.6, -history["actual"], 100 - history["actual"])
    assert marks.foresight == pytest.approx(sold + best @ spread - 0.3 * best @ best, abs=0.1)
    assert 0.5 < marks.share_won < 1
    page = (run.path / "report.html").read_text()
    assert f"{marks.share_won:.1%}" in page
    assert "Price forecasts" in page

    limited = leaning_mw(bidding={"strategy": "spread", "limit_mw": 5})[1]
    assert np.abs(limited).max() == pytest.approx(5, abs=1e-3)
    averse = leaning_mw(bidding={"strategy": "spread"}, risk={"aversion": 0.8})[1]
    assert 0 < averse[4:8].mean() < 0.7 * mw[4:8].mean()


def test_a_stochastic_bid_learns_which_direction_is_dear(play, with_history):
    written = with_history(("day_ahead", "real_time", "shortfall", "surplus"), stages={})
    run = play(participant(written, "farm", bidding={"strategy": "stochastic"}))
    deciles, mw = run.table("forecasts"), run.wide("dispatch", "day_ahead").farm.to_numpy()
    # Before noon only a surplus is penalised, and after it only a shortfall.
    assert (mw > deciles.p50_mw)[3:9].all()
    assert (mw < deciles.p50_mw)[15:21].all()


def test_options_on_short_products_are_paid_by_their_energy(play, with_history):
    hedges = {
        "calls": {"buyers": ["farm"], "sellers": ["gas"]},
        "reserve_options": {"bilateral": [{"buyer": "farm", "seller": "gas"}]},
    }
    keys = "day_ahead", "real_time", "shortfall", "surplus"
    others = [thermal("gas", 200, 45, "hub"), battery(bus="hub")]
    written = with_history(keys, 15, hedges=hedges, others=others, stages={})
    written = participant(written, "farm", risk={"aversion": 0.5})
    run = play(written | {"days": 1, "market": {"day_ahead_minutes": 15}})
    calls = run.table("contracts").query("kind == 'call'").set_index("start")
    assert set(calls.index.minute) == {0, 15, 30, 45}
    assert ((calls.end - calls.index) == pd.Timedelta(minutes=15)).all()
    premiums = (calls.mw * calls.premium / 4).round(2).sum()
    assert run.dollars("farm", "call_premium") == pytest.approx(-premiums, abs=0.02)
    short_mw = (run.wide("dispatch", "day_ahead") - run.wide("dispatch", "real_time")).farm
    price = (
        run.table("imbalance_prices")
        .query("direction == 'shortfall'")
        .set_index("interval_start")
        .price
    )
    used_mw = short_mw[calls.index].clip(0, calls.mw) * (price[calls.index] > calls.strike_price)
    assert used_mw.sum() > 0
    assert run.dollars("farm", "call_exercise") == pytest.approx(
        -used_mw @ calls.strike_price / 4, abs=0.2
    )
    assert_money_balances(run)


def test_a_valuation_on_history_equals_the_ledger(play, value, with_history):
    market = {"day_ahead_minutes": 30, "imbalance": {"impact": 3}}
    written = with_history(("day_ahead", "real_time", "shortfall", "surplus"), 30, market=market)
    run = play(written)
    assert run.summary["curtailed_mwh"] > 0
    written["valuation"] = {"participant": "farm", "paths": "history"}
    assert value(written).designs["No hedge"].mean == pytest.approx(run.dollars("farm"), abs=0.5)


@pytest.mark.parametrize(
    ("market", "message"),
    [
        ({"gate_time": 9}, "market.gate_time: '9' is no time .* like '09:20'"),
        ({"gate_time": "09:20Z"}, "is no time on the scenario's clock"),
        ({"day_ahead_minutes": 20}, "day_ahead_minutes"),
        (
            {"imbalance": {"rule": "dual"}},
            "'hub' has recorded imbalance prices in place of the dual",
        ),
    ],
)
def test_mistakes_in_the_rules_are_named(tmp_path, market, message):
    hub = priced(tmp_path / "p.csv", *DAY, 60, day_ahead=[30] * 24, surplus=[20] * 24)
    with pytest.raises(InputError, match=message):
        prepare(scenarios.write(tmp_path, backtest({"hub": hub}, listed(9), *DAY, market=market)))


@pytest.mark.parametrize(
    "market",
    [{"imbalance": {"impact": 1}}, {"delay_hours": {"meters": 1}}],
)
def test_a_grid_refuses_what_only_a_backtest_has(tmp_path, market):
    written = scenarios.scenario([thermal("gas", 50, 20)], {"1": 10}, market=market)
    with pytest.raises(InputError, match="only a backtest"):
        prepare(scenarios.write(tmp_path, written))
