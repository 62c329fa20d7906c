"""The grid drawn as a map of prices. Buses without coordinates are laid out by their branches."""

import math
from collections.abc import Mapping
from functools import lru_cache
from statistics import fmean
from typing import Any

import networkx as nx
import numpy as np

from gridhedge.client.reports.plotting import BLUE, ORANGE, RED, Figure, Trace, figure, label, trace
from gridhedge_contracts.scenario.grid import Grid

_MOST_FOR_SPRINGS = 400
_MOST_LABELLED = 100


def network_map(
    grid: Grid, lmp: Mapping[Any, float], congested: Mapping[Any, float], currency: str
) -> Figure:
    """`congested` holds each binding branch's shadow price."""
    ends = min(lmp.values()) - 0.5, max(lmp.values()) + 0.5
    colours = {"colorscale": "Viridis", "cmin": ends[0], "cmax": ends[1]}
    return _drawn(grid, lmp, f"{currency}/MWh", colours, congested, ("Congested", "shadow price"))


def redispatch_map(grid: Grid, net_mwh: Mapping[Any, float], cost: Mapping[Any, float]) -> Figure:
    """`cost` holds each branch's share of the redispatch, the largest first."""
    most = max(map(abs, net_mwh.values()), default=0) or 1
    moved = {bus: mwh for bus, mwh in net_mwh.items() if mwh}
    colours = {
        "colorscale": [[0, BLUE], [0.5, "#eef1f4"], [1, ORANGE]],
        "cmin": -most,
        "cmax": most,
        "size": [6 + 22 * math.sqrt(abs(moved[bus]) / most) for bus in grid.buses if bus in moved],
        "line": {"width": 0.5, "color": "#57606a"},
    }
    return _drawn(grid, moved, "MWh raised", colours, cost, ("Relieved", "cost"))


def _drawn(
    grid: Grid,
    values: Mapping[Any, float],
    unit: str,
    marker: Mapping[str, Any],
    congested: Mapping[Any, float],
    words: tuple[str, str],
) -> Figure:
    """`words` name the `congested` branches, and their figure."""
    at = _layout(grid)

    def lines(is_binding: bool, name: str, **style: Any) -> Trace:
        x, y, texts = list[float | None](), list[float | None](), list[str]()
        for link in (link for link in grid.links if (link.name in congested) == is_binding):
            (from_x, from_y), (to_x, to_y) = at[link.from_bus], at[link.to_bus]
            x += [from_x, to_x, None]
            y += [from_y, to_y, None]
            texts += [label(f"{link.name}: {words[1]} {congested.get(link.name, 0):,.2f}")] * 3
        return trace("lines", x, y, name, text=texts, **style)

    title = f"{words[0]}: {', '.join(list(congested)[:8])}"
    free = lines(False, "Branches", line={"color": "#c9d1d9", "width": 1.2}, hoverinfo="skip")
    binding = lines(True, title, line={"color": RED, "width": 4}, hoverinfo="text")
    priced = [bus for bus in grid.buses if bus in values]
    prices = [values[bus] for bus in priced]
    buses = {
        "x": [at[bus][0] for bus in priced],
        "y": [at[bus][1] for bus in priced],
        "text": list(map(label, priced)),
        "mode": "markers+text" if len(grid.buses) <= _MOST_LABELLED else "markers",
        "textposition": "top center",
        "textfont": {"size": 9},
        "hovertemplate": "%{text}: %{marker.color:,.2f}<extra></extra>",
        "showlegend": False,
        "marker": {
            "size": 13 if len(prices) <= _MOST_LABELLED else 6,
            "color": prices,
            "colorbar": {"title": {"text": label(unit)}, "thickness": 12},
            **marker,
        },
    }
    hidden: dict[str, Any] = {"visible": False}
    margin = {"l": 8, "r": 8, "t": 8, "b": 8}
    y_axis = hidden | (
        {"scaleanchor": "x", "scaleratio": _stretch(grid)} if grid.coordinates else {}
    )
    return figure([free, binding, buses], xaxis=hidden, yaxis=y_axis, height=460, margin=margin)


def _stretch(grid: Grid) -> float:
    """Where coordinates could be degrees, a degree north is longer than a degree east."""
    places = grid.coordinates
    if any(abs(bus.x) > 180 or abs(bus.y) > 80 for bus in places):
        return 1
    return 1 / math.cos(math.radians(fmean(bus.y for bus in places)))


@lru_cache(maxsize=8)
def _layout(grid: Grid) -> dict[str, list[float]]:
    """Islands stand side by side."""
    graph = nx.Graph([(link.from_bus, link.to_bus) for link in grid.links])
    graph.add_nodes_from(grid.buses)
    if grid.coordinates:
        return _beside_the_placed(graph, {bus.name: [bus.x, bus.y] for bus in grid.coordinates})
    places = {}
    for number, island in enumerate(nx.connected_components(graph)):
        lay_out = nx.kamada_kawai_layout if len(island) <= _MOST_FOR_SPRINGS else nx.spectral_layout
        for bus, (x, y) in lay_out(graph.subgraph(sorted(island)).copy()).items():
            places[bus] = [round(float(x) + 2.4 * number, 4), round(float(y), 4)]
    return places


def _beside_the_placed(graph: Any, places: dict[str, list[float]]) -> dict[str, list[float]]:
    """A bus with no place of its own stands amid its neighbours, a little to one side."""
    points = np.array(list(places.values()))
    aside = (np.ptp(points, axis=0).max() or 1) / 40
    steps = nx.multi_source_dijkstra_path_length(graph, set(places))
    for number, bus in enumerate(
        sorted(graph.nodes - places.keys(), key=lambda x: (steps.get(x, math.inf), x))
    ):
        near = [places[other] for other in graph[bus] if other in places] or points
        place = np.mean(near, axis=0) + aside * np.array([math.cos(number), math.sin(number)])
        places[bus] = place.round(4).tolist()
    return places
