"""Quotes for the calls that renewable plants might buy on the day before."""

from collections.abc import Iterator

import numpy as np

from gridhedge.option_pricing.cover import cover_value, uncovered_price
from gridhedge.option_pricing.underlying import Underlying
from gridhedge_contracts.assets import RenewableUnit
from gridhedge_contracts.events import DayForecasted, PricesForecasted
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import CallQuote
from gridhedge_shared.arrays import DECIMALS, whole_kilowatts


def quote_calls(setup: Setup, forecast: DayForecasted, prices: PricesForecasted) -> list[CallQuote]:
    buyers = setup.hedges.calls.buyers
    plants = [plant for plant in setup.renewable_units if setup.owners[plant.name] in buyers]
    return [quote for plant in plants for quote in _quotes(setup, plant, forecast, prices)]


def _quotes(
    setup: Setup, plant: RenewableUnit, forecast: DayForecasted, prices: PricesForecasted
) -> Iterator[CallQuote]:
    terms = setup.hedges.calls
    for hour, forward in enumerate(prices.price[plant.bus]):
        median_mw = forecast.median_mw[plant.name][hour]
        quantiles_mw = [level[plant.name][hour] for level in forecast.quantiles_mw]
        covered_to_mw = np.interp(terms.cover_quantile, forecast.levels, quantiles_mw)
        mw = whole_kilowatts(median_mw - float(covered_to_mw))
        if mw <= 0:
            continue
        strike = round(terms.strike_ratio * forward, 2)
        price = Underlying.matching(
            terms.model if strike > 0 else "bachelier",
            forward,
            prices.price_error[plant.bus],
            prices.lead_hours[hour],
        )
        real_time = price.at(np.array(prices.price_scores[hour]))
        shortfall_price = uncovered_price("call", setup.market.imbalance, forward, real_time)
        shortfall_mw = median_mw - np.array(forecast.scenarios_mw[plant.name][hour])
        used_share = np.clip(shortfall_mw / mw, 0, 1) * (shortfall_price > strike)
        yield CallQuote(
            plant=plant.name,
            hour=hour,
            mw=mw,
            model=price.model,
            strike_price=strike,
            premium=round(price.value("call", strike), DECIMALS),
            cover_value=round(
                cover_value("call", shortfall_mw, shortfall_price, mw, strike), DECIMALS
            ),
            seller_loss=round(float(np.mean(used_share * (real_time - strike))), DECIMALS),
        )
