"""Options on a forward price."""

import math
from statistics import NormalDist

import numpy as np

from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.payoffs.options import sign_of

HOURS_PER_YEAR = 8760
DEFAULT_STEPS = 100
NORMAL = NormalDist()

_MOST_LOG_MOVE = 600


def black_scholes(
    kind: OptionKind,
    forward: float,
    strike: float,
    volatility: float,
    hours: float,
    *,
    rate: float = 0,
) -> float:
    """The premium per MWh when the price is lognormal (Black and Scholes, 1973; Black, 1976).

    `forward` and `strike` are positive prices per MWh. `volatility` (σ) is the standard deviation
    of the log price per √hour, `hours` (T) is the time to delivery, and `rate` (r) is the interest
    per year, compounded continuously.
    """
    sign, spread = sign_of(kind), spread_of(volatility, hours)
    _require_positive(forward, strike)
    value = forward - strike
    if spread > 0:
        d1 = math.log(forward / strike) / spread + spread / 2
        value = forward * NORMAL.cdf(sign * d1) - strike * NORMAL.cdf(sign * (d1 - spread))
    return discount(rate, hours) * max(0.0, sign * value)


def binomial(
    kind: OptionKind,
    forward: float,
    strike: float,
    volatility: float,
    hours: float,
    steps: int = DEFAULT_STEPS,
    *,
    rate: float = 0,
    american: bool = False,
) -> float:
    """The premium per MWh on a tree of `steps` moves (Cox, Ross and Rubinstein, 1979).

    The arguments are those of `black_scholes`, which this approaches as `steps` grows. An
    `american` option can be exercised at any node, which is worth something only with interest.
    """
    sign, spread = sign_of(kind), spread_of(volatility, hours)
    _require_positive(forward, strike)
    if steps < 1:
        raise ValueError(f"steps is {steps}; a tree needs at least one")
    move = spread / math.sqrt(steps)
    if american:
        return _american(sign, forward, strike, move, steps, discount(rate, hours / steps))
    ups = np.arange(steps + 1)
    # Weights are kept as logarithms, since a deep tree's counts of paths overflow.
    log_paths = np.concatenate([[0], np.cumsum(np.log((steps - ups[:-1]) / ups[1:]))])
    log_weights = log_paths - ups * np.logaddexp(0, move) - (steps - ups) * np.logaddexp(0, -move)
    weighted_prices = forward * np.exp(log_weights + move * (2 * ups - steps))
    payoffs = np.maximum(0, sign * (weighted_prices - strike * np.exp(log_weights)))
    return discount(rate, hours) * float(payoffs.sum())


def bachelier(
    kind: OptionKind,
    forward: float,
    strike: float,
    volatility: float,
    hours: float,
    *,
    rate: float = 0,
) -> float:
    """The premium per MWh when the price is normal (Bachelier, 1900), so it may be negative.

    `volatility` (σ) is the standard deviation of the price itself, per MWh and per √hour.
    """
    value, spread = sign_of(kind) * (forward - strike), spread_of(volatility, hours)
    if not math.isfinite(value):
        raise ValueError(f"forward ({forward}) and strike ({strike}) must be numbers")
    if spread > 0:
        value = value * NORMAL.cdf(value / spread) + spread * NORMAL.pdf(value / spread)
    return discount(rate, hours) * max(0.0, value)


def spread_of(volatility: float, hours: float) -> float:
    """The standard deviation at delivery, σ√T, from a volatility per √hour."""
    if not (0 <= volatility < math.inf and 0 <= hours < math.inf):
        raise ValueError(f"volatility ({volatility}) and hours ({hours}) must be zero or more")
    return volatility * math.sqrt(hours)


def discount(rate: float, hours: float) -> float:
    """What one unit of money at delivery is worth now, at a yearly rate: e^(−rT)."""
    if not -1 <= rate <= 1:
        raise ValueError(f"rate is {rate}; give a share per year, such as 0.05")
    return math.exp(-rate * hours / HOURS_PER_YEAR)


def _american(
    sign: int, forward: float, strike: float, move: float, steps: int, step_discount: float
) -> float:
    up = math.exp(-np.logaddexp(0, move))
    log_moves = np.clip(move * np.arange(-steps, steps + 1), -_MOST_LOG_MOVE, _MOST_LOG_MOVE)
    payoffs = np.maximum(0, sign * (forward * np.exp(log_moves) - strike))
    values = payoffs[::2]
    for back in range(1, steps + 1):
        held = step_discount * (up * values[1:] + (1 - up) * values[:-1])
        values = np.maximum(held, payoffs[back:-back:2])
    return float(values[0])


def _require_positive(forward: float, strike: float) -> None:
    if not (0 < forward < math.inf and 0 < strike < math.inf):
        raise ValueError(
            f"a lognormal price needs a positive forward ({forward}) and strike ({strike}); "
            "use the Bachelier model"
        )
