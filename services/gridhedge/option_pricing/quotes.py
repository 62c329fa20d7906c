"""Quotes for the cover that renewable plants might buy on the day before."""

from collections.abc import Iterator

import numpy as np

from gridhedge.option_pricing.cover import cover_value
from gridhedge.option_pricing.underlying import Underlying
from gridhedge_contracts.messages.forecasting import LEVELS
from gridhedge_contracts.results.calls import CallQuote, Product
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import DECIMALS, whole_kilowatts
from gridhedge_shared.payoffs.options import sign_of
from gridhedge_shared.risk.exposure import Exposures, price_deviation


def quote_cover(exposures: Exposures) -> list[CallQuote]:
    """Calls, and puts too if any seller has storage to take a surplus."""
    setup = exposures.setup
    storers = {setup.owners[unit.name] for unit in setup.units if unit.kind == "storage"}
    kinds: list[OptionKind] = (
        ["call", "put"] if storers & {*setup.hedges.calls.sellers} else ["call"]
    )
    return [
        quote
        for kind in kinds
        for plant in exposures.by_plant
        for quote in _quotes(exposures, plant, kind)
    ]


def _quotes(exposures: Exposures, plant: str, kind: OptionKind) -> Iterator[CallQuote]:
    setup, forecast, prices = exposures.setup, exposures.forecast, exposures.prices
    terms = setup.hedges.calls
    bus = setup.unit_called[plant].bus
    exposure = exposures.by_plant[plant]
    level = terms.cover_quantile if kind == "call" else 1 - terms.cover_quantile
    deviation = price_deviation(prices, bus).tolist()
    for hour, forward in enumerate(prices.real_time_price[bus]):
        edge_mw = np.interp(level, LEVELS, [mw[plant][hour] for mw in forecast.quantiles_mw])
        need_mw = exposure.need_mw[kind][hour]
        uncovered_price = exposure.uncovered_price[kind][hour]
        mw = whole_kilowatts(
            min(sign_of(kind) * (exposures.bids.mw[plant][hour] - edge_mw), need_mw.max())
        )
        if mw <= 0:
            continue
        strike = round(forward, 2)
        price = Underlying.matching(terms.model, forward, deviation[hour], prices.lead_hours[hour])
        yield CallQuote(
            kind=kind,
            plant=plant,
            **Product.numbered(prices.day, hour, setup.market.day_ahead_minutes),
            mw=mw,
            model=price.model,
            strike_price=strike,
            premium=round(price.value(kind, strike), DECIMALS),
            cover_value=round(cover_value(kind, need_mw, uncovered_price, mw, strike), DECIMALS),
        )
