"""Finding a commitment within a proven gap, without searching the whole tree.

The relaxation's bound is usually within the gap already, so the work is to find a schedule near it.
A dive often does. Small mixed-integer programs come next, and the whole one is the last resort.
"""

from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.commitment.dive import INTEGRAL_TOLERANCE, dive
from gridhedge_shared.commitment.model import SCARCE_MW, CommitmentModel, Relaxation
from gridhedge_shared.optimisation.program import InfeasibleError, Solution

_WINDOW_HOURS = (8, 14)
# Nodes, unlike seconds, give the same answer on a busy machine.
_NODES_FOR_A_PART = 10
_NODES_FOR_THE_WHOLE = 200

_SCARCITY_WEIGHT = 1000
"""Times the cost of shedding, so that any start is cheaper than a few kW of it."""
_MENDING_HOURS = 4
_HEADROOM_MW = (10, 40)

_QUICK_MIP = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
"""Each of these costs more than it saves on commitments that are nearly decided."""


@dataclass(frozen=True)
class Commitment:
    on: Floats
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        return max(0.0, self.cost - self.lower_bound) / max(abs(self.cost), 1.0)


OnProgress = Callable[[Commitment], None]
"""Is given the best commitment so far, with the best bound."""


def commit(
    commitment_model: CommitmentModel,
    relaxed: Relaxation,
    falls_short: Callable[[Floats], bool],
    gap: float,
    tolerance: float = 0,
    searches: int | None = None,
    on_progress: OnProgress | None = None,
) -> Commitment:
    """Within the share `gap`, or the amount `tolerance`, of the least cost.

    With `searches`, the best commitment after that many small programs stands, whatever its gap.
    But one that `falls_short` of load or reserve stands only if no other does better at that.
    """
    search = _Search(commitment_model, relaxed, gap, tolerance)
    for free in islice(search.parts(), searches):
        if search.is_done():
            break
        search.report(on_progress)
        search.improve(free)
    search.report(on_progress)
    if search.best is None or (searches is None and not search.is_done()):
        search.finish(on_progress)
        search.report(on_progress)
    if falls_short(search.result().on):
        search.mend_scarcity()
    return search.result()


def _near(hours: Flags) -> Flags:
    hour = np.arange(len(hours))
    return np.asarray((np.abs(hour[:, None] - hour[hours]) <= _MENDING_HOURS).any(axis=1))


