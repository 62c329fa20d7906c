"""How a premium responds to its inputs, and the volatility that a premium implies."""

import math
from dataclasses import replace
from typing import NamedTuple

from gridhedge.option_pricing.models import (
    DEFAULT_STEPS,
    HOURS_PER_YEAR,
    NORMAL,
    discount,
    spread_of,
)
from gridhedge.option_pricing.underlying import Underlying, rising_root
from gridhedge_contracts.scenario.reserve_options import OptionKind, PricingModel
from gridhedge_shared.payoffs.options import sign_of

_NUDGE = 1e-4


class Greeks(NamedTuple):
    """The change in the premium per MWh for a unit more of the forward price (delta), of the
    volatility (vega) and of the yearly rate (rho), and for an hour that passes (theta).
    Gamma is delta's own change, per unit of the forward price."""

    delta: float
    gamma: float
    vega: float
    theta: float
    rho: float


def greeks(
    model: PricingModel,
    kind: OptionKind,
    forward: float,
    strike: float,
    volatility: float,
    hours: float,
    *,
    steps: int = DEFAULT_STEPS,
    rate: float = 0,
    american: bool = False,
) -> Greeks:
    """An option's sensitivities. The arguments are those of the model's own function."""
    price = Underlying(model, forward, volatility, hours, steps, rate, american)
    premium, sign, spread = price.value(kind, strike), sign_of(kind), spread_of(volatility, hours)
    if model == "binomial" and spread > 0:
        return _on_the_tree(price, kind, strike, premium)

    present, lognormal = discount(rate, hours), model != "bachelier"
    moneyness = math.log(forward / strike) + spread**2 / 2 if lognormal else forward - strike
    score = moneyness / spread if spread else moneyness and math.copysign(math.inf, moneyness)
    scale = forward if lognormal else 1
    per_spread = present * scale * NORMAL.pdf(score)
    # With no spread, the payoff's kink has no finite gamma or decay, and zero is given.
    decay = per_spread * volatility**2 / (2 * spread) if spread else 0
    return Greeks(
        delta=sign * present * NORMAL.cdf(sign * score) + 0.0,
        gamma=per_spread / (scale**2 * spread) if spread else 0.0,
        vega=per_spread * math.sqrt(hours),
        theta=rate / HOURS_PER_YEAR * premium - decay,
        rho=-hours / HOURS_PER_YEAR * premium + 0.0,
    )


def implied_volatility(
    model: PricingModel,
    kind: OptionKind,
    forward: float,
    strike: float,
    premium: float,
    hours: float,
    *,
    steps: int = DEFAULT_STEPS,
    rate: float = 0,
    american: bool = False,
) -> float:
    """The least volatility per √hour at which the model gives `premium`."""
    calm = Underlying(model, forward, 0, hours, steps, rate, american)
    least, most = calm.value(kind, strike), math.inf
    if hours == 0:
        raise ValueError("hours is 0, so the premium says nothing of the volatility")
    if model != "bachelier":
        most = (forward if kind == "call" else strike) * (1 if american else discount(rate, hours))
    if not least - 1e-9 <= premium < most:
        limits = f"from {least:g}" + (f" to below {most:g}" if most < math.inf else " up")
        raise ValueError(f"no volatility gives a premium of {premium:g}; choose one {limits}")
    return rising_root(lambda trial: replace(calm, volatility=trial).value(kind, strike) - premium)


def _on_the_tree(price: Underlying, kind: OptionKind, strike: float, premium: float) -> Greeks:
    """A tree's value has kinks between its nodes, so price and time move by whole nodes."""

    def value(**changes: float) -> float:
        return replace(price, **changes).value(kind, strike)  # type: ignore[arg-type]

    forward, step_hours = price.forward, price.hours / price.steps
    factor = math.exp(2 * price.volatility * math.sqrt(step_hours))
    high, low = forward * factor, forward / factor
    above, below = value(forward=high), value(forward=low)
    slope_change = (above - premium) / (high - forward) - (premium - below) / (forward - low)
    earlier = value(hours=price.hours + 2 * step_hours, steps=price.steps + 2)
    wilder = value(volatility=price.volatility * (1 + _NUDGE))
    rate_nudge = -math.copysign(_NUDGE, price.rate - 0.5)
    return Greeks(
        delta=(above - below) / (high - low),
        gamma=2 * slope_change / (high - low),
        vega=(wilder - premium) / (price.volatility * _NUDGE),
        theta=(premium - earlier) / (2 * step_hours),
        rho=(value(rate=price.rate + rate_nudge) - premium) / rate_nudge,
    )
