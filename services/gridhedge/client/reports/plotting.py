"""Plotly figures as JSON, in one style."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import cycle
from typing import Any, Literal

Figure = dict[str, Any]
Trace = dict[str, Any]

PALETTE = ["#2a6f97", "#d9793d", "#2d936c", "#c1121f", "#7b5ea7", "#8d99ae", "#e9a23b", "#8ecae6"]
BLUE, ORANGE, GREEN, RED, _, GREY, _, LIGHT_BLUE = PALETTE
INK = "#1d2733"
WHOLE_X = "%{x:,.0f}"
"""A hover template that shows the amount along the x axis."""


def figure(traces: list[Any], **layout: Any) -> Figure:
    base = {
        "height": 380,
        "margin": {"l": 64, "r": 36, "t": 8, "b": 48},
        "modebar": {"orientation": "v"},
        "font": {"family": "system-ui, sans-serif", "color": INK},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    }
    return {"data": traces, "layout": base | layout}


def axis(title: str) -> dict[str, Any]:
    return {"title": {"text": label(title)}, "gridcolor": "#e6eaee"}


def label(text: str) -> str:
    # Plotly reads a subset of HTML in its labels.
    return escape(text, quote=False)


def trace(
    kind: Literal["lines", "markers", "bar"],
    x: Iterable[Any],
    y: Iterable[Any],
    name: str | None = None,
    **style: Any,
) -> Trace:
    """One series of a chart. Without a name, it is left out of the legend."""
    drawn = {"type": "bar"} if kind == "bar" else {"mode": kind}
    named: Trace = {"showlegend": False} if name is None else {"name": label(name)}
    return {"x": list(x), "y": list(y), **drawn, **named, **style}


def over_time(traces: list[Trace], y_title: str, **layout: Any) -> Figure:
    return figure(traces, **{"yaxis": axis(y_title), "hovermode": "x unified"} | layout)


def by_row(traces: list[Trace], labels: Sequence[str], x_axis: Trace, **layout: Any) -> Figure:
    """A chart with a labelled row for each y of 0, 1, 2 and so on, from the top."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": [f"{label(x)} " for x in labels]}
    rows = ticks | {"range": [len(labels) - 0.5, -0.5], "automargin": True, "zeroline": False}
    return figure(traces, height=110 + 44 * len(labels), xaxis=x_axis, yaxis=rows, **layout)


def lines(
    x: Sequence[Any],
    series: Mapping[str, Sequence[float | None]],
    x_title: str,
    y_title: str,
    points: Mapping[str, Sequence[float]] | None = None,
) -> Figure:
    """A line for each series, and for any that has `points`, markers of the same colour."""
    traces = []
    for (name, values), colour in zip(series.items(), cycle(PALETTE)):
        group: Trace = {"legendgroup": label(name)}
        traces.append(trace("lines", x, values, name, line={"color": colour}, **group))
        if points and name in points:
            group |= {"marker": {"color": colour, "size": 9, "symbol": "circle-open"}}
            traces.append(trace("markers", x, points[name], name, showlegend=False, **group))
    return figure(traces, xaxis=axis(x_title), yaxis=axis(y_title))


def calibration(levels: Sequence[float], observed: Mapping[str, Sequence[float]]) -> Figure:
    """How often actuals fell below each quantile. A calibrated forecast follows the diagonal."""
    drawn = lines(levels, observed, "Quantile", "Share of actuals below it")
    dotted = {"color": GREY, "dash": "dot", "width": 1}
    drawn["data"].append(trace("lines", [0, 1], [0, 1], line=dotted))
    return drawn


def fan(
    times: Sequence[str],
    low: Sequence[float | None],
    middle: Sequence[float | None],
    high: Sequence[float | None],
    actual: Sequence[float | None],
    y_title: str,
) -> Figure:
    """A forecast's median and 80% interval, under what happened."""
    shade = {"fill": "tonexty", "fillcolor": "rgba(42,111,151,.2)"}
    traces = [
        trace("lines", times, low, "P10", line={"width": 0}, showlegend=False),
        trace("lines", times, high, "P10 to P90", line={"width": 0}, **shade),
        trace("lines", times, middle, "Median", line={"color": BLUE, "width": 1.5}),
        trace("lines", times, actual, "Actual", line={"color": INK, "width": 1.2}),
    ]
    return over_time(traces, y_title)


