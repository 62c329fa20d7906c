"""A forward's strike: the outlook's price, and the premiums that the game adds to it.

The game has no network, and its straight lines include no-load costs. So it decides the volumes
and the premiums, but not the level.
"""

import numpy as np

from gridhedge.hedge_negotiation.forwards.game import Outcome
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.risk.measures import risk_weights


def strike_parts(
    outcome: Outcome, price: Floats, is_strategic: Flags, buyers_beliefs: Floats
) -> dict[str, Floats]:
    """The parts of each strike [seller, buyer], given the outlook's mean price by scenario.

    A pair meets halfway between the prices that each expects under its own weights. Their
    beliefs move that away from the outlook, and their aversion to risk moves it again.
    """
    producers, consumers = outcome.game.producers, outcome.game.consumers
    feared = np.array(
        list(map(risk_weights, producers.risk, outcome.producer_profit, producers.probability))
    )

    def halfway(sellers: Floats, buyers: Floats, by_scenario: Floats) -> Floats:
        return np.add.outer(sellers @ by_scenario, buyers @ by_scenario) / 2

    believed = halfway(producers.probability, buyers_beliefs, price)
    weighted = halfway(feared, consumers.probability, price)
    # A contract makes a strategic seller bid lower, and a buyer pays for that. A seller that
    # offers at cost has nothing of the kind to sell.
    bargained = outcome.contract_price - halfway(
        feared, consumers.probability, outcome.price.mean(axis=0)
    )
    markup = outcome.game.markup_slope * outcome.producer_mw.mean(axis=(1, 2)) * is_strategic
    price_rise = (markup / producers.slope).sum() / outcome.game.response
    return {
        "outlook": np.full(believed.shape, price.mean()),
        "markups": np.full(believed.shape, price_rise),
        "market_power": bargained * is_strategic[:, None],
        "risk": weighted - believed,
        "beliefs": believed - price.mean(),
    }
