"""comparison.json: each design against no hedge. Money is per day, in currency units."""

from collections.abc import Mapping
from typing import Literal

from gridhedge.comparison.outcomes import Outcomes
from gridhedge.comparison.payers import who_paid
from gridhedge.comparison.resampling import MEASURES, Resampler
from gridhedge_contracts.base import Model
from gridhedge_shared.errors import InputError


class Estimate(Model):
    """A measure of daily revenue net of production cost."""

    value: float
    change: float
    """Against no hedge."""
    interval: tuple[float, float] | None
    """95% confidence for the change. Fewer than three days give none."""
    within_noise: bool


class ParticipantResult(Model):
    mean: Estimate
    volatility: Estimate
    p90: Estimate
    cvar: Estimate
    hedge_cost: float
    """Premiums and prices paid for options and rights, less those received."""
    paid_by: Mapping[str, float]
    """If its mean rises, each payer's share of that. The largest comes first."""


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


def comparison_of(outcomes: Mapping[str, Outcomes], baselines: Mapping[str, str]) -> Comparison:
    first = next(iter(outcomes.values()))
    seeds = len(first.cases) // len(first.spans)
    whole = sorted({(seed, *span[1:]) for seed, _, _ in first.cases for span in first.cases})
    for name, one in outcomes.items():
        if one.cases != whole:
            remedy = "Give every design one run for each seed and span of days."
            raise InputError(
                f"'{name}' was not run on the same days and seeds as the rest. {remedy}"
            )
    resampler = Resampler.over(first.spans, seeds)
    return Comparison(
        scenario=first.setup.name,
        currency=first.setup.market.currency,
        days=sum(first.spans),
        seeds=seeds,
        block_days=resampler.block_days if resampler else None,
        synthetic_series=first.setup.synthetic_series,
        designs={
            name: _design(one, baselines[name], outcomes[baselines[name]], resampler)
            for name, one in outcomes.items()
        },
    )


def _design(
    hedged: Outcomes, baseline: str, unhedged: Outcomes, resampler: Resampler | None
) -> DesignResult:
    payers = who_paid(hedged, unhedged)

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
        return ParticipantResult(
            **estimates,
            paid_by=payers[name],
            hedge_cost=round(hedged.of(name, "premiums").mean(), 2) + 0.0,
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
    )
