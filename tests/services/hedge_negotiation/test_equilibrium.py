"""Banaei's 3 × 5 game. The expected values were found by another program, with other methods."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from benchmarks.forwards import tripled_case
from gridhedge.client.studies.banaei import base_case, cvar_case
from gridhedge.hedge_negotiation.forwards.certificate import certify
from gridhedge.hedge_negotiation.forwards.equilibrium import NoEquilibriumError, find_equilibrium
from gridhedge.hedge_negotiation.forwards.game import ClearedGame

CASES = [
    (
        base_case(),
        [
            [566.416, 516.384, 263.719, 657.162, 798.371],
            [144.711, 98.376, 41.852, 163.928, 215.704],
            [319.473, 269.763, 163.478, 355.247, 429.214],
        ],
        [
            [54.5909, 53.308, 53.6048, 54.3874, 54.9523],
            [54.7933, 54.3649, 54.3627, 54.7255, 54.9326],
            [53.1248, 52.3367, 52.6717, 52.9484, 53.2442],
        ],
        [2020.886, 1167.072, 304.195, 237.635, 1479.452, 442.173, 795.814, 1267.5],
        55.9076,
    ),
    (
        replace(base_case(), trades_forward=False),
        0,
        None,
        [4612.487, 1819.498, 1790.819, 1255.192, 2326.791, 896.326, 1955.65, 2694.064],
        56.0387,
    ),
    (
        base_case(uncertainty=0.15),
        [
            [559.036, 698.203, 281.617, 661.68, 1120.624],
            [105.662, 122.384, 15.446, 128.186, 296.465],
            [293.006, 335.986, 153.347, 334.103, 574.502],
        ],
        [
            [52.5512, 51.8506, 51.7273, 52.4027, 54.2385],
            [53.7172, 53.5561, 53.297, 53.7016, 54.3748],
            [51.4833, 51.0263, 51.0917, 51.3547, 52.3163],
        ],
        [1315.584, 1130.639, 71.73, 336.033, 1204.147, 460.972, 888.483, 780.054],
        55.9426,
    ),
    (
        base_case(obligation_mw=1000),
        [
            [526.654, 510.893, 227.871, 615.05, 793.389],
            [205.219, 177.616, 97.943, 226.916, 292.307],
            [297.765, 266.995, 142.548, 333.168, 426.583],
        ],
        [
            [54.3942, 53.2936, 53.356, 54.2211, 54.9345],
            [52.7451, 52.2518, 52.4046, 52.6266, 52.8882],
            [53.0188, 52.3309, 52.5278, 52.8626, 53.2363],
        ],
        [2140.211, 840.685, 371.543, 239.571, 1409.642, 443.405, 798.232, 1199.72],
        55.9052,
    ),
]


@pytest.mark.parametrize(
    ("game", "contract_mw", "contract_price", "day_ahead_mw", "mean_price"),
    CASES,
    ids=["base", "no forwards", "more uncertain", "obligation"],
)
def test_the_case_and_its_variants(game, contract_mw, contract_price, day_ahead_mw, mean_price):
    found = find_equilibrium(game)
    outcome = found.outcome
    assert found.largest_gain <= 0.01
    assert outcome.contract_mw == pytest.approx(np.ones((3, 5)) * contract_mw, abs=0.01)
    assert contract_price is None or outcome.contract_price == pytest.approx(
        np.array(contract_price), abs=0.001
    )
    weights = np.vstack([game.producers.probability, game.consumers.probability])
    mw = np.vstack([outcome.producer_mw, outcome.consumer_mw]).mean(axis=1)
    assert (mw * weights).sum(axis=1) == pytest.approx(day_ahead_mw, abs=0.01)
    assert outcome.price.mean() == pytest.approx(mean_price, abs=0.001)


@pytest.mark.parametrize(
    ("bid", "place", "change", "side"),
    [
        ("forward_bid", (1, 1), 0.5, 0),
        ("day_ahead_bid", (1, 3, 7), 0.5, 0),
        ("forward_offer", (1, 1), -0.5, 1),
    ],
)
def test_a_perturbed_bid_fails_the_certificate_by_what_it_costs(bid, place, change, side):
    game = replace(base_case(), producers=replace(base_case().producers, max_mw=np.full(3, 9000.0)))
    game = replace(
        game,
        consumers=replace(
            game.consumers, intercept=game.consumers.intercept[:, :, 7:8] * np.ones(15)
        ),
    )
    best = find_equilibrium(game).outcome
    values = getattr(best.bids, bid).copy()
    values[place] += change
    worse = ClearedGame(game, replace(best.bids, **{bid: values}))
    lost = [
        best.producer_profit - worse.producer_profit,
        best.consumer_profit - worse.consumer_profit,
    ][side][1]
    weights = (game.producers, game.consumers)[side].probability[1]
    assert certify(worse)[side][1] == pytest.approx(lost @ weights, rel=1e-3)
    assert certify(worse).largest_gain > 0.01


def test_a_raised_forward_bid_fails_the_certificate_in_the_base_case():
    best = find_equilibrium(base_case()).outcome
    raised = best.bids.forward_bid + 0.5 * (np.arange(15) == 6).reshape(3, 5)
    assert certify(ClearedGame(best.game, replace(best.bids, forward_bid=raised))).largest_gain > 10


@pytest.mark.parametrize("aversion", [0, 0.3, 0.8])
def test_the_cvar_variant_matches_a_direct_search(aversion):
    game = cvar_case(aversion)
    c, chance = game.consumers.intercept[0, 0], game.producers.probability[0]

    def measure(contract_mw):
        # In each scenario the producer is a monopolist on the demand that is left.
        mw = np.maximum((c - 16 - 0.012 * contract_mw) / 0.017, 0)
        total_mw = mw + contract_mw
        profit = (c - 0.005 * total_mw) * mw + (c @ chance - 0.005 * contract_mw) * contract_mw
        profit -= 16 * total_mw + 0.0035 * total_mw**2
        cvar = max(level - chance @ np.maximum(level - profit, 0) / 0.1 for level in profit)
        return (1 - aversion) * chance @ profit + aversion * cvar

    best = optimize.minimize_scalar(lambda mw: -measure(mw), bounds=(0, 4000))
    assert find_equilibrium(game).outcome.contract_mw[0, 0] == pytest.approx(best.x, abs=0.05)


@settings(max_examples=6)
@given(seed=st.integers(0, 10**6))
def test_in_a_random_game_limits_hold_and_no_buyer_would_walk_away(seed):
    draw, game = np.random.default_rng(seed), base_case()
    slope, ramp_mw = game.producers.slope * draw.uniform(0.8, 1.2, 3), draw.uniform(40, 500, 3)
    game = replace(
        game,
        producers=replace(game.producers, slope=slope, ramp_mw=ramp_mw),
    )
    outcome = find_equilibrium(game).outcome
    assert outcome.producer_mw.sum(axis=0) == pytest.approx(outcome.consumer_mw.sum(axis=0))
    assert (np.abs(np.diff(outcome.producer_mw, axis=1)) <= ramp_mw[:, None, None] + 1e-3).all()
    for seller, buyer in np.argwhere(outcome.contract_mw > 1):
        offer = outcome.bids.forward_offer.copy()
        offer[seller, buyer] = outcome.bids.forward_bid[seller, buyer]
        without = ClearedGame(game, replace(outcome.bids, forward_offer=offer))
        assert (outcome.consumer_profit - without.consumer_profit)[
            buyer
        ] @ game.consumers.probability[buyer] > 0


def test_a_game_with_no_equilibrium_is_reported():
    game = base_case()
    # This consumer's demand would be negative at any price that the producers accept.
    game.consumers.intercept[0] = 5
    with pytest.raises(NoEquilibriumError):
        find_equilibrium(game)


def test_nine_producers_and_fifteen_consumers_have_a_certified_equilibrium():
    found = find_equilibrium(tripled_case())
    assert found.largest_gain <= 0.01
    assert found.outcome.contract_mw.sum() > 3 * 4000
