"""A comparison as a document: the answer first, then each participant's figures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from gridhedge.client.analysis.comparison.resampling import LEAST_DAYS
from gridhedge.client.analysis.comparison.results import Comparison, ParticipantResult
from gridhedge.client.reports.comparison.details import details, totals_table
from gridhedge.client.reports.comparison.verdicts import headline, verdicts
from gridhedge.client.reports.departures import failures_in_words, left_out_in_words, meter_in_words
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.wording import figure_in, listed, money, price, quoted

_TRUSTED_DAYS = 28


def answer(comparison: Comparison) -> list[Section]:
    """What the terminal shows: one participant in full, then the others in a few sentences."""
    affected = touched(comparison)
    hedged = {name: _hedged(comparison, name) for name in affected}
    said = [([*headline(comparison, n, x)], verdicts(comparison, x)) for n, x in hedged.items()]
    others = [" ".join([*opening, *rest]) for opening, rest in said[1:]]
    if untouched := [name for name in _everyone(comparison) if name not in affected]:
        others.append(f"No design changes anything for {', '.join(untouched)}.")
    opening, findings = said[0] if said else (others, [])
    first = Section(
        "The answer",
        text=[*_missing(comparison), *opening, *_off_the_meter(comparison)],
        table=totals_table(comparison, affected[0]) if affected else (),
        after=[*findings, *_cautions(comparison)],
    )
    rest = [Section("The other participants", text=others)] if affected and others else []
    notes = [Section("Notes", text=comparison.notes)] if comparison.notes else []
    return [first, *rest, *[_market(comparison)] * _compares_markets(comparison), *notes]


def _compares_markets(comparison: Comparison) -> bool:
    designs = comparison.designs.values()
    return any(one.redispatch_cost is not None or one.lost_mwh is not None for one in designs)


def sections(comparison: Comparison) -> list[Section]:
    found = answer(comparison)
    for at, name in enumerate(touched(comparison)):
        found += details(comparison, name, with_totals=at > 0)
    method = Section("How to read this", text=list(_method(comparison)))
    market = [] if _compares_markets(comparison) else [_market(comparison)]
    return [*found, *_contracts(comparison), *market, method]


def _missing(comparison: Comparison) -> Iterator[str]:
    """The stages that failed, and the days that were left out."""
    failures = {x: failures_in_words(one.stage_failures) for x, one in comparison.designs.items()}
    for designs, sentence in _shared(comparison, failures):
        yield f"In {designs}: {sentence}"
    yield from left_out_in_words(comparison.left_out, comparison.days + comparison.days_left_out)


def _off_the_meter(comparison: Comparison) -> Iterator[str]:
    said = {x: filter(None, [meter_in_words(one.meter)]) for x, one in comparison.designs.items()}
    for designs, words in _shared(comparison, said):
        yield f"In {designs}, the output played {words}"


def _shared(comparison: Comparison, said: Mapping[str, Iterable[str]]) -> Iterator[tuple[str, str]]:
    designs = defaultdict[str, list[str]](list)
    for name, texts in said.items():
        for text in texts:
            designs[text].append(quoted(name))
    for text, own in designs.items():
        yield "every design" if len(own) == len(comparison.designs) else listed(own), text


def _everyone(comparison: Comparison) -> dict[str, list[ParticipantResult]]:
    """Each participant, with its results in the designs that have it."""
    found = defaultdict(list)
    for design in comparison.designs.values():
        for name, one in design.participants.items():
            found[name].append(one)
    return found


def touched(comparison: Comparison) -> list[str]:
    """Those for whom any design differs from another. After the leader come hedged plant owners."""
    results = _everyone(comparison)

    def is_affected(name: str) -> bool:
        return bool(_hedged(comparison, name)) or len({one.total for one in results[name]}) > 1

    def rank(name: str) -> tuple[bool, bool, bool]:
        is_hedged = any(one.capture and one.capture.hedges for one in results[name])
        return name != comparison.leader, not is_hedged, results[name][0].capture is None

    return sorted(filter(is_affected, results), key=rank)


def _hedged(comparison: Comparison, participant: str) -> dict[str, ParticipantResult]:
    """A participant's results in the designs that make any difference to it."""
    designs = comparison.designs.items()
    own = ((x, one) for x, design in designs if (one := design.participants.get(participant)))
    return {
        x: one for x, one in own if one.total_change or one.cvar.change or one.volatility.change
    }


