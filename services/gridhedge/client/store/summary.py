"""summary.json: a run's outcome in a few figures."""

from collections.abc import Mapping, Sequence
from datetime import date
from operator import not_
from typing import Literal, Self

from pydantic import Field

from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.results.departures import LeftOut, RecordedOutput, StageFailure
from gridhedge_contracts.results.ledger import Charge, ParticipantTotals
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import days_from


class Meter(Model):
    """The output of a backtest's weather-driven units together, in MWh, on the days played.

    departure = played − recorded
              = filled + forecast_error − over_capacity − over_connection − curtailed
    """

    recorded_mwh: float
    played_mwh: float
    departure_mwh: float
    curtailed_mwh: float
    over_capacity_mwh: float
    over_connection_mwh: float
    filled_mwh: float
    forecast_error_mwh: float
    """With real time off, the day-ahead offers take the place of the output."""
    shares_connection: bool = Field(default=False, exclude_if=not_)
    """Beside a store, what the connection cannot take counts as curtailed."""

    @classmethod
    def of(cls, recorded: RecordedOutput, tally: DayTallied, has_real_time: bool) -> Self:
        cut_mwh = recorded.over_capacity_mwh + recorded.over_connection_mwh
        available_mwh = recorded.recorded_mwh + recorded.filled_mwh - cut_mwh
        error_mwh = 0 if has_real_time else tally.offered_mwh - available_mwh
        played_mwh = available_mwh + error_mwh - tally.curtailed_mwh
        amounts = dict(recorded) | {
            "played_mwh": played_mwh,
            "departure_mwh": played_mwh - recorded.recorded_mwh,
            "curtailed_mwh": tally.curtailed_mwh,
            "forecast_error_mwh": error_mwh,
        }
        return cls(**{key: round(mwh, 3) + 0.0 for key, mwh in amounts.items()})

    @classmethod
    def over(cls, runs: Sequence[Self], seeds: int) -> Self:
        """Sum the meters of several runs, as a mean over their seeds."""
        sums = {key: sum(getattr(one, key) for one in runs) for key in cls.model_fields}
        return cls(**{key: round(mwh / seeds, 3) + 0.0 for key, mwh in sums.items()})


class ParticipantSummary(Model):
    """Money is in currency units, and positive when received.

    Revenue and profit are null if settlement is off.
    """

    generation_mwh: float
    consumption_mwh: float
    revenue: float | None
    production_cost: float
    profit: float | None
    emissions_t: float | None = None
    revenue_by_charge: Mapping[Charge, float]

    def revenue_from(self, *charges: Charge) -> float:
        return round(sum(self.revenue_by_charge.get(charge, 0) for charge in charges), 2)


class Summary(Model):
    """Totals cover the days completed. They are null if there is none."""

    format_version: Literal[1] = 1
    status: Literal["complete", "failed"]
    failure: str | None
    scenario: str
    start: date
    days: int
    days_completed: int
    seed: int
    currency: str
    synthetic_series: tuple[str, ...]
    production_cost: float | None = None
    day_ahead_cost: float | None = None
    commitment_gap: float | None = None
    load_mwh: float | None = None
    load_shed_mwh: float | None = None
    surplus_mwh: float | None = None
    curtailed_mwh: float | None = None
    redispatch_cost: float | None = None
    lost_mwh: float | None = None
    """On AC branches."""
    emissions_t: float | None = None
    """Null if no unit has a fuel."""
    participants: Mapping[str, ParticipantSummary] = {}
    split: Literal["month"] | None = None
    """Given if its months were played side by side."""
    peak_hours: str | None = None
    """The peak hours of its contracts, in words."""
    days_left_out: int = 0
    """So many of a backtest's `days` are not played, and are never completed."""
    left_out: tuple[LeftOut, ...] = ()
    meter: Meter | None = None
    """Given for a backtest of weather-driven units, once all its days are complete."""
    stage_failures: tuple[StageFailure, ...] = ()
    """The failures that did not end the run."""

    @property
    def completed_days(self) -> list[date]:
        left_out = {day for spell in self.left_out for day in spell.days}
        played = [day for day in days_from(self.start, self.days) if day not in left_out]
        return played[: self.days_completed]


def summarise(setup: Setup, tally: DayTallied | None, failure: str | None) -> Summary:
    summary = Summary(
        status="failed" if failure else "complete",
        failure=failure,
        scenario=setup.name,
        start=setup.start,
        days=setup.days,
        days_completed=tally.days_done if tally else 0,
        seed=setup.seed,
        currency=setup.market.currency,
        synthetic_series=setup.synthetic_series,
        peak_hours=setup.market.peak.in_words(),
        days_left_out=len(setup.days_left_out),
        left_out=setup.left_out,
    )
    if tally is None:
        return summary
    meter, stages, totals = None, setup.stages, tally.participants.items()
    if setup.recorded_output and tally.days_done + summary.days_left_out == setup.days:
        meter = Meter.of(setup.recorded_output, tally, stages.real_time)
        meter = meter.changed(shares_connection=bool(setup.pooled_stores))
    return summary.changed(
        production_cost=round(tally.production_cost, 2),
        day_ahead_cost=round(tally.day_ahead_cost, 2),
        commitment_gap=tally.commitment_gap,
        load_mwh=round(tally.load_mwh, 3),
        load_shed_mwh=round(tally.load_shed_mwh, 3),
        surplus_mwh=round(tally.surplus_mwh, 3),
        curtailed_mwh=round(tally.curtailed_mwh, 3),
        redispatch_cost=round(tally.redispatch_cost, 2) + 0.0,
        lost_mwh=round(tally.lost_mwh, 3),
        emissions_t=round(tally.emissions_t, 3) if setup.fuels else None,
        participants={x: _participant(one, setup) for x, one in totals},
        meter=meter,
        stage_failures=tally.failures,
    )


def _participant(totals: ParticipantTotals, setup: Setup) -> ParticipantSummary:
    is_settled = setup.stages.settlement
    revenue, cost = sum(totals.amount_cents.values()) / 100, round(totals.production_cost, 2)
    return ParticipantSummary(
        generation_mwh=round(totals.generation_mwh, 3),
        consumption_mwh=round(totals.consumption_mwh, 3),
        revenue=revenue if is_settled else None,
        production_cost=cost,
        profit=round(revenue - cost, 2) if is_settled else None,
        emissions_t=round(totals.emissions_t, 3) if setup.fuels else None,
        revenue_by_charge={charge: cents / 100 for charge, cents in totals.amount_cents.items()},
    )
