"""A comparison in words, tables and charts."""

from collections.abc import Callable, Iterator, Mapping

from gridhedge.comparison.results import Comparison, Estimate, ParticipantResult
from gridhedge.reports.document import Section
from gridhedge.reports.plotting import ranges

_TRUSTED_DAYS = 28
_MOST_PAYERS = 3
_HEADINGS = {"mean": "Mean", "volatility": "Volatility", "p90": "P90", "cvar": "CVaR"}


def sections(comparison: Comparison) -> list[Section]:
    """The answers first, then each participant's figures, the market's, and the method."""
    first = next(iter(comparison.designs.values()))
    touched = [name for name in first.participants if _changed(comparison, name)]
    answers = [f"{name}: {' '.join(_answer(comparison, name))}" for name in touched]
    if untouched := [name for name in first.participants if name not in touched]:
        answers.append(f"No design changes anything for {', '.join(untouched)}.")
    return [
        Section("The answer", text=[*answers, *_cautions(comparison)]),
        *(_figures(comparison, name) for name in touched),
        _market(comparison),
        Section("How to read this", text=list(_method(comparison))),
    ]


def _changed(comparison: Comparison, participant: str) -> dict[str, ParticipantResult]:
    """Its results in the designs that make any difference to it, or change its baseline."""
    results = {
        name: design.participants[participant]
        for name, design in comparison.designs.items()
        if participant in design.participants
    }
    first = next(iter(results.values()))
    return {
        name: one
        for name, one in results.items()
        if one.mean.change or one.cvar.change or one.mean.value != first.mean.value
    }


def _answer(comparison: Comparison, participant: str) -> Iterator[str]:
    unit, changed = comparison.currency, _changed(comparison, participant)
    hedged = {
        name: one for name, one in changed.items() if comparison.designs[name].baseline != name
    }
    baseline, design = next(iter(comparison.designs.items()))
    alone = design.participants[participant]
    yield (
        f"With {baseline[0].lower()}{baseline[1:]} it nets {_money(alone.mean.value)} "
        f"{unit} a day, "
        f"and {_money(alone.cvar.value)} over its worst tenth of days."
    )

    def clear(measure: Callable[[ParticipantResult], Estimate], sign: int) -> list[str]:
        sure = [
            n
            for n, one in hedged.items()
            if not measure(one).within_noise and sign * measure(one).change > 0
        ]
        return sorted(sure, key=lambda name: -sign * measure(hedged[name]).change)

    gains = clear(lambda x: x.mean, 1)
    losses = clear(lambda x: x.mean, -1)
    safer = clear(lambda x: x.cvar, 1)
    for name in gains[:1]:
        paid = _payers(hedged[name])
        yield (
            f"{_quoted(name)} earns it most: {_money(hedged[name].mean.change)} more a day, "
            f"paid by {paid}."
        )
    for name in safer[:1]:
        yield (
            f"{_quoted(name)} protects it best, "
            f"lifting those worst days by {_money(hedged[name].cvar.change)}."
        )
    for name in clear(lambda x: x.volatility, -1)[:1]:
        yield (
            f"{_quoted(name)} steadies it most: "
            f"volatility falls by {_money(-hedged[name].volatility.change)}."
        )
    if losses:
        listed = [
            f"{_money(-hedged[name].mean.change)} a day with {_quoted(name)}" for name in losses[:3]
        ]
        yield f"It loses {_and(listed)}{', among others' * (len(losses) > 3)}."
    if unsure := [name for name in hedged if name not in (*gains, *losses)]:
        which = _and(list(map(_quoted, unsure))) if len(unsure) <= 4 else f"{len(unsure)} designs"
        yield f"With {which}, the change in its mean is within the noise."


def _payers(result: ParticipantResult) -> str:
    largest = list(result.paid_by.items())[:_MOST_PAYERS]
    return _and([f"{payer} ({share:.0%})" for payer, share in largest if share >= 0.005])


