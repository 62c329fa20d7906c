"""Why a plant captured the price that it did."""

from typing import NamedTuple

import numpy as np

from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.time.grid import TimeGrid


class OutputValue(NamedTuple):
    """What some output was worth, in money, at ever more exact prices. One for each path."""

    mwh: Floats
    at_profile: Floats
    """The output's worth at the benchmark's mean for each month and hour of the day."""
    at_benchmark: Floats
    at_own_price: Floats


class PriceParts(NamedTuple):
    """Per MWh. They add up to the output-weighted mean of the plant's own price."""

    baseload: Floats
    shape: Floats
    covariance: Floats
    basis: Floats


def output_value(grid: TimeGrid, mw: Floats, benchmark: Floats, own_price: Floats) -> OutputValue:
    """Output in MW, valued at prices per MWh. Arrays are [..., interval].

        value = Σ hours × mw × price

    The price is in turn the benchmark's mean for the month and hour of the day, the benchmark, and
    the plant's own. The values of several months, or plants, add up. On the days that the grid
    leaves out, output and prices must be zero.
    """
    at_profile = np.zeros(np.broadcast_shapes(mw.shape, benchmark.shape)[:-1])
    for month in grid.spans(grid.month):
        hour = grid.hour_of_day[month]
        mw_sums, price_sums = (_by_hour(x[..., month], hour) for x in (mw, benchmark))
        means = price_sums / np.maximum(np.bincount(hour, grid.is_played[month], 24), 1)
        at_profile += np.vecdot(mw_sums, means)
    sums = (mw.sum(axis=-1), at_profile, np.vecdot(mw, benchmark), np.vecdot(mw, own_price))
    return OutputValue(*(one * grid.hours for one in sums))


def price_parts(value: OutputValue, baseload: Floats) -> PriceParts:
    """The capture price in parts, per MWh. `baseload` is the benchmark's plain mean.

        shape      = at_profile / mwh − baseload
        covariance = (at_benchmark − at_profile) / mwh
        basis      = (at_own_price − at_benchmark) / mwh

    docs/reference/results.md explains them.
    """
    return PriceParts(
        baseload,
        shape=value.at_profile / value.mwh - baseload,
        covariance=(value.at_benchmark - value.at_profile) / value.mwh,
        basis=(value.at_own_price - value.at_benchmark) / value.mwh,
    )


def _by_hour(values: Floats, hour: Indices) -> Floats:
    """Sums [..., hour of the day]."""
    a_day = 24 * max(int(np.argmax(hour != hour[0])), 1)
    if not len(hour) % a_day and (hour[a_day:] == hour[:-a_day]).all():
        # Where the clocks do not change, adding up the days first is several times quicker.
        by_day = values.reshape(*values.shape[:-1], -1, a_day)
        values, hour = np.ones(by_day.shape[-2]) @ by_day, hour[:a_day]
    return np.asarray(values @ (hour[:, None] == np.arange(24)).astype(np.float64))
