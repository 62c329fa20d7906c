"""The price at which one more MWh stops paying a plant, with its own contracts counted."""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache, partial

import numpy as np

from gridhedge_contracts.base import MarketName
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import NEVER_STOPS, RenewableUnit
from gridhedge_contracts.scenario.cfds import PRICE_KEYS, Cfd
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats, published
from gridhedge_shared.payoffs.cfds import cfd_payments
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.time.grid import TimeGrid

_CANDIDATES, _ROUNDS = 33, 9
"""Each round narrows the search 32 times, to a ten-millionth in the end."""
_CENT = 0.01


def asking_price(
    setup: Setup,
    unit: RenewableUnit,
    market: MarketName,
    grid: TimeGrid,
    prices: Mapping[Reading, Floats],
    month_price: Mapping[str, float],
) -> Floats | None:
    """What a plant asks per MWh in each interval of a market, or None if that is just its cost.

    It is the lowest price above which one more MWh always pays:

        price − cost + what its contracts pay for that MWh ≥ 0

    `prices` are the reference prices that it knows or expects. It takes any other, and the one
    that it is paid in this market, to move with its own.
    """
    if unit.offer_price is not None:
        return np.full(grid.count, unit.offer_price)
    cfds = [foreseen(cfd, market) for cfd in setup.output_contracts.get(unit.name, ())]
    cfds = [cfd for cfd in cfds if follows_output(cfd, market)]
    if not cfds:
        return None
    others = {key: price for key, price in prices.items() if key != Reading(market, unit.bus)}
    is_known = [cfd.readings["bus"] in others for cfd in cfds]
    if not any(is_known) and all(map(_never_changes, cfds)):
        return np.full(grid.count, _steady_price(unit.price, tuple(cfds)))
    pays = partial(_pays, unit.price, cfds, Paths(grid, setup.market.peak, others), month_price)
    if all(is_known):
        return published((-pays(np.zeros(grid.count))).clip(NEVER_STOPS, -NEVER_STOPS))
    return _lowest_that_pays(pays, grid.count)


def _pays(
    cost: float,
    cfds: Sequence[Cfd],
    known: Paths,
    month_price: Mapping[str, float],
    own_price: Floats,
) -> Floats:
    moving = {cfd.readings["bus"]: own_price for cfd in cfds}
    paths = Paths(known.grid, known.peak, {**moving, **known.readings})
    return own_price - cost + earned_per_mwh(cfds, paths, month_price)


def _lowest_that_pays(pays: Callable[[Floats], Floats], count: int) -> Floats:
    low, high = np.full(count, NEVER_STOPS), np.full(count, -NEVER_STOPS)
    steps, interval = np.arange(_CANDIDATES)[:, None], np.arange(count)
    for _ in range(_ROUNDS):
        candidates = low + (high - low) * steps / (_CANDIDATES - 1)
        dearest_loss = np.where(pays(candidates) < -1e-8, steps, -1).max(axis=0)
        low = candidates[np.maximum(dearest_loss, 0), interval]
        high = candidates[np.minimum(dearest_loss + 1, _CANDIDATES - 1), interval]
        if np.array_equal(low, high):
            break
    return published(high)


def _never_changes(cfd: Cfd) -> bool:
    """Whether one reference price earns a MWh the same in any interval of any day."""
    dated = cfd.first_day, cfd.last_day, cfd.escalation, cfd.averaging, cfd.negative_hours
    are_numbers = all(isinstance(getattr(cfd, key), float | None) for key in PRICE_KEYS)
    return are_numbers and cfd.period == "flat" and not any(dated)


@lru_cache(maxsize=256)
def _steady_price(cost: float, cfds: tuple[Cfd, ...]) -> float:
    any_hour = Paths(TimeGrid(datetime(2000, 1, 1, tzinfo=UTC), 60, 1, "UTC"), PeakHours(), {})
    return float(_lowest_that_pays(partial(_pays, cost, cfds, any_hour, {}), 1)[0])


def follows_output(cfd: Cfd, market: MarketName) -> bool:
    """Whether what a plant does in a market changes the contract's volume."""
    # By real time, what was sold day-ahead is fixed.
    volumes = ("metered", "awarded") if market == "day_ahead" else ("metered",)
    return cfd.unit is not None and cfd.volume in volumes


def foreseen(cfd: Cfd, market: MarketName) -> Cfd:
    """Only day-ahead prices that have cleared tell how long a negative spell will last."""
    is_known = cfd.negative_hours is None or cfd.market == "day_ahead" != market
    return cfd if is_known else cfd.model_copy(update={"negative_hours": None})


def earned_per_mwh(
    cfds: Sequence[Cfd], paths: Paths, month_price: Mapping[str, Floats | float]
) -> Floats:
    """What contracts on a plant's output pay for one more MWh. `paths` need hold only prices."""
    earned = np.zeros(paths.grid.count)
    for cfd in cfds:
        readings = {**paths.readings, cfd.readings["unit"]: np.ones(1)}
        # With no month to go on, the price of the moment is the best guess at the month's.
        momentary = cfd.model_copy(update={"averaging": None}) if cfd.averaging else cfd
        one_mw = Paths(paths.grid, paths.peak, readings)
        earned = earned + cfd_payments(momentary, one_mw, month_price.get(cfd.name)).on_volume
    # A schedule may end with the run, before the look-ahead does.
    return np.nan_to_num(earned) if np.isnan(earned.sum()) else earned


def within_limits(price: Floats, rules: MarketRules) -> Floats:
    """An offer as a grid takes it: just inside the prices at which it spills and sheds."""
    return price.clip(rules.price_floor + _CENT, rules.price_cap - _CENT)
