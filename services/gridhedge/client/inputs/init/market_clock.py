"""The time zone of a market's days and peak hours, which need not be that of its files."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from gridhedge.client.inputs.init.clues import Inference
from gridhedge.client.inputs.init.history import Column, PlantHistory
from gridhedge.client.inputs.init.interview import Interview, Question
from gridhedge.client.inputs.init.markets import BRITAIN, CENTRAL_EUROPE, NEM, market_zone
from gridhedge.client.inputs.readers.timeseries.zones import zone_in
from gridhedge_contracts.scenario.files import known_time_zone

_FLAG = "--tz ZONE"
_QUESTION = "Which time zone do the market's days and peak hours follow, such as Europe/Berlin?"
_USUAL_ZONES = (
    *(BRITAIN, CENTRAL_EUROPE, "Europe/Athens"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *(NEM, "Pacific/Auckland", "Asia/Kolkata"),
)
_AUSTRALIAN = tuple(f"Australia/{x}" for x in ("Sydney", "Melbourne", "Adelaide", "Hobart"))
"""Their clocks change in summer, and the market's does not."""


def market_time_zone(history: PlantHistory, stated: str | None, interview: Interview) -> str:
    found = _best_inference(history)
    if stated:
        if found and found.is_sure and not _keep_the_same_time(stated, found.value):
            interview.assumptions.append(
                f"The market's days and peak hours follow {stated}, as you gave it. Its own clock "
                f"is {found.value}, {found.why}. To take that, leave out --tz, and give a file's "
                "clock with --output-option time_zone=ZONE."
            )
        return stated
    found = found or Inference("UTC", "as the files name no market and no local time", False)
    said = f"The market's days and peak hours follow {found.value}, {found.why}."
    if found.is_sure:
        interview.assume(said, _FLAG)
        return found.value
    return interview.suggest(Question(_QUESTION, _FLAG, default=found.value), said, known_time_zone)


def _best_inference(history: PlantHistory) -> Inference | None:
    """A market that the prices name comes first, and a clock that the meter keeps comes last."""
    prices = [one for one in (history.day_ahead, history.real_time) if one]
    named = [found for one in prices if (found := market_zone(one.clues))]
    if named:
        return max(named, key=lambda found: found.is_sure)
    for column in filter(None, (*prices, history.output, history.load)):
        found = market_zone(column.clues) if column.clues.publisher else None
        if zone := found.value if found else _local_clock(column):
            zone = NEM if zone in _AUSTRALIAN else zone
            return Inference(zone, f"from the times in {column.clues.file_name}", is_sure=False)
    return None


def _local_clock(column: Column) -> str | None:
    """A clock other than UTC that a file keeps, in any of its columns."""
    clues, given = column.clues, column.download.source.time_zone
    if given and not _keep_the_same_time(given, "UTC"):
        return given
    stamps = [stamp for stamp in clues.stamps if stamp.utcoffset()]
    for named in filter(None, [*map(zone_in, clues.clock_texts), *clues.header.title.zones("")]):
        if isinstance(zone := named.seasonal or named.zone, ZoneInfo):
            return zone.key
        if zone.utcoffset(None):
            stamps += [datetime(2025, month, 1, tzinfo=zone) for month in (1, 7)]
    return _zone_with_offsets(stamps) if stamps else None


def _zone_with_offsets(stamps: Sequence[datetime]) -> str | None:
    offsets = {stamp.utcoffset() or timedelta() for stamp in stamps}
    hours = min(offsets) // timedelta(hours=1)
    fixed = [f"Etc/GMT{-hours:+d}"] if -12 <= hours <= 14 else []
    for zone in (*_USUAL_ZONES, *_AUSTRALIAN, *fixed):
        if all(x.astimezone(ZoneInfo(zone)).utcoffset() == x.utcoffset() for x in stamps):
            return zone
    return None


def _keep_the_same_time(one: str, other: str) -> bool:
    moments = [datetime(2025, month, 1, tzinfo=UTC) for month in (1, 7)]
    clocks = ZoneInfo(one), ZoneInfo(other)
    return all(len({x.astimezone(clock).utcoffset() for clock in clocks}) == 1 for x in moments)
