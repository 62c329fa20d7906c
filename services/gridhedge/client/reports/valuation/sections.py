"""The parts of a valuation's page that follow its decision."""

from collections.abc import Iterator, Mapping

from gridhedge.client.reports.capture_views import EXPLANATION
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.valuation import (
    answer,
    book,
    buyers,
    charts,
    later_years,
    lenders,
    storage,
)
from gridhedge.client.reports.wording import money, signed
from gridhedge_contracts.results.valuation import DesignValue, Valuation
from gridhedge_shared.arrays import Floats


def details(valuation: Valuation, totals: Mapping[str, Floats]) -> Iterator[Section]:
    """`valuation` and `totals` are as they are told."""
    designs, title = answer.shown(valuation), answer.money_axis(valuation)
    noun = buyers.noun(valuation).capitalize()
    fewer = f"The charts and the stresses show {len(designs)} designs. The workbook has them all."
    in_all = charts.distributions({name: totals[name] for name in designs}, title)
    drawn = {f"{noun} in all": in_all, f"{noun} by month": charts.months(designs, title)}
    yield from lenders.sections(valuation)
    yield from buyers.matching_sections(valuation, designs)
    yield from book.sections(valuation)
    yield from storage.sections(valuation)
    yield from later_years.sections(valuation)
    yield Section("Distributions", text=[fewer] if len(designs) < len(totals) else [], charts=drawn)
    yield from _debt_cover(valuation)
    yield from _years(designs)
    yield from _other_contracts(valuation)
    yield from _events(valuation)
    yield from _stresses(valuation, designs)
    yield _market(valuation, designs)
    yield from _exposure(valuation, designs)
    yield Section("Assumptions", text=valuation.assumptions)


def _other_contracts(valuation: Valuation) -> Iterator[Section]:
    leading = answer.leading_contracts(valuation)
    others = {
        f"{design}: {name}": one
        for (design, name), one in valuation.every_contract.items()
        if (design, name) not in leading
    }
    yield from answer.contract_table(valuation, "The contracts in each design", others, False)


def _debt_cover(valuation: Valuation) -> Iterator[Section]:
    rows = [
        [name, *(f"{x:.2f}\n{design.worst_year(key)}".replace("-", "−") for key, x in lowest)]
        for name, design in valuation.with_best_mix.items()
        if (lowest := design.debt_service_cover)
    ]
    text = (
        "Revenue less fixed cost, divided by debt service, in the year when that is lowest. "
        f"Years are whole, and counted from {valuation.first_day}."
    )
    if rows:
        table = [["Design", "P50", "P90", "P99"], *rows]
        yield Section("Debt service cover", text=[text], table=table)


def _years(designs: Mapping[str, DesignValue]) -> Iterator[Section]:
    by_design = [one.by_contract_year for one in designs.values()]
    rows = [
        [year, *(f"{money(own[year].p50)}\n{money(own[year].p90)}" for own in by_design)]
        for year in by_design[0]
    ]
    if len(rows) > 1:
        text = "Each cell gives P50 on its first line, and P90 on its second."
        yield Section("By contract year", text=[text], table=[["Year", *designs], *rows])


def _events(valuation: Valuation) -> Iterator[Section]:
    if without := valuation.without_events:
        keys = ("mean", "p90", "p99", "cvar")
        rows = [
            [name, *(money(getattr(one, key)) for key in keys for one in (design, without[name]))]
            for name, design in valuation.with_best_mix.items()
        ]
        headings = [
            f"{answer.HEADINGS[key]} {case}" for key in keys for case in ("with", "without")
        ]
        how = (
            "The curve includes what events are expected to add, so ordinary days are cheaper with "
            "them than without. Change the frequency with event_return_years."
        )
        yield Section(
            "With and without extreme events",
            text=[*(event.in_words() for event in valuation.events), how],
            table=[["Design", *headings], *rows],
        )


def _stresses(valuation: Valuation, designs: Mapping[str, DesignValue]) -> Iterator[Section]:
    rows = []
    for one in valuation.stresses.values():
        own = map(one.designs.__getitem__, designs)
        rows.append([one.title, *(f"{signed(x.mean_change)}\n{signed(x.p90_change)}" for x in own)])
    if rows:
        text = (
            f"Each cell gives the change in mean {buyers.noun(valuation)}, and below it that "
            "in P90."
        )
        yield Section("Stresses", text=[text], table=[["Stress", *designs], *rows])


def _market(valuation: Valuation, designs: Mapping[str, DesignValue]) -> Section:
    currency, output = valuation.currency, valuation.output.by_month
    drawn = {"Monthly mean price": charts.band(valuation.prices.by_month, f"{currency}/MWh")}
    if parts := {
        name: one.price_parts
        for name, one in designs.items()
        if one.price_parts and not valuation.is_buyer
    }:
        drawn = {"From baseload to net": charts.waterfalls(parts, currency)} | drawn
    if valuation.output.mwh.mean:
        drawn["Output"] = charts.band({month: one.mwh for month, one in output.items()}, "MWh")
        rates = {month: one.capture_rate for month, one in output.items()}
        drawn["Capture rate"] = charts.band(rates, "Share of baseload")
    return Section("Price and output", text=[EXPLANATION] if parts else [], charts=drawn)


def _exposure(valuation: Valuation, designs: Mapping[str, DesignValue]) -> Iterator[Section]:
    who = valuation.participant
    rows = [
        [f"{name}: {party}, {year}", *(money(amount) for _, amount in one)]
        for name, design in designs.items()
        for party, by_year in design.exposure.items()
        for year, one in by_year.items()
    ]
    headings = ["Counterparty and year", f"Owed to {who}", f"Owed by {who}"]
    if len(valuation.output.by_year) > 1:
        headings += [f"{heading}, from then on" for heading in headings[1:]]
    if rows:
        text = "In 99 cases out of 100, the net payment in each direction is below this amount."
        table = [headings, *(row[: len(headings)] for row in rows)]
        yield Section("What each side could come to owe", text=[text], table=table)
