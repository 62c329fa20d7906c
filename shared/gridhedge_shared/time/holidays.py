"""Days on which no hour is a peak hour."""

from datetime import date
from functools import lru_cache

from gridhedge_shared.time.days import DAY

_MONDAY, _THURSDAY, _SUNDAY = 0, 3, 6


@lru_cache(maxsize=256)
def holidays_in(calendar: str, year: int) -> frozenset[date]:
    """`calendar` is `nerc`, or an ISO code such as DE or DE-BY. Raises ValueError if unknown."""
    if calendar.casefold() == "nerc":
        return _nerc(year)
    import holidays

    country, _, region = calendar.upper().partition("-")
    try:
        return frozenset(holidays.country_holidays(country, subdiv=region or None, years=year))
    except NotImplementedError:
        raise ValueError(f"unknown holiday calendar '{calendar}'") from None


def _nerc(year: int) -> frozenset[date]:
    """One that falls on a Sunday moves to Monday. One on a Saturday stays."""

    def first(weekday: int, month: int, day: int) -> date:
        earliest = date(year, month, day)
        return earliest + (weekday - earliest.weekday()) % 7 * DAY

    fixed = [date(year, 1, 1), date(year, 7, 4), date(year, 12, 25)]
    memorial_day, labor_day = first(_MONDAY, 5, 25), first(_MONDAY, 9, 1)
    thanksgiving = first(_THURSDAY, 11, 22)
    observed = [day + DAY * (day.weekday() == _SUNDAY) for day in fixed]
    return frozenset([*observed, memorial_day, labor_day, thanksgiving])
