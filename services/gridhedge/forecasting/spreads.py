"""How imbalance prices will differ from day-ahead prices. Tables are [day, slot], oldest first.

The constants of the expected spread were chosen on Britain in 2021 to 2023, and those of the
chain on ERCOT in 2021, each with Belgium as a check.
"""

from collections.abc import Sequence

import numpy as np

from gridhedge_contracts.results.forecasts import ImbalanceOutlook, SpreadChain
from gridhedge_shared.arrays import (
    Floats,
    Indices,
    block_means,
    known_mean,
    known_median,
    published,
)
from gridhedge_shared.risk.spreads import ramped

_HALF_LIFE_DAYS, _SIZE_HALF_LIFE_DAYS, _RECORD_HALF_LIFE_DAYS = 60, 30, 120
_SPIKE_MULTIPLE = 3
_SMOOTHING_HOURS = 1
_LEAST_DAYS = 7
_OUTCOME_DAYS = 90

_CHAIN_DAYS, _LEVEL_DAYS = 120, 14
_STATE_EDGES = (0.02, 0.1, 0.25, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99)
"""The quantiles between states. Finer ones among the spikes would rest on too few of them."""
_DAY_PARTS = 6
_PRIOR_MOVES = 20
"""Each part of the day begins with this many moves that are like the whole day's."""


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


def spread_chain(real_time: Floats, reference: Floats, usual_price: Floats) -> SpreadChain:
    """A Markov chain of the real-time price around a reference (Zheng, Jaworski and Xu, 2022).

    Prices are per MWh. The states are bands of a spread that has no unit:

        spread = 2 × (real time − reference) / (the fortnight's level + |reference|)

    With under a day of prices it has one state, in which the reference comes true.
    """
    real_time, reference = real_time[-_CHAIN_DAYS:], reference[-_CHAIN_DAYS:]
    reference = ramped(reference, real_time.shape[1] // reference.shape[1], 24 / real_time.shape[1])
    daily = np.pad(known_median(np.abs(reference)), (_LEVEL_DAYS - 1, 0), constant_values=np.nan)
    level = known_median(np.lib.stride_tricks.sliding_window_view(daily, _LEVEL_DAYS))
    level = np.fmax(level, 0.01 + np.nan_to_num(known_mean(np.abs(real_time).ravel(), 0)) / 10)
    spread = (2 * (real_time - reference) / (level[:, None] + np.abs(reference))).ravel()
    known, values, moves = np.isfinite(spread), np.zeros(1), np.ones((1, 1, 1))
    if known.sum() >= real_time.shape[1]:
        state = np.full(len(spread), -1)
        band = np.searchsorted(np.quantile(spread[known], _STATE_EDGES), spread[known])
        state[known] = np.unique(band, return_inverse=True)[1]
        values = np.bincount(state[known], spread[known]) / np.bincount(state[known])
        moves = _moves(state, len(values), real_time.shape[1])
    return SpreadChain(
        level=round(float(level[-1]), 4),
        usual_price=published(usual_price, 4).tolist(),
        spread=published(values).tolist(),
        moves=published(moves, 5).tolist(),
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


def _moves(state: Indices, count: int, slots: int) -> Floats:
    """The chances of moves [part of the day that they end in, from, to]. State −1 is a gap."""
    at = np.flatnonzero((state[1:] >= 0) & (state[:-1] >= 0)) + 1
    seen = np.zeros((_DAY_PARTS, count, count))
    np.add.at(seen, (at % slots * _DAY_PARTS // slots, state[at - 1], state[at]), 1)
    whole_day = seen.sum(axis=0) + 1e-3 * np.eye(count)
    seen += _PRIOR_MOVES * whole_day / whole_day.sum(axis=1, keepdims=True)
    return np.asarray(seen / seen.sum(axis=2, keepdims=True))


def _moving_means(table: Floats, half_life_days: int) -> Floats:
    """For each day, the weighted mean of it and the days before."""
    weights = np.isfinite(table) * _weights(len(table), half_life_days)
    total = np.cumsum(weights, axis=0)
    return np.asarray(np.nancumsum(weights * table, axis=0) / np.where(total > 0, total, np.nan))


def _weights(days: int, half_life_days: int) -> Floats:
    return np.asarray(0.5 ** (np.arange(days)[::-1, None] / half_life_days))
