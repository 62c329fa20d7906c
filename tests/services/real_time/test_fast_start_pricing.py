import pytest

from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import listed, renewable, scenario, thermal


def five_short(pricing, wind, **turbine):
    """Gas lacks 5 MW when the wind is 40. The turbine then runs at 8, and gas backs down."""
    units = [
        renewable("farm", 100),
        thermal("gas", 100, 20),
        thermal("turbine", 20, 100, **{"min_mw": 8, "fast_start": True} | turbine),
    ]
    rules = {"imbalance": {"rule": "single"}, "fast_start_pricing": pricing}
    return scenario(units, {"1": 145}, {"farm": wind}, market=rules)


@pytest.mark.parametrize(("pricing", "price"), [(False, 20), (True, 100)])
def test_a_unit_at_its_minimum_sets_the_price_but_the_dispatch_is_the_same(play, pricing, price):
    run = play(five_short(pricing, listed(50, 40)))
    assert set(run.wide("prices", "real_time")["1"]) == {price}
    assert run.first("dispatch", "real_time") == {"farm": 40, "gas": 97, "turbine": 8}
    assert run.dollars("farm", "real_time_energy") == -10 * price * 24
    assert run.dollars("turbine") == 8 * 100 * 24, "by the price, or else by make-whole"
    assert_money_balances(run)
    assert_power_balances(run)


@pytest.mark.parametrize(
    ("turbine", "price"),
    [
        ({}, 100),
        ({"no_load_cost": 200}, 110),
        ({"fast_start": False}, 20),
        ({"must_run": True}, 20),
    ],
)
def test_day_ahead_too_it_asks_its_least_average_cost(play, turbine, price):
    run = play(five_short(True, listed(40), **turbine))
    assert run.first("prices") == run.first("prices", "real_time") == {"1": price}


def test_a_unit_that_runs_only_for_its_minimum_time_sets_no_price(play):
    run = play(
        five_short(
            True, listed(50, [40] + [50] * 23), min_up_hours=3, initial={"on": False, "hours": 9}
        )
    )
    assert run.wide("dispatch", "real_time").turbine.iloc[18] == 8
    assert run.wide("prices", "real_time")["1"].iloc[[6, 18]].tolist() == [100, 20]
