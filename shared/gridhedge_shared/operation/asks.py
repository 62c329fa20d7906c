"""The price at which one more MWh stops paying a plant, with its own contracts counted."""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache, partial, reduce

import numpy as np

from gridhedge_contracts.base import MarketName
from gridhedge_contracts.scenario.assets import NEVER_STOPS, RenewableUnit
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import Floats, published
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.payoffs.stated import payoff_of
from gridhedge_shared.revenue.support import support_per_mwh
from gridhedge_shared.time.grid import TimeGrid

MeanPrices = Mapping[str, Floats | float]
"""By contract, what a plant expects its mean price to be [..., interval]. NaN is no idea."""

_CANDIDATES, _ROUNDS = 33, 9
"""Each round narrows the search 32 times, to a ten-millionth in the end."""
_CENT, _TOLERANCE = 0.01, 1e-8


def asking_price(
    unit: RenewableUnit,
    contracts: Sequence[StatedContract],
    market: MarketName,
    known: Paths,
    mean_price: MeanPrices,
    knows_own_price: bool = False,
) -> Floats | None:
    """What a plant asks per MWh in a market [..., interval], or None if that is just its cost.

    It is the lowest price above which one more MWh always pays:

        loss factor × price − cost + certificates + tax credit + what its contracts pay ≥ 0

    `known` holds the prices that it knows or expects. It takes any other, and the one that it is
    paid in this market, to move with its own.

    On many paths, a search in every interval would be slow. If it `knows_own_price` from `known`,
    it asks its cost less what the contracts pay at that price, which stops it in the same
    intervals wherever a higher price never pays less.
    """
    count = known.grid.count
    if unit.offer_price is not None:
        return np.full(count, unit.offer_price)
    own = [x.foreseen_in(market) for x in contracts if x.changes_offers_of(market) == unit.name]
    cost, factor = unit.price - support_per_mwh(unit, known.grid), unit.loss_factor
    if not own:
        is_plain = not unit.is_supported and (factor == 1 or not unit.price)
        return None if is_plain else published(np.full(count, cost / factor))
    wanted = {price for one in own for price in one.readings.values() if price.is_price}
    given = (wanted & known.readings.keys()) - {Reading(market, unit.bus)}
    if not given and isinstance(cost, float) and all(one.is_steady for one in own):
        return np.full(count, _steady_price(cost, factor, tuple(own)))
    others = Paths(known.grid, known.peak, {price: known.readings[price] for price in given})
    pays = partial(_pays, cost, factor, own, others, mean_price)
    if knows_own_price:
        own_price = known.readings[Reading(market, unit.bus)]
        asked = cost - _TOLERANCE - earned_at(own, others, own_price, mean_price)
        return asked if factor == 1 else asked / factor
    at_zero = pays(np.zeros(count))
    if given == wanted:
        return published((-at_zero / factor).clip(NEVER_STOPS, -NEVER_STOPS))
    return _lowest_that_pays(pays, at_zero.shape)


def earned_per_mwh(
    contracts: Sequence[StatedContract], prices: Paths, mean_price: MeanPrices
) -> Floats:
    """What contracts on a plant's output pay for one more MWh [..., interval]."""
    earned = (
        payoff_of(one).earned_per_mwh(prices, mean_price.get(one.name, np.nan)) for one in contracts
    )
    return reduce(np.add, earned) if contracts else np.zeros(prices.grid.count)


def earned_at(
    contracts: Sequence[StatedContract], known: Paths, own_price: Floats, mean_price: MeanPrices
) -> Floats:
    """The same at the known prices, with the plant's own in place of any other."""
    moving = {key: own_price for one in contracts for key in one.readings.values() if key.is_price}
    prices = Paths(known.grid, known.peak, {**moving, **known.readings})
    return earned_per_mwh(contracts, prices, mean_price)


def by_interval(by_day: Mapping[str, Sequence[float | None]], grid: TimeGrid) -> MeanPrices:
    """Contracts' expected means, from a value for each day. A look-ahead takes the last day's."""
    day = (grid.day - grid.day[0]).astype(int)
    return {x: np.array(own, np.float64).take(day, mode="clip") for x, own in by_day.items()}


def within_limits(price: Floats, rules: MarketRules) -> Floats:
    """An offer as a grid takes it: just inside the prices at which it spills and sheds."""
    return price.clip(rules.price_floor + _CENT, rules.price_cap - _CENT)


def _pays(
    cost: Floats | float,
    loss_factor: float,
    contracts: Sequence[StatedContract],
    known: Paths,
    mean_price: MeanPrices,
    own_price: Floats,
) -> Floats:
    return loss_factor * own_price - cost + earned_at(contracts, known, own_price, mean_price)


def _lowest_that_pays(pays: Callable[[Floats], Floats], shape: tuple[int, ...]) -> Floats:
    low, high = np.full(shape, NEVER_STOPS), np.full(shape, -NEVER_STOPS)
    steps = np.arange(_CANDIDATES).reshape(-1, *(1 for _ in shape))
    for _ in range(_ROUNDS):
        candidates = low + (high - low) * steps / (_CANDIDATES - 1)
        dearest_loss = np.where(pays(candidates) < -_TOLERANCE, steps, -1).max(axis=0)
        around = np.clip([dearest_loss, dearest_loss + 1], 0, _CANDIDATES - 1)
        low, high = np.take_along_axis(candidates, around, axis=0)
        if np.array_equal(low, high):
            break
    return published(high)


@lru_cache(maxsize=256)
def _steady_price(cost: float, loss_factor: float, contracts: tuple[StatedContract, ...]) -> float:
    any_hour = Paths(TimeGrid(datetime(2000, 1, 1, tzinfo=UTC), 60, 1, "UTC"), PeakHours(), {})
    return float(
        _lowest_that_pays(partial(_pays, cost, loss_factor, contracts, any_hour, {}), (1,))[0]
    )
