"""What a valuation says of batteries and other stores."""

from collections.abc import Iterator, Mapping

from gridhedge.client.reports import plotting
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import Figure, axis, figure, trace
from gridhedge.client.reports.wording import listed, money, price, quoted, rough_money, signed
from gridhedge_contracts.results.valuation import StoreValue, TypicalDay, Valuation

_MOST_STORES = 6


def in_words(valuation: Valuation) -> Iterator[str]:
    """For the first screen: what each store earns, and what narrower spreads would do."""
    currency, is_past = valuation.currency, valuation.volatility is None
    for name, store in list(_stores(valuation.storage).items())[:_MOST_STORES]:
        days = sum(year.days for year in store.by_year.values())
        revenue, foresight = (
            store.a_year(key) * min(days / 365, 1) for key in ("revenue", "foresight")
        )
        amount = rough_money(revenue, currency) + (" a year" if days >= 365 else f" in {days} days")
        earns = f"{'earned' if is_past else 'earns'} {amount} in the markets"
        if store.plants:
            plants = listed([quoted(plant) for plant in store.plants])
            earns = f"{'added' if is_past else 'adds'} {amount} to what {plants} would earn alone"
        per_kw = f"{price(store.a_year('per_kw'))} {currency} per kW-year"
        if foresight > 0:
            earns += f", which is {revenue / foresight:.0%} of what perfect foresight would give"
        yield (
            f"With no contract, {quoted(name)} {earns}. That is "
            f"{per_kw}, at {store.a_year('cycles') / 365:.1f} cycles a day."
        )
    if valuation.storage and (stress := valuation.stresses.get("narrower_spreads")):
        start, best = (
            stress.designs[name].mean_change / valuation.years_averaged
            for name in (valuation.start, valuation.recommended)
        )
        a_year = " a year" if valuation.years_averaged > 1 else ""
        text = f"{stress.title.replace('Each', 'If each')}, as more batteries could make it, "
        text += f"{valuation.participant} {_changes(start, currency)}{a_year}"
        if valuation.recommended != valuation.start:
            text += f". With the best choice, it {_changes(best, currency)}"
        yield f"{text}."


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
    headings = ["Design", "MW", "MWh", "Connection", "Revenue a year", "Per kW", "Cycles", "Gain"]
    table = zip(*(x for x in zip(headings, *rows, strict=True) if any(x[1:])), strict=True)
    text = (
        f"The gain is the design's present value, less that of {quoted(valuation.start)}. A size "
        "pays if that is more than its extra cost. No figure counts that cost, so another size is "
        "never the recommendation."
    )
    yield Section(f"Other sizes, {valuation.currency}", table=list(table), after=[text])


def sections(valuation: Valuation) -> Iterator[Section]:
    currency, has_range = valuation.currency, valuation.paths > 1
    for name, store in list(_stores(valuation.storage).items())[:_MOST_STORES]:
        what = "Added" if store.plants else "Revenue"
        headings = ["Year", what, *(["at P90", "at P10"] * has_range), "Per kW", "Cycles"]
        rows = [
            [
                year if one.days >= 365 else f"{year}, {one.days} days",
                *map(money, [one.revenue, *([one.p90, one.p10] * has_range)]),
                price(one.per_kw),
                f"{one.cycles:,.0f}",
                money(one.foresight),
                f"{one.revenue / one.foresight:.0%}".replace("-", "−") if one.foresight > 0 else "",
            ]
            for year, one in store.by_year.items()
            if one.days
        ]
        text = f"Figures are in {currency}, after wear and before any contract. "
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


def _changes(amount: float, currency: str) -> str:
    if abs(amount) < 1:
        return "is as well off"
    return f"{'gains' if amount > 0 else 'loses'} {rough_money(abs(amount), currency)}"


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
