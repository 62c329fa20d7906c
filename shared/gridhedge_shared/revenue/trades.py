"""What positions earn for their energy and their imbalances (Baldick, section 11.3).

    per hour = award × DA + deviation × RT + own deviation × (imbalance price − RT) − impact

Every deviation settles at the real-time price, and an imbalance adds only the difference from
that, so a shortfall is charged once. The ledger rounds and posts these trades, and valuations and
the marks of a strategy add them up. docs/reference/market-rules.md gives the rules.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue import imbalance
from gridhedge_shared.revenue.positions import Position, netted, recorded_pair


class Trade(NamedTuple):
    """A position's owner receives MW × price per hour [..., interval]."""

    position: Position
    mw: Floats
    price: Floats


class PricedDeviation(NamedTuple):
    """The deviation that a position answers for, in MW, and its prices per MWh."""

    position: Position
    shortfall_mw: Floats
    surplus_mw: Floats
    shortfall_price: Floats
    surplus_price: Floats


def trades(setup: Setup, paths: Paths, positions: Sequence[Position]) -> Iterator[Trade]:
    """All that the positions earn and pay, if they hold no options."""
    yield from day_ahead_energy(paths, positions)
    yield from real_time_energy(paths, positions)
    yield from loss_factors(setup, paths, positions)
    if setup.market.imbalance.rule != "single" or setup.two_price_places:
        yield from penalties(setup, paths, imbalances(setup, paths, positions))
    yield from impact(setup, paths, positions)


def day_ahead_energy(paths: Paths, positions: Iterable[Position]) -> Iterator[Trade]:
    """Awards, at the places that have a day-ahead price."""
    for one in positions:
        if (price := paths.readings.get(Reading("day_ahead", one.bus))) is not None:
            yield Trade(one, one.award_mw, price)


def real_time_energy(paths: Paths, positions: Iterable[Position]) -> Iterator[Trade]:
    for one in positions:
        yield Trade(one, one.deviation_mw, paths.readings[Reading("real_time", one.bus)])


def loss_factors(setup: Setup, paths: Paths, positions: Iterable[Position]) -> Iterator[Trade]:
    """What a unit's loss factor adds to the worth of its energy in both markets."""
    factors = {unit.name: unit.loss_factor for unit in setup.units if unit.loss_factor != 1}
    scaled = [one for one in positions if one.name in factors]
    for one, mw, price in (*day_ahead_energy(paths, scaled), *real_time_energy(paths, scaled)):
        yield Trade(one, mw, (factors[one.name] - 1) * price)


def imbalances(setup: Setup, paths: Paths, positions: Sequence[Position]) -> list[PricedDeviation]:
    """Each renewable unit's own deviation, net of its portfolio's.

    Recorded imbalance prices meet every asset's whole deviation. So do a rule's, beside a pooled
    store.
    """
    stores, is_short = set(setup.pooled_stores.values()), _system_is_short(positions)
    beside_stores = {name for pool in setup.pools if stores & {*pool} for name in pool}
    parts: dict[Position, tuple[Floats, Floats]] = {}
    for one in sorted(_deviating(setup, positions), key=lambda one: one.kind != "renewable"):
        if one.bus in setup.two_price_places or one.name in beside_stores:
            net_mw = _net_mw(setup, paths, one)
            parts[one] = np.maximum(-net_mw, 0), np.maximum(net_mw, 0)
        elif one.kind == "renewable":
            parts[one] = imbalance.own_deviation(
                one.award_mw, one.offered_mw, one.available_mw, one.metered_mw
            )
    for pool in setup.pools:
        if members := [one for name in pool for one in parts if one.name == name]:
            own_mw = np.array(np.broadcast_arrays(*(mw for one in members for mw in parts[one])))
            parts |= zip(members, zip(*netted(own_mw[::2], own_mw[1::2]), strict=True), strict=True)

    def prices(bus: str) -> tuple[Floats, Floats]:
        if bus in setup.two_price_places:
            return recorded_pair(paths, bus)
        day_ahead, real_time = (paths.readings[Reading(x, bus)] for x in ("day_ahead", "real_time"))
        return imbalance.imbalance_prices(setup.market.imbalance, day_ahead, real_time, is_short)

    return [PricedDeviation(one, *mw, *prices(one.bus)) for one, mw in parts.items()]


def penalties(setup: Setup, paths: Paths, uncovered: Iterable[PricedDeviation]) -> Iterator[Trade]:
    """What imbalances earn beyond their worth at the real-time price."""
    for position, shortfall_mw, surplus_mw, shortfall_price, surplus_price in uncovered:
        if setup.market.imbalance.rule != "single" or position.bus in setup.two_price_places:
            markup = np.where(shortfall_mw > 0, shortfall_price, surplus_price)
            markup = markup - paths.readings[Reading("real_time", position.bus)]
            yield Trade(position, surplus_mw - shortfall_mw, markup)


def impact(setup: Setup, paths: Paths, positions: Sequence[Position]) -> Iterator[Trade]:
    """Each participant's net surplus lowers the price of all its own deviations."""
    moving = _deviating(setup, positions) if setup.impact_per_mw else []
    net_mw = {one: _net_mw(setup, paths, one) for one in moving}
    owner_mw = defaultdict[str, Floats](lambda: np.zeros(()))
    for one, mw in net_mw.items():
        owner_mw[one.account] = owner_mw[one.account] + mw
    for one, mw in net_mw.items():
        yield Trade(one, mw, -setup.impact_per_mw * owner_mw[one.account])


def _deviating(setup: Setup, positions: Iterable[Position]) -> list[Position]:
    """The positions that have a day-ahead market to deviate from, less the operator's spills."""
    return [x for x in positions if x.bus not in setup.real_time_places and x.kind != "spill"]


def _net_mw(setup: Setup, paths: Paths, position: Position) -> Floats:
    steps = max(setup.imbalance_minutes // paths.grid.minutes, 1)
    return imbalance.over_settlement_interval(position.deviation_mw, steps)


def _system_is_short(positions: Sequence[Position]) -> Flags:
    """Where the weather and the loads together left less than was scheduled."""
    excess_mw = [
        x.available_mw - x.offered_mw for x in positions if x.kind in ("renewable", "fixed")
    ]
    excess_mw += [one.deviation_mw for one in positions if one.kind == "load"]
    return np.asarray(sum(excess_mw) < 0)
