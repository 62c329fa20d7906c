"""Why a plant captured the price that it did."""

from typing import NamedTuple

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.grid import TimeGrid


class OutputValue(NamedTuple):
    """What some output was worth, in money, at ever more exact prices. One for each path."""

    mwh: Floats
    at_profile: Floats
    """At the benchmark's mean for each month and hour of the day."""
    at_benchmark: Floats
    at_own_price: Floats


class PriceParts(NamedTuple):
    """Per MWh. They add up to the output-weighted mean of the plant's own price."""

    baseload: Floats
    shape: Floats
    covariance: Floats
    basis: Floats


def output_value(grid: TimeGrid, mw: Floats, benchmark: Floats, own_price: Floats) -> OutputValue:
    """Arrays are [..., interval]. The values of several months, or plants, add up."""
    profile = np.empty(benchmark.shape)
    for month in grid.spans(grid.month):
        hour = grid.hour_of_day[month]
        in_hour = hour[:, None] == np.arange(24)
        means = benchmark[..., month] @ in_hour / np.maximum(in_hour.sum(axis=0), 1)
        profile[..., month] = means[..., hour]
    prices = (np.ones(1), profile, benchmark, own_price)
    return OutputValue(*((mw * price).sum(axis=-1) * grid.hours for price in prices))


def price_parts(value: OutputValue, baseload: Floats) -> PriceParts:
    """`baseload` is the benchmark's plain mean over the same time."""
    return PriceParts(
        baseload,
        shape=value.at_profile / value.mwh - baseload,
        covariance=(value.at_benchmark - value.at_profile) / value.mwh,
        basis=(value.at_own_price - value.at_benchmark) / value.mwh,
    )
