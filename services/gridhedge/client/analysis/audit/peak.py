"""Which intervals a peak or off-peak contract covers."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pandas.tseries import holiday

from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_shared.arrays import Flags

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_NERC = [
    *(
        holiday.Holiday("fixed", month=month, day=day, observance=holiday.sunday_to_monday)
        for month, day in ((1, 1), (7, 4), (12, 25))
    ),
    holiday.USMemorialDay,
    holiday.USLaborDay,
    holiday.USThanksgivingDay,
]


def is_covered(period: str, peak: PeakHours, times: pd.DatetimeIndex) -> Flags:
    """Which of some local times lie in a period: flat, peak or off_peak."""
    if period == "flat":
        return np.ones(len(times), dtype=bool)
    if peak.time_zone:
        times = times.tz_convert(ZoneInfo(peak.time_zone))
    is_peak = times.weekday.isin(list(map(_WEEKDAYS.index, peak.days)))
    is_peak &= times.hour.isin(range(peak.from_hour, peak.to_hour))
    days = times.tz_localize(None).normalize()
    return np.asarray((is_peak & ~days.isin(_days_off(peak, days))) == (period == "peak"))


def _days_off(peak: PeakHours, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    if not isinstance(peak.holidays, str):
        return pd.DatetimeIndex(list(peak.holidays or ()))
    if peak.holidays.casefold() == "nerc":
        return pd.DatetimeIndex([day for rule in _NERC for day in rule.dates(days[0], days[-1])])
    import holidays

    country, _, region = peak.holidays.upper().partition("-")
    years = days.year.unique().tolist()
    return pd.DatetimeIndex(list(holidays.country_holidays(country, region or None, years)))
