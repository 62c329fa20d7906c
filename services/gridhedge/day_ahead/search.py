"""Finding a commitment within a proven gap, without searching the whole tree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridhedge.day_ahead.commitment import CommitmentModel
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.program import InfeasibleError, Solution

_INTEGRAL_TOLERANCE = 1e-5
_NEAR_LIMIT_SHARE = 0.1
_MAX_NODES = 2000


@dataclass(frozen=True)
class Commitment:
    on: Floats
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        return max(0.0, self.cost - self.lower_bound) / max(abs(self.cost), 1.0)


def commit(model: CommitmentModel, gap: float) -> Commitment:
    """Solve the relaxation, then free ever more statuses until its bound proves the gap."""
    dispatch, program = model.dispatch, model.dispatch.program
    relaxed = dispatch.balance.solve()
    dispatch.balance.limit_overloads(relaxed, margin=_NEAR_LIMIT_SHARE)
    relaxed_on, lower_bound = relaxed[dispatch.on], relaxed.objective

    program.set_integer(dispatch.on, True)
    program.set_options(mip_max_nodes=_MAX_NODES)
    best: Solution | None = None
    for free in _widening(relaxed_on):
        whole = bool(free.all())
        program.set_options(mip_rel_gap=gap if whole else gap / 2)
        settled = np.round(relaxed_on)
        program.set_bounds(
            dispatch.on,
            np.where(free, model.least_on, settled),
            np.where(free, model.most_on, settled),
        )
        if best is not None:
            program.suggest(best)
        try:
            best = dispatch.balance.solve()
        except InfeasibleError:
            if whole:
                raise
            continue
        if whole:
            lower_bound = max(lower_bound, best.lower_bound)
        found = Commitment(statuses(best[dispatch.on]), best.objective, lower_bound)
        if whole or found.gap <= gap:
            break
    program.set_integer(dispatch.on, False)
    return found


def statuses(values: Floats) -> Floats:
    """Exact zeros and ones. A solver's 0.9999999 would leak into output and prices."""
    return np.round(values) + 0.0


def _widening(relaxed_on: Floats) -> Iterator[Flags]:
    fractional = np.abs(relaxed_on - np.round(relaxed_on)) > _INTEGRAL_TOLERANCE
    yield fractional
    yield np.broadcast_to(fractional.any(axis=1, keepdims=True), fractional.shape)
    yield np.ones_like(fractional)
