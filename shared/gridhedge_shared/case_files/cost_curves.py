"""Published cost curves, as the fields of a thermal unit."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gridhedge_contracts.scenario.assets import Step

_ROUNDING_SHARE = 1e-3
"""A point this close to a curve's convex hull is taken to be on it, and merely rounded."""


def polynomial_cost(coefficients: Sequence[float]) -> dict[str, Any]:
    """A unit's cost fields, from the coefficients of its cost per hour, the constant first."""
    constant, linear, square, *higher = [*coefficients, 0.0, 0.0, 0.0]
    if any(higher):
        raise ValueError("costs above the second degree are not supported. Use a piecewise cost.")
    if square < 0:
        raise ValueError("a concave cost is not supported. Make its quadratic term zero or more.")
    return {"no_load_cost": constant, "price": linear, "quadratic_cost": square}


def piecewise_cost(points: Sequence[tuple[float, float]], max_mw: float) -> dict[str, Any]:
    """A unit's cost fields, from points of (MW, cost per hour). The end pieces are extended."""
    if not points or any(right[0] < left[0] for left, right in pairwise(points)):
        raise ValueError("list the cost curve's points by rising MW.")
    if not np.isfinite(points).all():
        raise ValueError("give each of the cost curve's points as finite numbers.")
    hull = _lower_hull(points)
    hull_mw, hull_cost = zip(*hull, strict=True)
    for mw, cost in points:
        if cost - np.interp(mw, hull_mw, hull_cost) > _ROUNDING_SHARE * max(abs(cost), 1):
            raise ValueError(f"the cost curve is not convex at {mw:g} MW. Make its slopes rise.")
    if len(hull) == 1:
        return {"no_load_cost": hull[0][1], "price": 0.0}
    pieces = [(low, _slope(low, high)) for low, high in pairwise(hull)]
    pieces = pieces[:1] + [piece for piece in pieces[1:] if piece[0][0] < max_mw]
    ends_mw = [mw for (mw, _), _ in pieces[1:]] + [max_mw]
    steps = [Step(up_to_mw=mw, price=slope) for mw, (_, slope) in zip(ends_mw, pieces, strict=True)]
    no_load_cost = max(cost - slope * mw for (mw, cost), slope in pieces)
    return {"no_load_cost": no_load_cost, "price": tuple(steps)}


def _lower_hull(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for point in points:
        if hull and point[0] == hull[-1][0]:
            continue
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def _slope(low: tuple[float, float], high: tuple[float, float]) -> float:
    return (high[1] - low[1]) / (high[0] - low[0])
