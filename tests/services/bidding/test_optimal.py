from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridhedge.bidding import Cover, Prospects, optimal_bid
from gridhedge_contracts.scenario.conduct import Risk


def hour(output_mw, day_ahead, surplus, shortfall, cost=0, capacity_mw=150, **more):
    """One hour. `output_mw` is by scenario, or by unit and scenario."""
    output_mw = np.atleast_2d(output_mw).astype(float)[:, None]
    prices = [np.ones(output_mw.shape[1:]) * price for price in (day_ahead, surplus, shortfall)]
    return Prospects(output_mw, np.ones(len(output_mw)) * cost, capacity_mw, *prices, **more)


FIVE_OUTPUTS = hour([20, 40, 60, 80, 100], 50, 40, 70)


def test_five_equally_likely_outputs():
    bid = optimal_bid(FIVE_OUTPUTS)
    assert (bid.mw[0], bid.profit.mean()) == pytest.approx((40, 2680))


def test_the_papers_program_at_a_negative_price():
    bid = optimal_bid(hour([60], -20, -24, -16))
    assert (bid.mw[0], bid.profit.mean()) == pytest.approx((60, -1200))
    with pytest.raises(ValueError, match="must not earn more"):
        optimal_bid(hour([60], -20, -16, -24))


def test_curtailment_spills_the_dearer_unit_first():
    # At 20, wind at 16 is worth running and solar at 29 is not.
    prospects = hour([[50], [30]], 20, 15, 25, cost=[16, 29])
    assert optimal_bid(prospects).profit[0, 0] == pytest.approx(50 * 4 - 30 * 9)
    bid = optimal_bid(prospects, curtail=True)
    assert (bid.mw[0], bid.profit[0, 0]) == pytest.approx((50, 50 * 4))


def test_a_shared_connection_caps_the_bid_and_the_delivery():
    bid = optimal_bid(hour([[80, 20], [50, 50]], 50, 40, 51, capacity_mw=100))
    assert bid.mw[0] == pytest.approx(100)
    assert bid.profit[0] == pytest.approx([5000, 5000 - 30 * 51])


def test_cover_moves_the_bid_toward_what_it_protects():
    # One more MW gains 10 in each scenario with an uncovered surplus, and loses 15 in each with an
    # uncovered shortfall. Those number two and one just below each answer, and worse above it.
    prospects = hour([20, 40, 60, 80, 100], 50, 40, 65)
    for cover, bid_mw in ((Cover("call", 0, 30, 50), 70), (Cover("put", 0, 50, 50), 30)):
        assert optimal_bid(replace(prospects, covers=[cover])).mw[0] == pytest.approx(bid_mw)


def test_a_farm_that_fears_its_worst_outcome_bids_it():
    fearful = replace(FIVE_OUTPUTS, risk=Risk(aversion=0.5, confidence=0.8))
    assert optimal_bid(fearful).mw[0] == pytest.approx(20)


def random_hour(seed, units):
    draw = np.random.default_rng(seed)
    price = draw.normal(draw.uniform(-60, 60), 20, 30)
    below, above = draw.uniform(0.1, 30, (2, 30))
    return hour(draw.uniform(0, 75, (units, 30)), price, price - below, price + above)


@given(seed=st.integers(0, 10**6))
def test_the_stochastic_bid_is_the_weighted_quantile_at_any_price(seed):
    day = random_hour(seed, units=1)
    order = np.argsort(day.output_mw[0, 0])
    running = np.cumsum((day.shortfall_price - day.surplus_price)[0, order])
    reached = np.searchsorted(running, (day.day_ahead_price - day.surplus_price).sum())
    assert optimal_bid(day).mw[0] == pytest.approx(day.output_mw[0, 0, order[reached]])


@given(seed=st.integers(0, 10**6), curtail=st.booleans())
def test_a_portfolio_never_expects_less_than_its_parts(seed, curtail):
    both = random_hour(seed, units=2)
    parts = [
        replace(both, output_mw=mw[None], cost=both.cost[:1], capacity_mw=75)
        for mw in both.output_mw
    ]
    apart = sum(optimal_bid(part, curtail).profit.mean() for part in parts)
    assert optimal_bid(both, curtail).profit.mean() >= apart - 0.01
