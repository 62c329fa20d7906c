"""What a valuation says of runs by year."""

import calendar
from collections.abc import Iterator

import numpy as np

from gridhedge.valuation import BLOCK_DAYS, DailyHistory, Horizon, season_of, seasons_apart

_SEASON_DAYS = 50
"""With a week in the middle of each season, no month is further from a run."""
_YEAR_DAYS = 350


def in_words(past: DailyHistory) -> str:
    years = ", ".join(f"{year} ({len(rows)} days)" for year, rows in past.rows_by_year.items())
    return (
        f"Prices and output come from runs of the market in {years}. A year takes each block of "
        f"{BLOCK_DAYS} days from the runs on either side of it, more often from the nearer, and "
        "from the nearest season. No drift is added to capture rates."
    )


def warnings(past: DailyHistory, horizon: Horizon) -> Iterator[str]:
    years, months = list(past.rows_by_year), sorted({x.first_day.month for x in horizon.months})
    middles = season_of(np.array([f"2001-{month:02}-15" for month in months], "datetime64[D]"))
    for year, rows in past.rows_by_year.items():
        apart = seasons_apart(middles[:, None], past.season[rows]).min(axis=1)
        if lacking := [calendar.month_name[x] for x in np.compress(apart > _SEASON_DAYS, months)]:
            yield (
                f"A season is missing: {year} has no run near {', '.join(lacking)}. The nearest "
                "stands in, so prices and output then are guesses."
            )
    if (days := min(map(len, past.rows_by_year.values()))) < _YEAR_DAYS:
        yield (
            f"A year rests on as few as {days} days, whose weather stands for all of it. The true "
            "spread is wider than P90 and P99 show. More weeks, or other weather years, show more."
        )
    for run in past.history.runs:
        if run.played_from.year in years and run.played_from.year != run.year:
            yield f"A run from {run.played_from} is listed under {run.year}. Check the years."
    if horizon.years[-1] > years[-1]:
        yield f"The last runs are of {years[-1]}. Later years keep that market, with nothing built."
    if horizon.years[0] < years[0]:
        yield f"The first runs are of {years[0]}. Earlier years already have that market."
