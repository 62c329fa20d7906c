"""How a run's days lie to each other, and where their inputs are stored."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date
from itertools import groupby, pairwise
from operator import attrgetter
from typing import TypeVar

from gridhedge_contracts.base import DaySpan
from gridhedge_contracts.messages.inputs import DayInputs
from gridhedge_contracts.messages.timeline import RunRequested

D = TypeVar("D", bound=DaySpan)


class Calendar:
    def __init__(self, request: RunRequested) -> None:
        self.request, spans = request, request.days
        self.first_settled = [day for span in spans for day in span.days][request.lead_in_days]
        self.before = {later.day: span for span, later in pairwise(spans)}
        """By first day, the days played before. What those leave behind is carried over a gap."""
        months = [list(own) for _, own in groupby(spans, key=lambda span: span.day.replace(day=1))]
        periods = ((DaySpan(day=own[0].day, last_day=own[-1].last_day), own) for own in months)
        self.contract_period = {span.day: period for period, own in periods for span in own}

    def containing(self, day: date) -> DayInputs | None:
        return next(iter(touching(self.request.days, day, day)), None)


def touching(spans: Sequence[D], first_day: date, last_day: date) -> Sequence[D]:
    """The spans, which are in order, that hold any of these days."""
    first = bisect_left(spans, first_day, key=attrgetter("last_day"))
    end = bisect_right(spans, last_day, key=attrgetter("day"))
    return spans[first:end] if first_day <= last_day else []
