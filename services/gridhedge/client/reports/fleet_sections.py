"""The parts of a run's report on fuels, emissions and water."""

from collections.abc import Iterator

import pandas as pd

from gridhedge.client.analysis import fleet
from gridhedge.client.analysis.digest import Digest
from gridhedge.client.reports import plotting
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.wording import money
from gridhedge.client.store.summary import Summary

_MOST_DRAWN = 8


def fleet_sections(run: Digest, summary: Summary) -> Iterator[Section]:
    if summary.emissions_t is not None:
        yield from _fuel_sections(run, summary)
    if run.setup.long_stores and summary.days_completed:
        yield _water_section(run, summary.currency)


def _fuel_sections(run: Digest, summary: Summary) -> Iterator[Section]:
    currency, rows, prices = summary.currency, [], fleet.fuel_prices(run)
    for name, one in fleet.by_fuel(run).iterrows():
        price = one["cost"] / one["burnt"] if one["burnt"] else prices[str(name)].mean()
        amounts = (money(one[key]) for key in ("cost", "emissions_t", "carbon_cost"))
        rows.append([str(name), money(one["burnt"]), f"{price:,.2f}", *amounts])
    headings = ["Fuel", "Burnt", "Mean price paid", f"Cost, {currency}", "CO₂, t"]
    moving = prices.loc[:, prices.nunique() > 1]
    charts = {"Fuel prices": _by_day(moving, f"{currency} per unit of fuel")} if moving.size else {}
    yield Section(
        "Fuels and emissions",
        text=["Starts are included. Both costs are part of the production cost."],
        table=[[*headings, f"Carbon, {currency}"], *rows],
        charts=charts,
    )
    emitting = [
        [name, money(one.emissions_t), f"{one.emissions_t / one.generation_mwh:.3f}"]
        for name, one in summary.participants.items()
        if one.emissions_t and one.generation_mwh > 0
    ]
    if emitting:
        table = [["Participant", "CO₂, t", "Per MWh that it generated"], *emitting]
        yield Section("Emissions by participant", table=table, level=3)


def _water_section(run: Digest, currency: str) -> Section:
    use = fleet.water_use(run).sort_values("output_mwh", ascending=False, kind="stable")
    days = run.folder.read("water_values", where={"unit": list(use.index[:_MOST_DRAWN])})
    headings = ["Unit", "MWh at first", "MWh at the end", "Output, MWh"]
    rows = [
        [str(name), *map(money, one.iloc[:3]), f"{one['value']:,.2f}"]
        for name, one in use.iterrows()
    ]
    drawn = {
        "Level as each day begins": ("opening_mwh", "MWh"),
        "Value of the water": ("price", f"{currency}/MWh"),
    }
    charts = {
        title: _by_day(days.pivot(index="day", columns="unit", values=column), unit)
        for title, (column, unit) in drawn.items()
        if run.setup.days > 1
    }
    text = (
        "Each is offered at what its energy would be worth in the weeks ahead, as far as could be "
        "known on the morning before. A monthly budget's level is what is left of it."
    )
    table = [[*headings, f"Mean value, {currency}/MWh"], *rows]
    return Section("Reservoirs and long stores", text=[text], table=table, charts=charts)


def _by_day(table: pd.DataFrame, unit: str) -> plotting.Figure:
    series = {str(name): values.round(4).tolist() for name, values in table.items()}
    return plotting.lines(list(map(str, table.index)), series, "", unit)
