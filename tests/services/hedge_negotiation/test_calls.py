import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridhedge.hedge_negotiation import service
from gridhedge.hedge_negotiation.calls.buyers import answer_offers
from tests.support.checks import assert_money_balances
from tests.support.scenarios import (
    DAY_AHEAD_ONLY,
    battery,
    listed,
    participant,
    renewable,
    scenario,
    thermal,
)


def market(peaker_price=60, rule="penalty", cfds=(), actual_mw=None, peaker_mw=50):
    """Coal sets the price at a certain 40, and the wind is forecast at 100 ± 10."""
    units = [
        thermal("coal", 400, 40),
        thermal("peaker", peaker_mw, peaker_price),
        renewable("wind", 200),
    ]
    return scenario(
        units,
        {"1": 300},
        {"wind": listed(100, actual_mw)},
        forecasting={"fallback_price_error": 0},
        market={"imbalance": {"rule": rule}},
        hedges={"calls": {"buyers": ["wind"], "sellers": ["peaker"]}, "cfds": list(cfds)},
    )


def test_a_call_is_priced_between_both_sides_and_leaves_the_sellers_offer(play):
    run = play(market() | DAY_AHEAD_ONLY)
    call = run.table("contracts").iloc[0]
    assert (call.buyer, call.seller, call.strike_price) == ("wind", "peaker", 40)
    assert call.mw == pytest.approx(10 * 1.28155, abs=1e-3)
    # With L the normal loss function, it expects to use (L(0) − L(1.28)) / 1.28 = 0.2744 of the
    # cover. Each MWh saves it the penalty of 20, of which the seller takes half.
    assert call.premium == pytest.approx(0.2744 * 20 / 2, abs=0.01)
    assert run.first("availability")["peaker"] == pytest.approx(50 - call.mw)


def test_a_shortfall_is_exercised_in_the_ledger(play):
    run = play(market(actual_mw=90))
    assert run.dollars("wind", "call_exercise", hour=0) == -10 * 40
    assert run.dollars("wind", "imbalance_penalty") == 0
    assert run.table("exercises").penalty_avoided_cents[0] == 10 * 20 * 100


@pytest.mark.parametrize(
    ("no_gain", "least", "most"),
    [({"rule": "single"}, 0, 0), ({"peaker_price": 30}, 10, 5.49)],
    ids=["no penalty", "profitable seller"],
)
def test_with_no_gain_to_share_the_farm_stays_exposed_and_the_report_says_why(
    play, no_gain, least, most
):
    written = market(**no_gain)
    written["hedges"]["calls"]["max_strike_factor"] = 1
    run = play(written | DAY_AHEAD_ONLY)
    refusal = run.table("refusals").iloc[0]
    assert run.table("contracts").empty
    assert refusal.reason == "no_gain"
    assert (refusal.least_premium, refusal.most_premium) == pytest.approx((least, most), abs=0.01)
    assert "no premium suited both sides" in (run.path / "report.html").read_text()


def test_bargaining_power_shares_the_gain(play):
    run = play(participant(market(), "peaker", bargaining_power=3) | DAY_AHEAD_ONLY)
    assert run.table("contracts").premium[0] == pytest.approx(0.2744 * 20 * 3 / 4, abs=0.01)


def test_aversion_to_risk_opens_a_region_where_there_is_no_penalty(play):
    written = (
        market(rule="single") | DAY_AHEAD_ONLY | {"forecasting": {"fallback_price_error": 0.5}}
    )
    assert play(written).table("contracts").empty
    run = play(participant(written, "wind", risk={"aversion": 0.5}))
    call = run.table("contracts").iloc[0]
    region = run.table("regions").set_index(["contract", "strike_price"])
    bounds = region.loc[call.id, call.strike_price]
    assert bounds.least_premium < call.premium < bounds.most_premium


def test_a_plant_declines_an_offer_that_costs_more_than_it_is_worth(play, monkeypatch):
    def overcharged(day, offers):
        return answer_offers(day, [x.changed(premium=5.4 + 0.2 * (x.hour % 2)) for x in offers])

    monkeypatch.setattr(service, "answer_offers", overcharged)
    run = play(market() | DAY_AHEAD_ONLY)
    assert run.table("contracts").start.dt.hour.tolist() == list(range(0, 24, 2))
    assert run.table("refusals").reason.tolist() == ["declined"] * 12


