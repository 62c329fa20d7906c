"""Reading a day's positions from its events."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridhedge.settlement.positions import (
    MeteredDay,
    Plant,
    Position,
    ReserveHolding,
    ThermalRunning,
)
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.results.ledger import BALANCING_ACCOUNT
from gridhedge_contracts.results.markets import Schedule
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, width_of
from gridhedge_shared.revenue.portfolios import netted
from gridhedge_shared.time.days import INTERVAL_MINUTES, INTERVALS_PER_HOUR

_Profiles = Mapping[str, Sequence[float]]
_Part = Callable[[Schedule], _Profiles]


def metered_day(
    setup: Setup,
    submitted: OffersSubmitted,
    cleared: DayAheadCleared,
    dispatched: Sequence[Delivery],
) -> MeteredDay:
    """With no dispatches, real time is off and the day-ahead schedule counts as delivered."""
    products = width_of(cleared.schedule.output_mw)
    hours = products // setup.market.products_per_hour
    lined_up = _LinedUp(hours, products)
    ahead = lined_up.day_ahead
    delivered = [hour.schedule for hour in dispatched] or [cleared.schedule]

    def position(account: str, name: str, bus: str, part: _Part, sign: int) -> Position:
        metered_mw = lined_up.of([part(schedule) for schedule in delivered], name)
        return Position(
            account, name, bus, sign * ahead(part(cleared.schedule), name), sign * metered_mw
        )

    owner = setup.owners
    units = {
        u.name: position(owner[u.name], u.name, u.bus, lambda s: s.output_mw, 1)
        for u in setup.units
    }
    loads = [position(owner[x.name], x.name, x.bus, lambda s: s.served_mw, -1) for x in setup.loads]
    spilling = sorted({bus for s in (cleared.schedule, *delivered) for bus in s.surplus_mw})
    offers = {u.name: submitted.offers[u.name].max_mw[:products] for u in setup.weather_units}
    availability = [hour.available_mw for hour in dispatched] or [offers]
    offered_mw = {name: ahead(offers, name) for name in offers}
    available_mw = {name: lined_up.of(availability, name) for name in offers}

    excess_mw = np.zeros((hours, INTERVALS_PER_HOUR))
    for name in offers:
        excess_mw += available_mw[name] - offered_mw[name]
    for load in loads:
        excess_mw += load.metered_mw - load.award_mw
    prices = [
        {**schedule.lmp, **schedule.zone_price} for schedule in (cleared.schedule, *delivered)
    ]
    plants = {
        unit.name: Plant.of(units[unit.name], offered_mw[unit.name], available_mw[unit.name])
        for unit in setup.renewable_units
        if unit.bus not in setup.real_time_places
    }
    real_time_price = {place: lined_up.of(prices[1:], place) for place in prices[1]}
    virtuals = [
        Position(trader, f"virtual/{bus}", bus, ahead(sold, bus), np.zeros_like(excess_mw))
        for trader, sold in cleared.virtual_mw.items()
        for bus in sold
    ]
    plants |= _settled_whole(setup, [*units.values(), *loads], virtuals)
    return MeteredDay(
        day_ahead_price={
            place: lined_up.of([prices[0] | dict(cleared.fine_price)], place) for place in prices[1]
        },
        real_time_price=real_time_price,
        units=list(units.values()),
        loads=loads,
        spills=[
            position(BALANCING_ACCOUNT, bus, bus, lambda s: s.surplus_mw, -1) for bus in spilling
        ],
        plants=_netted(setup, plants),
        system_is_short=(excess_mw < 0).astype(np.float64),
        runs=[] if setup.backtest else list(_runs(lined_up, units, cleared, dispatched)),
        reserves=list(_reserve_holdings(lined_up, units, cleared.schedule, delivered)),
        virtuals=virtuals,
        imbalance_prices={
            place: _recorded_pair(lined_up, dispatched, place)
            for place in (setup.two_price_places if dispatched else ())
        },
    )


def _settled_whole(
    setup: Setup, assets: Sequence[Position], virtuals: Sequence[Position]
) -> dict[str, Plant]:
    """Recorded imbalance prices meet every deviation. So do a rule's, beside a pooled store."""
    beside_stores = {
        n for pool in setup.pools if {*pool} & {*setup.pooled_stores.values()} for n in pool
    }
    positions = {one.reference: one for one in assets}
    positions |= {f"{one.account}\n{one.reference}": one for one in virtuals}
    return {
        name: Plant.whole(one, setup.imbalance_minutes // INTERVAL_MINUTES)
        for name, one in positions.items()
        if one.bus in setup.two_price_places
        or (name in beside_stores and one.bus not in setup.real_time_places)
    }


def _recorded_pair(
    lined_up: "_LinedUp", dispatched: Sequence[Delivery], place: str
) -> tuple[Floats, Floats]:
    """The real-time price stands for one that is not recorded."""
    shortfall = [{**part.schedule.lmp, **part.shortfall_price} for part in dispatched]
    surplus = [{**part.schedule.lmp, **part.surplus_price} for part in dispatched]
    return lined_up.of(shortfall, place), lined_up.of(surplus, place)


def _netted(setup: Setup, plants: dict[str, Plant]) -> dict[str, Plant]:
    for pool in setup.pools:
        members = [plants[name] for name in pool if name in plants]
        if not members:
            continue
        own_mw = np.array([(plant.shortfall_mw, plant.surplus_mw) for plant in members])
        for plant, *left_mw in zip(members, *netted(own_mw[:, 0], own_mw[:, 1]), strict=True):
            plants[plant.position.reference] = Plant(plant.position, *left_mw)
    return plants


@dataclass(frozen=True)
class _LinedUp:
    """Makes arrays [hour, interval] of profiles. A profile that is left out is zero."""

    hours: int
    products: int

    def day_ahead(self, profiles: _Profiles, key: str) -> Floats:
        return self._spread(profiles.get(key, ())[: self.products])

    def of(self, parts: Sequence[_Profiles], key: str) -> Floats:
        """`parts` are of equal length, and cover the day in order."""
        rows = [part.get(key, ()) for part in parts]
        zeros = (0.0,) * max(map(len, rows))
        return self._spread([value for row in rows for value in row or zeros])

    def _spread(self, values: Sequence[float]) -> Floats:
        array = np.array(values or (0,), dtype=np.float64)
        return array.repeat(self.hours * INTERVALS_PER_HOUR // len(array)).reshape(self.hours, -1)


def _runs(
    lined_up: _LinedUp,
    units: Mapping[str, Position],
    cleared: DayAheadCleared,
    dispatched: Sequence[Delivery],
) -> Iterator[ThermalRunning]:
    statuses: Sequence[_Profiles] = [hour.on for hour in dispatched]
    instructions = [{**hour.schedule.output_mw, **hour.instructed_mw} for hour in dispatched]
    uncommitted_costs = [hour.uncommitted_cost for hour in dispatched] or [{}]
    for name in cleared.commitment:
        yield ThermalRunning(
            position=units[name],
            committed=lined_up.day_ahead(cleared.commitment, name),
            on=lined_up.of(statuses, name)
            if dispatched
            else lined_up.day_ahead(cleared.commitment, name),
            committed_cost=lined_up.day_ahead(cleared.offered_cost, name),
            uncommitted_cost=lined_up.of(uncommitted_costs, name) * INTERVALS_PER_HOUR,
            instructed_mw=lined_up.of(instructions, name) if dispatched else units[name].award_mw,
        )


def _reserve_holdings(
    lined_up: _LinedUp,
    units: Mapping[str, Position],
    ahead: Schedule,
    delivered: Sequence[Schedule],
) -> Iterator[ReserveHolding]:
    for product, awarded in ahead.reserves.items():
        # A product that real time does not buy again is taken as delivered.
        held = [s.reserves[product] for s in delivered if product in s.reserves] or [awarded]
        day_ahead_price = lined_up.day_ahead({product: awarded.price}, product)
        real_time_price = lined_up.of([{product: result.price} for result in held], product)
        for name in sorted({name for result in (awarded, *held) for name in result.award_mw}):
            position = replace(
                units[name],
                reference=f"{product}/{name}",
                award_mw=lined_up.day_ahead(awarded.award_mw, name),
                metered_mw=lined_up.of([result.award_mw for result in held], name),
            )
            yield ReserveHolding(name, position, day_ahead_price, real_time_price)
