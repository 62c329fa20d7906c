"""Quotes for the calls that renewable plants might buy."""

import math
from dataclasses import dataclass, replace

from gridhedge.option_pricing.models import bachelier, binomial, black_scholes
from gridhedge_contracts.events import PricesForecasted
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import CallQuote, PricingModel
from gridhedge_contracts.rules import Imbalance
from gridhedge_shared.arrays import DECIMALS


@dataclass(frozen=True)
class Underlying:
    """A price at delivery, by its mean and standard deviation."""

    model: PricingModel
    forward: float
    deviation: float
    hours: float

    def call(self, strike: float) -> float:
        if self.model == "bachelier":
            volatility = self.deviation / math.sqrt(self.hours)
            return bachelier("call", self.forward, strike, volatility, self.hours)
        volatility = math.sqrt(math.log1p((self.deviation / self.forward) ** 2) / self.hours)
        value = black_scholes if self.model == "black-scholes" else binomial
        return value("call", self.forward, strike, volatility, self.hours)


def quote_calls(setup: Setup, prices: PricesForecasted) -> list[CallQuote]:
    terms = setup.hedges.calls
    quotes = []
    for plant in setup.renewable_units:
        if setup.owners[plant.name] not in terms.buyers:
            continue
        for hour, forward in enumerate(prices.price[plant.bus]):
            strike = round(terms.strike_ratio * forward, 2)
            model = terms.model if min(forward, strike) > 0 else "bachelier"
            price = Underlying(
                model, forward, prices.price_error[plant.bus], prices.lead_hours[hour]
            )
            quotes.append(
                CallQuote(
                    plant=plant.name,
                    hour=hour,
                    model=model,
                    strike_price=strike,
                    premium=round(price.call(strike), DECIMALS),
                    cover_value=round(cover_value(price, strike, setup.market.imbalance), DECIMALS),
                )
            )
    return quotes


def cover_value(price: Underlying, strike: float, imbalance: Imbalance) -> float:
    """The value of a call on what a MWh of shortfall costs under the imbalance rule."""
    if imbalance.rule == "penalty":
        # Exact while the real-time price keeps the sign of its forward.
        factor = 1 + math.copysign(imbalance.gamma, price.forward)
        penalised = replace(
            price, forward=factor * price.forward, deviation=abs(factor) * price.deviation
        )
        return penalised.call(strike)
    if imbalance.rule == "dual":
        # A shortfall costs at least the day-ahead price, for which the forward stands in.
        return max(0, price.forward - strike) + price.call(max(price.forward, strike))
    return price.call(strike)
