"""How the years to come differ from history, and how much the decision rests on that."""

from collections.abc import Iterator, Mapping

from gridhedge.client.reports import plotting
from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import Figure, axis, figure, trace
from gridhedge.client.reports.valuation.buyers import noun
from gridhedge.client.reports.valuation.decision import choice_in_words
from gridhedge.client.reports.wording import money, signed
from gridhedge_contracts.results.valuation import OtherDecision, Valuation

_CASES = {"faster_change": "Twice as fast", "no_change": "As in history"}
_MOST_PLANTS = 8


def sections(valuation: Valuation) -> Iterator[Section]:
    if valuation.volatility is None or not valuation.output.mwh.mean:
        return
    drawn = {"Capture rate: history, and the years valued": capture_rates(valuation)}
    if any(
        one.basis and (one.basis.p10 or one.basis.p90) for one in valuation.output.by_year.values()
    ):
        drawn["Basis on the output"] = _by_year(valuation, "basis", f"{valuation.currency}/MWh", {})
    what = (
        "The capture rate is the price that the output earns, as a share of baseload. An open "
        "circle is a year with some months missing."
    )
    yield Section("Capture rates in later years", text=[*valuation.outlook, what], charts=drawn)
    yield from _other_decisions(valuation)
    yield Section("Year by year", table=_years(valuation), level=3)
    yield from _plants(valuation)


def capture_rates(valuation: Valuation) -> Figure:
    others = {title: one.capture_rates for title, one in _decisions(valuation).items()}
    return _by_year(valuation, "capture_rate", "Share of baseload", others, tickformat=".0%")


def _decisions(valuation: Valuation) -> dict[str, OtherDecision]:
    stresses = valuation.stresses
    return {
        x: one for key, x in _CASES.items() if key in stresses and (one := stresses[key].decision)
    }


def _other_decisions(valuation: Valuation) -> Iterator[Section]:
    if not (others := _decisions(valuation)):
        return
    last, start = list(valuation.output.by_year)[-1], valuation.start
    mix = valuation.best_mix.offers if valuation.best_mix else {}
    rates = [valuation.output.by_year[last].capture_rate.p50]
    rates += [one.capture_rates[last] for one in others.values()]
    means = [valuation.designs[start].mean]
    means += [valuation.stresses[key].designs[start].mean for key in _CASES]
    rows = [
        ["", "As assumed", *others],
        [f"Capture rate in {last}", *map(_share, rates)],
        [f"{start}: mean {noun(valuation)} in all, {valuation.currency}", *map(money, means)],
        *(
            [
                f"{name}: gain",
                signed(one.gain or 0),
                *(signed(x.gains[name]) for x in others.values()),
            ]
            for name, one in valuation.offers.items()
        ),
    ]
    if len(valuation.with_best_mix) > 1 and not valuation.units_left_out:
        choices = [
            (valuation.recommended, mix),
            *((x.recommended, x.best_mix) for x in others.values()),
        ]
        rows.append(["Best choice", *(choice_in_words(*one) for one in choices)])
    text = (
        "The same offers, at the same prices, if the shape of prices changes twice as fast or "
        "not at all. These cases are played on fewer paths, so their shares are rough."
    )
    yield Section("If capture rates fall faster, or not at all", text=[text], table=rows, level=3)


def _years(valuation: Valuation) -> list[list[str]]:
    rows = [["Year", "Capture rate", "at P90", "at P10", "MWh", "at P90", "at P99"]]
    for year, past in valuation.past_years.items():
        days = "" if past.is_whole else f", {past.days} days"
        rows.append(
            [f"{year}, history{days}", _share(past.capture_rate), "", "", money(past.mwh), "", ""]
        )
    for year, one in valuation.output.by_year.items():
        rate, mwh = one.capture_rate, one.mwh
        amounts = (money(x or 0) for x in (mwh.p50, mwh.p90, mwh.p99))
        part = "" if _is_whole(valuation, year) else ", in part"
        rows.append([f"{year}{part}", *map(_share, (rate.p50, rate.p90, rate.p10)), *amounts])
    return rows


def _plants(valuation: Valuation) -> Iterator[Section]:
    by_plant = valuation.output.by_plant
    if names := list(by_plant)[:_MOST_PLANTS]:
        rows = [
            [f"{year}, history", *(_share(one.capture_rates.get(x)) for x in names)]
            for year, one in valuation.past_years.items()
        ]
        rows += [
            [year, *(_share(by_plant[x][year].capture_rate.p50) for x in names)]
            for year in valuation.output.by_year
        ]
        text = "The figures above are for all the plants together. The workbook has every plant's."
        yield Section(
            "Each plant's capture rate", text=[text], table=[["Year", *names], *rows], level=3
        )


def _by_year(
    valuation: Valuation,
    key: str,
    y_title: str,
    others: Mapping[str, Mapping[str, float | None]],
    **y_axis: str,
) -> Figure:
    """History as points, and the years valued as P50 within P90 to P10."""
    past, ahead = valuation.past_years, valuation.output.by_year
    years, spreads = list(map(int, ahead)), [getattr(one, key) for one in ahead.values()]
    p10, p50, p90 = ([getattr(one, x) for one in spreads] for x in ("p10", "p50", "p90"))
    bars = {
        "array": [(x or 0) - (mid or 0) for x, mid in zip(p10, p50, strict=True)],
        "arrayminus": [(mid or 0) - (x or 0) for x, mid in zip(p90, p50, strict=True)],
    }

    def points(colour: str, are_whole: list[bool]) -> dict[str, object]:
        symbols = ["circle" if whole else "circle-open" for whole in are_whole]
        marker = {"color": colour, "size": 9, "symbol": symbols}
        return {"mode": "lines+markers", "marker": marker, "line": {"color": colour}}

    seen = points(plotting.INK, [one.is_whole for one in past.values()])
    assumed = points(plotting.BLUE, [_is_whole(valuation, year) for year in ahead])
    assumed["error_y"] = bars | {"color": plotting.LIGHT_BLUE, "thickness": 8, "width": 0}
    traces = [
        trace("lines", map(int, past), [getattr(x, key) for x in past.values()], "History", **seen),
        trace("lines", years, p50, "Assumed: P50, and P90 to P10", **assumed),
    ]
    for (name, own), colour in zip(others.items(), (plotting.RED, plotting.GREEN), strict=False):
        style = {"line": {"color": colour, "dash": "dot"}, "marker": {"size": 5}}
        traces.append(
            trace("lines", years, own.values(), name, **style) | {"mode": "lines+markers"}
        )
    x_axis = {"tickformat": "d", "dtick": 1 + (years[-1] - int(min(past, default=years[0]))) // 12}
    return figure(traces, xaxis=x_axis, yaxis=axis(y_title) | y_axis, hovermode="x unified")


def _is_whole(valuation: Valuation, year: str) -> bool:
    return str(valuation.first_day) <= f"{year}-01-01" and f"{year}-12-31" <= str(
        valuation.last_day
    )


def _share(rate: float | None) -> str:
    return "" if rate is None else f"{rate:.1%}".replace("-", "−")
