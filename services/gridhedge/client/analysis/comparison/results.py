"""comparison.json: each design against no hedge. Money is per day unless it says otherwise."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from gridhedge.client.analysis.capture import Capture
from gridhedge.client.analysis.comparison.outcomes import Outcomes, who_paid
from gridhedge.client.analysis.comparison.resampling import MEASURES, Resampler
from gridhedge.client.analysis.contract_results import ContractResult
from gridhedge.client.analysis.notes import in_brief
from gridhedge.client.analysis.trading.marks import Marks
from gridhedge.client.store.migrations import outdated_rules
from gridhedge.client.store.summary import Meter, Summary
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.departures import LeftOut, StageFailure
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError


class DailyMeasure(Model):
    """A measure of daily revenue net of production cost."""

    value: float
    change: float
    """The value less that with no hedge."""
    interval: tuple[float, float] | None
    """95% confidence for the change. Fewer than 14 days give none."""
    within_noise: bool
    """These days do not show which way the change would go on others."""


class PeriodTotal(Model):
    """Net revenue in all, over one day or month."""

    period: str
    total: float
    change: float
    """Against no hedge, over the same period."""


class ParticipantResult(Model):
    mean: DailyMeasure
    volatility: DailyMeasure
    p90: DailyMeasure
    cvar: DailyMeasure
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
    by_month: Mapping[str, PeriodTotal] = {}
    worst_month: PeriodTotal | None = None
    worst_day: PeriodTotal | None = None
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
    emissions_t: float | None = None
    """A day, as are the production cost and the curtailment. It is null if no unit has a fuel."""
    mean_price: float | None = None
    """On a grid, the day-ahead price's mean over buses and time."""
    redispatch_cost: float | None = None
    """A day. It is null unless the market has zones, as the next is unless it has losses."""
    lost_mwh: float | None = None
    runs: tuple[str, ...] = ()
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


def comparison_of(outcomes: Mapping[str, Outcomes], baselines: Mapping[str, str]) -> Comparison:
    first = next(iter(outcomes.values()))
    setup, cases = first.setups[0], first.cases
    whole = sorted({(seed, start, days) for seed, _, _ in cases for _, start, days in cases})
    for name, one in outcomes.items():
        if one.cases != whole or one.days != first.days:
            raise InputError(
                f"'{name}' was not run on the same days and seeds as the rest. "
                "Give every design one run for each seed and span of days."
            )
    days = sum(days for _, _, days in cases) // first.seeds
    resampler = Resampler.over(days)
    return Comparison(
        scenario=setup.name,
        currency=setup.market.currency,
        days=days,
        seeds=first.seeds,
        block_days=resampler.block_days if resampler else None,
        synthetic_series=setup.synthetic_series,
        designs={
            name: _design(one, baselines[name], outcomes[baselines[name]], resampler)
            for name, one in outcomes.items()
        },
        notes=tuple(in_brief(_notes(list(outcomes.values())), "the runs' own reports")),
        days_left_out=len({day for spell in first.left_out for day in spell.days}),
        left_out=tuple(first.left_out),
    )


