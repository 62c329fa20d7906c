import pytest

from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import battery, listed, renewable, scenario, thermal


def spin(**more):
    return {"name": "spin", "mw": 30, "minutes": 10, "shortage_price": 300} | more


def two_units(load, **more):
    """The dear unit is slow, and can hold only 10 MW of ten-minute reserve."""
    units = [
        thermal("cheap", 100, 20, must_run=True),
        thermal("dear", 100, 50, ramp_mw_per_hour=60, must_run=True),
    ]
    return scenario(units, {"1": load}, **more)


@pytest.mark.parametrize("market", ["day_ahead", "real_time"])
def test_reserve_is_priced_at_the_profit_that_it_forgoes(play, market):
    run = play(two_units(120, reserves=[spin()]))
    assert run.first("dispatch", market) == {"cheap": 80, "dear": 40}
    assert run.first("reserve_awards", market) == {"cheap": 20, "dear": 10}
    assert run.first("prices", market) == {"1": 50}
    assert run.first("reserves", market) == {"spin": 50 - 20}
    assert run.dollars("cheap", "day_ahead_reserve", hour=0) == 20 * 30
    assert run.dollars("load 1", "reserve_allocation", hour=0) == -30 * 30


def test_a_reserve_shortage_puts_a_scarcity_price_on_energy(play):
    run = play(two_units(180, reserves=[spin()]))
    assert run.first("reserves", column="held_mw") == {"spin": 20}
    assert run.first("reserves") == {"spin": 300}
    # The dear unit makes 90 and holds 10. One more MW would come out of the cheap unit's reserve.
    assert run.first("prices") == {"1": 20 + 300}
    assert run.table("violations").empty


def test_a_units_ramp_is_shared_among_its_products(play):
    only_dear = {"units": ["dear"], "mw": 4}
    run = play(
        two_units(
            120,
            reserves=[
                spin(name="quick", minutes=5, shortage_price=400, **only_dear),
                spin(units=["dear"]),
            ],
        )
    )
    assert run.first("reserves", column="held_mw") == {"quick": 4, "spin": 10 - 4}


def test_downward_reserve_needs_output_to_give_up(play):
    run = play(
        two_units(100, reserves=[spin(direction="down", mw=0, load_share=0.08, units=["dear"])])
    )
    assert run.first("dispatch") == {"cheap": 92, "dear": 8}
    assert run.first("reserves") == {"spin": 50 - 20}


@pytest.mark.parametrize(
    ("real_time", "price", "buy_back"), [(True, 20 + 300, -15 * 300), (False, 20, 0)]
)
def test_a_deployed_reserve_is_sold_as_energy_and_bought_back(play, real_time, price, buy_back):
    load = listed(70, [85] + [70] * 23)
    run = play(
        scenario([thermal("gas", 100, 20)], {"1": load}, reserves=[spin(real_time=real_time)])
    )
    assert run.first("prices", "real_time") == {"1": price}
    assert run.dollars("gas", "real_time_energy", hour=0) == 15 * price
    assert run.dollars("gas", "real_time_reserve", hour=0) == buy_back
    assert_money_balances(run)


def with_battery(load, **more):
    units = [
        thermal("cheap", 100, 20, must_run=True),
        thermal("dear", 100, 30, must_run=True),
        battery(**more),
    ]
    return scenario(units, {"1": load}, market={"look_ahead_hours": 0})


def test_an_empty_battery_sells_nothing_when_prices_only_fall(play):
    run = play(with_battery([150] + [50] * 23, efficiency=0.9))
    assert run.wide("prices", "day_ahead")["1"].iloc[:2].tolist() == [30, 20]
    assert set(run.table("dispatch").query("unit == 'battery'").mw) == {0}


def test_a_battery_buys_low_sells_high_and_carries_its_charge_past_midnight(play):
    written = with_battery([150] * 23 + [50], efficiency=0.8)
    run = play(written | {"days": 2, "market": {"look_ahead_hours": 1}})
    assert run.wide("storage", "day_ahead").battery.iloc[22:24].tolist() == [0, 8]
    assert run.wide("dispatch", "day_ahead").battery.iloc[23:47].sum() == pytest.approx(-10 + 8)
    assert run.dollars("battery") == -10 * 20 + 8 * 30 - 10 * 20
    assert_power_balances(run)


def test_a_battery_does_not_burn_energy_at_negative_prices(play):
    units = [renewable("wind", 100, price=-40), battery(efficiency=0.5, initial_mwh=8)]
    run = play(scenario(units, {"1": 50}, {"wind": listed(100)}))
    mw, stored = (run.wide(table, "day_ahead").battery for table in ("dispatch", "storage"))
    assert set(run.table("prices").lmp) == {-40}
    # Had it charged and discharged at once, it would hold less than its net power explains.
    gained = 0.5 * (-mw).clip(lower=0) - mw.clip(lower=0)
    assert (8 + gained.cumsum()).tolist() == pytest.approx(stored.tolist(), abs=1e-5)
