"""The report's charts, as Plotly figures in JSON."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.reports.plotting import PALETTE, Figure, axis, figure, label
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
    **dict(zip((kind.label for kind in HEDGE_KINDS), cycle(_HEDGE_COLOURS))),
    "Allocations": "#b08968",
}
_BRANCHES_DRAWN = 8


def prices(digest: Digest, currency: str) -> Figure:
    traces = []
    for market, title, colour, band in (
        ("real_time", "Real time", "#d9793d", "rgba(217,121,61,.2)"),
        ("day_ahead", "Day-ahead", "#2a6f97", "rgba(42,111,151,.2)"),
    ):
        rows = digest.prices[digest.prices["market"] == market]
        if rows.empty:
            continue
        shared = {
            "x": digest.resolution.clock(rows["interval_start"]),
            "legendgroup": market,
            "mode": "lines",
        }
        edge = shared | {"line": {"width": 0, "shape": "hv"}, "showlegend": False}
        traces += [
            edge | {"y": _values(rows["min"]), "name": f"{title}, lowest bus"},
            edge
            | {
                "y": _values(rows["max"]),
                "name": f"{title}, highest bus",
                "fill": "tonexty",
                "fillcolor": band,
            },
            shared
            | {
                "y": _values(rows["mean"]),
                "name": title,
                "line": {"color": colour, "width": 1.6, "shape": "hv"},
            },
        ]
    return figure(
        traces,
        yaxis=axis(f"{currency}/MWh") | _usual_range(digest.prices),
        hovermode="x unified",
        **_left_out(digest),
    )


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


def dispatch(digest: Digest) -> Figure:
    market = "real_time" if (digest.output["market"] == "real_time").any() else "day_ahead"
    rows = digest.output[digest.output["market"] == market]
    present = set(rows["technology"][rows["mw"] != 0])
    order = [name for name in _TECHNOLOGIES if name in present] + sorted(
        present - set(_TECHNOLOGIES)
    )
    traces = [
        {
            "x": digest.resolution.clock(part["interval_start"]),
            "y": _values(part["mw"]),
            "name": label(name),
            "stackgroup": "output",
            "mode": "lines",
            "line": {"width": 0, "color": _TECHNOLOGIES.get(name, spare)},
            "fillcolor": _TECHNOLOGIES.get(name, spare),
        }
        for name, spare in zip(order, cycle(PALETTE))
        for part in [rows[rows["technology"] == name]]
    ]
    return figure(traces, yaxis=axis("MW"), hovermode="x unified", **_left_out(digest))


def _left_out(digest: Digest) -> dict[str, Any]:
    """Grey bands, which hide the line that would join the days on either side."""
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": "#e6eaee"}
    shapes = [
        band | {"x0": str(one.first_day), "x1": str(one.last_day + DAY), "line": {"width": 0}}
        for one in digest.resolution.left_out
    ]
    return {"shapes": shapes} if shapes else {}


def congestion(digest: Digest, currency: str) -> Figure:
    """When each of the costliest branches bound, and how hard."""
    costliest = digest.binding.groupby("branch")["rent"].sum().nlargest(_BRANCHES_DRAWN).index
    traces = []
    for branch, colour in zip(costliest, cycle(PALETTE)):
        for market, title, marker in (
            ("day_ahead", "day-ahead", {"symbol": "square-open", "size": 8}),
            ("real_time", "real time", {"symbol": "circle", "size": 4}),
        ):
            rows = digest.binding[
                (digest.binding["branch"] == branch) & (digest.binding["market"] == market)
            ]
            if len(rows):
                rows = digest.resolution.means(rows[["interval_start", "shadow_price"]])
                traces.append(
                    {
                        "x": digest.resolution.clock(rows["interval_start"]),
                        "y": _values(rows["shadow_price"]),
                        "name": f"{label(branch)}, {title}",
                        "mode": "markers",
                        "marker": marker | {"color": colour},
                    }
                )
    return figure(traces, yaxis=axis(f"Shadow price, {currency}/MWh") | {"rangemode": "tozero"})


def option_volumes(digest: Digest) -> Figure:
    """The MW of cover that plants held in each hour, and how much of it they used."""
    traces = []
    for kind, title, sign, held, used in (
        ("reserve_call", "Calls", 1, "#8ecae6", "#2a6f97"),
        ("reserve_put", "Puts", -1, "#f2c9a8", "#d9793d"),
    ):
        rows = digest.contracts[digest.contracts["kind"] == kind]
        by_hour = rows.groupby("start")[["mwh", "exercised_mwh"]].sum()
        if len(by_hour):
            by_hour = by_hour.resample("h", origin="start").sum().rename_axis("interval_start")
            by_hour = digest.resolution.means(by_hour.reset_index())
        for column, use, colour in (("mwh", "bought", held), ("exercised_mwh", "exercised", used)):
            if len(by_hour):
                traces.append(
                    {
                        "type": "bar",
                        "x": digest.resolution.clock(by_hour["interval_start"]),
                        "y": _values(sign * by_hour[column]),
                        "name": f"{title} {use}",
                        "marker": {"color": colour},
                    }
                )
    return figure(
        traces, barmode="overlay", yaxis=axis("MW, with puts below"), hovermode="x unified"
    )


def stacked_bars(
    participants: Sequence[str], amounts: Mapping[str, Sequence[float]], currency: str
) -> Figure:
    """A bar for each participant: receipts to the right, payments to the left."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "y": list(map(label, participants)),
            "x": list(values),
            "name": source,
            "marker": {"color": _SOURCES[source]},
            "hovertemplate": "%{x:,.2f}",
        }
        for source, values in amounts.items()
        if any(values)
    ]
    return figure(
        traces,
        barmode="relative",
        height=130 + 30 * len(participants),
        xaxis=axis(currency),
        yaxis={"type": "category", "autorange": "reversed", "automargin": True, "ticksuffix": " "},
    )


def _values(values: "pd.Series[float]") -> list[float]:
    return values.round(2).tolist()
