"""Plotly figures as JSON, in one style."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import cycle
from typing import Any

Figure = dict[str, Any]

PALETTE = ["#2a6f97", "#d9793d", "#2d936c", "#c1121f", "#7b5ea7", "#8d99ae", "#e9a23b", "#8ecae6"]


def lines(
    x: Sequence[Any],
    series: Mapping[str, Sequence[float | None]],
    x_title: str,
    y_title: str,
    points: Mapping[str, Sequence[float]] | None = None,
) -> Figure:
    """A line for each series, and for any that has `points`, markers of the same colour."""
    traces: list[dict[str, Any]] = []
    for (name, values), colour in zip(series.items(), cycle(PALETTE)):
        shared = {"x": list(x), "name": label(name), "legendgroup": label(name)}
        traces.append(shared | {"y": list(values), "mode": "lines", "line": {"color": colour}})
        if points and name in points:
            marker = {"color": colour, "size": 9, "symbol": "circle-open"}
            traces.append(
                shared
                | {
                    "y": list(points[name]),
                    "mode": "markers",
                    "marker": marker,
                    "showlegend": False,
                }
            )
    return figure(traces, xaxis=axis(x_title), yaxis=axis(y_title))


def calibration(levels: Sequence[float], observed: Mapping[str, Sequence[float]]) -> Figure:
    """How often actuals fell below each quantile. A calibrated forecast follows the diagonal."""
    drawn = lines(levels, observed, "Quantile", "Share of actuals below it")
    dotted = {"color": "#8d99ae", "dash": "dot", "width": 1}
    drawn["data"].append(
        {"x": [0, 1], "y": [0, 1], "mode": "lines", "line": dotted, "showlegend": False}
    )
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
    shared = {"x": list(times), "mode": "lines"}
    band = {"fill": "tonexty", "fillcolor": "rgba(42,111,151,.2)", "line": {"width": 0}}
    traces = [
        shared | {"y": list(low), "name": "P10", "line": {"width": 0}, "showlegend": False},
        shared | band | {"y": list(high), "name": "P10 to P90"},
        shared | {"y": list(middle), "name": "Median", "line": {"color": PALETTE[0], "width": 1.5}},
        shared | {"y": list(actual), "name": "Actual", "line": {"color": "#1d2733", "width": 1.2}},
    ]
    return figure(traces, yaxis=axis(y_title), hovermode="x unified")


def region(
    factors: Sequence[float],
    least: Sequence[float],
    most: Sequence[float],
    unit: str,
    agreed: tuple[float, float] | None = None,
) -> Figure:
    """The premiums that suit both sides, for each strike factor. None is below zero."""
    shared = {"x": list(factors), "mode": "lines"}
    floor = [max(0, premium) for premium in least]
    ceiling = list(map(max, floor, most))
    shaded = {
        "fill": "tonexty",
        "fillcolor": "rgba(233,162,59,.35)",
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    traces: list[dict[str, Any]] = [
        shared | {"y": floor, "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"},
        shared | shaded | {"y": ceiling, "name": "Both gain"},
        shared | {"y": list(most), "name": "Buyer's most", "line": {"color": PALETTE[0]}},
        shared | {"y": list(least), "name": "Seller's least", "line": {"color": PALETTE[3]}},
    ]
    if agreed:
        marker = {"size": 11, "color": "#1d2733"}
        traces.append(
            {
                "x": [agreed[0]],
                "y": [agreed[1]],
                "mode": "markers",
                "marker": marker,
                "name": "Agreed",
            }
        )
    return figure(
        traces,
        xaxis=axis("Strike factor"),
        yaxis=axis(f"Premium, {unit}") | {"rangemode": "nonnegative"},
    )


def surface(
    x: Sequence[float],
    y: Sequence[float],
    gains: Sequence[Sequence[float]],
    x_title: str,
    y_title: str,
) -> Figure:
    """Contours of gains [y, x]: blue above zero, and red below."""
    colours = [[0, "#e07a80"], [0.5, "#ffffff"], [1, "#5b9fc7"]]
    trace = {"type": "contour", "x": x, "y": y, "z": gains, "zmid": 0, "colorscale": colours}
    return figure(
        [trace | {"contours": {"showlabels": True}}],
        xaxis=axis(x_title),
        yaxis=axis(y_title),
        showlegend=False,
    )


def choice_of(charts: Mapping[str, Figure]) -> Figure:
    """Charts with the same axes, shown one at a time from a menu."""
    owners = [name for name, chart in charts.items() for _ in chart["data"]]
    traces = [trace for chart in charts.values() for trace in chart["data"]]
    buttons = [
        {
            "label": label(name),
            "method": "restyle",
            "args": [{"visible": [owner == name for owner in owners]}],
        }
        for name in charts
    ]
    menu = {"buttons": buttons, "x": 1, "xanchor": "right", "y": 1.02, "yanchor": "bottom"}
    layout = next(iter(charts.values()), figure([]))["layout"]
    shown = [
        trace | {"visible": owner == owners[0]} for trace, owner in zip(traces, owners, strict=True)
    ]
    return {"data": shown, "layout": layout | {"updatemenus": [menu]}}


def figure(traces: list[Any], **layout: Any) -> Figure:
    base = {
        "height": 380,
        "margin": {"l": 64, "r": 36, "t": 8, "b": 48},
        "modebar": {"orientation": "v"},
        "font": {"family": "system-ui, sans-serif", "color": "#1d2733"},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    }
    return {"data": traces, "layout": base | layout}


def axis(title: str) -> dict[str, Any]:
    return {"title": {"text": label(title)}, "gridcolor": "#e6eaee"}


def label(text: str) -> str:
    # Plotly reads a subset of HTML in its labels.
    return escape(text, quote=False)


def ranges(
    labels: Sequence[str], series: Mapping[str, Sequence[tuple[float, float, float]]], x_title: str
) -> Figure:
    """A row for each label, with each series' value and the interval from its low to its high."""
    traces = [
        {
            "x": [value for value, _, _ in spans],
            "y": [row + 0.3 * (at - (len(series) - 1) / 2) for row in range(len(spans))],
            "error_x": {
                "array": [max(high - value, 0) for value, _, high in spans],
                "arrayminus": [max(value - low, 0) for value, low, _ in spans],
            },
            "name": label(name),
            "mode": "markers",
            "marker": {"color": colour, "size": 9},
            "hovertemplate": "%{x:,.0f}",
        }
        for at, ((name, spans), colour) in enumerate(zip(series.items(), cycle(PALETTE)))
    ]
    rows = {
        "tickvals": list(range(len(labels))),
        "ticktext": [f"{label(text)} " for text in labels],
    }
    return figure(
        traces,
        height=110 + 44 * len(labels),
        xaxis=axis(x_title) | {"rangemode": "tozero"},
        yaxis=rows | {"range": [len(labels) - 0.5, -0.5], "automargin": True, "zeroline": False},
    )


