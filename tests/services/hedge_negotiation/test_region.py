import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gridhedge.client.studies.johnathon import SolarAndGas, factor_range
from gridhedge.hedge_negotiation.calls.region import Bounds, Stake, nash_bargain, premium_bounds
from gridhedge_contracts.scenario.conduct import Risk


@pytest.mark.parametrize("premium", [0, 1, 5])
def test_the_bounds_are_equation_35s_and_a_search_finds_the_same(premium):
    case = SolarAndGas()
    # The paper's inputs: 50 MW of solar, 315 MW of load, and the costs of gas and coal.
    solar = stats.beta(2.34, 0.53, scale=50)
    least, committed = solar.ppf([0.025, 0.975])
    deficit = np.maximum(committed - solar.ppf((np.arange(4000) + 0.5) / 4000), 0)
    gas_mw = (0.18 * (315 - committed) + 3 - 0.05) / (0.2 + 0.18)
    price, reserve = 0.2 * gas_mw + 0.05, committed - least
    penalty = np.mean((price + 0.2 * deficit) * deficit)
    factors = np.arange(0, 3, 0.001)
    received = premium * reserve + factors * price * deficit.mean()
    # Equations 5 less 2, and 6 less 3 with the deficit's fuel in both.
    both_gain = factors[
        (price * deficit.mean() + penalty - received >= 0) & (received - penalty >= 0)
    ]
    low = (penalty - premium * reserve) / (price * deficit.mean())

    found = factor_range(case.bounds("fuel counted"), premium)
    assert found == pytest.approx((low, low + 1))
    assert found == pytest.approx((both_gain[0], both_gain[-1]), abs=0.001)


@given(seed=st.integers(0, 10**6), share=st.floats(0.05, 0.95))
def test_the_bargain_is_the_best_that_a_search_over_cents_finds(seed, share):
    draw = np.random.default_rng(seed)
    buyer, seller = (
        Stake(
            draw.normal(0, 30, 20),
            draw.normal(mean, 10, (5, 20)),
            Risk(aversion=draw.uniform(0, 0.9), confidence=0.8),
        )
        for mean in (12, -3)
    )

    def gains(stake, payments):
        def measure(profit):
            worst = np.sort(profit)[..., :4].mean(axis=-1)
            return (1 - stake.risk.aversion) * profit.mean(axis=-1) + stake.risk.aversion * worst

        return measure(stake.without + stake.change + payments[:, None, None]) - measure(
            stake.without
        )

    payments = 2 * np.arange(1500) / 100
    to_buyer, to_seller = gains(buyer, -payments), gains(seller, payments)
    product = np.maximum(to_buyer, 0) ** (1 - share) * np.maximum(to_seller, 0) ** share
    bargain = nash_bargain(premium_bounds(buyer, seller, mw=2), share)
    if bargain is None:
        assert product.max() < 0.02
    else:
        at = round(100 * bargain.premium), bargain.strike
        assert min(to_buyer[at], to_seller[at]) >= -1e-6
        assert product[at] == pytest.approx(product.max(), abs=0.02)


def test_a_seller_that_gains_anyway_is_never_paid_a_negative_premium():
    assert nash_bargain(Bounds(np.array([-9.0]), np.array([1.0])), 0.5) == (0, 0)
