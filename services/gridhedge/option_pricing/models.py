"""European options on a forward price. Hours are too short for interest to matter."""

import math
from statistics import NormalDist
from typing import Literal

import numpy as np

OptionKind = Literal["call", "put"]

_NORMAL = NormalDist()


def black_scholes(
    kind: OptionKind, forward: float, strike: float, volatility: float, hours: float
) -> float:
    """The premium per MWh when the price is lognormal (Black and Scholes, 1973).

    `forward` and `strike` are positive prices per MWh. `volatility` (σ) is the standard deviation
    of the log price per √hour, and `hours` (T) is the time to delivery.
    """
    sign, spread = _sign(kind), _spread(volatility, hours)
    _require_positive(forward, strike)
    if spread == 0:
        return max(0.0, sign * (forward - strike))
    d1 = math.log(forward / strike) / spread + spread / 2
    value = forward * _NORMAL.cdf(sign * d1) - strike * _NORMAL.cdf(sign * (d1 - spread))
    return max(0.0, sign * value)


def binomial(
    kind: OptionKind,
    forward: float,
    strike: float,
    volatility: float,
    hours: float,
    steps: int = 100,
) -> float:
    """The premium per MWh on a tree of `steps` moves (Cox, Ross and Rubinstein, 1979).

    The arguments are those of `black_scholes`, which this approaches as `steps` grows.
    """
    sign, spread = _sign(kind), _spread(volatility, hours)
    _require_positive(forward, strike)
    if steps < 1:
        raise ValueError(f"steps is {steps}; a tree needs at least one")
    move = spread / math.sqrt(steps)
    ups = np.arange(steps + 1)
    # Weights are kept as logarithms, since a deep tree's counts of paths overflow.
    log_paths = np.concatenate([[0], np.cumsum(np.log((steps - ups[:-1]) / ups[1:]))])
    log_weights = log_paths - ups * np.logaddexp(0, move) - (steps - ups) * np.logaddexp(0, -move)
    weighted_prices = forward * np.exp(log_weights + move * (2 * ups - steps))
    return float(np.maximum(0, sign * (weighted_prices - strike * np.exp(log_weights))).sum())


def bachelier(
    kind: OptionKind, forward: float, strike: float, volatility: float, hours: float
) -> float:
    """The premium per MWh when the price is normal (Bachelier, 1900), so it may be negative.

    `volatility` (σ) is the standard deviation of the price itself, per MWh and per √hour.
    """
    moneyness, spread = _sign(kind) * (forward - strike), _spread(volatility, hours)
    if spread == 0:
        return max(0.0, moneyness)
    score = moneyness / spread
    return max(0.0, moneyness * _NORMAL.cdf(score) + spread * _NORMAL.pdf(score))


def _sign(kind: OptionKind) -> int:
    if kind not in ("call", "put"):
        raise ValueError(f"kind is {kind!r}; use 'call' or 'put'")
    return 1 if kind == "call" else -1


def _spread(volatility: float, hours: float) -> float:
    if not (0 <= volatility < math.inf and 0 <= hours < math.inf):
        raise ValueError(f"volatility ({volatility}) and hours ({hours}) must be zero or more")
    return volatility * math.sqrt(hours)


def _require_positive(forward: float, strike: float) -> None:
    if not (forward > 0 and strike > 0):
        raise ValueError(
            f"a lognormal price needs a positive forward ({forward}) and strike ({strike}); "
            "use the Bachelier model"
        )
