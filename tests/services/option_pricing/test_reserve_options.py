"""Reserve options through the whole timeline, from the intraday forecast to the ledger."""

import math

import pytest

from tests.support.checks import assert_money_balances, assert_options_are_backed
from tests.support.scenarios import battery, branch, listed, renewable, scenario, span, thermal

NEED_MW = 3.989
"""The mean shortfall, and the mean surplus, of 100 ± 10 MW: 10 / √(2π)."""


def market(actual_mw=100, providers=None, forecasting=None, **terms):
    """Gas sets the price at a certain 40, and the penalty is 20."""
    providers = providers or []
    terms = {"buyers": ["wind"], "sellers": [u["name"] for u in providers] or ["gas"]} | terms
    return scenario(
        [thermal("gas", 400, 40), renewable("wind", 200), *providers],
        {"1": 300},
        {"wind": listed(100, actual_mw)},
        forecasting={
            "fallback_price_error": 0,
            "scenarios": 600,
            "models": [{"assets": ["wind"], "model": "gaussian", "spread": 0.1}],
        }
        | (forecasting or {}),
        hedges={"reserve_options": terms},
    )


def options(run, kind, hour=0):
    contracts = run.table("contracts")
    return contracts[(contracts.kind == f"reserve_{kind}") & (contracts.start.dt.hour == hour)]


def sold(run, kind, hour=0):
    return options(run, kind, hour).groupby("backing_unit").mw.sum().to_dict()


@pytest.mark.parametrize(("actual_mw", "kind", "strike"), [(90, "call", 44), (110, "put", 36)])
def test_an_auctioned_option_is_exercised_and_settled(play, actual_mw, kind, strike):
    run = play(market(actual_mw))
    bought, backing = options(run, kind).itertuples()
    assert (bought.buyer, bought.seller) == ("wind", "operator:options")
    assert (backing.buyer, backing.seller) == ("operator:options", "gas")
    assert bought.mw == backing.mw == pytest.approx(NEED_MW, abs=0.003)
    assert (bought.strike_price, bought.premium) == (strike, 0)
    # The covered MW cost the farm the provider's markup of 4, and the rest the penalty of 20.
    charges = ("option_premium", "option_exercise", "option_delivery")
    assert run.dollars("wind", *charges, hour=0) == pytest.approx(-4 * bought.mw, abs=0.011)
    assert run.dollars("gas", *charges, hour=0) == pytest.approx(4 * bought.mw, abs=0.011)
    assert run.dollars("wind", "imbalance_penalty", hour=0) == round(-20 * (10 - bought.mw), 2)
    assert set(run.table("exercises").contract.str.split("/").str[0]) == {f"reserve_{kind}"}
    assert_money_balances(run)


def test_the_premium_is_paid_though_nothing_is_exercised(play):
    # A lognormal price with this error has a volatility of 0.2 over the lead time.
    error = math.sqrt(math.expm1(0.2**2))
    run = play(market(forecasting={"fallback_price_error": error}))
    call = options(run, "call").iloc[0]
    assert (call.strike_price, call.premium) == pytest.approx((40 * 1.0354, 40 * 0.0646), abs=0.005)
    premiums = sum(round(o.mw * o.premium, 2) for o in (call, options(run, "put").iloc[0]))
    assert run.dollars("wind", "option_premium", hour=0) == pytest.approx(-premiums)
    assert run.table("exercises").empty


@pytest.mark.parametrize(("withdraw", "contracts"), [(True, 0), (False, 2)])
def test_a_farm_withdraws_when_the_premium_is_more_than_the_cover_is_worth(
    play, withdraw, contracts
):
    # Near the forward price, nearly all of a call's price is premium, paid whether needed or not.
    rules = {"fallback_price_error": 0.5, "fallback_price_correlation": 0}
    run = play(market(forecasting=rules, markup=0.0001, withdraw=withdraw))
    assert len(options(run, "call")) == contracts


def test_nothing_trades_without_a_penalty(play):
    assert play(market() | {"market": {"imbalance": {"rule": "single"}}}).table("contracts").empty


def test_providers_offer_only_the_room_that_they_have(play):
    providers = [
        thermal("full", 50, 39.9, min_mw=49),
        thermal("at minimum", 12, 41, min_mw=10, must_run=True),
        thermal("slow", 50, 42, ramp_mw_per_hour=0.5, must_run=True),
        thermal("off", 50, 41, min_mw=5, no_load_cost=900),
        thermal("dear", 50, 57, must_run=True),
    ]
    written = market(providers=providers, clearing="together")
    written["incidents"] = {"outages": [{"unit": "at minimum"} | span("01:30", "12:00")]}
    run = play(written)
    assert sold(run, "call") == {"at minimum": 2, "slow": 0.5}
    assert sold(run, "put") == {"full": 1}
    # Room is short, so the farm's bid of 40 + 0.8 × 20 sets the price.
    assert set(options(run, "call").strike_price) == {56}
    # The breakdown is seen at the gate of 06:00.
    assert "at minimum" in sold(run, "call", hour=5)
    assert "at minimum" not in sold(run, "call", hour=6)
    assert_options_are_backed(run)


