"""A price at delivery under one of the models, and the options on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

from gridhedge.option_pricing.models import DEFAULT_STEPS, bachelier, binomial, black_scholes
from gridhedge_contracts.scenario.reserve_options import OptionKind, PricingModel
from gridhedge_shared.payoffs.options import sign_of
from gridhedge_shared.risk.volatility import is_lognormal

_MOST_DOUBLINGS = 60


class StrikeAndPremium(NamedTuple):
    strike_price: float
    premium: float
    exists: bool


@dataclass(frozen=True)
class Underlying:
    """A price at delivery. The fields are the arguments of the model's own function."""

    model: PricingModel
    forward: float
    volatility: float
    hours: float
    steps: int = DEFAULT_STEPS
    rate: float = 0
    american: bool = False

    def __post_init__(self) -> None:
        if self.model not in ("black-scholes", "binomial", "bachelier"):
            raise ValueError(f"model is {self.model!r}; use black-scholes, binomial or bachelier")
        if self.american and self.model != "binomial":
            raise ValueError("only the binomial model values an American option")

    @classmethod
    def matching(
        cls,
        model: PricingModel,
        forward: float,
        deviation: float,
        hours: float,
        steps: int = DEFAULT_STEPS,
    ) -> Self:
        """The price with this mean and standard deviation: Bachelier's, unless it is positive."""
        if not is_lognormal(model, forward):
            return cls("bachelier", forward, deviation / math.sqrt(hours), hours)
        volatility = math.sqrt(math.log1p((deviation / forward) ** 2) / hours)
        return cls(model, forward, volatility, hours, steps)

    def value(self, kind: OptionKind, strike: float) -> float:
        """The premium per MWh of a call or a put on this price."""
        terms = (kind, self.forward, strike, self.volatility, self.hours)
        if self.model == "binomial":
            return binomial(*terms, self.steps, rate=self.rate, american=self.american)
        return (bachelier if self.model == "bachelier" else black_scholes)(*terms, rate=self.rate)

    def split(self, kind: OptionKind, price: float) -> StrikeAndPremium:
        """The strike whose premium, added for a call or taken off for a put, makes up `price`.

        These are Ghaffari's equations 3.19, 3.31, 4.16 and 4.25. Strike plus premium is the mean
        of max(S, K), so a call needs a price above the forward, and a put one below it. Where
        there is no such strike, the whole price is the strike.
        """
        sign, lognormal = sign_of(kind), self.model != "bachelier"
        if sign * (price - self.forward) <= 1e-6 * abs(self.forward) or (lognormal and price <= 0):
            return StrikeAndPremium(price, 0, exists=False)

        def strike_at(depth: float) -> float:
            return price * math.exp(-sign * depth) if lognormal else price - sign * depth

        def left_over(depth: float) -> float:
            return sign * (price - strike_at(depth)) - self.value(kind, strike_at(depth))

        strike = strike_at(rising_root(left_over))
        return StrikeAndPremium(strike, sign * (price - strike), exists=True)


def rising_root(function: Callable[[float], float]) -> float:
    """Where, from zero up, a function that never falls reaches zero."""
    # scipy.optimize takes a fifth of a second to import, which most runs can do without.
    from scipy.optimize import brentq

    if function(0) >= 0:
        return 0.0
    for doublings in range(_MOST_DOUBLINGS):
        if function(2.0**doublings) >= 0:
            return float(brentq(function, 0, 2.0**doublings))
    raise ValueError("no solution lies in range")
