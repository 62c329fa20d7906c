"""A first commitment: round the relaxation up a little at a time, then trim what is not needed.

Rounding a status down instead passes its share to a like unit, so that the dive takes many times as
long and ends dearer.
"""

from contextlib import suppress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gridhedge_shared.arrays import Flags, Floats, published
from gridhedge_shared.commitment.model import CommitmentModel
from gridhedge_shared.optimisation.blocks import ABSENT, numbered
from gridhedge_shared.optimisation.presolve import condense
from gridhedge_shared.optimisation.program import DEVEX, InfeasibleError, Program, Solution

INTEGRAL_TOLERANCE = 1e-5
_FREE_HOURS = 6
"""How far from a start, a stop or a fraction the dive may change the relaxation's statuses."""
_CLOSE_SHARE = 0.1
_INDEPENDENT_HOURS = 8
_ROUNDINGS_OF_A_UNIT = 3


def dive(model: CommitmentModel, relaxed_on: Floats, allowance: float | None) -> Solution:
    """A schedule with whole statuses near `relaxed_on`. It may pass a limit that has no row.

    With an `allowance`, trimming ends once rounding has cost no more than that.
    """
    free, settled = _near_a_change(relaxed_on, _FREE_HOURS * model.per_hour), np.round(relaxed_on)
    if model.is_large:
        free &= np.abs(relaxed_on - settled).max(axis=1, keepdims=True) > INTEGRAL_TOLERANCE
    least_on, most_on = (np.where(free, end, settled) for end in (model.least_on, model.most_on))
    model.program.set_bounds(model.on, least_on, most_on)
    statuses = _OpenStatuses(model, settled)

    held_on = least_on
    on, cost = statuses.best(held_on, most_on)
    good_enough = -np.inf if allowance is None else cost + allowance
    while (chosen := _likeliest(on, _INDEPENDENT_HOURS * model.per_hour)).any():
        held_on = np.where(chosen, 1, held_on)
        on, cost = statuses.best(held_on, most_on)
    on = np.round(on)

    moved_mwh = np.abs(on - relaxed_on).sum(axis=1) * model.fleet.max_mw
    for unit in np.argsort(-published(moved_mwh), kind="stable")[: (moved_mwh > 0.01).sum()]:
        if cost <= good_enough:
            break
        own = (np.arange(len(on)) == unit)[:, None]
        shares, bound = statuses.best(np.where(own, least_on, on), np.where(own, most_on, on))
        for least_share in np.unique([*shares[unit].round(5), 1])[::-1][:_ROUNDINGS_OF_A_UNIT]:
            if least_share > 0 and bound < cost - 0.01:
                rounded = np.where(own, shares > least_share - INTEGRAL_TOLERANCE, on)
                with suppress(InfeasibleError):
                    if (rounded_cost := statuses.best(rounded, rounded)[1]) < cost:
                        on, cost = rounded, rounded_cost
    return statuses.schedule(on)


class _OpenStatuses:
    """The relaxation, condensed to the variables that its bounds leave open."""

    def __init__(self, model: CommitmentModel, settled: Floats) -> None:
        whole, self._settled = model.program.matrices(), settled
        small, self._kept, self._fixed = condense(whole)
        self._fixed_cost = float(np.sum(whole.cost * self._fixed))
        self._on = np.append(numbered(self._kept.shape, self._kept, 0), ABSENT)[model.on]
        self._program = Program.of(small)
        self._program.set_options(presolve="off", simplex_dual_edge_weight_strategy=DEVEX)

    def best(self, least_on: Floats, most_on: Floats) -> tuple[Floats, float]:
        """The cheapest statuses within some bounds, and their cost but for what is fixed."""
        self._program.set_bounds(self._on, least_on, most_on)
        found = self._program.solve()
        return np.where(self._on == ABSENT, self._settled, found[self._on]), found.objective

    def schedule(self, on: Floats) -> Solution:
        """The whole model's solution at some statuses."""
        self._program.set_bounds(self._on, on, on)
        found, values = self._program.solve(), np.append(self._fixed, 0.0)
        values[:-1][self._kept] = found.values[:-1]
        cost = found.objective + self._fixed_cost
        return Solution(cost, cost, values)


def _near_a_change(on: Floats, reach: int) -> Flags:
    padded = np.pad(on, [(0, 0), (reach, reach)], mode="edge")
    around = sliding_window_view(padded, 2 * reach + 1, axis=1)
    sometimes_on = around.max(axis=2) > INTEGRAL_TOLERANCE
    return np.asarray(sometimes_on & (around.min(axis=2) < 1 - INTEGRAL_TOLERANCE))


def _likeliest(on: Floats, apart: int) -> Flags:
    """Those near the largest fraction or, if it is under a half, the largest in each few hours."""
    share = np.where(np.abs(on - np.round(on)) > INTEGRAL_TOLERANCE, on, 0)
    if share.max() >= 0.5:
        return np.asarray(share >= max(share.max() - _CLOSE_SHARE, 0.5))
    chosen, hours = np.zeros(on.shape, dtype=bool), np.arange(on.shape[1])
    while share.any():
        unit, hour = np.unravel_index(share.argmax(), share.shape)
        chosen[unit, hour] = True
        share[unit] = share[:, np.abs(hours - hour) < apart] = 0
    return chosen
