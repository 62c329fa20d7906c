"""Matching renewable plants that seek cover with flexible units that can spare capacity."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from gridhedge_contracts.assets import ThermalUnit
from gridhedge_contracts.events import PricesForecasted
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import Call, CallQuote, Cfd
from gridhedge_shared.arrays import whole_kilowatts

_LEAST_GAIN = 0.01
"""A deal must be worth a cent per MWh, so that a premium in cents can lie between both sides."""


@dataclass
class Reserve:
    """What is left of a unit's spare capacity in one hour."""

    unit: str
    mw: float
    forgone_profit: float
    """The day-ahead margin per MWh that it gives up by leaving the offer."""


def negotiate_calls(
    setup: Setup,
    prices: PricesForecasted,
    quotes: Sequence[CallQuote],
    cfds: Sequence[Cfd],
    out_hours: Mapping[str, int],
) -> list[Call]:
    terms = setup.hedges.calls
    backers = [unit for unit in setup.thermal_units if setup.owners[unit.name] in terms.sellers]
    uncontracted_mw = {
        name: setup.uncontracted_mw(name, cfds, prices.day) for name in terms.sellers
    }
    calls: list[Call] = []
    for hour in range(len(prices.lead_hours)):
        needs = [quote for quote in quotes if quote.hour == hour]
        reserves = [
            _reserve(unit, prices.price[unit.bus][hour])
            for unit in backers
            if hour >= out_hours.get(unit.name, 0)
        ]
        calls += _match(setup, prices.day, hour, needs, reserves, dict(uncontracted_mw))
    return calls


def _reserve(unit: ThermalUnit, outlook_price: float) -> Reserve:
    ramps_mw = [mw for mw in (unit.ramp_mw_per_hour, unit.ramp_down_mw_per_hour) if mw is not None]
    mw = min([unit.max_mw - unit.min_mw, *ramps_mw])
    # The MW withheld are the unit's dearest, so the margin is taken at their mean cost.
    margin, begin_mw = 0.0, unit.max_mw - mw
    for step in unit.costs.steps:
        margin += max(0, step.up_to_mw - begin_mw) * max(0, outlook_price - step.price)
        begin_mw = max(begin_mw, step.up_to_mw)
    return Reserve(unit.name, mw, margin / mw if mw > 0 else 0)


def _match(
    setup: Setup,
    day: date,
    hour: int,
    needs: Sequence[CallQuote],
    reserves: Sequence[Reserve],
    uncontracted_mw: dict[str, float],
) -> Iterator[Call]:
    """The plants that gain most choose first, each from the units that give up least."""
    terms, count = setup.hedges.calls, 0
    reserves = sorted(
        reserves, key=lambda reserve: (reserve.forgone_profit, -reserve.mw, reserve.unit)
    )
    for need in sorted(needs, key=lambda need: (need.seller_loss - need.cover_value, need.plant)):
        buyer, wanted_mw = setup.owners[need.plant], need.mw
        for reserve in reserves:
            seller, ask = (
                setup.owners[reserve.unit],
                max(0, need.seller_loss + reserve.forgone_profit),
            )
            if need.cover_value - ask < _LEAST_GAIN or wanted_mw < terms.min_mw:
                break
            mw = whole_kilowatts(min(wanted_mw, reserve.mw, uncontracted_mw[seller]))
            if seller == buyer or mw < terms.min_mw:
                continue
            wanted_mw -= mw
            reserve.mw -= mw
            uncontracted_mw[seller] -= mw
            count += 1
            yield Call(
                id=f"call/{day}h{hour:02d}/{count}",
                buyer=buyer,
                seller=seller,
                plant=need.plant,
                backing_unit=reserve.unit,
                hour=hour,
                mw=mw,
                strike_price=need.strike_price,
                premium=_premium(ask, need.cover_value, terms.seller_share),
            )


def _premium(ask: float, bid: float, seller_share: float) -> float:
    cents = round(100 * (ask + seller_share * (bid - ask)))
    return min(max(cents, math.ceil(100 * ask)), math.floor(100 * bid)) / 100
