"""Stores in real time: they use their energy when it is worth more now than later."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridhedge.real_time.stores import ValueCurve
from gridhedge_contracts.scenario.assets import StorageUnit
from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import battery, listed, renewable, scenario, thermal

STEPS = [
    {"up_to_mw": mw, "price": price} for mw, price in ((60, 10), (100, 30), (140, 50), (200, 90))
]
LOAD = [40] * 6 + [80] * 11 + [125] * 2 + [80] * 5


def hourly(run, table="dispatch"):
    return run.wide(table, "real_time").battery.resample("h").mean()


def test_a_full_battery_delivers_before_load_is_shed(play):
    store = battery(max_mw=50, capacity_mwh=200, initial_mwh=200, price=25)
    wind = listed(50, [50] * 18 + [40] + [50] * 5)
    units = [renewable("farm", 100), thermal("gas", 100, 20), store]
    hedges = {"calls": {"buyers": ["farm"], "sellers": ["battery"]}}
    run = play(scenario(units, {"1": 145}, {"farm": wind}, hedges=hedges))
    assert hourly(run).iloc[18] == pytest.approx(5)
    assert run.summary["load_shed_mwh"] == 0
    assert_money_balances(run)
    assert_power_balances(run)


def daily_cycle(actual):
    store = battery(capacity_mwh=20, efficiency=0.8, price=2)
    return scenario([thermal("gas", 200, STEPS), store], {"1": listed(LOAD, actual)})


def test_when_the_forecast_comes_true_it_keeps_to_its_schedule(play):
    run = play(daily_cycle(LOAD))
    scheduled = run.wide("dispatch", "day_ahead").battery
    assert scheduled[17:19].tolist() == [10, 10]
    assert run.wide("dispatch", "real_time").battery.to_numpy() == pytest.approx(
        np.repeat(scheduled, 12), abs=1e-3
    )


@pytest.mark.parametrize(("load_mw", "delivered_mw"), [(95, 0), (160, 10)])
def test_it_sells_early_only_at_a_price_that_pays_for_buying_again(play, load_mw, delivered_mw):
    """A MWh sold at noon is bought again at 30 ÷ 0.8, and costs 2 in wear."""
    run = play(daily_cycle([*LOAD[:12], load_mw, *LOAD[13:]]))
    mw = hourly(run)
    assert mw.iloc[12] == pytest.approx(delivered_mw, abs=1e-3)
    assert mw.iloc[13:17].sum() == pytest.approx(-delivered_mw / 0.8, abs=1e-3)
    assert mw.iloc[17:19].tolist() == pytest.approx([10, 10], abs=1e-3)

    output = run.wide("dispatch", "real_time").battery
    stored = -(output * np.where(output < 0, 0.8, 1)).cumsum() / 12
    assert run.wide("storage", "real_time").battery.to_numpy() == pytest.approx(stored, abs=1e-3)


@given(st.lists(st.integers(0, 100), min_size=1, max_size=8), st.floats(0, 25), st.floats(0.5, 1))
def test_the_value_curve_agrees_with_a_linear_program(prices, opening_mwh, efficiency):
    unit = StorageUnit(
        name="b", bus="1", max_mw=10, capacity_mwh=25, efficiency=efficiency, price=3
    )
    curve = ValueCurve(np.array([25.0]), np.array([0.0]))
    for price in reversed(prices):
        curve = curve.before(1, price, unit, 0)
    filled_mwh = np.diff(np.minimum(np.cumsum(curve.step_mwh), opening_mwh), prepend=0)

    def best(mwh):
        so_far = np.tri(len(prices))
        gained = np.hstack([efficiency * so_far, -so_far])
        room = [25 - mwh] * len(prices) + [mwh] * len(prices)
        cost = [*prices, *(3 - price for price in prices)]
        return -linprog(cost, np.vstack([gained, -gained]), room, bounds=(0, 10)).fun

    assert filled_mwh @ curve.value == pytest.approx(best(opening_mwh) - best(0), abs=1e-5)
