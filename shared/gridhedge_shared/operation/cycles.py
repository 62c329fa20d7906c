"""Keeping a store within its cycles: each day's budget goes to the trades that earn most."""

import numpy as np

from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.clearing.storage import energy_added_mwh
from gridhedge_shared.operation import store_rule as rule

_BISECTIONS, _LEAST_SHADOW, _NEAR_BUDGET = 6, 1 / 300, 0.99


def run_within_budgets(
    terms: rule.Terms,
    edges: Indices,
    limits_mwh: Floats,
    given: rule.Conditions,
    state: Floats,
    mw: Floats,
) -> None:
    """As `store_rule.run_days`. A day's shadow price is bisected on that day as it is expected."""
    paths = mw.shape[1]
    free = rule.Rationing(np.zeros((2, paths)), np.zeros((2, 0, paths)))
    if limits_mwh[:, rule.BUDGET].min() >= rule.NO_LIMIT:
        rule.run_days(terms, edges, limits_mwh, given, free, state, mw)
        return
    planned = np.zeros((2, *mw.shape))
    for day, limits in zip(edges, limits_mwh, strict=True):
        rationing = rule.Rationing(np.zeros((2, paths)), planned)
        _ration(terms, day, limits, given._replace(now=given.later), rationing, state, mw)
        rule.run_days(terms, day[None], limits[None], given, rationing, state, mw)


def _ration(
    terms: rule.Terms,
    day: Indices,
    limits_mwh: Floats,
    expected: rule.Conditions,
    rationing: rule.Rationing,
    opening: Floats,
    mw: Floats,
) -> None:
    """Fills `rationing` for the rest of a day. `mw` is used for the trials."""
    (shadows, planned), rest = rationing, slice(day[rule.FIRST], day[rule.END])
    whole, unlimited, budget_mwh = day.copy(), limits_mwh.copy(), limits_mwh[rule.BUDGET]
    whole[rule.LAST], unlimited[rule.BUDGET] = day[rule.END], rule.NO_LIMIT
    prices = expected.later[rule.PRICE, day[rule.BEGIN] : day[rule.END]]
    span = prices.max(axis=0) - prices.min(axis=0).clip(max=0) / terms.efficiency
    shadows[1] = span = np.maximum(span, 1e-6)
    planned[0, rest], planned[1, rest] = opening[rule.STORED], 0
    tried, is_open = np.zeros(len(span)), np.ones(len(span), dtype=bool)
    for _ in range(1 + _BISECTIONS):
        state, trial = opening.copy(), rationing._replace(shadows=np.array([tried, tried]))
        state[rule.DRIFT] = 0
        rule.run_days(terms, whole[None], unlimited[None], expected, trial, state, mw)
        fits = state[rule.DELIVERED] <= budget_mwh + 1e-9
        shadows[0], kept = np.where(is_open & ~fits, tried, shadows[0]), is_open & fits
        shadows[1, kept], own_mw = tried[kept], mw[rest, kept]
        added_mwh = energy_added_mwh(own_mw, terms.efficiency, terms.hours).cumsum(axis=0)
        delivered_mwh = terms.hours * own_mw.clip(min=0).cumsum(axis=0)
        planned[0][rest, kept] = opening[rule.STORED, kept] + added_mwh
        planned[1][rest, kept] = delivered_mwh[-1] - delivered_mwh
        is_open &= ~(fits & ((tried == 0) | (state[rule.DELIVERED] >= _NEAR_BUDGET * budget_mwh)))
        if not is_open.any():
            return
        tried = np.sqrt(np.maximum(shadows[0], _LEAST_SHADOW * span) * shadows[1])