def _contracts(comparison: Comparison) -> list[Section]:
    rows = []
    for title, design in comparison.designs.items():
        for name, one in design.contracts.items():
            totals = f"{one.mwh:,.0f}", money(one.to_seller)
            fee = figure_in(",.0f", one.fair_annual_payment)
            fair = price(one.fair_strike), price(one.fair_premium), fee
            rows.append([f"{title}: {name}", one.seller, one.buyer, *totals, *fair])
    paid = f"To the seller, {comparison.currency}"
    heading = ["Contract", "Seller", "Buyer", "MWh", paid, "Fair strike", "Fair premium"]
    table = [[*heading, "Fair annual payment"], *rows]
    table = table if any(row[-1] for row in rows) else [row[:-1] for row in table]
    text = "At its fair terms, a contract would have paid nothing in all on these days."
    return [Section("The stated contracts", text=[text], table=table)] if rows else []


def _market(comparison: Comparison) -> Section:
    unit = comparison.currency
    produced, consumed = f"Production cost, {unit} a day", f"Cost to consumers, {unit}/MWh"
    table = [["Design", produced, "Renewable share", "Curtailed, MWh a day", consumed]]
    for name, one in comparison.designs.items():
        output = figure_in(".2%", one.renewable_share, "–"), f"{one.curtailed_mwh:,.1f}"
        paid = figure_in(",.2f", one.consumer_price, "–")
        table.append([name, money(one.production_cost), *output, paid])
    for heading, key, style in (
        (f"Mean day-ahead price, {unit}/MWh", "mean_price", ",.2f"),
        (f"Redispatch, {unit} a day", "redispatch_cost", ",.0f"),
        ("Losses, MWh a day", "lost_mwh", ",.0f"),
        ("CO₂, t a day", "emissions_t", ",.0f"),
    ):
        values = [getattr(one, key) for one in comparison.designs.values()]
        if any(value is not None for value in values):
            cells = [heading, *(figure_in(style, value, "–") for value in values)]
            table = [[*row, cell] for row, cell in zip(table, cells, strict=True)]
    return Section("The scenario's units and loads together", table=table)


def _cautions(comparison: Comparison) -> Iterator[str]:
    if comparison.days < LEAST_DAYS:
        yield (
            f"No verdict: it takes at least {LEAST_DAYS} days to tell which design is better. "
            "These figures say only what was paid."
        )
    elif comparison.days < _TRUSTED_DAYS:
        yield (
            f"These are only {comparison.days} days. "
            "Compare weeks from several seasons before you decide."
        )
    if comparison.synthetic_series:
        series = ", ".join(comparison.synthetic_series)
        yield f"Synthetic data: {series} were generated, not recorded."


def _method(comparison: Comparison) -> Iterator[str]:
    seeds = f", under each of {comparison.seeds} seeds" if comparison.seeds > 1 else ""
    baselines = {design.baseline for design in comparison.designs.values()}
    swept = " under the same swept values" if len(baselines) > 1 else ""
    yield (
        f"Every design played the same {comparison.days} days{seeds}. Figures are revenue net of "
        f"production cost, and a change is against no hedge{swept}. The part from contracts is "
        "what the participant's own hedges paid, with the penalties that they avoided. The rest "
        "came from changed prices, output and operator's charges."
    )
    yield (
        "The daily figures are the mean, the standard deviation (volatility), the level that nine "
        "days in ten exceed (P90), and the mean of the worst tenth (CVaR). A hedge's cost is its "
        "premiums, and is already counted in the mean."
    )
    if comparison.block_days:
        yield (
            "What was paid on these days is exact. The brackets are about other days like them: "
            f"95% confidence intervals, from leaving out {comparison.block_days} days at a time. "
            "A change marked ? might go the other way on such days. The intervals know nothing of "
            "another year's fuel prices, or of a storm that these days lack."
        )
