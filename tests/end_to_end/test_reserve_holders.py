"""Reserve from stores and idle turbines, and demand curves for it."""

import pytest

from tests.support.checks import assert_money_balances
from tests.support.scenarios import DAY_AHEAD_ONLY, battery, scenario, thermal

BASE = thermal("base", 100, 20)
TURBINE = thermal("ct", 100, 100, min_mw=40, fast_start=True)
FULL = battery(max_mw=100, capacity_mwh=400, initial_mwh=400, price=150)


def reserving(others, load=100, **product):
    return scenario(
        [BASE, *others], {"1": load}, reserves=[{"name": "r", "minutes": 30, "mw": 50} | product]
    )


def held(run, market="day_ahead"):
    return run.wide("reserves", market, "held_mw").r


@pytest.mark.parametrize("units", [[TURBINE, FULL], [TURBINE], [FULL]])
def test_an_idle_turbine_or_a_full_battery_holds_it_and_nothing_is_started(play, units):
    run = play(reserving(units))
    assert run.summary["production_cost"] == run.summary["day_ahead_cost"] == 48_000
    assert set(held(run)) == set(held(run, "real_time")) == {50}
    assert_money_balances(run)


@pytest.mark.parametrize("product", [{"spinning": True}, {"minutes": 5}])
def test_spinning_reserve_needs_the_turbine_on(play, product):
    run = play(reserving([TURBINE], **product) | DAY_AHEAD_ONLY)
    assert run.summary["production_cost"] == 24 * (60 * 20 + 40 * 100)


def test_an_idle_turbine_holds_only_what_it_can_reach_and_only_once_it_has_rested(play):
    """Five minutes to start, and five at 60 MW an hour, give 45 MW. It has three hours to rest."""
    state = {"on": False, "hours": 1}
    turbine = TURBINE | {"ramp_mw_per_hour": 60, "min_down_hours": 4, "initial": state}
    run = play(reserving([turbine], minutes=10, shortage_price=30))
    assert held(run).tolist() == [0] * 3 + [45] * 21
    assert held(run, "real_time").tolist() == [0] * 36 + [45] * 252
    assert run.dollars("ct", "day_ahead_reserve") == 21 * 45 * 30
    assert_money_balances(run)


@pytest.mark.parametrize(
    ("store", "product", "mw"),
    [
        ({"max_mw": 20, "initial_mwh": 400}, {}, 20),
        ({"initial_mwh": 30}, {}, 30),
        ({"initial_mwh": 30}, {"sustain_hours": 2}, 15),
        ({"initial_mwh": 384, "efficiency": 0.8}, {"direction": "down", "units": ["battery"]}, 20),
    ],
)
def test_a_store_holds_what_its_power_and_energy_allow(play, store, product, mw):
    run = play(reserving([FULL | store], shortage_price=2, **product))
    assert set(held(run)) == set(held(run, "real_time")) == {mw}


@pytest.mark.parametrize(("dear", "mw", "price"), [(50, 40, 30), (100, 20, 80), (400, 0, 300)])
def test_a_demand_curve_gives_up_each_step_at_its_own_price(play, dear, mw, price):
    """Only the cheap unit can hold it, so each MW costs the difference in price."""
    curve = [{"up_to_mw": x, "price": y} for x, y in ((20, 300), (40, 60), (70, 10))]
    run = play(
        reserving([thermal("dear", 200, dear)], 150, mw=0, units=["base"], shortage_price=curve)
    )
    for market in ("day_ahead", "real_time"):
        assert set(held(run, market)) == {mw}
        assert set(run.wide("reserves", market).r) == {price}
