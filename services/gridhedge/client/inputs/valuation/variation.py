"""How much history itself varies, and how often its extreme events come again."""

import math
from collections.abc import Sequence

import numpy as np

from gridhedge.valuation import BLOCK_DAYS, LEAST_SHAPE, DailyHistory, seasons_apart
from gridhedge_contracts.messages.valuation import MonthlyError, PlantGroup
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats, Indices

_MONTH_DAYS = 28
_QUARTER_DAYS = 91
_OUTPUT_CHANGE, _CAPTURE_CHANGE = 0.85, 1.1
"""They were fitted on the markets in docs/reference/validation.md."""
_LEAST_SPREAD, _MOST_ELASTICITY = 0.01, -1.5
_REACH_DAYS = 45
"""An event may begin this long before or after its own date."""
USUAL_SHARE, STATED_SHARE = 0.3, 0.8
"""The most of a month's expected price that events may explain, by default and if asked for."""
_WEEK, _MOST_ERROR = 7, 0.5


def plant_group(past: DailyHistory, plants: Sequence[str], *, is_wind: bool) -> PlantGroup:
    """How uncertain some plants' output is in a month, and their capture rate.

    With s the standard deviation of history's months:

        repeating = s / √years of history      independent = 0.85 s for output, 1.1 s for capture

    Its `capture_spread` is still to be set.
    """
    mw, recent = past.output_mw(plants), past.recent
    of_output = of_capture = elasticity = 0.0
    if len(recent.rows) >= 2 * _MONTH_DAYS:
        of_output = _spread(_monthly(past.ordinary.relative(past.ordinary.of(mw)).mean(axis=1)))
        own, price = recent.relative(recent.of(mw)), recent.of(past.prices)
        output, baseload, earned = (_monthly(x.mean(axis=1)) for x in (own, price, own * price))
        is_defined = (output > 0.01) & (baseload > _monthly(past.level[recent.rows]) / 4)
        of_capture = _spread(earned / np.where(is_defined, output * baseload, np.nan))
    root_years, root_recent = (math.sqrt(max(x, 1)) for x in (past.years, len(recent.rows) / 365))
    error = MonthlyError(of_output / root_years, _OUTPUT_CHANGE * of_output)
    if is_wind and of_output > _LEAST_SPREAD:
        # The blocks carry part of history's elasticity. The error must make up the rest.
        both = own, recent.of(past.prices / past.level[:, None])
        blocks = [_monthly(x.mean(axis=1) / max(x.mean(), LEAST_SHAPE), BLOCK_DAYS) for x in both]
        (variance, covariance), _ = np.cov(blocks) * BLOCK_DAYS / _MONTH_DAYS
        wanted = wind_elasticity(past, mw)
        elasticity = wanted + (wanted * variance - covariance) / np.hypot(*error) ** 2
    return PlantGroup(
        plants=plants,
        output_error=error,
        capture_error=MonthlyError(of_capture / root_recent, _CAPTURE_CHANGE * of_capture),
        capture_spread=(),
        elasticity=np.clip(elasticity, _MOST_ELASTICITY, 0),
    )


def with_sampling_error(group: PlantGroup, past: DailyHistory) -> PlantGroup:
    """For a few weeks that stand for a year. With s the standard deviation of their n days' output:

        repeating = s × √(12 / n)

    So a year's twelve errors come to the standard error of the sample's mean.
    """
    days = past.recent
    if len(days.rows) >= 2 * _MONTH_DAYS:
        return group
    daily = days.relative(days.of(past.output_mw(group.plants))).mean(axis=1)
    error = min(math.sqrt(12 / len(daily)) * float(daily.std()), _MOST_ERROR)
    return group.changed(output_error=MonthlyError(error, 0))


