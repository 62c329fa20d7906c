"""The headroom that stands behind a call, and the footroom that stands behind a put."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from gridhedge.option_pricing.reserves.hour import OptionHour
from gridhedge_contracts.scenario.assets import StorageUnit, ThermalUnit
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import DECIMALS
from gridhedge_shared.payoffs.capacity import uncontracted_mw
from gridhedge_shared.payoffs.options import sign_of

_LEAST_MW = 1e-3


@dataclass
class Room:
    """MW by which a unit can leave its schedule at one marginal cost."""

    unit: ThermalUnit | StorageUnit
    mw: float
    cost: float
    """What a MWh more would cost it, or a MWh less would save."""


def spare_room(hour: OptionHour, kind: OptionKind, sellers: Collection[str]) -> list[Room]:
    """The sellers' room, best first. Calls also stay within each one's uncontracted capacity."""
    setup, rooms = hour.setup, list[Room]()
    for unit in setup.units:
        if setup.owners[unit.name] in sellers:
            if isinstance(unit, ThermalUnit):
                rooms += _thermal_room(hour, kind, unit)
            elif isinstance(unit, StorageUnit):
                rooms.append(_storage_room(hour, kind, unit))
    rooms.sort(key=lambda room: (round(sign_of(kind) * room.cost, DECIMALS), room.unit.name))
    for seller in sellers if kind == "call" else ():
        day = hour.forecast.day
        left_mw = float(uncontracted_mw(setup, seller, hour.contracts, day, day)[hour.number])
        left_mw -= sum(call.mw for call in hour.calls if (call.seller, call.kind) == (seller, kind))
        for room in (room for room in rooms if setup.owners[room.unit.name] == seller):
            room.mw = max(0, min(room.mw, left_mw))
            left_mw -= room.mw
    return [room for room in rooms if room.mw >= _LEAST_MW]


def _thermal_room(hour: OptionHour, kind: OptionKind, unit: ThermalUnit) -> Iterator[Room]:
    """A unit's spare MW within its offer and its ramp, after its schedule and its reserves."""
    at, schedule, sign = hour.number, hour.day_ahead.schedule, sign_of(kind)
    committed = hour.day_ahead.commitment[unit.name]
    if not committed[at] or not _could_be_on(hour, unit):
        return
    offer, scheduled = hour.submitted.offers[unit.name], schedule.output_mw[unit.name]
    most_mw = offer.max_mw[at]
    if at and not committed[at - 1]:
        most_mw = min(most_mw, unit.first_mw())
    if not all(committed[at + 1 : at + 2]):
        most_mw = min(most_mw, unit.last_mw())
    reach_mw = most_mw - scheduled[at] if kind == "call" else scheduled[at] - unit.min_mw
    ramp_mw = unit.ramp_mw_per_hour
    if kind == "put" and unit.ramp_down_mw_per_hour is not None:
        ramp_mw = unit.ramp_down_mw_per_hour
    if ramp_mw is not None:
        ramped_mw = max(0, sign * (scheduled[at] - scheduled[max(at - 1, 0)]))
        reach_mw = min(reach_mw, ramp_mw - ramped_mw)
    reach_mw -= _reserve_mw(hour, kind, unit.name)
    swing = offer.price[at] - offer.costs.steps[0].price if offer.price else 0

    low_mw, high_mw = sorted((scheduled[at], scheduled[at] + sign * max(reach_mw, 0)))
    for step in offer.costs.steps:
        if low_mw < min(step.up_to_mw, high_mw):
            yield Room(unit, min(step.up_to_mw, high_mw) - low_mw, step.price + swing)
            low_mw = step.up_to_mw


def _reserve_mw(hour: OptionHour, kind: OptionKind, unit: str, sustained: bool = False) -> float:
    """What it holds of the reserves that go the option's way, or the MWh that sustain them."""
    reserves, held = hour.day_ahead.schedule.reserves, 0.0
    for product in hour.setup.reserves:
        held_mw = reserves[product.name].award_mw.get(unit)
        if held_mw and (product.direction == "up") == (kind == "call"):
            held += held_mw[hour.number] * (product.sustain_hours if sustained else 1)
    return held


def _could_be_on(hour: OptionHour, unit: ThermalUnit) -> bool:
    """It was not broken when last seen, and any rest that it had begun will be over."""
    if hour.latest is None:
        return True
    state = hour.latest.state.get(unit.name)
    if any(hour.latest.out.get(unit.name, ())[-1:]):
        return False
    hours_to_go = hour.setup.forecasting.intraday_hours
    return state is None or state.on or state.hours + hours_to_go >= unit.min_down_hours - 1e-3


def _storage_room(hour: OptionHour, kind: OptionKind, unit: StorageUnit) -> Room:
    """Within its power, and within its energy should every option still open be exercised.

    What it holds is worth the forecast price. If real time has left it with less energy than
    planned, or less space, that is taken to last.
    """
    schedule, forward = hour.day_ahead.schedule, hour.forecast.price[unit.bus]
    scheduled_mw = schedule.output_mw[unit.name][hour.number]
    stored_mwh = schedule.stored_mwh[unit.name][hour.number]
    latest = hour.latest
    if latest and latest.day == hour.day_ahead.day and unit.name in latest.stored_mwh:
        ahead_mwh = latest.stored_mwh[unit.name] - schedule.stored_mwh[unit.name][latest.hour]
        stored_mwh += min(ahead_mwh, 0) if kind == "call" else max(ahead_mwh, 0)
    promised_mwh = sum(
        o.mw for o in hour.undelivered if (o.backing_unit, o.kind) == (unit.name, kind)
    )
    promised_mwh += _reserve_mw(hour, kind, unit.name, sustained=True)
    scheduled_mw += sign_of(kind) * _reserve_mw(hour, kind, unit.name)
    offer = hour.submitted.offers[unit.name]
    if kind == "call":
        spare_mwh = stored_mwh - offer.held_mwh - promised_mwh
        mw = min(offer.max_mw[hour.number] - scheduled_mw, spare_mwh)
        return Room(unit, mw, forward + unit.price)
    charge_mw = offer.max_charge_mw[hour.number] if offer.max_charge_mw else unit.max_mw
    space_mwh = unit.capacity_mwh - offer.free_mwh - stored_mwh - promised_mwh
    mw = min(charge_mw + scheduled_mw, space_mwh)
    return Room(unit, mw, forward - (1 - unit.efficiency) * abs(forward) - unit.price)
