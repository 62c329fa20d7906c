"""The stages that failed without ending the run."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial

from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import AcFlowsChecked
from gridhedge_contracts.messages.hedge_negotiation import ForwardsAgreed
from gridhedge_contracts.results.departures import StageFailure
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import DAY, month_end


def failures_on(
    day: date,
    setup: Setup,
    forwards: ForwardsAgreed | None,
    submitted: OffersSubmitted,
    ac_flows: AcFlowsChecked | None,
) -> Iterator[StageFailure]:
    """A contract period's failure counts on its first day."""
    failure = partial(StageFailure, first_day=day, last_day=day)
    equilibrium = forwards.equilibrium if forwards and forwards.day == day else None
    if equilibrium and equilibrium.failure:
        yield StageFailure(
            stage="negotiation of forwards",
            first_day=day,
            last_day=min(month_end(day), setup.last_day),
            cause=f"no equilibrium was found: {equilibrium.failure}",
            outcome="No forward was negotiated, and every firm offered at cost.",
        )
    if submitted.outside and not submitted.outside.accepted:
        outcome = "The participant's own strategy made its offers."
        yield failure(
            stage="outside program", cause=submitted.outside.reason or "", outcome=outcome
        )
    if ac_flows and ac_flows.unsolved_hours:
        cause = f"no power flow was found in {len(ac_flows.unsolved_hours)} of a day's hours"
        yield failure(
            stage="AC check", cause=cause, outcome="Those hours are not checked for overloads."
        )


def lengthened(failures: Iterable[StageFailure]) -> tuple[StageFailure, ...]:
    """One that repeats another on the days that follow lengthens it."""
    kept: dict[tuple[str, str, date], StageFailure] = {}
    for one in failures:
        earlier = kept.pop((one.stage, one.cause, one.first_day - DAY), one)
        kept[one.stage, one.cause, one.last_day] = one.changed(first_day=earlier.first_day)
    return tuple(sorted(kept.values(), key=lambda one: (one.first_day, one.stage)))
