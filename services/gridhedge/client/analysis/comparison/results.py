"""comparison.json: each design against no hedge. Money is per day unless it says otherwise."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from gridhedge.client.analysis.capture import Capture
from gridhedge.client.analysis.comparison.outcomes import Outcomes
from gridhedge.client.analysis.comparison.payers import who_paid
from gridhedge.client.analysis.comparison.resampling import MEASURES, Resampler
from gridhedge.client.analysis.contract_results import ContractResult
from gridhedge.client.analysis.trading.marks import Marks
from gridhedge.client.reports.notes import in_brief
from gridhedge.client.store.meter import Meter
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.departures import LeftOut, StageFailure
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError


class Estimate(Model):
    """A measure of daily revenue net of production cost."""

    value: float
    change: float
    """Against no hedge."""
    interval: tuple[float, float] | None
    """95% confidence for the change. Fewer than 14 days give none."""
    within_noise: bool
    """These days do not show which way the change would go on others."""


class Span(Model):
    """Net revenue in all, over one day or month."""

    period: str
    total: float
    change: float
    """Against no hedge, over the same period."""


class ParticipantResult(Model):
    mean: Estimate
    volatility: Estimate
    p90: Estimate
    cvar: Estimate
    hedge_cost: float
    """Premiums and prices paid for floors, caps, options and rights, less those received."""
    paid_by: Mapping[str, float]
    """If its mean rises, each payer's share of that. The largest comes first."""
    total: float = 0
    """Over all the days. It and the figures below are means over the seeds."""
    total_change: float = 0
    from_contracts: float = 0
    """The part of that change which its hedges paid, with the penalties that they avoided."""
    through_prices: float = 0
    """The rest, which came from changed prices, output and operator's charges."""
    by_month: Mapping[str, Span] = {}
    worst_month: Span | None = None
    worst_day: Span | None = None
    """Under any seed."""
    capture: Capture | None = None
    marks: tuple[Marks, ...] = ()
    """In a backtest, for its bids and for each of its stores."""


class DesignResult(Model):
    baseline: str
    participants: Mapping[str, ParticipantResult]
    production_cost: float
    renewable_share: float | None
    """Weather-driven units' share of what the scenario's units generated."""
    curtailed_mwh: float
    consumer_price: float | None
    """What the owners of loads paid in all, per MWh consumed."""
    runs: tuple[str, ...] = ()
    """Their folders."""
    contracts: Mapping[str, ContractResult] = {}
    """The stated ones, over all the days."""
    meter: Meter | None = None
    """In a backtest, its output against the recorded meter, over all the days."""
    stage_failures: tuple[StageFailure, ...] = ()


class Comparison(Model):
    format_version: Literal[1] = 1
    scenario: str
    currency: str
    days: int
    """Those that were played."""
    seeds: int
    block_days: int | None
    synthetic_series: tuple[str, ...]
    designs: Mapping[str, DesignResult]
    stages_reused: int = 0
    notes: tuple[str, ...] = ()
    leader: str | None = None
    """The participant with whom the answer begins, if the scenario's valuation names one."""
    days_left_out: int = 0
    left_out: tuple[LeftOut, ...] = ()


def with_totals(comparison: Comparison) -> Comparison:
    """The first release stored only daily means. The totals follow from those, but for rounding."""

    def completed(one: ParticipantResult) -> ParticipantResult:
        if "total" in one.model_fields_set:
            return one
        total, change = (_cents(x * comparison.days) for x in (one.mean.value, one.mean.change))
        unknown = dict.fromkeys(("from_contracts", "through_prices"), math.nan)
        return one.model_copy(update={"total": total, "total_change": change} | unknown)

    designs = {
        name: design.model_copy(
            update={"participants": {x: completed(one) for x, one in design.participants.items()}}
        )
        for name, design in comparison.designs.items()
    }
    return comparison.model_copy(update={"designs": designs})


def comparison_of(outcomes: Mapping[str, Outcomes], baselines: Mapping[str, str]) -> Comparison:
    first = next(iter(outcomes.values()))
    whole = sorted({(seed, *span[1:]) for seed, _, _ in first.cases for span in first.cases})
    for name, one in outcomes.items():
        if one.cases != whole or one.days != first.days:
            remedy = "Give every design one run for each seed and span of days."
            raise InputError(
                f"'{name}' was not run on the same days and seeds as the rest. {remedy}"
            )
    resampler = Resampler.over(sum(first.spans))
    designs = {
        name: _design(one, baselines[name], outcomes[baselines[name]], resampler)
        for name, one in outcomes.items()
    }
    return Comparison(
        scenario=first.setup.name,
        currency=first.setup.market.currency,
        days=sum(first.spans),
        seeds=first.seeds,
        block_days=resampler.block_days if resampler else None,
        synthetic_series=first.setup.synthetic_series,
        designs=designs,
        notes=tuple(in_brief(_notes(list(outcomes.values())), "the runs' own reports")),
        days_left_out=len({day for spell in first.left_out for day in spell.days}),
        left_out=tuple(first.left_out),
    )


