"""What the last fortnight says of a day's prices or output, with no sight of the day itself.

The weights were chosen on the day-ahead prices of France, Denmark, Belgium and PJM.
"""

from functools import lru_cache

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.grid import TimeGrid

USUAL_DAYS = 14
_HALF_LIFE_DAYS, _LATEST_DAY, _OTHER_KIND_OF_DAY = 7, 0.5, 0.2
_SATURDAY = 5
_SMOOTHING_HOURS = 0.5


def usual(earlier: Floats, table: Floats, grid: TimeGrid, lag_days: int = 1) -> Floats:
    """Each interval's weighted mean over the 14 days before its own [..., interval].

    `table` is `grid.by_slot` of its values, and `earlier` the same for the 14 days before, with
    NaN for a gap. Only days that are at least `lag_days` old count. With none, it is zero.

        weight = 2^(−age / 7), and 0.5 more for the latest; a fifth of that across the weekend

    >>> from datetime import date
    >>> grid = TimeGrid.of_days(date(2026, 1, 6), date(2026, 1, 7), "UTC")
    >>> table = np.repeat([[30.0], [90.0]], 24, axis=1)
    >>> usual(np.full((14, 24), np.nan), table, grid)[[0, 24]]
    array([ 0., 30.])
    """
    parts = earlier, table
    is_known = np.concatenate([np.isfinite(x[(0,) * (x.ndim - 2)]).all(axis=1) for x in parts])
    weights = _weights(tuple(is_known.tolist()), int(grid.weekday[0]), lag_days)
    if not is_known.all():
        earlier, table = map(np.nan_to_num, parts)
    means = weights[:, USUAL_DAYS:] @ table
    means[..., :USUAL_DAYS, :] += weights[:USUAL_DAYS, :USUAL_DAYS] @ earlier
    return grid.by_interval(means)


@lru_cache(maxsize=256)
def _weights(is_known: tuple[bool, ...], first_weekday: int, lag_days: int) -> Floats:
    """[day, the 14 earlier days and then the days themselves]"""
    number = np.arange(len(is_known))
    is_weekend = (first_weekday + number - USUAL_DAYS) % 7 >= _SATURDAY
    age = number[USUAL_DAYS:, None] - number
    weights = 0.5 ** (age / _HALF_LIFE_DAYS) + _LATEST_DAY * (age == lag_days)
    weights *= np.where(is_weekend[USUAL_DAYS:, None] == is_weekend, 1, _OTHER_KIND_OF_DAY)
    weights *= np.array(is_known) & (lag_days <= age) & (age <= USUAL_DAYS)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True).clip(min=1e-9))


def latest_days(earlier: Floats, table: Floats) -> Floats:
    """The `earlier` of the days that follow these."""
    if table.shape[-2] >= USUAL_DAYS:
        return table[..., -USUAL_DAYS:, :]
    earlier = np.broadcast_to(earlier, (*table.shape[:-2], *earlier.shape[-2:]))
    return np.concatenate([earlier[..., table.shape[-2] :, :], table], -2)


def smoothed(price: Floats, grid: TimeGrid) -> Floats:
    """Real time ramps through an hour, where a day-ahead price jumps and a mean is rough.

    So each interval takes a mean of its day's prices, with weights exp(−½ × (hours apart / 0.5)²).
    """
    if grid.minutes == 60:
        return price
    hours = grid.hours * np.arange(24 * 60 // grid.minutes)
    bell = np.exp(-0.5 * ((hours[:, None] - hours) / _SMOOTHING_HOURS) ** 2)
    bell[bell < 1e-12] = 0
    return grid.by_interval(
        np.nan_to_num(grid.by_slot(price), copy=False) @ (bell / bell.sum(axis=0))
    )
