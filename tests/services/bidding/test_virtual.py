"""Virtual traders pull the day-ahead price toward real time's."""

import pandas as pd
import pytest

from gridhedge.client.inputs.prepare import prepare
from gridhedge_shared.errors import InputError
from tests.support import scenarios
from tests.support.backtests import backtest, saved
from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import branch, listed, participant, renewable, scenario, thermal


def tight(virtual, wind=None, days=3, **more):
    """With 50 MW of wind, gas has 5 MW to spare before the peaker sets the price."""
    units = [renewable("farm", 100), thermal("gas", 100, 20), thermal("peaker", 100, 100)]
    written = scenario(units, {"1": 145}, {"farm": wind or listed(50)}, days=days, **more)
    written["participants"].append({"name": "trader", "virtual": virtual})
    return written


def last_day(run, market):
    return run.wide("prices", market)["1"]["2025-01-17":].mean()


@pytest.mark.parametrize(("virtual", "price"), [(None, 100), ({"mw": 20}, 20.01)])
def test_a_farm_cannot_raise_the_price_by_offering_less_than_it_expects(play, virtual, price):
    run = play(
        participant(tight(virtual), "farm", bidding={"strategy": "quantile", "quantile": 0.1})
    )
    assert (last_day(run, "day_ahead"), last_day(run, "real_time")) == pytest.approx((price, 20))
    revenue = run.table("daily").query("participant == 'farm'").revenue.iloc[-1]
    assert (revenue <= 50 * 20 * 24) == bool(virtual)
    assert_money_balances(run)
    assert_power_balances(run)


@pytest.mark.parametrize(("virtual", "price"), [(None, 100), ({"mw": 20}, 20.01)])
def test_nor_can_a_seller_by_holding_capacity_back_for_a_call(play, virtual, price):
    run = play(tight(virtual, hedges={"calls": {"buyers": ["farm"], "sellers": ["gas"]}}))
    assert run.table("contracts").mw[0] > 5
    assert run.first("prices")["1"] == pytest.approx(price)
    assert last_day(run, "day_ahead") <= price


def test_a_trader_learns_from_delivered_days(play):
    """The wind is 10 MW short every day, so real time is at 100."""
    written = tight({"mw": 20}, listed(50, 40), stages={"forecasting": False})
    written["units"][1] |= {"max_mw": 10, "price": 30}
    written["units"].append(thermal("hydro", 90, 10))
    written["participants"].append({"name": "hydro", "assets": ["hydro"]})
    run = play(written)
    # It expects 30 for two days, and stays out. Then it expects 44, and buys what gas has left.
    assert run.table("virtual_trades").mw[::24].tolist() == [0, 0, -5]
    assert last_day(run, "day_ahead") == pytest.approx(30 + 70 / 5 - 0.01)
    assert run.dollars("trader") == pytest.approx(24 * 5 * (100 - 43.99))
    table = pd.read_html(run.path / "report.html", attrs={"id": "virtual"}, flavor="lxml")[0]
    assert table["Bought, MWh"].tolist() == [120]


def test_its_trades_are_spread_like_the_load_unless_it_names_a_place(play):
    def sold_mw(**terms):
        written = tight({"mw": 4} | terms, days=1)
        written["grid"] = {"buses": ["1", "2"], "branches": [branch("1", "2")]}
        written["series"]["load 1"], written["series"]["load 2"] = listed(108.75), listed(36.25)
        written["loads"].append({"name": "load 2", "bus": "2", "series": "load 2"})
        written["participants"].append({"name": "load 2", "assets": ["load 2"]})
        run = play(participant(written, "farm", bidding={"strategy": "quantile", "quantile": 0.01}))
        return run.first("virtual_trades")

    assert sold_mw() == {"1": 3, "2": 1}
    assert sold_mw(bus="2") == {"2": 4}


def test_virtual_offers_do_not_keep_needed_units_off(play):
    units = [thermal("base", 100, 20), thermal("slow", 50, 30, min_mw=5, no_load_cost=400)]
    written = scenario(units, {"1": 110})
    run = play(participant(written, "base", virtual={"mw": 50}))
    assert run.wide("commitment", "day_ahead").slow.all()
    assert run.summary["load_shed_mwh"] == 0


def test_in_a_backtest_it_trades_against_the_recorded_prices(play, tmp_path):
    day_ahead = [30] * 24 + [25, 40] * 12
    file = saved(tmp_path / "p.csv", "2025-01-14", "UTC", 60, da=day_ahead, rt=[32] * 48)
    prices = {"hub": {"day_ahead": file | {"column": "da"}, "real_time": file | {"column": "rt"}}}
    run = play(participant(backtest(prices, listed(10), "2025-01-15"), "trader", virtual={"mw": 2}))
    assert run.table("virtual_trades").mw[:2].tolist() == [-2, 2]
    assert run.dollars("trader") == 12 * 2 * ((32 - 25) + (40 - 32))


def test_mistakes_are_named_and_a_trader_that_cannot_close_is_noted(tmp_path):
    with pytest.raises(InputError, match=r"participants\[4\].virtual.bus: unknown bus or zone"):
        prepare(scenarios.write(tmp_path, tight({"mw": 5, "bus": "hub"})))
    setup = prepare(scenarios.write(tmp_path, tight({"mw": 5}) | scenarios.DAY_AHEAD_ONLY)).setup
    assert "'trader' makes no virtual trades" in setup.data_notes[0]
