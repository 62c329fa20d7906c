"""Market days and their intervals, in UTC."""

from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from gridhedge_contracts.scenario.incidents import Incident
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_shared.arrays import Floats

DAY = timedelta(days=1)
HOUR = timedelta(hours=1)
INTERVAL_MINUTES = 5
INTERVAL = timedelta(minutes=INTERVAL_MINUTES)
INTERVALS_PER_HOUR = HOUR // INTERVAL


@lru_cache(maxsize=4096)
def day_start(day: date, time_zone: str) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(time_zone)).astimezone(UTC)


def gate_closure(day: date, time_zone: str, rules: MarketRules) -> datetime:
    """The moment, on the day before, at which a day is forecast, hedged and offered."""
    return datetime.combine(day - DAY, rules.gate_time, ZoneInfo(time_zone)).astimezone(UTC)


def lead_hours(rules: MarketRules, start_hours: Floats, step_hours: float) -> Floats:
    """The hours from the gate to the middle of intervals that begin so long after midnight."""
    return 24 - rules.gate_hours + start_hours + step_hours / 2


def hours_between(first_day: date, last_day: date, time_zone: str) -> int:
    """The length of a span of market days, both ends included."""
    return (day_start(last_day + DAY, time_zone) - day_start(first_day, time_zone)) // HOUR


@lru_cache(maxsize=4096)
def hours_in(day: date, time_zone: str) -> int:
    return hours_between(day, day, time_zone)


def days_from(first_day: date, count: int) -> list[date]:
    return [first_day + offset * DAY for offset in range(count)]


def years_after(day: date, years: int) -> date:
    """29 February's anniversary is 1 March in other years."""
    return day.replace(year=day.year + years, day=1) + (day.day - 1) * DAY


def month_end(day: date) -> date:
    return (day.replace(day=28) + 4 * DAY).replace(day=1) - DAY


def touched(incident: Incident, start: datetime, step: timedelta) -> slice:
    """The intervals, counted from `start`, that an incident overlaps."""
    first = max(0, (incident.start - start) // step)
    return slice(first, max(0, -((start - incident.end) // step)))
