"""A forward's strike: the outlook's price, and the premiums that the game adds to it.

The game has no network, and its straight lines include no-load costs. So it decides the volumes
and the premiums, but not the level.
"""

import numpy as np

from gridhedge.hedge_negotiation.forwards.game import ClearedGame
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.risk.measures import risk_weights


def strike_parts(
    outcome: ClearedGame, price: Floats, is_strategic: Flags, buyers_beliefs: Floats
) -> dict[str, Floats]:
    """The parts of each strike, per MWh [seller, buyer], from the outlook's price by scenario.

    With H(w) the mean of the prices that the seller and the buyer expect under their weights w:

        beliefs      = H(their beliefs) − the outlook's mean
        risk         = H(their beliefs, tilted to their worst cases) − H(their beliefs)
        market_power = the game's contract price − H in the game, for a strategic seller

    The game is that of Banaei et al. (2019).
    """
    producers, consumers = outcome.game.producers, outcome.game.consumers
    risk_weighted = np.array(
        list(map(risk_weights, producers.risk, outcome.producer_profit, producers.probability))
    )

    def halfway(sellers: Floats, buyers: Floats, by_scenario: Floats) -> Floats:
        return np.add.outer(sellers @ by_scenario, buyers @ by_scenario) / 2

    believed = halfway(producers.probability, buyers_beliefs, price)
    weighted = halfway(risk_weighted, consumers.probability, price)
    # A contract makes a strategic seller bid lower, and a buyer pays for that. A seller that
    # offers at cost has nothing of the kind to sell.
    bargained = outcome.contract_price - halfway(
        risk_weighted, consumers.probability, outcome.price.mean(axis=0)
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
