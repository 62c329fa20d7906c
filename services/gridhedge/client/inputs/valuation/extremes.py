"""How often history's extreme events come again."""

import numpy as np

from gridhedge.valuation import DailyHistory, seasons_apart
from gridhedge_contracts.results.valuation import DayRange
from gridhedge_shared.arrays import Floats, Indices

_REACH_DAYS = 45
"""An event may begin this long before or after its own date."""
USUAL_SHARE, STATED_SHARE = 0.3, 0.8
"""The most of a month's expected price that events may explain, by default and if asked for."""
_WEEK = 7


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
        later = np.minimum(
            np.arange(len(seasons))[:, None] + np.arange(event.span.days), len(seasons) - 1
        )
        found.append(flags * np.minimum(wanted, each_room[later].min(axis=1) * 24 / event.excess))
    return found


def expected_excess(
    past: DailyHistory, seasons: Indices, room: Floats, return_years: float | None
) -> Floats:
    """What events add to each day's expected price at the benchmark, per MWh.

    added[d] = Σ over events and their days k of  chance[d − k] × (price[k] − level[k])
    """
    added = np.zeros(len(seasons))
    for event, chance in zip(past.events, chances(past, seasons, room, return_years), strict=True):
        rows = past.rows(event.span)
        added += np.convolve(chance, past.prices[rows].mean(axis=1) - past.level[rows])[
            : len(seasons)
        ]
    return added


def worst_event(past: DailyHistory) -> DayRange:
    """The largest event, or else the week that was dearest for its time."""
    if past.events:
        return past.events[0].span
    length = min(_WEEK, len(past.days))
    relative = np.where(past.is_known, past.prices.mean(axis=1) / past.level, -1e9)
    first = np.convolve(relative, np.ones(length), "valid").argmax()
    return past.span(first + np.arange(length))
