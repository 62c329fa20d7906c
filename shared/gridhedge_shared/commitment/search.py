"""Finding a commitment within a proven gap, without searching the whole tree.

The relaxation's bound is usually within the gap already, so the work is to find a schedule near it.
A dive often does. Small mixed-integer programs come next, and the whole one is the last resort.
"""

from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from gridhedge_shared.arrays import DECIMALS, Flags, Floats
from gridhedge_shared.commitment.dive import INTEGRAL_TOLERANCE, dive
from gridhedge_shared.commitment.model import SCARCE_MW, CommitmentModel, Relaxation
from gridhedge_shared.optimisation.program import InfeasibleError, Solution

_WINDOW_HOURS = (8, 14)
# Nodes, unlike seconds, give the same answer on a busy machine.
_NODES_FOR_A_PART = 10
_NODES_FOR_THE_WHOLE = 200

_SHEDDING_WEIGHT = 1000
"""Times the cost of shedding, so that any start is cheaper than a few kW of it."""
_MENDING_HOURS = 4
_HEADROOM_MW = (10, 40)
_SMALL_SHARE = 0.01
_CENT = 0.01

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
    But one that `falls_short` is searched again: for one that sheds less load at any cost, and for
    one that holds more reserve at less cost.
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
        search.serve_load()
        search.avoid_costly_shortages()
    return search.result()


def _near(hours: ArrayLike, reach: Floats | int) -> Flags:
    hour = np.arange(np.size(hours))
    return np.asarray(np.abs(hour[:, None] - np.flatnonzero(hours)).min(axis=1) <= reach)