def waterfall(steps: Sequence[tuple[str, float, bool]], y_title: str) -> Figure:
    """Each step is a label, an amount, and whether that is a total and not a change."""
    places = list(range(len(steps)))
    trace = {
        "type": "waterfall",
        "x": places,
        "y": [amount for _, amount, _ in steps],
        "measure": ["absolute" if is_total else "relative" for *_, is_total in steps],
        "text": [
            f"{amount:{'' if total else '+'}z,.2f}".replace("-", "−") for _, amount, total in steps
        ],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "text",
        "totals": {"marker": {"color": PALETTE[0]}},
        "increasing": {"marker": {"color": PALETTE[2]}},
        "decreasing": {"marker": {"color": PALETTE[3]}},
        "connector": {"line": {"color": PALETTE[5], "width": 1}},
    }
    names = {"tickvals": places, "ticktext": [label(name) for name, *_ in steps]}
    return figure(
        [trace],
        height=320,
        margin={"l": 64, "r": 36, "t": 24, "b": 36},
        showlegend=False,
        xaxis=names | {"automargin": True, "zeroline": False, "ticklabeloverflow": "allow"},
        yaxis=axis(y_title),
    )


def bars(labels: Sequence[str], series: Mapping[str, Sequence[float]], x_title: str) -> Figure:
    """A row for each label, in which the series are stacked either side of zero."""
    places = list(range(len(labels)))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "x": list(values),
            "y": places,
            "name": label(name),
            "marker": {"color": colour},
            "hovertemplate": "%{x:,.0f}",
        }
        for (name, values), colour in zip(series.items(), cycle(PALETTE))
    ]
    rows = {"tickvals": places, "ticktext": [f"{label(text)} " for text in labels]}
    return figure(
        traces,
        barmode="relative",
        height=110 + 44 * len(labels),
        xaxis=axis(x_title),
        yaxis=rows | {"range": [len(labels) - 0.5, -0.5], "automargin": True, "zeroline": False},
    )
