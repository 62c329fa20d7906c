"""A contract's volume by month and hour, from its unit's output before the contract begins."""

import calendar
from statistics import NormalDist

import numpy as np

from gridhedge.client.inputs.ceilings import within_capacity
from gridhedge.client.inputs.readers.traces import System, Window
from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge.client.inputs.traces import read_trace
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import WeatherUnit
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.schedules import CalendarSchedule, SizedVolume
from gridhedge_shared.arrays import KILOWATTS, Floats, published
from gridhedge_shared.time.days import DAY, HOUR, INTERVALS_PER_HOUR, day_start
from gridhedge_shared.time.grid import TimeGrid

_YEAR_HOURS = 8760
_MOST_YEARS = 10
_LEAST_YEARS = 2
_USUAL_SPREAD, _USUAL_SOLAR_SPREAD = 0.05, 0.03
"""How much one year's energy varies, where history is too short to tell."""
_LEAST_DAYS = 7
"""A month and hour with fewer days of history takes that hour's from all months."""


def sized_volume(
    cfd: Cfd, wanted: SizedVolume, setup: Setup, scenario: Scenario, system: System, where: Place
) -> tuple[CalendarSchedule, str]:
    """The schedule, and a note that says what it rests on."""
    plants = {u.name: u for u in setup.weather_units if setup.owners[u.name] == cfd.seller}
    if wanted.unit not in plants:
        problem = f"'{wanted.unit}' is not a wind or solar plant of '{cfd.seller}'"
        raise MistakeError(f"{problem}. {suggest(wanted.unit, plants)}", *where, "mw", "unit")
    unit, first_day = plants[wanted.unit], cfd.first_day or setup.start
    hours = _MOST_YEARS * _YEAR_HOURS
    unpublished_days = setup.market.lags.meters - 1 if setup.market.delay_hours.meters else 0
    end = day_start(first_day - unpublished_days * DAY, setup.time_zone)
    grid = TimeGrid(end - hours * HOUR, 60, hours, setup.time_zone)
    trace = read_trace(unit.series, scenario, system, Window(grid.start, hours), False)
    mw = within_capacity(unit, trace.actual_mw)
    mw = mw.reshape(hours, INTERVALS_PER_HOUR).mean(axis=1)
    known = np.isfinite(mw)
    by_hour = [known & (grid.hour_of_day == hour) for hour in range(24)]
    if min(flags.sum() for flags in by_hour) < _LEAST_DAYS:
        problem = f"'{unit.name}' has under {_LEAST_DAYS} days of output before {first_day}"
        raise MistakeError(f"{problem}. Begin the contract later, or state its MW.", *where, "mw")

    cells = [[flags & (grid.month_of_year == month) for flags in by_hour] for month in range(12)]
    thin = [month for month in range(12) if min(map(np.sum, cells[month])) < _LEAST_DAYS]
    samples = [[mw[flags] for flags in (by_hour if m in thin else cells[m])] for m in range(12)]
    if wanted.over == "hour":
        table = np.array([[np.quantile(x, 1 - wanted.exceedance) for x in row] for row in samples])
        basis = ""
    else:
        table = np.array([[x.mean() for x in row] for row in samples])
        spread, source = _yearly_spread(mw, unit)
        share = max(0.0, 1 - NormalDist().inv_cdf(wanted.exceedance) * spread)
        table = np.minimum(table * share, unit.max_mw)
        basis = f" That is {share:.1%} of its mean, if years vary by {spread:.1%}, {source}."
    note = (
        f"Contract '{cfd.name}' is sized at P{100 * wanted.exceedance:g} by the {wanted.over}, on "
        f"{known.sum() // 24:,} days of '{unit.name}' before {first_day}: "
        f"{table.mean():,.1f} MW on average.{basis}"
    )
    if thin:
        months = ", ".join(calendar.month_abbr[month + 1] for month in thin)
        note += f" For lack of their own history, these months use all of it: {months}."
    return CalendarSchedule(by_month_and_hour=published(table, KILOWATTS).tolist()), note


def _yearly_spread(mw: Floats, unit: WeatherUnit) -> tuple[float, str]:
    """The standard deviation of a year's energy over its mean, and where that comes from."""
    years = [year for year in mw.reshape(-1, _YEAR_HOURS) if np.isfinite(year).mean() > 0.95]
    if len(years) < _LEAST_YEARS:
        spread = _USUAL_SOLAR_SPREAD if unit.technology == "solar" else _USUAL_SPREAD
        return spread, f"which is assumed, for lack of {_LEAST_YEARS} whole years back from then"
    means = np.nanmean(years, axis=1)
    spread = float(means.std(ddof=1) / means.mean()) if means.any() else 0
    return spread, f"as {len(years)} whole years did"
