"""A valuation's decision in plain words, and the table behind it."""

from collections.abc import Iterator

from gridhedge.reports.document import Section
from gridhedge.reports.valuation.charts import revenue_ranges
from gridhedge.reports.wording import listed, money, quoted, rough_money
from gridhedge.valuation.results import BEST_MIX, DesignValue, Figures, Valuation

HEADINGS = {"mean": "Mean", "p10": "P10", "p50": "P50", "p90": "P90", "p99": "P99", "cvar": "CVaR"}

_MOST_NAMED, _MOST_SHOWN = 3, 8


def shown(valuation: Valuation) -> dict[str, DesignValue]:
    """No hedge, and as many of the best designs as a chart can hold."""
    designs = valuation.with_best_mix
    no_hedge, *others = designs
    best = sorted(others, key=lambda name: -designs[name].measure)[: _MOST_SHOWN - 1]
    return {name: design for name, design in designs.items() if name in (no_hedge, *best)}


def answer(valuation: Valuation) -> list[Section]:
    rows = [
        [name, *(_with_error(design, key) for key in HEADINGS)]
        for name, design in valuation.with_best_mix.items()
    ]
    tail = 1 - valuation.risk.confidence
    explained = (
        "Revenue is above P90 in nine cases out of ten, and above P99 in 99 out of 100. CVaR is "
        f"the mean of the worst {tail:.0%} of cases. ± is the sampling error of "
        f"{valuation.paths:,} simulated paths. It does not cover errors in the assumptions."
    )
    drawn = revenue_ranges(shown(valuation), valuation.currency)
    return [
        Section(
            "The decision",
            text=[
                *_decision(valuation),
                *(one.in_words() for one in valuation.events[:_MOST_NAMED]),
            ],
            charts={"The range of revenue under each design": drawn},
        ),
        Section(
            f"Revenue from {valuation.first_day} to {valuation.last_day}, {valuation.currency}",
            table=[["Design", *HEADINGS.values()], *rows],
            after=[explained],
        ),
    ]


def _with_error(design: DesignValue, key: str) -> str:
    return f"{money(getattr(design, key))}\n± {money(getattr(design.sampling_error, key))}"


def _decision(valuation: Valuation) -> Iterator[str]:
    designs, who, risk = valuation.with_best_mix, valuation.participant, valuation.risk
    (no_hedge, unhedged), *hedged = designs.items()

    def amount(value: float) -> str:
        return rough_money(value, valuation.currency)

    def beside(design: Figures) -> str:
        change = design.mean - unhedged.mean
        mean = f"{amount(abs(change))} {'more' if change > 0 else 'less'} than"
        mean = mean if abs(change) >= 1 else "the same as"
        return (
            f"it can expect {amount(design.mean)}, which is {mean} with no hedge. In nine cases "
            f"out of ten it makes at least {amount(design.p90)}, against {amount(unhedged.p90)}."
        )

    best = max(designs, key=lambda name: round(designs[name].measure))
    if best == no_hedge:
        opening = (
            f"{who} should stay unhedged: no design here suits its attitude to risk better. "
            * bool(hedged)
        )
        yield (
            f"{opening}With no hedge, {who} can expect {amount(unhedged.mean)}, and in nine cases "
            f"out of ten at least {amount(unhedged.p90)}."
        )
    else:
        choice = (
            _mix_in_words(valuation) if best == BEST_MIX and valuation.best_mix else quoted(best)
        )
        yield f"{who} should take {choice}. Then {beside(designs[best])}"
    if valuation.best_mix and best != BEST_MIX and any(valuation.best_mix.offers.values()):
        mix = _mix_in_words(valuation)
        yield f"From the offers alone, the best mix is {mix}. With it, {beside(valuation.best_mix)}"
    if not hedged:
        return
    if risk.aversion:
        yield (
            f"The choice follows {who}'s aversion to risk. It gives a weight of "
            f"{1 - risk.aversion:.0%} to mean revenue, and {risk.aversion:.0%} to the mean of the "
            f"worst {1 - risk.confidence:.0%} of cases."
        )
    else:
        yield (
            f"{who} states no aversion to risk, so only mean revenue counts. To weigh bad "
            "years too, give it a risk such as {aversion: 0.5}."
        )
    safest = max(designs, key=lambda name: round(designs[name].p90))
    lead = designs[safest].p90 - designs[best].p90
    if safest != no_hedge and lead > designs[best].sampling_error.p90:
        yield f"{quoted(safest)} has the highest P90: {amount(designs[safest].p90)}."
    for name, design in sorted(hedged, key=lambda item: item[1].p99)[:_MOST_NAMED]:
        error = design.sampling_error.p99 + unhedged.sampling_error.p99
        if design.p99 < unhedged.p99 - 2 * error - 1:
            yield (
                f"{quoted(name)} makes the worst years worse. In one case out of a hundred, "
                f"revenue is under {amount(design.p99)}, "
                f"against {amount(unhedged.p99)} with no hedge."
            )


def _mix_in_words(valuation: Valuation) -> str:
    assert valuation.best_mix is not None
    shares = valuation.best_mix.offers.items()
    return listed(
        [
            f"{'all' if x >= 0.995 else f'{100 * x:.2g}%'} of {quoted(name)}"
            for name, x in shares
            if x
        ]
    )
