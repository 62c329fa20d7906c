"""What history says of the price in each calendar month."""

from collections.abc import Sequence

import numpy as np

from gridhedge.client.inputs.valuation.variation import expected_excess
from gridhedge.valuation import BlockSampler, DailyHistory, Horizon, MixedYears, season_of
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.risk.sampling import seeded
from gridhedge_shared.time.peak import hours_of_use

_LEAST_DAYS = 7
_SAMPLED_PATHS = 200
_LEAST_MONTHS_REPEATED = 6
_UNTESTED_WEIGHT = 0.5


def seasonal_prices(
    past: DailyHistory,
    price: Reading,
    event_share: float,
    return_years: float | None,
    *,
    is_tempered: bool,
) -> Floats:
    """The mean price per MWh in each calendar month, with events at their assumed frequency.

    If it `is_tempered`, it keeps only as much of history's pattern as is likely to come again.
    """
    if past.history.runs:
        return _seasons_of_runs(past, price)
    seen, mean = _monthly_prices(past, price)
    ordinary = np.array([np.median(prices) if prices else mean for prices in seen])
    if is_tempered:
        ordinary = ordinary.mean() + lasting_share(seen) * (ordinary - ordinary.mean())
    days = np.arange("2001-01-01", "2004-01-01", dtype="datetime64[D]")
    month_of_day = days.astype("datetime64[M]").astype(int)
    room = ordinary[month_of_day % 12] * event_share / (1 - event_share)
    added = expected_excess(past, price, season_of(days), room, return_years)
    middle_year = range(month_of_day[0] + 12, month_of_day[0] + 24)
    return np.asarray(ordinary + [added[month_of_day == month].mean() for month in middle_year])


def _seasons_of_runs(past: DailyHistory, price: Reading) -> Floats:
    """Each month as its nearest runs give it, in the years' mean, with half of the pattern."""
    days = np.arange("2001-01-01", "2002-01-01", dtype="datetime64[D]")
    month, daily = days.astype("datetime64[M]").astype(int) % 12, past.tables[price].mean(axis=1)
    samplers = (BlockSampler(past, days, rows) for rows in past.rows_by_year.values())
    by_day = np.mean([daily[x.draw(seeded("runs"), _SAMPLED_PATHS)] for x in samplers], axis=(0, 1))
    means = np.bincount(month, by_day) / np.bincount(month)
    return np.asarray(means.mean() + _UNTESTED_WEIGHT * (means - means.mean()))


def prices_of_runs(past: DailyHistory, price: Reading, horizon: Horizon) -> Floats:
    """The mean price that runs by year give to each month of the horizon."""
    rows = MixedYears(past, horizon.days).draw(seeded("runs"), _SAMPLED_PATHS)
    by_day, month = past.tables[price].mean(axis=1)[rows].mean(axis=0), horizon.month_of_day
    return np.asarray(np.bincount(month, by_day) / np.bincount(month))


def period_shapes(past: DailyHistory, reading: Reading, peak: PeakHours) -> Floats:
    """Off-peak and peak prices over baseload [calendar month, period], on the recent days.

        shape = 1 + (the period's mean price − the mean price) / the mean |price|

    Prices are taken over their level, so that each year counts alike. A month with under a week of
    history takes the shape of all months.
    """
    day, place = np.searchsorted(past.days, past.grid.day), past.grid.slot_of_day
    price = past.tables[reading][day, place] / past.level_of(reading)[day]
    is_recent = np.isin(day, past.recent.rows)
    hours = hours_of_use(peak, past.grid)

    def shape(flags: Flags) -> list[float]:
        mean, size = price[flags].mean(), np.abs(price[flags]).mean() or 1
        periods = (price[flags & hours[period]] for period in ("off_peak", "peak"))
        return [1 + (own.mean() - mean) / size if len(own) else 1 for own in periods]

    months = (is_recent & (past.grid.month_of_year == month) for month in range(12))
    least = _LEAST_DAYS * 23 / past.grid.hours
    return np.array([shape(one if one.sum() >= least else is_recent) for one in months])


def lasting_share(seen: Sequence[Sequence[float]]) -> float:
    """How much of the difference between calendar months is season, and not one year's luck.

        share = 1 − (the variance from year to year / years) / the variance between months

    This is the shrinkage of James and Stein. With too few years to tell, it is a half.
    """
    repeated = [prices for prices in seen if len(prices) > 1]
    if len(repeated) < _LEAST_MONTHS_REPEATED:
        return _UNTESTED_WEIGHT
    known = [prices for prices in seen if prices]
    luck = np.mean([np.var(x, ddof=1) for x in repeated]) * np.mean([1 / len(x) for x in known])
    between = np.var([np.median(prices) for prices in known], ddof=1)
    return float(1 - luck / between) if between > luck else 0.0


def _monthly_prices(past: DailyHistory, price: Reading) -> tuple[list[list[float]], float]:
    """Each calendar month's mean on ordinary days, once for each year, and the mean of them all."""
    daily, is_ordinary = past.tables[price].mean(axis=1), past.is_ordinary
    mean, months = daily[is_ordinary].mean(), past.days.astype("datetime64[M]").astype(int)
    seen: list[list[float]] = [[] for _ in range(12)]
    for month in np.unique(months).tolist():
        days = np.flatnonzero(is_ordinary & (months == month))
        if len(days) >= _LEAST_DAYS:
            # Beside the year around it, so that a trend is not taken for a season.
            first = np.clip(days[len(days) // 2] - 182, 0, max(len(daily) - 365, 0))
            year = daily[first : first + 365][is_ordinary[first : first + 365]].mean()
            own = daily[days].mean()
            seen[month % 12].append(own * mean / year if min(year, mean) > 0 else own + mean - year)
    return seen, float(mean)
