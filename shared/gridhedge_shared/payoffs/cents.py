"""Turning amounts into whole cents without losing any."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeVar

K = TypeVar("K", str, int)


def to_cents(amount: float) -> int:
    """Round half away from zero, so that a payment and its reverse are equal and opposite."""
    # The margin lets 1.005, which a float holds as 1.00499…, count as half a cent.
    cents = abs(amount) * 100
    whole = math.floor(cents)
    if cents - whole >= 0.4999995:
        whole += 1
    return whole if amount > 0 else -whole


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
