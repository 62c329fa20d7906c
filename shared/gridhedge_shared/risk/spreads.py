"""Scenarios of the prices that a deviation will meet, where those are recorded or ruled."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_contracts.results.forecasts import ImbalanceOutlook
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats
from gridhedge_shared.revenue.imbalance import expected_imbalance_prices
from gridhedge_shared.risk.sampling import ranks


def spread_scenarios(outlook: ImbalanceOutlook, scores: ArrayLike) -> Floats:
    """Scenarios of the spread, per MWh [product, scenario].

        spread = the expected spread + one of the recent surprises

    The surprises are put in the order of `scores`, which ties them to the output's errors.
    """
    surprises = np.array(outlook.surprises)[ranks(np.asarray(scores))]
    return np.asarray(np.array(outlook.spread)[:, None] + surprises)


def _imbalance_gaps(outlook: ImbalanceOutlook, spread: Floats) -> tuple[Floats, Floats]:
    """The shortfall and surplus prices that have gone with a spread, less the day-ahead price."""
    gaps = (outlook.shortfall, outlook.surplus)
    shortfall, surplus = (np.interp(spread, outlook.outcomes, gap) for gap in gaps)
    return shortfall, surplus


def uncovered_prices(
    setup: Setup,
    bus: str,
    imbalances: Mapping[str, ImbalanceOutlook],
    scores: ArrayLike,
    day_ahead: Floats | float,
    real_time: Floats,
) -> tuple[Floats, Floats]:
    """What a shortfall costs and a surplus earns, in the scenarios of the real-time price."""
    if bus not in setup.two_price_places or bus not in imbalances:
        return expected_imbalance_prices(setup.market.imbalance, day_ahead, real_time)
    spread = spread_scenarios(imbalances[bus], scores).reshape(real_time.shape)
    start = real_time - spread if "real_time" in setup.recorded_kinds[bus] else real_time
    shortfall, surplus = _imbalance_gaps(imbalances[bus], spread)
    return start + shortfall, start + surplus
