"""Plausible weather and demand, for scenarios that have no recorded series."""

from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.traces import Trace, Window
from gridhedge_contracts.scenario.root import SyntheticSeries
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.sampling import seeded
from gridhedge_shared.time.days import HOUR, INTERVALS_PER_HOUR


def synthetic_trace(
    name: str, series: SyntheticSeries, window: Window, time_zone: str, seed: int
) -> Trace:
    """The value at a moment depends on the seed and the series' name, and not on the window."""
    within_hour = (np.arange(INTERVALS_PER_HOUR) + 0.5) / INTERVALS_PER_HOUR
    starts = [window.start + hour * HOUR for hour in range(window.hours)]
    hours = [start.astimezone(ZoneInfo(time_zone)).hour for start in starts]
    clock = np.add.outer(hours, within_hour)
    since_epoch = np.add.outer([start.timestamp() / 3600 for start in starts], within_hour)

    def noise(hours: float) -> Floats:
        return _smooth_noise(since_epoch / hours, f"{seed}/{name}/{hours}")

    foreseen, unforeseen = noise(12), 0.9 * noise(3) + 0.3 * noise(0.5)
    if series.synthetic == "load":
        evening_peak = 0.14 * np.exp(-((clock - 19) ** 2) / 8)
        shape = 0.72 - 0.16 * np.cos((clock - 4) * np.pi / 12) + evening_peak
        expected = shape * (1 + 0.02 * foreseen)
        actual = expected * (1 + 0.015 * unforeseen)
    else:
        solar = series.synthetic == "solar"
        shape = np.maximum(np.sin((clock - 6) * np.pi / 13), 0) * (clock > 6) if solar else 1
        level = (1.4 if solar else -0.4) + foreseen
        expected, actual = shape * _logistic(level), shape * _logistic(level + unforeseen)
    return Trace(series.peak_mw * expected.mean(axis=1), series.peak_mw * actual.ravel())


def _smooth_noise(position: Floats, label: str) -> Floats:
    """Standard normal values at whole positions, joined by straight lines."""
    block = 256
    blocks = range(int(position.min()) // block, int(position.max() + 1) // block + 1)
    draws = [seeded(f"{label}/{index}").standard_normal(block) for index in blocks]
    knots = np.arange(blocks.start * block, blocks.stop * block)
    return np.asarray(np.interp(position, knots, np.concatenate(draws)))


def _logistic(level: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-level)))
