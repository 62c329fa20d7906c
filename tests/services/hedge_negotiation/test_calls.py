import pytest

from gridhedge.hedge_negotiation.calls import wanted_cover
from tests.support.scenarios import listed, renewable, scenario, thermal


def market(peaker_price=60, rule="penalty", cfds=(), actual_mw=None, peaker_mw=50):
    """Coal sets the price at 40, and the wind is forecast at 100 ± 10."""
    units = [
        thermal("coal", 400, 40),
        thermal("peaker", peaker_mw, peaker_price),
        renewable("wind", 200),
    ]
    return scenario(
        units,
        {"1": 300},
        {"wind": listed(100, actual_mw)},
        market={"imbalance": {"rule": rule}},
        hedges={"calls": {"buyers": ["wind"], "sellers": ["peaker"]}, "cfds": list(cfds)},
    )


def test_cover_and_its_expected_use_for_a_uniform_forecast():
    levels = [tenth / 10 for tenth in range(1, 10)]
    # Output is uniform on 0–100: all 40 MW are used 10% of the time, and half of them 40%.
    assert wanted_cover(levels, [100 * level for level in levels], 0.1) == pytest.approx((40, 12))


def test_a_call_is_priced_between_both_sides_and_leaves_the_sellers_offer(play):
    run = play(market())
    call = run.table("contracts").iloc[0]
    assert (call.buyer, call.seller, call.strike_price) == ("wind", "peaker", 40)
    assert call.mw == pytest.approx(10 * 1.28155, abs=1e-3)
    # Use: (0.1 × 12.82 + 0.1 × (6.41 + 8.42 + 5.24 + 2.53)) / 12.82 = 0.2764.
    # The seller expects to lose 4.787 on each MWh used, and the buyer to save 21.207.
    assert call.premium == pytest.approx(0.2764 * (4.787 + 21.207) / 2, abs=0.01)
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