def wind_elasticity(past: DailyHistory, mw: Floats) -> float:
    """The slope of the log price on log output, in history's fortnights and months.

    It is taken on second differences from one to the next, which hold little of the price's trend.
    """
    days, slopes = past.ordinary, []
    daily = days.of(past.prices).mean(axis=1), days.relative(days.of(mw)).mean(axis=1)
    floors = past.level[days.rows].min() / 4, 0.05
    for length in (x for x in (_MONTH_DAYS // 2, _MONTH_DAYS) if len(days.rows) >= 6 * x):
        logs = np.log(
            [np.maximum(_monthly(x, length), y) for x, y in zip(daily, floors, strict=True)]
        )
        price, output = logs[:, 2 * length :] - 2 * logs[:, length:-length] + logs[:, : -2 * length]
        slopes.append(price @ output / (output @ output or np.inf))
    return float(np.mean(slopes)) if slopes else 0


def level_volatility(past: DailyHistory) -> float | None:
    """The price level's volatility per √year, if history has two quarters.

        volatility² = mean((ln level[d + 91] − ln level[d])²) / ((91 − 61 / 3) / 365)

    The level is an average over 61 days, which takes a third of those days' variance from its
    changes (Working, 1960).
    """
    level = np.where(past.is_known, np.log(past.level), np.nan)
    changes = level[_QUARTER_DAYS:] - level[:-_QUARTER_DAYS]
    if np.isfinite(changes).sum() < _QUARTER_DAYS:
        return None
    # With a second year, the seasons' part of the changes cancels.
    unseasonal = (changes[365:] - changes[: max(len(changes) - 365, 0)]) / np.sqrt(2)
    if np.isfinite(unseasonal).sum() >= _QUARTER_DAYS:
        changes = unseasonal
    years = (_QUARTER_DAYS - past.LEVEL_DAYS / 3) / 365
    return float(np.sqrt(np.nanmean(changes**2) / years))


def worst_year(past: DailyHistory) -> float:
    """The least output of any 365 days, as a share of the usual."""
    table = past.output_mw(past.history.plants)
    mw = table[past.is_known].mean(axis=1)
    if len(mw) <= 365 or not mw.any():
        return 1
    usual_mw = past.ordinary.usual(past.ordinary.of(table))[past.season[past.is_known]]
    got, usual = (np.convolve(one, np.ones(365), "valid") for one in (mw, usual_mw))
    return float((got / usual).min())


def _monthly(by_day: Floats, days: int = _MONTH_DAYS) -> Floats:
    return np.convolve(by_day, np.full(days, 1 / days), "valid")


def _spread(monthly: Floats) -> float:
    """√(mean(change²) / 2), over the changes from one month to the next.

    Unlike a plain standard deviation, that holds little of season or trend.
    """
    changes = monthly[_MONTH_DAYS:] - monthly[:-_MONTH_DAYS]
    changes = changes[np.isfinite(changes)]
    return float(np.sqrt(np.mean(changes**2) / 2)) if len(changes) else 0


def chances(
    past: DailyHistory, seasons: Indices, room: Floats, return_years: float | None
) -> list[Floats]:
    """For each event, the chance that it begins on each day of its 91-day season.

        chance = min(1 / (91 × return_years), 24 × room / the event's excess per MW)

    `seasons` gives each day's place in its year. `room` is the most that events may add to each
    day's expected price, per MWh. Those in season share it.
    """
    in_season = [
        seasons_apart(seasons, past.season[past.rows(event.span)[0]]) < _REACH_DAYS + 0.5
        for event in past.events
    ]
    each_room = np.maximum(room, 0) / np.maximum(np.sum(in_season, axis=0), 1)
    wanted = 1 / (return_years or max(past.years, 1)) / (2 * _REACH_DAYS + 1)
    found = []
    for event, flags in zip(past.events, in_season, strict=True):
        reach = np.arange(len(seasons))[:, None] + np.arange(event.span.days)
        later = np.minimum(reach, len(seasons) - 1)
        found.append(flags * np.minimum(wanted, each_room[later].min(axis=1) * 24 / event.excess))
    return found


def expected_excess(
    past: DailyHistory, price: Reading, seasons: Indices, room: Floats, return_years: float | None
) -> Floats:
    """What events add to each day's expected price, per MWh.

    added[d] = Σ over events and their days k of  chance[d − k] × (price[k] − level[k])
    """
    added = np.zeros(len(seasons))
    for event, chance in zip(past.events, chances(past, seasons, room, return_years), strict=True):
        rows = past.rows(event.span)
        excess = past.tables[price][rows].mean(axis=1) - past.level_of(price)[rows]
        added += np.convolve(chance, excess)[: len(seasons)]
    return added


def worst_event(past: DailyHistory) -> DayRange:
    """The largest event, or else the recent week that was dearest for its time."""
    if past.events:
        return past.events[0].span
    length = min(_WEEK, len(past.days), *(run.days for run in past.history.runs))
    is_recent = past.recent.place_of_row < len(past.recent.rows)
    relative = np.where(is_recent, past.prices.mean(axis=1) / past.level, -1e9)
    first = np.convolve(relative, np.ones(length), "valid").argmax()
    return past.span(first + np.arange(length))