def test_reserves_and_cfds_come_before_options(play):
    written = market(providers=[thermal("peaker", 10, 41, must_run=True)], clearing="together")
    held = written | {"reserves": [{"name": "spin", "mw": 7, "units": ["peaker"]}]}
    assert sold(play(held), "call")["peaker"] == 3
    cfd = {
        "name": "c",
        "seller": "peaker",
        "buyer": "load 1",
        "mw": 9,
        "strike_price": 40,
        "bus": "1",
    }
    written["hedges"]["cfds"] = [cfd]
    assert sold(play(written), "call")["peaker"] == 1


def test_a_battery_never_promises_more_energy_than_it_could_take(play):
    store = battery(capacity_mwh=6, efficiency=0.95)
    run = play(market(providers=[store], clearing="together"))
    # It is empty, so it sells no calls. A put stops counting once its hour is delivered.
    assert options(run, "call").empty
    puts = [sold(run, "put", hour).get("battery", 0) for hour in range(6)]
    assert puts == pytest.approx([NEED_MW, 6 - NEED_MW, 0, 0, 0, NEED_MW], abs=0.003)


def test_congestion_parts_the_prices_and_its_rent_goes_to_the_loads(play):
    written = market(90, [thermal("far", 50, 41, "2", must_run=True)], clearing="together")
    written["grid"] = {"buses": ["1", "2"], "branches": [branch("1", "2", 3)]}
    run = play(written)
    prices = run.table("option_prices").query("kind == 'call'")
    assert prices.price[:2].tolist() == [56, 44]
    assert options(run, "call").mw.tolist() == [3, 3]
    assert run.dollars("load 1", "option_allocation", hour=0) == 3 * (56 - 44)
    assert_money_balances(run)


def test_a_bilateral_deal_shares_the_gain_and_the_auction_takes_the_rest(play):
    pair = {"buyer": "wind", "seller": "gas", "capacity_cost": 0.125}
    run = play(market(90, bilateral=[pair], clearing="together", withdraw=False))
    deal, auctioned, _ = options(run, "call").itertuples()
    # The gain peaks at 0.5 / (2 × 0.125) = 2 MW, where capacity costs 10 of the 20 saved. At a
    # volatility of 0.0998 the farm takes 5 × 0.0998 / (e^0.0998 − 1) = 4.755 times as much.
    assert (deal.buyer, deal.seller, deal.mw, deal.premium) == ("wind", "gas", 2, 10)
    assert deal.strike_price == pytest.approx(40 + 10 / 5.755, abs=0.001)
    # The mean shortfall beyond 2 MW is 10 × L(0.2).
    assert auctioned.mw == pytest.approx(3.069, abs=0.003)


def test_both_sides_of_an_auction_have_one_premium(play):
    """The farm bids 40 + 0.8 × its penalty of 20, and the provider asks 10% over 40."""
    rules = {"fallback_price_error": 0.2, "fallback_price_correlation": 0}
    far = thermal("far", 50, 41, "2", must_run=True)
    written = market(90, [far], rules, clearing="together", withdraw=False)
    written["grid"] = {"buses": ["1", "2"], "branches": [branch("1", "2", 3)]}
    run = play(written)
    bought, backing = options(run, "call").itertuples()
    assert bought.premium == backing.premium > 0
    assert (
        bought.strike_price + bought.premium,
        backing.strike_price + backing.premium,
    ) == pytest.approx((56, 44), abs=0.2)
    assert run.dollars("operator:options", "option_premium") == pytest.approx(0, abs=0.01)


def test_a_put_behind_a_full_line_is_priced_at_what_real_time_will_pay_there(play):
    """The line has room for 2 of the 10 surplus MW, so the farm's price falls to its cost of 0."""
    written = market(110, clearing="together", withdraw=False)
    written["units"][1]["bus"] = "2"
    written["grid"] = {"buses": ["1", "2"], "branches": [branch("2", "1", 102)]}
    run = play(written)
    assert run.first("prices", "real_time") == {"1": 40, "2": 0}
    assert options(run, "put").strike_price.tolist() == pytest.approx([0, 36], abs=1e-3)
    assert run.dollars("load 1", "option_allocation") >= 0


def test_a_unit_offers_no_room_beyond_its_start_limit(play):
    late = {"initial": {"on": False, "hours": 0}, "min_down_hours": 2, "must_run": True}
    run = play(
        market(
            providers=[thermal("late", 50, 41, min_mw=5, start_limit_mw=6, **late)],
            clearing="together",
        )
    )
    assert [sold(run, "call", hour).get("late", 0) for hour in (1, 2, 3)] == pytest.approx(
        [0, 1, NEED_MW], abs=0.003
    )
