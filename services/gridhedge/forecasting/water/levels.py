"""What each reservoir and long store is expected to hold as a day begins."""

from datetime import date

from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.forecasting import WaterValued
from gridhedge_contracts.messages.real_time import HourDispatched
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import HydroUnit, Store
from gridhedge_shared.arrays import DECIMALS
from gridhedge_shared.operation.costs import daily_price
from gridhedge_shared.time.days import month_end


def has_budget(unit: Store) -> bool:
    return isinstance(unit, HydroUnit) and unit.monthly_mwh is not None


def budget_mwh(setup: Setup, unit: Store, day: date) -> float:
    """The share of its month's budget for the run's days from this one on."""
    assert isinstance(unit, HydroUnit)
    days = (min(month_end(day), setup.last_day) - day).days + 1
    return daily_price(setup, unit.monthly_mwh, day) * days / month_end(day).day


def opening_levels(
    setup: Setup,
    day: date,
    valued: WaterValued | None,
    cleared: DayAheadCleared | None,
    delivered: HourDispatched | None,
) -> dict[str, float]:
    """The level to which the day before is scheduled, corrected by the last that was metered.

    `valued` and `cleared` are that day's, and `delivered` is the hour before it began.
    """
    levels = {}
    for unit in setup.long_stores:
        name, mwh = unit.name, unit.initial_mwh
        if has_budget(unit) and (day.day == 1 or not cleared):
            mwh = budget_mwh(setup, unit, day)
        elif cleared and valued:
            mwh = cleared.as_run.schedule.stored_mwh[name][-1]
            if delivered and not (has_budget(unit) and day.day == 2):
                mwh += delivered.stored_mwh[name] - valued.by_unit[name].opening_mwh
        levels[name] = round(min(max(mwh, 0), unit.most_mwh), DECIMALS)
    return levels
