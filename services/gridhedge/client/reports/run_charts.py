"""The report's charts, as Plotly figures in JSON."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import pandas as pd

from gridhedge.client.analysis import markets, negotiation, rights
from gridhedge.client.analysis.digest import Digest
from gridhedge.client.reports import plotting
from gridhedge.client.reports.plotting import (
    BLUE,
    LIGHT_BLUE,
    ORANGE,
    PALETTE,
    Figure,
    axis,
    over_time,
    trace,
)
from gridhedge.client.store.schemas import DECILES
from gridhedge_contracts.results.hedge_kinds import HEDGE_KINDS
from gridhedge_shared.time.days import DAY

_TECHNOLOGIES = {
    "nuclear": "#7b5ea7",
    "coal": "#4a4e57",
    "hydro": "#2a6f97",
    "gas": "#d9793d",
    "oil": "#8c2f39",
    "wind": "#5bb3a2",
    "solar": "#f2c14e",
    "solar thermal": "#e0a030",
    "rooftop solar": "#f7e1a0",
    "storage": "#d66ba0",
}
"""In the order they are stacked."""
_HEDGE_COLOURS = ("#2d936c", "#7b5ea7", "#e9a23b", "#d66ba0", "#4a4e57")

_SOURCES = {
    "Day-ahead": "#2a6f97",
    "Real time": "#8ecae6",
    "Reserves": "#5bb3a2",
    "Penalties": "#c1121f",
    "Penalties avoided": "#f0a3a8",
    "Make-whole": "#8d99ae",
    "Redispatch": "#d9793d",
    "Loss factors": "#6c584c",
    "Certificates": "#90be6d",
    "Tax credits": "#4d7c0f",
    **dict(zip((kind.label for kind in HEDGE_KINDS), cycle(_HEDGE_COLOURS))),
    "Allocations": "#b08968",
}
_HORIZONS = {"day_ahead": "day-ahead", "intraday": "intraday"}
_BRANCHES_DRAWN, _REGIONS_DRAWN = 8, 40


def prices(run: Digest, currency: str) -> Figure:
    every, traces = markets.price_range(run), []
    for market, title, colour, shade in (
        ("real_time", "Real time", ORANGE, "rgba(217,121,61,.2)"),
        ("day_ahead", "Day-ahead", BLUE, "rgba(42,111,151,.2)"),
    ):
        rows, group = every[every["market"] == market], {"legendgroup": market}
        edge = group | {"line": {"width": 0, "shape": "hv"}, "showlegend": False}
        for column, name, style in (
            ("min", f"{title}, lowest bus", edge),
            ("max", f"{title}, highest bus", edge | {"fill": "tonexty", "fillcolor": shade}),
            ("mean", title, group | {"line": {"color": colour, "width": 1.6, "shape": "hv"}}),
        ):
            traces += _by_time("lines", rows, column, name, **style)
    unit = f"{currency}/MWh"
    return over_time(traces, unit, yaxis=axis(unit) | _usual_range(every), **_left_out(run))


def _usual_range(prices: pd.DataFrame) -> dict[str, Any]:
    """An axis that a few spikes do not flatten."""
    if prices.empty:
        return {}
    day_ahead = prices[prices["market"] == "day_ahead"]
    day_ahead = day_ahead if len(day_ahead) else prices
    low = min(prices["min"].quantile(0.03), day_ahead["mean"].min(), 0)
    high = max(prices["max"].quantile(0.95), day_ahead["mean"].quantile(0.95))
    margin = 0.25 * (high - low) or 1
    return {"range": [max(low - margin, min(prices["min"].min(), 0) - margin / 5), high + margin]}


def dispatch(run: Digest) -> Figure:
    rows, traces = markets.output_by_technology(run), []
    present = set(rows["technology"][rows["mw"] != 0])
    kinds, taken = {name: _kind_of(name) for name in present}, Counter[str | None]()
    rank = {kind: at for at, kind in enumerate(_TECHNOLOGIES)}
    order = sorted(present, key=lambda name: (rank.get(kinds[name] or "", len(rank)), name))
    for name, spare in zip(order, cycle(PALETTE)):
        colour = _paler(_TECHNOLOGIES[kind], taken[kind]) if (kind := kinds[name]) else spare
        taken[kind] += 1
        style = {"stackgroup": "output", "line": {"width": 0, "color": colour}, "fillcolor": colour}
        traces += _by_time("lines", rows[rows["technology"] == name], "mw", name, **style)
    return over_time(traces, "MW", **_left_out(run))


def _kind_of(technology: str) -> str | None:
    """Wind Offshore is drawn as wind."""
    return max((x for x in _TECHNOLOGIES if x in technology.casefold()), key=len, default=None)


def _paler(colour: str, steps: int) -> str:
    parts = (round(255 - (255 - part) * 0.7**steps) for part in bytes.fromhex(colour[1:]))
    return f"#{bytes(parts).hex()}"


def _left_out(run: Digest) -> dict[str, Any]:
    """Grey bands, which hide the line that would join the days on either side."""
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": "#e6eaee"}
    spells = ((str(one.first_day), str(one.last_day + DAY)) for one in run.setup.left_out)
    shapes = [band | {"x0": first, "x1": end, "line": {"width": 0}} for first, end in spells]
    return {"shapes": shapes} if shapes else {}


def congestion(run: Digest, currency: str) -> Figure:
    """When each of the costliest branches bound, and how hard."""
    binding, traces = markets.binding_limits(run), []
    costliest = binding.groupby("branch")["rent"].sum().nlargest(_BRANCHES_DRAWN).index
    for branch, colour in zip(costliest, cycle(PALETTE)):
        for market, title, marker in (
            ("day_ahead", "day-ahead", {"symbol": "square-open", "size": 8, "color": colour}),
            ("redispatch", "redispatch", {"symbol": "diamond-open", "size": 8, "color": colour}),
            ("real_time", "real time", {"symbol": "circle", "size": 4, "color": colour}),
        ):
            rows = binding[(binding["branch"] == branch) & (binding["market"] == market)]
            rows = run.resolution.means(rows[["interval_start", "shadow_price"]])
            traces += _by_time("markers", rows, "shadow_price", f"{branch}, {title}", marker=marker)
    y_axis = axis(f"Shadow price, {currency}/MWh") | {"rangemode": "tozero"}
    return plotting.figure(traces, yaxis=y_axis)


def option_volumes(run: Digest) -> Figure:
    """The MW of cover that plants held in each hour, and how much of it they used."""
    traces = []
    for kind, title, sign, held, used in (
        ("reserve_call", "Calls", 1, LIGHT_BLUE, BLUE),
        ("reserve_put", "Puts", -1, "#f2c9a8", ORANGE),
    ):
        rows = negotiation.reserve_option_volumes(run, kind)
        for column, use, colour in (("mwh", "bought", held), ("exercised_mwh", "exercised", used)):
            signed = rows.assign(mw=sign * rows[column])
            traces += _by_time("bar", signed, "mw", f"{title} {use}", marker={"color": colour})
    return over_time(traces, "MW, with puts below", barmode="overlay")


def regions(run: Digest, currency: str) -> Figure:
    """A menu of the largest calls and puts, each with its region and the terms agreed."""
    charts = {}
    for option, rows in negotiation.largest_options(run, _REGIONS_DRAWN):
        title = f"{option.id}: {option.plant} from {option.backing_unit}, {option.mw:g} MW"
        factors = rows["strike_factor"].tolist()
        least, most = rows["least_premium"].tolist(), rows["most_premium"].tolist()
        agreed = factors[rows["strike_price"].tolist().index(option.strike_price)], option.premium
        charts[title] = plotting.region(factors, least, most, f"{currency}/MWh", agreed)
    return plotting.choice_of(charts)


def adequacy(run: Digest, currency: str) -> Figure:
    """The congestion rent, under what the rights claimed of it."""
    rows, traces = rights.funding_over_time(run), []
    for column, name, colour, fill in (
        ("rent", "Congestion rent", LIGHT_BLUE, "tozeroy"),
        ("claims", "Claimed by rights", PALETTE[4], "none"),
    ):
        line = {"color": colour, "shape": "hv", "width": 1.5}
        traces += _by_time("lines", rows, column, name, fill=fill, line=line)
    return over_time(traces if rows["claims"].any() else [], f"{currency} an hour")


def calibration(scores: pd.DataFrame) -> Figure:
    observed = {
        f"{row['group']}, {_HORIZONS[row['horizon']]}": [round(row[x], 3) for x in DECILES.values()]
        for row in scores.to_dict("records")
    }
    return plotting.calibration(list(DECILES), observed)


def stacked_bars(participants: Sequence[str], amounts: Mapping[Any, Any], currency: str) -> Figure:
    """A bar for each participant: receipts to the right, payments to the left."""
    names = list(map(plotting.label, participants))
    style = {"orientation": "h", "hovertemplate": "%{x:,.2f}"}
    traces = [
        trace("bar", values, names, source, marker={"color": _SOURCES[source]}, **style)
        for source, values in amounts.items()
    ]
    rows = {"type": "category", "autorange": "reversed", "automargin": True, "ticksuffix": " "}
    layout = {"barmode": "relative", "height": 130 + 30 * len(names), "xaxis": axis(currency)}
    return plotting.figure(traces, yaxis=rows, **layout)


def _by_time(kind: Any, rows: pd.DataFrame, column: str, name: str, **style: Any) -> list[Any]:
    """A trace of one column against the `time`, or none if there are no rows."""
    return [trace(kind, rows["time"], rows[column].round(2), name, **style)] if len(rows) else []
