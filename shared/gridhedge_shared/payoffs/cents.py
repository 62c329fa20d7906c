"""Turning amounts into whole cents without losing any."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridhedge_shared.errors import RunError

_MOST_CENTS = 2.0**62
K = TypeVar("K", str, int)


def in_cents(amounts: ArrayLike) -> NDArray[np.int64]:
    """Rounded half away from zero, so that a payment and its reverse are equal and opposite."""
    part, whole = np.modf(np.abs(amounts) * 100)
    if not np.all(whole < _MOST_CENTS):
        raise RunError("an amount is too large for the ledger, or is not a number")
    # The margin lets 1.005, which a float holds as 1.00499…, count as half a cent.
    return np.asarray(np.copysign(whole + (part >= 0.4999995), amounts)).astype(np.int64)


def to_cents(amount: float) -> int:
    return int(in_cents(amount))


def apportion(cents: int, weights: Mapping[K, float]) -> dict[K, int]:
    """Shares of `cents` that add up exactly. Odd cents go to the largest remainders.

    With no weight at all, the shares are equal.
    """
    exact = {name: Fraction(weight) for name, weight in sorted(weights.items())}
    if not any(exact.values()):
        exact = dict.fromkeys(exact, Fraction(1))
    total = sum(exact.values())
    quotas = {name: abs(cents) * weight / total for name, weight in exact.items()}
    shares = {name: math.floor(quota) for name, quota in quotas.items()}
    by_remainder = sorted(quotas, key=lambda name: shares[name] - quotas[name])
    for name in by_remainder[: abs(cents) - sum(shares.values())]:
        shares[name] += 1
    return {name: share if cents >= 0 else -share for name, share in shares.items()}