def _design(
    hedged: Outcomes, baseline: str, unhedged: Outcomes, resampler: Resampler | None
) -> DesignResult:
    payers, seeds = who_paid(hedged, unhedged), hedged.seeds
    contracts = {
        name: one.model_copy(
            update={
                key: round(getattr(one, key) / seeds, 3) for key in ("mwh", "to_seller", "premiums")
            }
        )
        for name, one in hedged.contracts.items()
    }

    def participant(name: str) -> ParticipantResult:
        revenue, without = hedged.of(name, "net_revenue"), unhedged.of(name, "net_revenue")
        estimates = {}
        for key, measure in MEASURES.items():
            value, before = float(measure(revenue.ravel())), float(measure(without.ravel()))
            interval = resampler.interval(key, revenue, without) if resampler else None
            estimates[key] = Estimate(
                value=round(value, 2),
                change=round(value - before, 2) + 0.0,
                interval=interval,
                within_noise=interval is None or interval[0] <= 0 <= interval[1],
            )
        stated = sum(
            c.premiums * ((c.buyer == name) - (c.seller == name)) for c in contracts.values()
        )
        return ParticipantResult(
            **estimates,
            paid_by=payers[name],
            hedge_cost=_cents(hedged.of(name, "premiums").mean() + stated / revenue.shape[1]),
            capture=hedged.captures.get(name),
            marks=[one for one in hedged.marks if one.participant == name],
            **_in_all(hedged, unhedged, name),
        )

    totals, days = hedged.totals, sum(days for *_, days in hedged.cases)
    generated_mwh = totals["weather_mwh"] + totals["thermal_mwh"]
    consumers = hedged.daily[
        hedged.daily["participant"].isin([hedged.setup.owners[x.name] for x in hedged.setup.loads])
    ]
    consumed_mwh = consumers["consumption_mwh"].sum()
    return DesignResult(
        baseline=baseline,
        participants={name: participant(name) for name in hedged.setup.participants},
        production_cost=round(totals["production_cost"] / days, 2),
        renewable_share=round(totals["weather_mwh"] / generated_mwh, 6) if generated_mwh else None,
        curtailed_mwh=round(totals["curtailed_mwh"] / days, 3),
        consumer_price=round(-consumers["net_revenue"].sum() / consumed_mwh, 4)
        if consumed_mwh
        else None,
        contracts=contracts,
        meter=hedged.meter,
        stage_failures=tuple(
            dict.fromkeys(x for run in hedged.summaries for x in run.stage_failures)
        ),
    )


def _in_all(hedged: Outcomes, unhedged: Outcomes, name: str) -> dict[str, Any]:
    revenue, days = hedged.of(name, "net_revenue"), hedged.days
    change = revenue - unhedged.of(name, "net_revenue")
    paid = hedged.of(name, "from_contracts") - unhedged.of(name, "from_contracts")

    def total(amounts: Floats) -> float:
        return _cents(amounts.sum() / len(amounts))

    month = np.array([day.isoformat()[:7] for day in days])
    by_month = {
        one: Span(
            period=one, total=total(revenue[:, month == one]), change=total(change[:, month == one])
        )
        for one in np.unique(month).tolist()
    }
    worst = np.unravel_index(revenue.argmin(), revenue.shape)
    return {
        "total": total(revenue),
        "total_change": total(change),
        "from_contracts": total(paid),
        "through_prices": _cents(total(change) - total(paid)),
        "by_month": by_month,
        "worst_month": min(by_month.values(), key=lambda one: one.total),
        "worst_day": Span(
            period=str(days[worst[1]]), total=_cents(revenue[worst]), change=_cents(change[worst])
        ),
    }


def _notes(outcomes: Sequence[Outcomes]) -> Iterator[str]:
    revenues = [one.of(name, "net_revenue") for one in outcomes for name in one.setup.participants]
    if outcomes[0].seeds > 1 and all((revenue == revenue[0]).all() for revenue in revenues):
        yield "Every seed gave the same result, so they add nothing. Compare more days instead."
    for setup in (setup for one in outcomes for setup in one.setups):
        yield from setup.data_notes
        for unit in setup.weather_units:
            if unit.price <= setup.market.price_floor and unit.price < 0:
                yield (
                    f"An earlier release played these runs, and booked the price of '{unit.name}' "
                    f"({unit.price:g}) as a subsidy, which the figures include. Play them again."
                )


def _cents(amount: float) -> float:
    return round(float(amount), 2) + 0.0
