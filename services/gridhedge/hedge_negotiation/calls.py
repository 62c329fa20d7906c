"""Matching renewable plants that seek cover with flexible units that can spare capacity."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from gridhedge_contracts.assets import ThermalUnit
from gridhedge_contracts.events import DayForecasted, PricesForecasted
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import Call, CallQuote, Cfd

_LEAST_GAIN = 0.01
"""A deal must be worth a cent per MWh, so that a premium in cents can lie between both sides."""


@dataclass(frozen=True)
class Need:
    """A plant's wish for cover in one hour."""

    quote: CallQuote
    mw: float
    expected_use: float
    """The share of the cover that the plant expects to need."""

    @property
    def bid(self) -> float:
        return self.expected_use * self.quote.cover_value

    @property
    def expected_loss(self) -> float:
        return self.expected_use * self.quote.premium


@dataclass
class Reserve:
    """What is left of a unit's spare capacity in one hour."""

    unit: str
    mw: float
    forgone_profit: float
    """The day-ahead margin per MWh that it gives up by leaving the offer."""


def negotiate_calls(
    setup: Setup,
    forecast: DayForecasted,
    prices: PricesForecasted,
    quotes: Sequence[CallQuote],
    cfds: Sequence[Cfd],
    out_hours: Mapping[str, int],
) -> list[Call]:
    terms = setup.hedges.calls
    backers = [unit for unit in setup.thermal_units if setup.owners[unit.name] in terms.sellers]
    uncontracted_mw = {
        seller: setup.capacity_mw(seller)
        - sum(cfd.mw for cfd in cfds if cfd.seller == seller and cfd.covers(forecast.day))
        for seller in terms.sellers
    }
    calls: list[Call] = []
    for hour in range(len(prices.lead_hours)):
        needs = [
            _need(quote, forecast, terms.cover_quantile) for quote in quotes if quote.hour == hour
        ]
        reserves = [
            _reserve(unit, prices.price[unit.bus][hour])
            for unit in backers
            if hour >= out_hours.get(unit.name, 0)
        ]
        calls += _match(setup, forecast.day, hour, needs, reserves, dict(uncontracted_mw))
    return calls


def wanted_cover(
    levels: Sequence[float], quantiles_mw: Sequence[float], cover_quantile: float
) -> tuple[float, float]:
    """The MW between the median and `cover_quantile`, and the mean shortfall within them."""
    knots = [cover_quantile, *(level for level in levels if cover_quantile < level <= 0.5)]
    shortfall_mw = np.interp(0.5, levels, quantiles_mw) - np.interp(knots, levels, quantiles_mw)
    cover_mw = float(shortfall_mw[0])
    return cover_mw, cover_quantile * cover_mw + float(np.trapezoid(shortfall_mw, knots))


def _need(quote: CallQuote, forecast: DayForecasted, cover_quantile: float) -> Need:
    quantiles_mw = [level[quote.plant][quote.hour] for level in forecast.quantiles_mw]
    cover_mw, used_mw = wanted_cover(forecast.levels, quantiles_mw, cover_quantile)
    return Need(quote, cover_mw, used_mw / cover_mw if cover_mw > 0 else 0)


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
    needs: Sequence[Need],
    reserves: Sequence[Reserve],
    uncontracted_mw: dict[str, float],
) -> Iterator[Call]:
    """The plants that gain most choose first, each from the units that give up least."""
    terms, count = setup.hedges.calls, 0
    reserves = sorted(
        reserves, key=lambda reserve: (reserve.forgone_profit, -reserve.mw, reserve.unit)
    )
    for need in sorted(needs, key=lambda need: (need.expected_loss - need.bid, need.quote.plant)):
        buyer, wanted_mw = setup.owners[need.quote.plant], need.mw
        for reserve in reserves:
            seller, ask = setup.owners[reserve.unit], need.expected_loss + reserve.forgone_profit
            if need.bid - ask < _LEAST_GAIN or wanted_mw < terms.min_mw:
                break
            mw = _whole_kilowatts(min(wanted_mw, reserve.mw, uncontracted_mw[seller]))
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
                plant=need.quote.plant,
                backing_unit=reserve.unit,
                hour=hour,
                mw=mw,
                strike_price=need.quote.strike_price,
                premium=_premium(ask, need.bid, terms.seller_share),
            )


def _premium(ask: float, bid: float, seller_share: float) -> float:
    cents = round(100 * (ask + seller_share * (bid - ask)))
    return min(max(cents, math.ceil(100 * ask)), math.floor(100 * bid)) / 100


def _whole_kilowatts(mw: float) -> float:
    return math.floor(mw * 1000 + 1e-6) / 1000
