"""The search for the price at which a contract adds nothing."""

from dataclasses import dataclass
from typing import NamedTuple

_TOLERANCE = 1e-3
_NEWTON_STEPS = 2


class TriedPrice(NamedTuple):
    price: float
    gain: float
    """The present value with the contract at this price, less that without it."""
    slope: float
    """What one more unit of the price would add, if the plant ran in the same hours."""


@dataclass
class BreakEven:
    """The search for one contract's. It begins from the contract as stated."""

    tried: list[TriedPrice]

    @property
    def is_found(self) -> bool:
        return self.step < _TOLERANCE

    @property
    def step(self) -> float:
        """From the last price that was tried to the best estimate."""
        price = self.price
        return 0 if price is None else abs(price - self.tried[-1].price)

    @property
    def price(self) -> float | None:
        """The best estimate so far: by Newton's method, and then by secants within a bracket."""
        last = self.tried[-1]
        has_slope = abs(last.slope) > 1e-9
        newton = last.price - last.gain / last.slope if has_slope else None
        across = [one for one in self.tried if one.gain * last.gain < 0]
        if not across:
            return newton
        other = min(across, key=lambda one: abs(one.price - last.price))
        estimates = [newton] if len(self.tried) <= _NEWTON_STEPS else []
        if (before := self.tried[-2]).gain != last.gain:
            run = (last.price - before.price) / (last.gain - before.gain)
            estimates.append(last.price - last.gain * run)
        low, high = sorted((last.price, other.price))
        inside = (x for x in estimates if x is not None and low <= x <= high and x != other.price)
        return next(inside, (low + high) / 2)
