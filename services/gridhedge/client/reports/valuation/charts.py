"""A valuation's charts."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge.client.reports.plotting import (
    PALETTE,
    Figure,
    axis,
    choice_of,
    figure,
    label,
    waterfall,
)
from gridhedge_contracts.results import valuation as results
from gridhedge_shared.arrays import Floats

_BELOW = np.array([0.2, 0.5, *range(1, 100), 99.5]) / 100


def revenue_ranges(designs: Mapping[str, results.Figures], title: str) -> Figure:
    """A row for each design: a bar from P90 to P10, a line down to P99, and the mean."""
    rows, values = list(range(len(designs))), list(designs.values())
    bar = {"type": "bar", "orientation": "h", "y": rows}

    def span(low: str, high: str, **style: object) -> dict[str, object]:
        ends = [(getattr(one, low), getattr(one, high)) for one in values]
        widths = {"base": [a for a, _ in ends], "x": [b - a for a, b in ends]}
        texts = [f"{low.upper()} {a:,.0f}<br>{high.upper()} {b:,.0f}" for a, b in ends]
        return bar | widths | {"hovertext": texts, "hoverinfo": "text"} | style

    traces = [
        span("p99", "p90", name="As far as P99", width=0.1, marker={"color": PALETTE[3]}),
        span("p90", "p10", name="Eight cases in ten", width=0.5, marker={"color": PALETTE[7]}),
        {
            "x": [one.mean for one in values],
            "y": rows,
            "name": "Mean",
            "mode": "markers",
            "marker": {"color": "#1d2733", "size": 10},
            "hovertemplate": "%{x:,.0f}",
        },
    ]
    names = {"tickvals": rows, "ticktext": [f"{label(name)} " for name in designs]}
    y_axis = names | {"range": [len(rows) - 0.5, -0.5], "automargin": True, "zeroline": False}
    x_axis, height = axis(title), 110 + 36 * len(rows)
    return figure(traces, barmode="overlay", height=height, xaxis=x_axis, yaxis=y_axis)


def months(designs: Mapping[str, results.DesignValue], title: str) -> Figure:
    return choice_of({name: band(one.by_month, title) for name, one in designs.items()})


def distributions(totals: Mapping[str, Floats], title: str) -> Figure:
    traces = [
        {
            "x": np.quantile(values, _BELOW).round().tolist(),
            "y": (1 - _BELOW).round(3).tolist(),
            "name": label(name),
            "mode": "lines",
            "line": {"color": PALETTE[at % len(PALETTE)]},
            "hovertemplate": "%{y:.1%} of paths exceed %{x:,.0f}",
        }
        for at, (name, values) in enumerate(totals.items())
    ]
    exceeding = axis("Share of paths that exceed it") | {"tickformat": ".0%"}
    return figure(traces, xaxis=axis(title), yaxis=exceeding)


def band(periods: Mapping[str, results.Figures | results.Spread], y_title: str) -> Figure:
    """P10 to P90 around P50, with the mean, by month or year."""
    shared = {"x": list(periods), "mode": "lines" if len(periods) > 1 else "markers"}

    def trace(key: str, **style: object) -> dict[str, object]:
        return shared | {"y": [getattr(one, key) for one in periods.values()]} | style

    shade = {"fill": "tonexty", "fillcolor": "rgba(42,111,151,.2)"}
    traces = [
        trace("p90", name="P90", line={"width": 0}, showlegend=False),
        trace("p10", name="P90 to P10", line={"width": 0}, **shade),
        trace("p50", name="P50", line={"color": PALETTE[0]}),
        trace("mean", name="Mean", line={"color": PALETTE[1], "dash": "dot"}),
    ]
    # Left to itself, an axis of one date counts in fractions of a second.
    xaxis = {"type": "category"} if len(periods) < 3 else {}
    yaxis = axis(y_title) | {"rangemode": "tozero"}
    return figure(traces, xaxis=xaxis, yaxis=yaxis, hovermode="x unified")


def waterfalls(parts: Mapping[str, results.NetPriceParts], currency: str) -> Figure:
    def steps(one: results.NetPriceParts) -> list[tuple[str, float, bool]]:
        shown = [(key, x) for key, x in one if x or key not in ("loss_factor", "certificates")]
        changes = [
            (k.replace("_", " ").capitalize(), x, k in ("baseload", "net")) for k, x in shown
        ]
        captured = one.baseload + one.shape + one.covariance + one.basis + one.loss_factor
        changes.insert(list(dict(shown)).index("trading"), ("Captured", captured, True))
        return changes

    charts = {name: waterfall(steps(one), f"{currency}/MWh") for name, one in parts.items()}
    return choice_of(charts)


def frontier(valuation: results.Valuation, designs: Mapping[str, results.DesignValue]) -> Figure:
    """Of a valuation as it is told. The last trace is the sliders' own mix."""
    mix, currency = valuation.best_mix, valuation.currency
    noun, side = ("cost", "left") if valuation.is_buyer else ("revenue", "right")
    assert mix is not None

    def points(own: Sequence[results.Figures], name: str, **style: object) -> dict[str, object]:
        at = {"x": [one.cvar for one in own], "y": [one.mean for one in own]}
        return at | {"name": label(name), "mode": "markers"} | style

    shares = [
        "<br>".join(f"{label(name)}: {share:.0%}" for name, share in point.offers.items())
        for point in mix.frontier
    ]
    traces = [
        points(
            mix.frontier, "Frontier", mode="lines+markers", text=shares, line={"color": "#1d2733"}
        ),
        *(
            points([one], name, marker={"size": 11, "color": PALETTE[at % len(PALETTE)]})
            for at, (name, one) in enumerate(designs.items())
        ),
        points(
            [mix], "Your mix", marker={"size": 18, "symbol": "circle-open", "color": PALETTE[3]}
        ),
    ]
    safer = axis(f"CVaR, {currency}: safer to the {side}")
    return figure(traces, xaxis=safer, yaxis=axis(f"Mean {noun}, {currency}"))
