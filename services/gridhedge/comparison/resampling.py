"""Measures of daily revenue, and how far their differences may be down to chance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.risk.measures import cvar
from gridhedge_shared.risk.sampling import seeded

CONFIDENCE = 0.95
LEAST_DAYS = 3

_RESAMPLES = 2000
_MOST_VALUES = 4_000_000


MEASURES: dict[str, Callable[[Floats], Floats]] = {
    "mean": lambda revenue: revenue.mean(axis=-1),
    "volatility": lambda revenue: revenue.std(axis=-1, ddof=min(1, revenue.shape[-1] - 1)),
    "p90": lambda revenue: np.quantile(revenue, 0.1, axis=-1),
    "cvar": cvar,
}
"""Each works along the last axis. P90 is what nine days in ten exceed."""


@dataclass(frozen=True)
class Resampler:
    """A circular block bootstrap (Politis and Romano, 1992), to keep spells of weather whole."""

    block_days: int
    draws: Indices
    """[resample, draw], into values [seed, day] laid flat. Every design gets the same draws."""
    tail: float

    @classmethod
    def over(cls, spans: Sequence[int], seeds: int) -> "Resampler | None":
        """`spans` are the lengths of unbroken runs of days, which no block crosses."""
        days = sum(spans)
        if days < LEAST_DAYS:
            return None
        block_days = min(round(days ** (1 / 3)), min(spans))
        blocks, random = -(-days // block_days), seeded("resamples")
        count = max(200, min(_RESAMPLES, _MOST_VALUES // (days * seeds)))
        first = random.integers(days, size=(count, blocks, 1))
        begins, length = (np.repeat(x, spans)[first] for x in (np.cumsum(spans) - spans, spans))
        day = (begins + (first - begins + np.arange(block_days)) % length).reshape(count, 1, -1)
        draws = random.integers(seeds, size=(count, seeds, 1)) * days + day[:, :, :days]
        # With few blocks a percentile interval is too narrow, so it is widened (Hesterberg, 2015).
        reach = np.sqrt(blocks / (blocks - 1)) * stdtrit(blocks - 1, (1 + CONFIDENCE) / 2)
        return cls(block_days, draws.reshape(count, -1), float(ndtr(-reach)))

    def interval(self, measure: str, hedged: Floats, unhedged: Floats) -> tuple[float, float]:
        if np.array_equal(hedged, unhedged):
            return 0, 0
        with_, without = (MEASURES[measure](x.ravel()[self.draws]) for x in (hedged, unhedged))
        low, high = np.quantile(with_ - without, [self.tail, 1 - self.tail]).round(2) + 0.0
        return float(low), float(high)
