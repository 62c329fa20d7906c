"""What a valuation says of batteries and other stores."""

from collections.abc import Iterator, Mapping

from gridhedge.client.reports import plotting
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import Figure, axis, figure, trace
from gridhedge.client.reports.wording import (
    figure_in,
    listed,
    money,
    price,
    quoted,
    rough_money,
    signed,
)
from gridhedge_contracts.results.valuation import AS_SIGNED, StoreValue, TypicalDay, Valuation

_MOST_STORES = 6


def in_words(valuation: Valuation) -> Iterator[str]:
    """For the first screen: what each store earns, and what narrower spreads would do."""
    stores = _stores(valuation.storage)
    for name, store in list(stores.items())[:_MOST_STORES]:
        yield _earnings(name, store, valuation)
    if stores and (stress := valuation.stresses.get("narrower_spreads")):
        start, best = (
            _change(stress.designs[name].mean_change, valuation)
            for name in (valuation.start, valuation.recommended)
        )
        case = "as signed" if valuation.start == AS_SIGNED else "with no hedge"
        text = f"{stress.title.replace('Each', 'If each')}, as more batteries could make it, "
        text += f"{valuation.participant} {start} {case}"
        text += f", and {best} with the best choice." if best != start else "."
        plants = " That counts what it does to the plants' capture price."
        yield text + plants if valuation.output.mwh.mean else text


def _earnings(name: str, store: StoreValue, valuation: Valuation) -> str:
    days, is_past = sum(year.days for year in store.by_year.values()), valuation.volatility is None

    def amount(a_year: float) -> str:
        text = rough_money(a_year * min(days / 365, 1), valuation.currency)
        return f"{text} a year" if days >= 365 else f"{text} in {days} days"

    revenue, foresight, other = map(store.a_year, ("revenue", "foresight", "other_revenue"))
    adds = "added" if is_past else "adds"
    text = f"{'earned' if is_past else 'earns'} {amount(revenue - other)} in the markets"
    if store.plants:
        plants = listed([quoted(plant) for plant in store.plants])
        text = f"{adds} {amount(revenue - other)} to what {plants} would earn alone"
    if share := _share(revenue, foresight, other):
        text += f", which is {share} of what perfect foresight would give"
    total = f"With its other revenue of {amount(other)}, that" if other else "That"
    text = (
        f"With no contract, {quoted(name)} {text}. {total} is {price(store.a_year('per_kw'))} "
        f"{valuation.currency} per kW-year, at {store.a_year('cycles') / 365:.1f} cycles a day."
    )
    if any(year.as_signed is not None for year in store.by_year.values()):
        as_signed = amount(store.a_year("as_signed"))
        text += f" Under the signed contracts on the output, it {adds} {as_signed}."
    return text


def _share(revenue: float, foresight: float, other: float) -> str:
    """Of perfect foresight, in the markets alone."""
    is_defined = foresight - other >= 0.01
    return figure_in(".0%", (revenue - other) / (foresight - other) if is_defined else None)


def _change(total: float, valuation: Valuation) -> str:
    amount = total / valuation.years_averaged
    if abs(amount) < 1:
        return "loses nothing"
    text = f"{'gains' if amount > 0 else 'loses'} {rough_money(abs(amount), valuation.currency)}"
    return f"{text} a year" if valuation.years_averaged > 1 else text


def sizes(valuation: Valuation) -> Iterator[Section]:
    """The scenario's stores beside those of the designs that change them."""
    resized = {name: one.storage for name, one in valuation.designs.items() if one.storage}
    if not resized:
        return
    start, rows = valuation.designs[valuation.start], []
    for design, stores in {valuation.start: valuation.storage, **resized}.items():
        gain = (valuation.designs[design].present_value or 0) - (start.present_value or 0)
        rows += [
            [
                design if len(stores) == 1 else f"{design}: {name}",
                *(
                    f"{x:,.10g}" if x else ""
                    for x in (one.max_mw, one.capacity_mwh, one.connection_mw)
                ),
                money(one.a_year("revenue")),
                price(one.a_year("per_kw")),
                f"{one.a_year('cycles'):,.0f}",
                signed(gain),
            ]
            for name, one in stores.items()
        ]
    headings = [
        "Design",
        "MW",
        "MWh",
        "Connection",
        "A year, with no contract",
        "Per kW",
        "Cycles",
        "Gain",
    ]
    table = zip(*(x for x in zip(headings, *rows, strict=True) if any(x[1:])), strict=True)
    text = (
        f"The gain is the design's present value, with its contracts, less that of "
        f"{quoted(valuation.start)}. A size "
        "pays if that is more than its extra cost. No figure counts that cost, so another size is "
        "never the recommendation."
    )
    yield Section(f"Other sizes, {valuation.currency}", table=list(table), after=[text])


def sections(valuation: Valuation) -> Iterator[Section]:
    currency, has_range = valuation.currency, valuation.paths > 1
    for name, store in list(_stores(valuation.storage).items())[:_MOST_STORES]:
        what = "Added" if store.plants else "Revenue"
        headings = ["Year", what, *(["at P90", "at P10"] * has_range), "Per kW-year", "Cycles"]
        rows = [
            [
                year if one.days >= 365 else f"{year}, {one.days} days",
                *map(money, [one.revenue, *([one.p90, one.p10] * has_range)]),
                price(one.per_kw * 365 / min(one.days, 365)),
                f"{one.cycles:,.0f}",
                money(one.foresight),
                _share(one.revenue, one.foresight, one.other_revenue),
            ]
            for year, one in store.by_year.items()
            if one.days
        ]
        text = f"Figures are in {currency}, after wear and before any contract. "
        if store.a_year("other_revenue"):
            text += "They include its other revenue, but the share does not. "
        if store.plants:
            text += "They are what the store adds to its plants, on the same connection. "
        text += (
            "Perfect foresight knows every real-time price, and trades only at those. Nobody can "
            "earn it, so it is shown only as a bound."
        )
        day = store.typical_day
        yield Section(
            f"{name}: {store.max_mw:,.10g} MW and {store.capacity_mwh:,.10g} MWh",
            text=[text],
            table=[[*headings, "Perfect foresight", "Share of it"], *rows],
            charts={"A typical day: each hour's mean over the first year": _day(day, currency)}
            if day
            else {},
        )


def _stores(stores: Mapping[str, StoreValue]) -> dict[str, StoreValue]:
    return {name: one for name, one in stores.items() if any(x.days for x in one.by_year.values())}


def _day(day: TypicalDay, currency: str) -> Figure:
    hours = [f"{hour:02d}:00" for hour in range(24)]
    traces = [
        trace("bar", hours, day.discharge_mw, "Discharge", marker={"color": plotting.BLUE}),
        trace(
            "bar",
            hours,
            (-mw for mw in day.charge_mw),
            "Charge",
            marker={"color": plotting.LIGHT_BLUE},
        ),
        trace("lines", hours, day.price, "Price", yaxis="y2", line={"color": plotting.INK}),
    ]
    if any(day.plants_mw):
        traces.append(
            trace("lines", hours, day.plants_mw, "Plants", line={"color": plotting.ORANGE})
        )
    prices = axis(f"{currency}/MWh") | {"overlaying": "y", "side": "right", "showgrid": False}
    layout = {"barmode": "relative", "hovermode": "x unified", "xaxis": {"dtick": 3}}
    return figure(
        traces, yaxis=axis("MW"), yaxis2=prices | {"automargin": True, "tickmode": "auto"}, **layout
    )
