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


def figure(traces: list[Any], **layout: Any) -> Figure:
    base = {
        "height": 380,
        "margin": {"l": 64, "r": 16, "t": 8, "b": 48},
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