class _Search:
    def __init__(
        self, commitment_model: CommitmentModel, relaxed: Relaxation, gap: float, tolerance: float
    ) -> None:
        self._bounds = commitment_model.least_on, commitment_model.most_on
        self._model, self._gap, self._tolerance = commitment_model.model, gap, tolerance
        self._program, self._on = self._model.program, self._model.on
        self._shed, self._price_cap = commitment_model.shed, self._model.market.rules.price_cap
        self._shedding_hours = commitment_model.shedding_hours
        self._lacks_reserve = commitment_model.lacks_reserve
        self.best: Solution | None = None

        self._relaxed_on, self._lower_bound = relaxed.on, relaxed.lower_bound
        self._relaxation_sheds, self._relaxation_lacks = relaxed.sheds, relaxed.lacks_reserve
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
                moved_mw = (
                    np.abs(fleet.max_mw[:, None] * (self._statuses(self.best) - self._relaxed_on))
                    .sum(axis=0)
                    .round(DECIMALS)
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

    def serve_load(self) -> None:
        """Put serving firm load before all costs, as an operator does."""
        program, on, cap = self._program, self._standing(), self._price_cap
        shedding = self._shedding_hours(self._dispatched(on))
        if not shedding.any():
            return
        program.set_costs(self._shed, _SHEDDING_WEIGHT * cap)
        program.set_options(
            objective_target=-np.inf, mip_rel_gap=0.0, mip_abs_gap=self._allowance()
        )
        unavoidable_mwh = self._least_shed_mwh() if self._relaxation_sheds else 0
        self.best = self._dispatched(on)
        for free, nodes in (
            (_near(shedding, _MENDING_HOURS) & (on == 0), _NODES_FOR_A_PART),
            (np.ones(on.shape, dtype=bool), _NODES_FOR_THE_WHOLE),
        ):
            program.set_options(mip_max_nodes=nodes)
            while self._shed_mwh(self.best) > unavoidable_mwh + SCARCE_MW:
                self._free(free, self._standing())
                if self._keep_if_better(program.solve()):
                    break
        self.best = self._as_priced(
            self._with_headroom(self._standing(), self._shed_mwh(self.best))
        )

    def avoid_costly_shortages(self) -> None:
        """Keep a shortage of reserve only if no cheaper commitment is found without it.

        The market's gap is too wide for this. A shortage that adds a thousandth to the day's cost
        can multiply an hour's prices.
        """
        fleet = self._model.market.fleet
        run_hours = fleet.thermal(lambda unit: max(unit.min_up_hours, _MENDING_HOURS))[:, None]
        self.best = self._dispatched(self._standing())
        searched = np.zeros(self._on.shape[1], dtype=bool)
        while ((short := self._lacks_reserve(self.best).any(axis=0)) & ~searched).any():
            searched |= short
            self._take_if_cheaper(_near(short, run_hours) & (self._standing() == 0))
            # Letting units stop as well takes several times as long. It seldom pays for a shortage
            # that is small, or that the relaxation chooses too.
            rounded = self._lacks_reserve(self.best) & ~self._relaxation_lacks
            if self._shortage_cost(rounded) > _SMALL_SHARE * self._allowance():
                self._take_if_cheaper(_near(rounded.any(axis=0), _MENDING_HOURS))

    def _shortage_cost(self, where: Flags | bool = True) -> float:
        assert self.best is not None
        reserves = self._model.reserves
        return float((self.best[reserves.shortage] * reserves.shortage_price * where).sum())

    def _allowance(self) -> float:
        """The market's gap, as an amount."""
        return max(self._gap * abs(self._lower_bound), self._tolerance)

    def _take_if_cheaper(self, free: Flags) -> None:
        """Choose the `free` statuses afresh, but never so as to shed more load."""
        assert self.best is not None
        self._program.set_options(
            objective_target=-np.inf,
            mip_max_nodes=_NODES_FOR_A_PART,
            mip_rel_gap=0.0,
            mip_abs_gap=_SMALL_SHARE * self._shortage_cost(),
        )
        least_mw, most_mw = self._program.bounds_of(self._shed)
        self._program.set_bounds(self._shed, least_mw, np.maximum(self.best[self._shed], least_mw))
        try:
            while True:
                self._free(free, self._standing())
                if not self._model.balance.watch_overloads(found := self._program.solve()):
                    break
        except InfeasibleError:
            return
        finally:
            self._program.set_bounds(self._shed, least_mw, most_mw)
        found = self._dispatched(self._statuses(found))
        sheds_more = self._shed_mwh(found) > self._shed_mwh(self.best) + SCARCE_MW
        if found.objective < self.best.objective - _CENT and not sheds_more:
            self.best = found

    def _with_headroom(self, on: Floats, unavoidable_mwh: float) -> Floats:
        """Units may be able to serve a load only at more than the cap, so that pricing sheds it.

        More are then started, as if the load there were a little higher.
        """
        program, priced = self._program, self._as_priced(on)
        least_mw, most_mw = program.bounds_of(self._shed)
        program.set_options(mip_max_nodes=_NODES_FOR_A_PART)
        for headroom_mw in _HEADROOM_MW:
            if self._shed_mwh(priced) <= unavoidable_mwh + SCARCE_MW:
                break
            is_shed = priced[self._shed] > SCARCE_MW
            program.set_costs(self._shed, _SHEDDING_WEIGHT * self._price_cap)
            program.set_bounds(self._shed, least_mw - headroom_mw * is_shed, most_mw)
            self._free(_near(self._shedding_hours(priced), _MENDING_HOURS) & (on == 0), on)
            more = self._statuses(program.solve())
            program.set_bounds(self._shed, least_mw, most_mw)
            if self._shed_mwh(tried := self._as_priced(more)) < self._shed_mwh(priced) - SCARCE_MW:
                on, priced = more, tried
        return on

    def _as_priced(self, on: Floats) -> Solution:
        """The dispatch that will set the prices, which sheds load at the cap."""
        self._program.set_costs(self._shed, self._price_cap)
        return self._dispatched(on)

    def _least_shed_mwh(self) -> float:
        self._program.set_integer(self._on, False)
        self._program.set_bounds(self._on, *self._bounds)
        return self._shed_mwh(self._model.balance.solve())

    def _shed_mwh(self, solution: Solution) -> float:
        return float(solution[self._shed].sum())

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
