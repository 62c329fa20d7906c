"""The parts of a valuation's page that follow its decision."""

from collections.abc import Iterator, Mapping

from gridhedge.reports.capture_views import EXPLANATION
from gridhedge.reports.document import Section
from gridhedge.reports.valuation import charts
from gridhedge.reports.valuation.answer import HEADINGS, shown
from gridhedge.reports.wording import money, signed
from gridhedge.valuation.results import ContractValue, DesignValue, Valuation
from gridhedge_shared.arrays import Floats


def details(valuation: Valuation, totals: Mapping[str, Floats]) -> Iterator[Section]:
    designs, currency = shown(valuation), valuation.currency
    fewer = f"The charts and the stresses show {len(designs)} designs. The workbook has them all."
    yield Section(
        "Distributions",
        text=[fewer] * (len(designs) < len(totals)),
        charts={
            "Revenue in all": charts.distributions(
                {name: totals[name] for name in designs}, currency
            ),
            "Revenue by month": charts.months(designs, currency),
        },
    )
    yield from _contracts(valuation)
    yield from _years(valuation, designs)
    yield from _events(valuation)
    yield from _stresses(valuation, designs)
    yield _market(valuation, designs)
    yield from _exposure(valuation, designs)
    yield Section("Assumptions", text=valuation.assumptions)


def _contracts(valuation: Valuation) -> Iterator[Section]:
    def price(contract: ContractValue, key: str) -> str:
        fair = getattr(contract, key)
        return (
            "" if fair is None else f"{fair:z,.2f} ± {contract.fair_error:,.2f}".replace("-", "−")
        )

    rows = [
        [
            f"{design}: {name}",
            money(one.mwh),
            f"{signed(one.value)} ± {money(one.value_error)}",
            price(one, "fair_strike"),
            price(one, "fair_premium"),
            "" if one.fair_annual_payment is None else money(one.fair_annual_payment),
        ]
        for (design, name), one in valuation.every_contract.items()
    ]
    headings = ["Contract", "MWh", "Value", "Fair strike", "Fair premium", "Fair annual payment"]
    if rows:
        columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
        text = (
            f"A contract's value is what it should pay {valuation.participant}, discounted. "
            "At its fair strike or premium, that is zero. A premium goes from buyer to seller, so "
            "the fair premium of a floor is negative."
        )
        yield Section(
            "What each contract is worth", text=[text], table=list(zip(*columns, strict=True))
        )


def _years(valuation: Valuation, designs: Mapping[str, DesignValue]) -> Iterator[Section]:
    if valuation.debt_service:
        covers = [
            [name, *(f"{ratio:.2f}".replace("-", "−") for _, ratio in design.debt_service_cover)]
            for name, design in valuation.with_best_mix.items()
            if design.debt_service_cover
        ]
        text = "Revenue less fixed cost, divided by debt service, in the year when that is lowest."
        yield Section(
            "Debt service cover", text=[text], table=[["Design", "P50", "P90", "P99"], *covers]
        )
    years = list(next(iter(designs.values())).by_year)
    if len(years) > 1:
        rows = [
            [
                year,
                *(
                    f"{money(one.by_year[year].p50)}\n{money(one.by_year[year].p90)}"
                    for one in designs.values()
                ),
            ]
            for year in years
        ]
        yield Section(
            "By year",
            text=["Each cell gives P50 on its first line, and P90 on its second."],
            table=[["Year", *designs], *rows],
        )


def _events(valuation: Valuation) -> Iterator[Section]:
    if without := valuation.without_events:
        keys = ("mean", "p90", "p99", "cvar")
        rows = [
            [name, *(money(getattr(one, key)) for key in keys for one in (design, without[name]))]
            for name, design in valuation.with_best_mix.items()
        ]
        headings = [f"{HEADINGS[key]} {case}" for key in keys for case in ("with", "without")]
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
    rows = [
        [
            one.title,
            *(
                f"{signed(x.mean_change)}\n{signed(x.p90_change)}"
                for x in map(one.designs.__getitem__, designs)
            ),
        ]
        for one in valuation.stresses.values()
    ]
    if rows:
        text = "Each cell gives the change in mean revenue, and below it the change in P90."
        yield Section("Stresses", text=[text], table=[["Stress", *designs], *rows])


def _market(valuation: Valuation, designs: Mapping[str, DesignValue]) -> Section:
    currency, output = valuation.currency, valuation.output.by_month
    drawn = {"Monthly mean price": charts.band(valuation.prices.by_month, f"{currency}/MWh")}
    if parts := {name: one.price_parts for name, one in designs.items() if one.price_parts}:
        drawn = {"From baseload to net": charts.waterfalls(parts, currency)} | drawn
        drawn["Output"] = charts.band({month: one.mwh for month, one in output.items()}, "MWh")
        rates = {month: one.capture_rate for month, one in output.items()}
        drawn["Capture rate"] = charts.band(rates, "Share of baseload")
    return Section("Price and output", text=[EXPLANATION] * bool(parts), charts=drawn)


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
