"""Reading what was sold and delivered from the markets' events. Arrays are [interval]."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.results.ledger import BALANCING_ACCOUNT
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import Floats, block_means, joined, names, stretched, width_of
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue.positions import Position, lined_up
from gridhedge_shared.revenue.trades import Trade
from gridhedge_shared.time.days import INTERVALS_PER_HOUR


@dataclass(frozen=True)
class ThermalRunning:
    """How a thermal unit ran, against its commitment and its dispatch."""

    position: Position
    committed: Floats
    stood_down: Floats
    """Where a redispatch stopped it, and it paid back the cost of its schedule."""
    on: Floats
    committed_cost: Floats
    """The offered cost per hour of its day-ahead schedule."""
    uncommitted_cost: Floats
    """Each unit's offered cost of running outside that schedule."""
    instructed_mw: Floats


class ReserveTrades(NamedTuple):
    """One unit's award of one product, and the change that real time made to it."""

    unit: str
    award: Trade
    change: Trade


@dataclass(frozen=True)
class Metered:
    """Everything that settlement needs of the physical market."""

    paths: Paths
    positions: Sequence[Position]
    runs: Sequence[ThermalRunning]
    """A backtest has no dispatch to stray from, and makes no unit whole, so it lists none."""
    reserves: Sequence[ReserveTrades]

    @property
    def per_hour(self) -> int:
        return 60 // self.paths.grid.minutes

    def real_time_price(self, place: str) -> Floats:
        return self.paths.readings[Reading("real_time", place)]

    def hourly(self, rate: ArrayLike) -> Floats:
        """Each hour's total [..., hour]: MW become MWh, and money per hour becomes money."""
        return block_means(rate, self.per_hour)

    def consumption_mwh(self, hours: slice = slice(None)) -> dict[str, float]:
        """Each load-serving participant's metered energy in some hours."""
        mwh = defaultdict[str, float](float)
        for load in (one for one in self.positions if one.kind == "load"):
            by_hour = load.metered_mw.reshape(-1, self.per_hour)
            mwh[load.account] -= float(by_hour[hours].sum()) / self.per_hour
        return mwh


def metered(
    setup: Setup, submitted: OffersSubmitted, cleared: DayAheadCleared, hours: Sequence[Delivery]
) -> Metered:
    """What was sold and delivered. With no `hours`, the day-ahead schedule counts as delivered."""
    ahead, planned = cleared.schedule, cleared.as_run
    schedules = [hour.schedule for hour in hours] or [planned.schedule]
    priced = schedules if hours else [ahead]
    products = width_of(ahead.output_mw or ahead.served_mw)
    offered_mw = {x: submitted.offers[x].max_mw[:products] for x in names(setup.weather_units)}
    readings: dict[ReadingKind, Mapping[str, ArrayLike]] = {
        "real_time": joined([{**one.lmp, **one.zone_price} for one in priced]),
        "shortfall": joined([hour.shortfall_price for hour in hours]),
        "surplus": joined([hour.surplus_price for hour in hours]),
        "offered": offered_mw,
        "available": joined([hour.available_mw for hour in hours] or [offered_mw]),
        "metered": joined([{**one.output_mw, **one.served_mw} for one in schedules]),
    }
    paths, positions = lined_up(setup, cleared, setup.settlement_minutes, readings)

    def spread(profiles: Mapping[str, Any], name: str, most: int | None = None) -> Floats:
        """A profile that is left out is zero."""
        return stretched(profiles.get(name, (0,))[:most], paths.grid.count)

    # The operator disposes of a surplus as a load of its own.
    spilt_mw = ahead.surplus_mw, joined([one.surplus_mw for one in schedules])
    spills = [
        Position(BALANCING_ACCOUNT, bus, bus, "spill", *(-spread(mw, bus) for mw in spilt_mw))
        for bus in sorted({*spilt_mw[0], *spilt_mw[1]})
    ]
    units = {one.name: one for one in positions}
    on = joined([hour.on for hour in hours])
    instructed_mw = joined([{**hour.schedule.output_mw, **hour.instructed_mw} for hour in hours])
    uncommitted_cost = joined([hour.uncommitted_cost for hour in hours])
    runs = [
        ThermalRunning(
            position=units[name],
            committed=(committed := spread(planned.commitment, name, products)),
            stood_down=spread(cleared.commitment, name, products) * (1 - committed),
            on=spread(on, name) if hours else committed,
            committed_cost=spread(cleared.offered_cost, name) * setup.market.products_per_hour,
            uncommitted_cost=spread(uncommitted_cost, name) * INTERVALS_PER_HOUR,
            instructed_mw=spread(instructed_mw, name) if hours else units[name].metered_mw,
        )
        for name in (() if setup.backtest else cleared.commitment)
    ]
    reserves = []
    for product, awarded in ahead.reserves.items():
        # A product that real time does not buy again is taken as delivered.
        held = [one.reserves[product] for one in priced if product in one.reserves] or [awarded]
        held_mw = joined([one.award_mw for one in held])
        prices = awarded.price, np.concatenate([one.price for one in held])
        day_ahead, real_time = (stretched(price, paths.grid.count) for price in prices)
        for name in sorted({*awarded.award_mw, *held_mw}):
            position = replace(units[name], name=f"{product}/{name}")
            mw = spread(awarded.award_mw, name)
            change = Trade(position, spread(held_mw, name) - mw, real_time)
            reserves.append(ReserveTrades(name, Trade(position, mw, day_ahead), change))
    in_order = sorted([*positions, *spills], key=lambda one: one.kind == "virtual")
    return Metered(paths, in_order, runs, reserves)
