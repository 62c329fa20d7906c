"""How imbalance prices will differ from day-ahead prices. Tables are [day, slot], oldest first.

The constants of the expected spread were chosen on Britain in 2021 to 2023,
with Belgium as a check.
"""

from collections.abc import Sequence

import numpy as np

from gridhedge_contracts.results.forecasts import ImbalanceOutlook
from gridhedge_shared.arrays import (
    Floats,
    Indices,
    block_means,
    known_mean,
    published,
)

_HALF_LIFE_DAYS, _SIZE_HALF_LIFE_DAYS, _RECORD_HALF_LIFE_DAYS = 60, 30, 120
_SPIKE_MULTIPLE = 3
_SMOOTHING_HOURS = 1
_LEAST_DAYS = 7
_OUTCOME_DAYS = 90


def expected_spread(spread: Floats, lag_days: int) -> Floats:
    """The imbalance price less the day-ahead price that is expected in each slot, per MWh.

        expected = trust × mean
        trust    = Σ mean × the spread that came / Σ mean²,  kept from 0 to 1

    The mean is a moving one by time of day, with spikes cut. So in a market whose spread has no
    pattern, nothing is bet on one.
    """
    size = _moving_means(known_mean(np.abs(spread), 1)[:, None], _SIZE_HALF_LIFE_DAYS)
    cut = np.clip(spread, -_SPIKE_MULTIPLE * size, _SPIKE_MULTIPLE * size)
    hours = 24 * np.arange(spread.shape[1]) / spread.shape[1]
    apart = np.abs((hours[:, None] - hours + 12) % 24 - 12)
    bell = np.exp(-0.5 * (apart / _SMOOTHING_HOURS) ** 2)
    means = np.nan_to_num(_moving_means(cut, _HALF_LIFE_DAYS)) @ (bell / bell.sum(axis=0))
    seasoned = np.cumsum(np.isfinite(spread).any(axis=1)) >= _LEAST_DAYS
    made, came = (means * seasoned[:, None])[:-lag_days], spread[lag_days:]
    weights = np.isfinite(came) * _weights(len(came), _RECORD_HALF_LIFE_DAYS)
    staked = np.sum(weights * made**2)
    trust = np.nansum(weights * made * came) / staked if staked else 0
    return np.asarray(np.clip(trust, 0, 1) * means[-1])


def imbalance_outlook(
    spread: Floats, gaps: Sequence[Floats], lag_days: int, slots: Indices, count: int
) -> ImbalanceOutlook | None:
    """The spread expected in `slots`, and `count` equally likely outcomes. None with no history.

    `spread` is the imbalance price less the day-ahead price, per MWh [day, slot], and `gaps` are
    the same for the shortfall and the surplus price.
    """
    expected = expected_spread(spread, lag_days)
    recent = [table[-_OUTCOME_DAYS:] for table in (spread, *gaps, spread - expected)]
    rows = np.reshape(recent, (len(recent), -1))
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    if not rows.size:
        return None
    outcomes, shortfall, surplus = _groups(rows[:-1], count).tolist()
    return ImbalanceOutlook(
        spread=published(expected[slots], 4).tolist(),
        surprises=_groups(rows[-1:] - rows[-1].mean(), count)[0].tolist(),
        outcomes=outcomes,
        shortfall=shortfall,
        surplus=surplus,
    )


def by_product(table: Floats, products: int) -> Floats:
    """A table [day, slot] as the mean over each of a day's products [day, product]."""
    return block_means(table, table.shape[1] // products)


def _groups(rows: Floats, count: int) -> Floats:
    # The running total, read at equal steps, gives equal groups of any number of columns.
    totals = np.cumsum(np.pad(rows[:, np.argsort(rows[0], kind="stable")], ((0, 0), (1, 0))), 1)
    edges = np.linspace(0, rows.shape[1], count + 1)
    sums = [np.diff(np.interp(edges, np.arange(len(row)), row)) for row in totals]
    return published(np.array(sums) / edges[1], 4)


def _moving_means(table: Floats, half_life_days: int) -> Floats:
    """For each day, the weighted mean of it and the days before."""
    weights = np.isfinite(table) * _weights(len(table), half_life_days)
    total = np.cumsum(weights, axis=0)
    return np.asarray(np.nancumsum(weights * table, axis=0) / np.where(total > 0, total, np.nan))


def _weights(days: int, half_life_days: int) -> Floats:
    return np.asarray(0.5 ** (np.arange(days)[::-1, None] / half_life_days))
