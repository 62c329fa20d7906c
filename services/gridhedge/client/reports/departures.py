"""What a reader must know before the figures: what failed, what was left out, and the meter."""

from collections.abc import Iterator, Sequence
from datetime import date

from gridhedge.client.reports.wording import first_few, listed
from gridhedge.client.store.summary import Meter, Summary
from gridhedge_contracts.results.departures import LeftOut, StageFailure

_MOST_LISTED = 3
_LEAST_MWH = 0.005
"""Less can come from rounding each interval to a kW."""


def notices(summary: Summary) -> list[str]:
    meter = meter_in_words(summary.meter)
    failed = failures_in_words(summary.stage_failures)
    left_out = left_out_in_words(summary.left_out, summary.days)
    return [*failed, *left_out, *([f"The output played {meter}"] if meter else [])]


def failures_in_words(failures: Sequence[StageFailure]) -> Iterator[str]:
    for stage in dict.fromkeys(one.stage for one in failures):
        own = [one for one in failures if one.stage == stage]
        each = [f"{_days(x.first_day, x.last_day)} ({x.cause.rstrip('.')})" for x in own]
        yield f"The {stage} failed for {_some(each, 'periods')}. {own[0].outcome}"


def left_out_in_words(spells: Sequence[LeftOut], of_days: int) -> Iterator[str]:
    if count := sum(len(spell.days) for spell in spells):
        longest = sorted(spells, key=lambda spell: spell.first_day - spell.last_day)
        when = _some([_days(spell.first_day, spell.last_day) for spell in longest], "spells")
        why = _some(list(dict.fromkeys(x for spell in longest for x in spell.causes)), "causes")
        verb, they = ("is", "It counts") if count == 1 else ("are", "They count")
        yield (
            f"{count:,} of {of_days:,} days {verb} left out, for {why}: {when}. "
            f"{they} in no figure, and in no contract."
        )


def meter_in_words(meter: Meter | None) -> str | None:
    """The rest of a sentence whose subject is some output, unless that is as recorded."""
    if meter is None:
        return None
    more_or_less = "more" if meter.forecast_error_mwh > 0 else "less"
    full = " or where the site's connection was full" if meter.shares_connection else ""
    parts = {
        f"curtailed, as at negative prices{full}": meter.curtailed_mwh,
        "cut at max_mw": meter.over_capacity_mwh,
        "cut at the connection": meter.over_connection_mwh,
        "added in short gaps": meter.filled_mwh,
        f"{more_or_less} in the forecast, as real time is off": abs(meter.forecast_error_mwh),
    }
    largest = sorted(parts, key=parts.__getitem__, reverse=True)
    why = [f"{_mwh(parts[part])} {part}" for part in largest if parts[part] >= _LEAST_MWH]
    if not why:
        return None
    size, side = abs(meter.departure_mwh), "above" if meter.departure_mwh > 0 else "below"
    share = f" ({size / meter.recorded_mwh:.1%})" if meter.recorded_mwh else ""
    recorded = f"the recorded meter's {_mwh(meter.recorded_mwh)}"
    return f"is {_mwh(size)}{share} {side} {recorded}: {'; '.join(why)}."


def _mwh(mwh: float) -> str:
    return f"{mwh:,.{0 if mwh >= 100 else 2}f} MWh"


def _days(first_day: date, last_day: date) -> str:
    return str(first_day) if first_day == last_day else f"{first_day} to {last_day}"


def _some(items: Sequence[str], plural: str) -> str:
    is_short = len(items) <= _MOST_LISTED + 1
    return listed(items if is_short else first_few(items, _MOST_LISTED, plural))
