"""How a stated build-out of the whole market moves its prices."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.client.inputs.source import MistakeError
from gridhedge.valuation import DailyHistory, recent_shape, stack_position
from gridhedge_contracts.scenario.valuation import BuildOut
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.days import DAY

_PEAK = 0.995
_LEAST_FLEET, _MOST_FLEET = 0.002, 30
_MOST_FALL = 0.25
"""The most that the mean shape may fall. Meeting the curve would magnify every swing after more."""


class BuiltOut(NamedTuple):
    """The push in a year is the tables, each times its weight."""

    tables: list[Floats]
    weights: Floats
    """[table, year]"""
    slope: float


def over_its_size(past: DailyHistory, key: str, hourly_mw: Floats) -> tuple[Floats, Floats]:
    """A fleet on the recent days, as a share of its size, and that size in MW [day, 1].

    Its size is a year's 99.5th percentile, or for load the mean. Years count back from history's
    end. An hour with no value takes the mean of its month and time of day.
    """
    rows = past.recent.rows
    mw = past.grid.by_clock(hourly_mw.repeat(60 // past.grid.minutes))[rows]
    age = np.minimum((rows[-1] - rows) // 365, max((rows[-1] - rows[0] + 30) // 365 - 1, 0))
    size = np.zeros((len(rows), 1))
    for year in (age == one for one in np.unique(age)):
        known = mw[year][np.isfinite(mw[year])]
        if known.any():
            size[year] = known.mean() if key == "load" else np.quantile(known, _PEAK)
    if not (size > 0).all():
        message = (
            f"it is zero or empty for a whole year. Give the market's {key}, or a later start."
        )
        raise MistakeError(message, "valuation", "fleets", key)
    share, is_known = np.nan_to_num(mw / size), np.isfinite(mw)
    usual = _month_means(past, share) / np.maximum(_month_means(past, 1.0 * is_known), 1e-9)
    return np.where(is_known, share, usual), size


def built_out(
    past: DailyHistory, fleets: Mapping[str, Floats], stated: BuildOut, years: Sequence[int]
) -> BuiltOut:
    """With each fleet's hourly MW, and z for the price's shape, with its spikes flattened:

    x    = (load − solar − wind) / that year's mean load
    b    = the least-squares slope of z on x, each less its month's mean
    push = b × (x with the fleets and the load of the year to come − x)
    """
    shares = {key: over_its_size(past, key, mw) for key, mw in fleets.items()}
    load, load_mw = shares.pop("load")
    supply = sum((share * mw / load_mw for share, mw in shares.values()), np.zeros(load.shape))
    shape = recent_shape(past, past.history.benchmark)[0]
    position = np.where(shape < 0, shape, stack_position(shape))
    x, z = (
        one - _month_means(past, one).mean(axis=1)[:, None] for one in (load - supply, position)
    )
    slope = float(np.sum(x * z) / (np.sum(x * x) or np.inf))
    if slope <= 0:
        message = (
            "history's prices do not rise with this load, less solar and wind. Check the series "
            "in fleets, or state a capture_rate in its place."
        )
        raise MistakeError(message, "valuation", "build_out")
    last_year = (past.days[past.recent.rows[-1]].item() - 182 * DAY).year
    _check(stated, last_year, {key: mw[-1, 0] / load_mw[-1, 0] for key, (_, mw) in shares.items()})

    def size(key: str) -> Floats:
        sizes = dict(sorted({last_year: 1.0, **getattr(stated, key)}.items()))
        return np.asarray(np.interp(years, list(sizes), list(sizes.values())))

    tables, weights = [supply], [np.full(len(years), slope)]
    for key, (share, mw) in shares.items():
        tables.append(share)
        weights.append(-slope * size(key) * mw[-1] / (size("load") * load_mw[-1]))
    means = [np.broadcast_to(past.recent.around(table), table.shape) for table in tables]
    fall = -np.tensordot(np.transpose(weights), [one[:, 0] for one in means], 1).min(axis=1)
    undone = 1 - _MOST_FALL / np.maximum(fall, _MOST_FALL)
    return BuiltOut([*tables, *means], np.vstack([weights, -undone * weights]), slope)


def _check(stated: BuildOut, last_year: int, over_load: Mapping[str, float]) -> None:
    for key, sizes in stated:
        for year in (year for year, size in sizes.items() if year <= last_year and size != 1):
            message = f"sizes are multiples of those in {last_year}. Give a later year."
            raise MistakeError(message, "valuation", "build_out", key, year)
        if sizes and not _LEAST_FLEET < over_load.get(key, 1) < _MOST_FLEET:
            message = (
                f"its size is {over_load[key]:.2g} times the mean load, so it is no market's "
                f"{key}. Check that the two are of one market, and their units."
            )
            raise MistakeError(message, "valuation", "fleets", key)


def _month_means(past: DailyHistory, table: Floats) -> Floats:
    """For each recent day and time of day, the mean at that time over its month."""
    months = past.days[past.recent.rows].astype("datetime64[M]")
    _, firsts, month, days = np.unique(
        months, return_index=True, return_inverse=True, return_counts=True
    )
    return np.asarray((np.add.reduceat(table, firsts) / days[:, None])[month])
