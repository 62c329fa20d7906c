"""A comparison as a document: the answer first, then each participant's figures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from gridhedge.client.analysis.comparison.resampling import LEAST_DAYS
from gridhedge.client.analysis.comparison.results import Comparison, ParticipantResult
from gridhedge.client.reports.comparison.details import details, totals_table
from gridhedge.client.reports.comparison.verdicts import headline, verdicts
from gridhedge.client.reports.departures import failures_in_words, left_out_in_words, meter_in_words
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.wording import listed, money, quoted

_TRUSTED_DAYS = 28


def answer(comparison: Comparison) -> list[Section]:
    """What the terminal shows: one participant in full, then the others in a few sentences."""
    affected, everyone = touched(comparison), _everyone(comparison)
    hedged = {name: _hedged(comparison, name) for name in affected}
    said = [(headline(comparison, n, one), verdicts(comparison, one)) for n, one in hedged.items()]
    others = [" ".join([*opening, *rest]) for opening, rest in said[1:]]
    if untouched := [name for name in everyone if name not in affected]:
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
    return [first, *rest, *notes]


def sections(comparison: Comparison) -> list[Section]:
    return [
        *answer(comparison),
        *(
            section
            for at, name in enumerate(touched(comparison))
            for section in details(comparison, name, with_totals=at > 0)
        ),
        *_contracts(comparison),
        _market(comparison),
        Section("How to read this", text=list(_method(comparison))),
    ]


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
    """Each distinct text, after the designs of which it is said."""
    designs = defaultdict[str, list[str]](list)
    for name, texts in said.items():
        for text in texts:
            designs[text].append(quoted(name))
    for text, own in designs.items():
        yield "every design" if len(own) == len(comparison.designs) else listed(own), text


def _everyone(comparison: Comparison) -> dict[str, ParticipantResult]:
    """Each participant, with its result in the first design that has it."""
    found: dict[str, ParticipantResult] = {}
    for design in comparison.designs.values():
        found |= {name: one for name, one in design.participants.items() if name not in found}
    return found


def touched(comparison: Comparison) -> list[str]:
    """Those for whom any design differs from another. After the leader come hedged plant owners."""
    everyone = _everyone(comparison)

    def results(name: str) -> list[ParticipantResult]:
        return [d.participants[name] for d in comparison.designs.values() if name in d.participants]

    def rank(name: str) -> tuple[bool, bool, bool]:
        hedged = any(one.capture and one.capture.hedges for one in results(name))
        return name != comparison.leader, not hedged, everyone[name].capture is None

    affected = [
        name
        for name, first in everyone.items()
        if _hedged(comparison, name) or any(one.total != first.total for one in results(name))
    ]
    return sorted(affected, key=rank)


def _hedged(comparison: Comparison, participant: str) -> dict[str, ParticipantResult]:
    """Its results in the designs that make any difference to it."""
    return {
        name: one
        for name, design in comparison.designs.items()
        if (one := design.participants.get(participant))
        and (one.total_change or one.cvar.change or one.volatility.change)
    }


def _contracts(comparison: Comparison) -> list[Section]:
    def price(value: float | None) -> str:
        return "" if value is None else f"{value:z,.2f}".replace("-", "−")

    rows = [
        [
            f"{title}: {name}",
            one.seller,
            one.buyer,
            f"{one.mwh:,.0f}",
            money(one.to_seller),
            *map(price, (one.fair_strike, one.fair_premium)),
        ]
        for title, design in comparison.designs.items()
        for name, one in design.contracts.items()
    ]
    paid = f"To the seller, {comparison.currency}"
    heading = ["Contract", "Seller", "Buyer", "MWh", paid, "Fair strike", "Fair premium"]
    text = "At its fair strike or premium, a contract would have paid nothing in all on these days."
    return [Section("The stated contracts", text=[text], table=[heading, *rows])] if rows else []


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
            money(design.production_cost),
            "–" if design.renewable_share is None else f"{design.renewable_share:.2%}",
            f"{design.curtailed_mwh:,.1f}",
            "–" if design.consumer_price is None else f"{design.consumer_price:,.2f}",
        ]
        for name, design in comparison.designs.items()
    ]
    return Section("The scenario's units and loads together", table=[heading, *rows])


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
        yield (
            f"Synthetic data: {', '.join(comparison.synthetic_series)} were generated, "
            "not recorded."
        )


def _method(comparison: Comparison) -> Iterator[str]:
    seeds = f", under each of {comparison.seeds} seeds" * (comparison.seeds > 1)
    baselines = {design.baseline for design in comparison.designs.values()}
    swept = " under the same swept values" * (len(baselines) > 1)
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