def _figures(comparison: Comparison, participant: str) -> Section:
    changed, rows = _changed(comparison, participant), []
    hedged: dict[str, ParticipantResult] = {}
    for name, design in comparison.designs.items():
        one = design.participants.get(participant)
        if one and design.baseline == name:
            rows.append([name, *(_money(getattr(one, key).value) for key in _HEADINGS), "", ""])
        elif one and name in changed:
            hedged[name] = one
            paid = _payers(one)
            rows.append(
                [
                    name,
                    *(_change(getattr(one, key)) for key in _HEADINGS),
                    _money(one.hedge_cost),
                    paid,
                ]
            )
    heading = [f"{comparison.currency} a day", *_HEADINGS.values(), "Hedge's cost", "Gain paid by"]
    return Section(participant, table=[heading, *rows], charts=_chart(hedged, comparison.currency))


def _chart(hedged: Mapping[str, ParticipantResult], currency: str) -> dict[str, dict[str, object]]:
    def spans(key: str) -> list[tuple[float, float, float]]:
        estimates: list[Estimate] = [getattr(one, key) for one in hedged.values()]
        return [(e.change, *(e.interval or (e.change, e.change))) for e in estimates]

    series = {"Mean": spans("mean"), "Worst tenth of days (CVaR)": spans("cvar")}
    return (
        {"Change against no hedge": ranges(list(hedged), series, f"{currency} a day")}
        if hedged
        else {}
    )


def _market(comparison: Comparison) -> Section:
    unit = comparison.currency
    heading = [
        "Design",
        f"Production cost, {unit} a day",
        "Renewable share",
        "Curtailed, MWh a day",
        f"Cost to consumers, {unit}/MWh",
    ]
    rows = [
        [
            name,
            _money(design.production_cost),
            "–" if design.renewable_share is None else f"{design.renewable_share:.2%}",
            f"{design.curtailed_mwh:,.1f}",
            "–" if design.consumer_price is None else f"{design.consumer_price:,.2f}",
        ]
        for name, design in comparison.designs.items()
    ]
    return Section("The scenario's units and loads together", table=[heading, *rows])


def _cautions(comparison: Comparison) -> Iterator[str]:
    if comparison.block_days is None:
        yield "So few days cannot tell a difference from chance. Compare several weeks."
    elif comparison.days < _TRUSTED_DAYS:
        yield (
            f"These are only {comparison.days} days. "
            "Compare weeks from several seasons before you decide."
        )
    if comparison.synthetic_series:
        yield (
            f"Synthetic data: {', '.join(comparison.synthetic_series)} were generated, "
            "not recorded."
        )


def _method(comparison: Comparison) -> Iterator[str]:
    seeds = f", under each of {comparison.seeds} seeds" * (comparison.seeds > 1)
    yield (
        f"Every design played the same {comparison.days} days{seeds}. "
        "Figures are daily revenue net of production cost: its mean, its standard deviation "
        "(volatility), the level that nine days in ten exceed (P90), and the mean of the worst "
        "tenth (CVaR). A hedged row shows its change. A hedge's cost is its premiums, and is "
        "already counted in the mean."
    )
    if comparison.block_days:
        yield (
            "Brackets hold 95% confidence intervals, from resampling blocks of "
            f"{comparison.block_days} days. A change marked ≈ is within the noise: its interval "
            "includes zero. The intervals know only these days, and not another year or fuel price."
        )


def _change(estimate: Estimate) -> str:
    if estimate.interval == (0, 0):
        return "0"
    span = "" if estimate.interval is None else "\n[{}, {}]".format(*map(_money, estimate.interval))
    return (
        "≈ " * estimate.within_noise + "+" * (estimate.change > 0) + _money(estimate.change) + span
    )


def _money(amount: float) -> str:
    return f"{amount:z,.{0 if abs(amount) >= 10 or not amount else 2}f}".replace("-", "−")


def _quoted(name: str) -> str:
    return f"“{name}”"


def _and(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
