"""Quotes for the cover that renewable plants might buy on the day before."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from gridhedge.option_pricing.underlying import Underlying
from gridhedge_contracts.messages.forecasting import LEVELS
from gridhedge_contracts.results.options import CallQuote, Product
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import DECIMALS, means, whole_kilowatts
from gridhedge_shared.payoffs.options import exercise, sign_of
from gridhedge_shared.risk.exposure import Exposures, price_deviation


def quote_cover(exposures: Exposures) -> list[CallQuote]:
    """Calls, and puts too if any seller has storage to take a surplus."""
    setup = exposures.setup
    storers = {setup.owners[unit.name] for unit in setup.units if unit.kind == "storage"}
    has_stores = storers & {*setup.hedges.calls.sellers}
    kinds: list[OptionKind] = ["call", "put"] if has_stores else ["call"]
    plants = exposures.by_plant
    return [one for kind in kinds for plant in plants for one in _quotes(exposures, plant, kind)]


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
        wanted_mw = sign_of(kind) * (exposures.bids.mw[plant][hour] - edge_mw)
        mw = whole_kilowatts(min(wanted_mw, need_mw.max()))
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


def cover_value(
    kind: OptionKind, need_mw: ArrayLike, price: ArrayLike, mw: float, strike: float
) -> float:
    """What `mw` of cover saves, per MW, over equally likely joint scenarios.

    For a call, `need_mw` is each scenario's shortfall and `price` what a MWh of it would cost. For
    a put, they are the surplus and what it would earn. A plain option assumes that all of it is
    used whenever the price favours it, so it is worth more.
    """
    need, prices = np.asarray(need_mw, dtype=np.float64), np.asarray(price, dtype=np.float64)
    if need.ndim != 1 or need.shape != prices.shape or not len(need):
        raise ValueError("give one need and one price for each scenario")
    if not mw > 0:
        raise ValueError(f"mw is {mw}; it must be above zero")
    return float(means(exercise(kind, mw, strike, need, prices).saving)) / mw