class _Search:
    def __init__(
        self, commitment_model: CommitmentModel, relaxed: Relaxation, gap: float, tolerance: float
    ) -> None:
        self._bounds = commitment_model.least_on, commitment_model.most_on
        self._model, self._gap, self._tolerance = commitment_model.model, gap, tolerance
        self._program, self._on = self._model.program, self._model.on
        self._scarcity, self._scarce_hours = (
            commitment_model.scarcity,
            commitment_model.scarce_hours,
        )
        self._scarcity_cost = commitment_model.scarcity_cost
        self._scarcity_price = commitment_model.scarcity_price
        self.best: Solution | None = None

        self._relaxed_on, self._lower_bound = relaxed.on, relaxed.lower_bound
        self._relaxation_is_scarce = relaxed.is_scarce
        self._model.balance.watch(relaxed.tight_limits)
        good_enough = self._lower_bound + gap * abs(self._lower_bound) / (
            1 - gap * np.sign(self._lower_bound) + 1e-9
        )
        target = float(max(good_enough, self._lower_bound + tolerance))
        # A large fleet's roundings are small beside its cost, and slow to trim.
        allowance = (target - relaxed.cost) / 2 if commitment_model.is_large else None
        if commitment_model.is_large:
            self._program.forget_basis()
        with suppress(InfeasibleError):
            self._keep_if_better(dive(commitment_model, self._relaxed_on, allowance))
        self._program.set_options(presolve="on", objective_target=target, **_QUICK_MIP)

    def is_done(self) -> bool:
        if self.best is None:
            return False
        within_tolerance = self.best.objective - self._lower_bound <= self._tolerance
        return within_tolerance or self.result().gap <= self._gap

    def result(self) -> Commitment:
        assert self.best is not None
        return Commitment(self._statuses(self.best), self.best.objective, self._lower_bound)

    def report(self, on_progress: OnProgress | None) -> None:
        if on_progress and self.best is not None:
            on_progress(self.result())

    def parts(self) -> Iterator[Flags]:
        """The statuses to free in turn: the rounded ones, then the hours that look worst."""
        fleet, hour = self._model.market.fleet, np.arange(self._on.shape[1])
        rounded = np.abs(self._relaxed_on - self._standing()) > INTEGRAL_TOLERANCE
        yield rounded
        if self.best is None:
            return
        for width in _WINDOW_HOURS:
            firsts = range(0, len(hour) - width // 2, width // 2) if width < len(hour) else ()
            windows = [(first <= hour) & (hour < first + width) for first in firsts]
            while windows:
                moved_mw = np.abs(fleet.max_mw) @ np.abs(
                    self._statuses(self.best) - self._relaxed_on
                )
                worst = int(np.argmax([moved_mw[window].sum() for window in windows]))
                window = windows.pop(worst)
                if moved_mw[window].sum() > INTEGRAL_TOLERANCE:
                    yield np.broadcast_to(window, rounded.shape)

    def improve(self, free: Flags) -> None:
        """Choose the `free` statuses afresh, and keep the others as they stand."""
        self._program.set_options(
            mip_max_nodes=_NODES_FOR_A_PART,
            mip_rel_gap=self._gap / 4,
            mip_abs_gap=self._tolerance / 4,
        )
        self._free(free, self._standing())
        try:
            found = self._program.solve()
        except InfeasibleError:
            return
        self._keep_if_better(found)

    def finish(self, on_progress: OnProgress | None) -> None:
        """Search the whole program, which also raises the bound."""

        def report(found: Solution) -> None:
            assert on_progress
            bound = max(self._lower_bound, found.lower_bound)
            on_progress(Commitment(self._statuses(found), found.objective, bound))

        self._program.set_options(
            mip_max_nodes=_NODES_FOR_THE_WHOLE,
            mip_rel_gap=self._gap,
            mip_abs_gap=self._tolerance,
            mip_allow_restart=True,
        )
        while True:
            self._free(np.ones(self._on.shape, dtype=bool), self._relaxed_on)
            with self._program.watched(report) if on_progress else nullcontext():
                found = self._program.solve()
            self._lower_bound = max(self._lower_bound, found.lower_bound)
            if self._keep_if_better(found) or self.is_done():
                return

    def mend_scarcity(self) -> None:
        """Put serving load and holding reserve before all costs, as an operator does."""
        program, on = self._program, self._standing()
        scarce = self._scarce_hours(self._as_priced(on))
        if not scarce.any():
            return
        allowance = max(self._gap * abs(self._lower_bound), self._tolerance)
        program.set_costs(self._scarcity, _SCARCITY_WEIGHT * self._scarcity_cost)
        program.set_options(objective_target=-np.inf, mip_rel_gap=0.0, mip_abs_gap=allowance)
        unavoidable = self._least_scarcity() if self._relaxation_is_scarce else 0
        self.best = self._dispatched(on)
        for free, nodes in (
            (_near(scarce) & (on == 0), _NODES_FOR_A_PART),
            (np.ones(on.shape, dtype=bool), _NODES_FOR_THE_WHOLE),
        ):
            program.set_options(mip_max_nodes=nodes)
            while self._scarcity_of(self.best) > unavoidable + SCARCE_MW:
                self._free(free, self._standing())
                if self._keep_if_better(program.solve()):
                    break
        on = self._with_headroom(self._standing(), self._scarcity_of(self.best))
        program.set_costs(self._scarcity, self._scarcity_cost)
        self.best = self._dispatched(on)

    def _with_headroom(self, on: Floats, unavoidable: float) -> Floats:
        """Units may be able to serve a load only at more than the cap, so that pricing sheds it.

        More are then started, as if the load there were a little higher.
        """
        program, priced = self._program, self._as_priced(on)
        least_mw, most_mw = program.bounds_of(self._scarcity)
        program.set_options(mip_max_nodes=_NODES_FOR_A_PART)
        for headroom_mw in _HEADROOM_MW:
            if self._scarcity_of(priced) <= unavoidable + SCARCE_MW:
                break
            is_short = priced[self._scarcity] > SCARCE_MW
            program.set_costs(self._scarcity, _SCARCITY_WEIGHT * self._scarcity_cost)
            program.set_bounds(self._scarcity, least_mw - headroom_mw * is_short, most_mw)
            self._free(_near(self._scarce_hours(priced)) & (on == 0), on)
            more = self._statuses(program.solve())
            program.set_bounds(self._scarcity, least_mw, most_mw)
            if self._scarcity_of(tried := self._as_priced(more)) < self._scarcity_of(priced):
                on, priced = more, tried
        return on

    def _as_priced(self, on: Floats) -> Solution:
        """The dispatch that will set the prices, which gives up reserve at its shortage price."""
        self._program.set_costs(self._scarcity, self._scarcity_price)
        return self._dispatched(on)

    def _least_scarcity(self) -> float:
        self._program.set_integer(self._on, False)
        self._program.set_bounds(self._on, *self._bounds)
        return self._scarcity_of(self._model.balance.solve())

    def _scarcity_of(self, solution: Solution) -> float:
        """In MWh of shed load, or of what costs as much."""
        cap = self._model.market.rules.price_cap
        return float((solution[self._scarcity] * self._scarcity_cost).sum() / cap)

    def _free(self, free: Flags, otherwise: Floats) -> None:
        self._program.set_integer(self._on, True)
        self._program.set_bounds(
            self._on, *(np.where(free, bound, otherwise) for bound in self._bounds)
        )
        if self.best is not None:
            self._program.suggest(self.best)

    def _keep_if_better(self, found: Solution) -> bool:
        """False if the solution broke a limit that had no row, and had to be dispatched again."""
        overloaded = self._model.balance.watch_overloads(found)
        if overloaded:
            found = self._dispatched(self._statuses(found))
        if self.best is None or found.objective < self.best.objective:
            self.best = found
        return not overloaded

    def _dispatched(self, on: Floats) -> Solution:
        self._program.set_integer(self._on, False)
        self._program.set_bounds(self._on, on, on)
        return self._model.balance.solve()

    def _standing(self) -> Floats:
        return self._statuses(self.best) if self.best else np.round(self._relaxed_on)

    def _statuses(self, solution: Solution) -> Floats:
        """Exact zeros and ones. A solver's 0.9999999 would leak into output and prices."""
        return np.round(solution[self._on]) + 0.0