def region(
    factors: Sequence[float],
    least: Sequence[float],
    most: Sequence[float],
    unit: str,
    agreed: tuple[float, float] | None = None,
) -> Figure:
    """The premiums that suit both sides, for each strike factor. None is below zero."""
    floor = [max(0, premium) for premium in least]
    edge = {"line": {"width": 0}, "hoverinfo": "skip"}
    shade = edge | {"fill": "tonexty", "fillcolor": "rgba(233,162,59,.35)"}
    traces = [
        trace("lines", factors, floor, None, **edge),
        trace("lines", factors, map(max, floor, most), "Both gain", **shade),
        trace("lines", factors, most, "Buyer's most", line={"color": BLUE}),
        trace("lines", factors, least, "Seller's least", line={"color": RED}),
    ]
    if agreed:
        (factor, premium), dot = agreed, {"size": 11, "color": INK}
        traces.append(trace("markers", [factor], [premium], "Agreed", marker=dot))
    premiums = axis(f"Premium, {unit}") | {"rangemode": "nonnegative"}
    return figure(traces, xaxis=axis("Strike factor"), yaxis=premiums)


def surface(
    x: Sequence[float],
    y: Sequence[float],
    gains: Sequence[Sequence[float]],
    x_title: str,
    y_title: str,
) -> Figure:
    """Contours of gains [y, x]: blue above zero, and red below."""
    colours = [[0, "#e07a80"], [0.5, "#ffffff"], [1, "#5b9fc7"]]
    style = {"zmid": 0, "colorscale": colours, "contours": {"showlabels": True}}
    contours = {"type": "contour", "x": x, "y": y, "z": gains, **style}
    return figure([contours], xaxis=axis(x_title), yaxis=axis(y_title), showlegend=False)


def choice_of(charts: Mapping[str, Figure]) -> Figure:
    """Charts with the same axes, shown one at a time from a menu."""
    owners, buttons = [name for name, chart in charts.items() for _ in chart["data"]], []
    for name in charts:
        shown = {"visible": [owner == name for owner in owners]}
        buttons.append({"label": label(name), "method": "restyle", "args": [shown]})
    menu = {"buttons": buttons, "x": 1, "xanchor": "right", "y": 1.02, "yanchor": "bottom"}
    layout = next(iter(charts.values()), figure([]))["layout"]
    traces = [one | {"visible": x == owners[0]} for x in charts for one in charts[x]["data"]]
    return {"data": traces, "layout": layout | {"updatemenus": [menu]}}


def ranges(
    labels: Sequence[str], series: Mapping[str, Sequence[tuple[float, float, float]]], x_title: str
) -> Figure:
    """A row for each label, with each series' value and the interval from its low to its high."""
    traces = []
    for at, ((name, spans), colour) in enumerate(zip(series.items(), cycle(PALETTE))):
        rows = [row + 0.3 * (at - (len(series) - 1) / 2) for row in range(len(spans))]
        reach = {
            "array": [max(high - value, 0) for value, _, high in spans],
            "arrayminus": [max(value - low, 0) for value, low, _ in spans],
        }
        style = {"error_x": reach, "marker": {"color": colour, "size": 9}, "hovertemplate": WHOLE_X}
        traces.append(trace("markers", [value for value, _, _ in spans], rows, name, **style))
    return by_row(traces, labels, axis(x_title) | {"rangemode": "tozero"})


def bars(labels: Sequence[str], series: Mapping[str, Sequence[float]], x_title: str) -> Figure:
    """A row for each label, in which the series are stacked either side of zero."""
    rows, style = range(len(labels)), {"orientation": "h", "hovertemplate": WHOLE_X}
    traces = [
        trace("bar", values, rows, name, marker={"color": colour}, **style)
        for (name, values), colour in zip(series.items(), cycle(PALETTE))
    ]
    return by_row(traces, labels, axis(x_title), barmode="relative")


def waterfall(steps: Sequence[tuple[str, float, bool]], y_title: str) -> Figure:
    """Each step is a label, an amount, and whether that is a total and not a change."""
    places = list(range(len(steps)))
    texts = [f"{amount:{'' if is_total else '+'}z,.2f}" for _, amount, is_total in steps]
    columns = {
        "type": "waterfall",
        "x": places,
        "y": [amount for _, amount, _ in steps],
        "measure": ["absolute" if is_total else "relative" for *_, is_total in steps],
        "text": [text.replace("-", "−") for text in texts],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "text",
        "totals": {"marker": {"color": BLUE}},
        "increasing": {"marker": {"color": GREEN}},
        "decreasing": {"marker": {"color": RED}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }
    names = {"tickvals": places, "ticktext": [label(name) for name, *_ in steps]}
    x_axis = names | {"automargin": True, "zeroline": False, "ticklabeloverflow": "allow"}
    layout = {"height": 320, "margin": {"l": 64, "r": 36, "t": 24, "b": 36}, "showlegend": False}
    return figure([columns], **layout, xaxis=x_axis, yaxis=axis(y_title))