@pytest.mark.parametrize(("actual_mw", "kind"), [(90, "call"), (110, "put")])
def test_a_battery_sells_cover_and_buys_surplus_within_its_energy(play, actual_mw, kind):
    units = [
        thermal("coal", 400, 40),
        battery(max_mw=5, capacity_mwh=20, initial_mwh=12),
        renewable("wind", 200),
    ]
    calls = {"buyers": ["wind"], "sellers": ["battery"]}
    written = scenario(units, {"1": 300}, {"wind": listed(100, actual_mw)}, hedges={"calls": calls})
    run = play(written | {"forecasting": {"fallback_price_error": 0}})
    sold = run.table("contracts").groupby("kind").mw.agg(list)
    assert (sold["call"], sold["put"]) == ([5, 5, 2], [5, 3])
    assert set(run.table("storage").stored_mwh) == {12}
    assert run.table("exercises").penalty_avoided_cents.sum() == sum(sold[kind]) * 20 * 100
    assert run.dollars("wind", f"{kind}_exercise") == sum(sold[kind]) * 40 * (
        1 if kind == "put" else -1
    )
    assert set(run.table("refusals").reason) == {"no_capacity"}
    assert_money_balances(run)


def measure(profit, aversion):
    """With 40 scenarios, the CVaR at 90% is the mean of the worst four."""
    return (1 - aversion) * profit.mean() + aversion * np.sort(profit)[:4].mean()


@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), gamma=st.sampled_from([0, 0.5]))
def test_many_parties_are_matched_and_none_is_oversold_or_worse_off(play, seed, gamma):
    """Each party's profit is worked out here from the published scenarios alone."""
    draw, farms, peakers = np.random.default_rng(seed), ["a", "b", "c"], ["x", "y"]
    fuel, room_mw = (
        dict(zip(peakers, draw.uniform(*span, 2).round(1), strict=True))
        for span in ((39, 50), (4, 12))
    )
    units = [
        thermal("coal", 900, 40),
        *(thermal(p, room_mw[p], fuel[p]) for p in peakers),
        *(renewable(f, 200) for f in farms),
    ]
    written = scenario(
        units,
        {"1": 600},
        {farm: listed(draw.uniform(40, 150, 24).round().tolist()) for farm in farms},
        seed=seed,
        market={"imbalance": {"gamma": gamma}},
        hedges={"calls": {"buyers": farms, "sellers": peakers}},
    )
    aversion = {
        name: draw.uniform(0.2, 0.9) if name in farms else draw.uniform(0, 0.2)
        for name in farms + peakers
    }
    for name, weight in aversion.items():
        participant(written, name, risk={"aversion": weight}, bargaining_power=draw.uniform(0.1, 3))
    run = play(written | DAY_AHEAD_ONLY)
    [forecast] = run.events("day_forecasted")
    prices = run.price_forecast
    calls = run.table("contracts")
    assert set(calls.buyer) == set(farms)

    for start, hours_calls in calls.groupby("start"):
        real_time = 40 + prices["price_error"]["1"] * np.array(prices["price_scores"][start.hour])
        paid, earned = real_time + gamma * np.abs(real_time), real_time - gamma * np.abs(real_time)
        before, short_mw = {}, {}
        for farm in farms:
            bid_mw = forecast["quantiles_mw"][4][farm][start.hour]
            error_mw = np.array(forecast["scenarios_mw"][farm][start.hour]) - bid_mw
            before[farm] = error_mw * np.where(error_mw < 0, paid, earned)
            short_mw[farm] = np.maximum(-error_mw, 0)
        for name in peakers:
            before[name] = room_mw[name] * np.maximum(
                (40 + 0 * real_time if fuel[name] < 40 else real_time) - fuel[name], 0
            )
        after = {name: profit.copy() for name, profit in before.items()}
        for call in hours_calls.sort_values("strike_price", kind="stable").itertuples():
            used_mw = np.minimum(short_mw[call.buyer], call.mw) * (paid > call.strike_price)
            short_mw[call.buyer] -= used_mw
            after[call.buyer] += used_mw * (paid - call.strike_price) - call.premium * call.mw
            after[call.seller] += used_mw * (call.strike_price - real_time) + call.mw * (
                call.premium - max(0, 40 - fuel[call.seller])
            )
        for name, weight in aversion.items():
            assert measure(after[name], weight) >= measure(before[name], weight) - 1e-3
        assert all(
            mw <= room_mw[name] + 1e-9
            for name, mw in hours_calls.groupby("seller").mw.sum().items()
        )


def test_a_seller_never_exceeds_its_capacity_net_of_its_cfds(play):
    cfd = {
        "name": "c",
        "seller": "peaker",
        "buyer": "load 1",
        "mw": 45,
        "strike_price": 40,
        "bus": "1",
    }
    calls = play(market(cfds=[cfd]) | DAY_AHEAD_ONLY).table("contracts").query("kind == 'call'")
    assert calls.mw.tolist() == [5] * 24