def _design(
    hedged: Outcomes, baseline: str, unhedged: Outcomes, resampler: Resampler | None
) -> DesignResult:
    setup, runs, payers = hedged.setups[0], hedged.summaries, who_paid(hedged, unhedged)
    contracts = {name: _per_seed(one, hedged.seeds) for name, one in hedged.contracts.items()}

    def participant(name: str) -> ParticipantResult:
        revenue, without = hedged.of(name, "net_revenue"), unhedged.of(name, "net_revenue")
        bought = sum(one.premiums for one in contracts.values() if one.buyer == name)
        sold = sum(one.premiums for one in contracts.values() if one.seller == name)
        premiums = hedged.of(name, "premiums").mean() + (bought - sold) / revenue.shape[1]
        return ParticipantResult(
            **{key: _daily_measure(key, revenue, without, resampler) for key in MEASURES},
            paid_by=payers[name],
            hedge_cost=_cents(premiums),
            capture=hedged.captures.get(name),
            marks=[one for one in hedged.marks if one.participant == name],
            **_in_all(hedged, unhedged, name),
        )

    days, mwh = sum(run.days_completed for run in runs), hedged.generated_mwh

    def daily(key: str) -> float:
        return _cents(sum(getattr(run, key) or 0 for run in runs) / days)

    is_consumer = hedged.daily["participant"].isin([setup.owners[x.name] for x in setup.loads])
    consumers = hedged.daily[is_consumer]
    received, used_mwh = consumers["net_revenue"].sum(), consumers["consumption_mwh"].sum()
    return DesignResult(
        baseline=baseline,
        participants={name: participant(name) for name in setup.participants},
        production_cost=round(sum(run.production_cost or 0 for run in runs) / days, 2),
        renewable_share=round(mwh["weather"] / mwh.sum(), 6) if mwh.sum() else None,
        curtailed_mwh=round(sum(run.curtailed_mwh or 0 for run in runs) / days, 3),
        consumer_price=round(-received / used_mwh, 4) if used_mwh else None,
        emissions_t=_emissions_t(runs),
        mean_price=hedged.mean_price,
        redispatch_cost=daily("redispatch_cost") if setup.market.bidding_zones else None,
        lost_mwh=daily("lost_mwh") if setup.market.losses else None,
        contracts=contracts,
        meter=hedged.meter,
        stage_failures=tuple(dict.fromkeys(one for run in runs for one in run.stage_failures)),
    )


def _emissions_t(runs: Sequence[Summary]) -> float | None:
    if runs[0].emissions_t is None:
        return None
    return round(sum(x.emissions_t or 0 for x in runs) / sum(x.days_completed for x in runs), 3)


def _per_seed(result: ContractResult, seeds: int) -> ContractResult:
    totals = ("mwh", "to_seller", "premiums")
    means = {key: round(getattr(result, key) / seeds, 3) for key in totals}
    return result.changed(**means)


def _daily_measure(
    measure: str, hedged: Floats, unhedged: Floats, resampler: Resampler | None
) -> DailyMeasure:
    value, before = (float(MEASURES[measure](revenue.ravel())) for revenue in (hedged, unhedged))
    interval = resampler.interval(measure, hedged, unhedged) if resampler else None
    change = _cents(value - before)
    is_noise = interval is None or interval[0] <= 0 <= interval[1]
    return DailyMeasure(
        value=round(value, 2), change=change, interval=interval, within_noise=is_noise
    )


def _in_all(hedged: Outcomes, unhedged: Outcomes, name: str) -> dict[str, Any]:
    revenue, days = hedged.of(name, "net_revenue"), hedged.days
    change = revenue - unhedged.of(name, "net_revenue")
    paid = hedged.of(name, "from_contracts") - unhedged.of(name, "from_contracts")

    def total(amounts: Floats) -> float:
        return _cents(amounts.sum() / len(amounts))

    def over(period: str, at: Any) -> PeriodTotal:
        return PeriodTotal(period=period, total=total(revenue[at]), change=total(change[at]))

    months = np.array([day.isoformat()[:7] for day in days])
    by_month = {one: over(one, np.s_[:, months == one]) for one in np.unique(months).tolist()}
    seed, day = np.unravel_index(revenue.argmin(), revenue.shape)
    return {
        "total": total(revenue),
        "total_change": total(change),
        "from_contracts": total(paid),
        "through_prices": _cents(total(change) - total(paid)),
        "by_month": by_month,
        "worst_month": min(by_month.values(), key=lambda one: one.total),
        "worst_day": over(str(days[day]), np.s_[[seed], day]),
    }


def _notes(outcomes: Sequence[Outcomes]) -> Iterator[str]:
    revenues = [one.of(x, "net_revenue") for one in outcomes for x in one.setups[0].participants]
    if outcomes[0].seeds > 1 and all((revenue == revenue[0]).all() for revenue in revenues):
        yield "Every seed gave the same result, so they add nothing. Compare more days instead."
    for setup in (setup for one in outcomes for setup in one.setups):
        yield from setup.data_notes
        yield from outdated_rules(setup)


def _cents(amount: float) -> float:
    return round(float(amount), 2) + 0.0
