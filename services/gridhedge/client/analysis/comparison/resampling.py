"""Measures of daily revenue, and how far their differences may be down to chance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.measures import cvar

CONFIDENCE = 0.95
LEAST_DAYS = 14
"""Weather comes in spells, and fewer days hold too few of them to judge by."""

MEASURES: dict[str, Callable[[Floats], Floats]] = {
    "mean": lambda revenue: revenue.mean(axis=-1),
    "volatility": lambda revenue: revenue.std(axis=-1, ddof=min(1, revenue.shape[-1] - 1)),
    "p90": lambda revenue: np.quantile(revenue, 0.1, axis=-1),
    "cvar": cvar,
}
"""Each works along the last axis. P90 is what nine days in ten exceed."""
_OF_THE_WORST_TENTH = ("p90", "cvar")
"""These measures rest on a tenth of the days, which may be fewer than the blocks."""


@dataclass(frozen=True)
class Resampler:
    """A jackknife that leaves out one block of consecutive days at a time (Künsch, 1989).

    The blocks are few and long, so that each holds whole spells of weather. A day leaves with all
    its seeds, so seeds that change nothing narrow nothing.
    """

    days: int
    blocks: int

    @classmethod
    def over(cls, days: int) -> "Resampler | None":
        return cls(days, max(3, round(np.sqrt(days) / 1.3))) if days >= LEAST_DAYS else None

    @property
    def block_days(self) -> int:
        return round(self.days / self.blocks)

    def interval(self, measure: str, hedged: Floats, unhedged: Floats) -> tuple[float, float]:
        """The confidence interval for the change in a measure of revenues [seed, day]."""
        if np.array_equal(hedged, unhedged):
            return 0.0, 0.0

        def change(days: slice | np.ndarray) -> float:
            with_, without = (MEASURES[measure](x[:, days].ravel()) for x in (hedged, unhedged))
            return float(with_ - without)

        block = np.arange(self.days) * self.blocks // self.days
        left_out = [change(block != number) for number in range(self.blocks)]
        error = np.sqrt((self.blocks - 1) * np.var(left_out))
        freedom = self.blocks - 1
        if measure in _OF_THE_WORST_TENTH:
            freedom = min(freedom, self.days // 10)
        reach = float(error * stdtrit(freedom, (1 + CONFIDENCE) / 2))
        whole = change(slice(None))
        return round(whole - reach, 2) + 0.0, round(whole + reach, 2) + 0.0
