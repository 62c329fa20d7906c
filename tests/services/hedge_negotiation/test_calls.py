import pytest

from tests.support.scenarios import listed, renewable, scenario, thermal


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
    run = play(market())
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
    "no_gain", [{"rule": "single"}, {"peaker_price": 30}], ids=["no penalty", "profitable seller"]
)
def test_no_deal_is_made_without_a_gain_to_share(play, no_gain):
    assert play(market(**no_gain)).table("contracts").empty


def test_a_seller_never_exceeds_its_capacity_net_of_its_cfds(play):
    cfd = {
        "name": "c",
        "seller": "peaker",
        "buyer": "load 1",
        "mw": 45,
        "strike_price": 40,
        "bus": "1",
    }
    calls = play(market(cfds=[cfd])).table("contracts").query("kind == 'call'")
    assert calls.mw.tolist() == [5] * 24
