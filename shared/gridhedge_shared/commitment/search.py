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
    """Statuses [unit, hour], their cost, and a cost that no other statuses can go below."""

    on: Floats
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        return max(0.0, self.cost - self.lower_bound) / max(abs(self.cost), 1.0)


OnProgress = Callable[[Commitment], None]
"""Is given the best commitment so far, with the best bound."""


def commit(
    model: CommitmentModel,
    relaxed: Relaxation,
    falls_short: Callable[[Floats], bool],
    on_progress: OnProgress | None = None,
) -> Commitment:
    """Statuses [unit, hour] whose cost is within the market's `commitment_gap` of the least.

    With `commitment_searches`, the best after that many small programs stands, whatever its gap.
    But one that `falls_short` is searched again: for one that sheds less load at any cost, and for
    one that holds more reserve at less cost.
    """
    search, searches = _Search(model, relaxed, on_progress), model.market.rules.commitment_searches
    for free in islice(search.parts(), searches):
        if search.is_done():
            break
        search.report()
        search.improve(free)
    search.report()
    if search.best is None or (searches is None and not search.is_done()):
        search.finish()
        search.report()
    if falls_short(search.result().on):
        search.serve_load()
        search.avoid_costly_shortages()
    return search.result()


def _near(hours: ArrayLike, reach: Floats | int) -> Flags:
    """The hours that lie within `reach` of one that is flagged."""
    hour = np.arange(np.size(hours))
    return np.asarray(np.abs(hour[:, None] - np.flatnonzero(hours)).min(axis=1) <= reach)


class _Search:
    def __init__(
        self, model: CommitmentModel, relaxed: Relaxation, on_progress: OnProgress | None
    ) -> None:
        self._model, self._relaxed, self._on_progress = model, relaxed, on_progress
        self._program, self._on, self._shed = model.program, model.on, model.shed
        self._mending = _MENDING_HOURS * model.per_hour
        rules, bound = model.market.rules, relaxed.lower_bound
        self._gap, self._price_cap, self._lower_bound = rules.commitment_gap, rules.price_cap, bound
        self._tolerance = self._gap * rules.gap_cost_floor * float(model.conditions.load_mw.sum())
        """An amount of cost that is near enough to the bound, whatever share of it that is."""
        self.best: Solution | None = None

        model.begin_from(relaxed)
        good_enough = bound + self._gap * abs(bound) / (1 - self._gap * np.sign(bound) + 1e-9)
        target = float(max(good_enough, bound + self._tolerance))
        # A large fleet's roundings are small beside its cost, and slow to trim.
        allowance = (target - relaxed.cost) / 2 if model.is_large else None
        if model.is_large:
            self._program.forget_basis()
        with suppress(InfeasibleError):
            self._keep_if_better(dive(model, relaxed.on, allowance))
        self._program.set_options(presolve="on", objective_target=target, **_QUICK_MIP)

    def is_done(self) -> bool:
        if self.best is None:
            return False
        within_tolerance = self.best.objective - self._lower_bound <= self._tolerance
        return within_tolerance or self.result().gap <= self._gap

    def result(self) -> Commitment:
        assert self.best is not None
        return Commitment(self._statuses(self.best), self.best.objective, self._lower_bound)

    def report(self, found: Solution | None = None) -> None:
        """Tell of a solution that the solver has just found, or else of the best."""
        if self._on_progress and (best := found or self.best):
            bound = max(self._lower_bound, found.lower_bound) if found else self._lower_bound
            self._on_progress(Commitment(self._statuses(best), best.objective, bound))

    def parts(self) -> Iterator[Flags]:
        """The statuses to free in turn: the rounded ones, then the hours that look worst."""
        relaxed_on, hour = self._relaxed.on, np.arange(self._on.shape[1])
        yield np.abs(relaxed_on - self._standing()) > INTEGRAL_TOLERANCE
        if self.best is None:
            return
        for width in (hours * self._model.per_hour for hours in _WINDOW_HOURS):
            firsts = range(0, len(hour) - width // 2, width // 2) if width < len(hour) else ()
            windows = [(first <= hour) & (hour < first + width) for first in firsts]
            while windows:
                by_unit_mw = self._model.fleet.max_mw[:, None] * (self._standing() - relaxed_on)
                moved_mw = np.abs(by_unit_mw).sum(axis=0).round(DECIMALS)
                window = windows.pop(int(np.argmax([moved_mw[one].sum() for one in windows])))
                if moved_mw[window].sum() > INTEGRAL_TOLERANCE:
                    yield window

    def improve(self, free: Flags) -> None:
        """Choose the `free` statuses afresh, and keep the others as they stand."""
        self._program.set_options(mip_rel_gap=self._gap / 4, mip_abs_gap=self._tolerance / 4)
        try:
            found = self._searched(free, _NODES_FOR_A_PART)
        except InfeasibleError:
            return
        self._keep_if_better(found)

    def finish(self) -> None:
        """Search the whole program, which also raises the bound."""
        self._program.set_options(
            mip_rel_gap=self._gap, mip_abs_gap=self._tolerance, mip_allow_restart=True
        )
        while True:
            with self._program.watched(self.report) if self._on_progress else nullcontext():
                found = self._searched(True, _NODES_FOR_THE_WHOLE)
            self._lower_bound = max(self._lower_bound, found.lower_bound)
            if self._keep_if_better(found) or self.is_done():
                return

    def serve_load(self) -> None:
        """Put serving firm load before all costs, as an operator does."""
        on = self._standing()
        shedding = self._model.shedding_hours(self._dispatched(on))
        if not shedding.any():
            return
        self._program.set_costs(self._shed, _SHEDDING_WEIGHT * self._price_cap)
        self._stop_within(self._allowance())
        bounds = self._model.least_on, self._model.most_on
        unavoidable_mwh = self._shed_mwh(self._dispatched(*bounds)) if self._relaxed.sheds else 0
        self.best, near = self._dispatched(on), _near(shedding, self._mending) & (on == 0)
        for free, nodes in ((near, _NODES_FOR_A_PART), (np.array(True), _NODES_FOR_THE_WHOLE)):
            while self._shed_mwh(self.best) > unavoidable_mwh + SCARCE_MW:
                if self._keep_if_better(self._searched(free, nodes)):
                    break
        on = self._with_headroom(self._standing(), self._shed_mwh(self.best))
        self.best = self._as_priced(on)

    def avoid_costly_shortages(self) -> None:
        """Keep a shortage of reserve only if no cheaper commitment is found without it.

        The market's gap is too wide for this. A shortage that adds a thousandth to the day's cost
        can multiply an hour's prices.
        """
        run_hours = np.maximum(self._model.fleet.min_up_hours, _MENDING_HOURS)[:, None]
        run_hours *= self._model.per_hour
        self.best = self._dispatched(self._standing())
        searched = np.zeros(self._on.shape[1], dtype=bool)
        while ((short := self._model.lacks_reserve(self.best).any(axis=0)) & ~searched).any():
            searched |= short
            self._take_if_cheaper(_near(short, run_hours) & (self._standing() == 0))
            # Letting units stop as well takes several times as long. It seldom pays for a shortage
            # that is small, or that the relaxation chooses too.
            rounded = self._model.lacks_reserve(self.best) & ~self._relaxed.lacks_reserve
            if self._shortage_cost(rounded) > _SMALL_SHARE * self._allowance():
                self._take_if_cheaper(_near(rounded.any(axis=0), self._mending))

    def _shortage_cost(self, where: Flags | bool = True) -> float:
        assert self.best is not None
        reserves = self._model.reserves
        return float((self.best[reserves.shortage] * reserves.demand.price * where).sum())

    def _allowance(self) -> float:
        """The market's gap, as an amount."""
        return max(self._gap * abs(self._lower_bound), self._tolerance)

    def _take_if_cheaper(self, free: Flags) -> None:
        """Choose the `free` statuses afresh, but never so as to shed more load."""
        assert self.best is not None
        self._stop_within(_SMALL_SHARE * self._shortage_cost())
        least_mw, most_mw = self._program.bounds_of(self._shed)
        self._program.set_bounds(self._shed, least_mw, np.maximum(self.best[self._shed], least_mw))
        try:
            found = self._searched(free, _NODES_FOR_A_PART)
            while self._model.balance.watch_overloads(found):
                found = self._searched(free, _NODES_FOR_A_PART)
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
        for headroom_mw in _HEADROOM_MW:
            if self._shed_mwh(priced) <= unavoidable_mwh + SCARCE_MW:
                break
            is_shed = priced[self._shed] > SCARCE_MW
            program.set_costs(self._shed, _SHEDDING_WEIGHT * self._price_cap)
            program.set_bounds(self._shed, least_mw - headroom_mw * is_shed, most_mw)
            free = _near(self._model.shedding_hours(priced), self._mending) & (on == 0)
            more = self._statuses(self._searched(free, _NODES_FOR_A_PART, on))
            program.set_bounds(self._shed, least_mw, most_mw)
            if self._shed_mwh(tried := self._as_priced(more)) < self._shed_mwh(priced) - SCARCE_MW:
                on, priced = more, tried
        return on

    def _as_priced(self, on: Floats) -> Solution:
        """The dispatch that will set the prices, which sheds load at the cap."""
        self._program.set_costs(self._shed, self._price_cap)
        return self._dispatched(on)

    def _shed_mwh(self, solution: Solution) -> float:
        return float(solution[self._shed].sum())

    def _stop_within(self, amount: float) -> None:
        """Later searches go on until they are within an amount of their own bound."""
        self._program.set_options(objective_target=-np.inf, mip_rel_gap=0.0, mip_abs_gap=amount)

    def _searched(self, free: Flags | bool, nodes: int, others: Floats | None = None) -> Solution:
        """The best choice of the `free` statuses. By default, the others stay as they stand."""
        held, model = self._standing() if others is None else others, self._model
        self._program.set_options(mip_max_nodes=nodes)
        self._program.set_integer(self._on, True)
        bounds = (np.where(free, bound, held) for bound in (model.least_on, model.most_on))
        self._program.set_bounds(self._on, *bounds)
        if self.best is not None:
            self._program.suggest(self.best)
        return self._program.solve()

    def _keep_if_better(self, found: Solution) -> bool:
        """False if the solution broke a limit that had no row, and had to be dispatched again."""
        overloaded = self._model.balance.watch_overloads(found)
        if overloaded:
            found = self._dispatched(self._statuses(found))
        if self.best is None or found.objective < self.best.objective:
            self.best = found
        return not overloaded

    def _dispatched(self, on: Floats, most_on: Floats | None = None) -> Solution:
        """The least cost with the statuses at `on`, or anywhere from there to `most_on`."""
        self._program.set_integer(self._on, False)
        self._program.set_bounds(self._on, on, on if most_on is None else most_on)
        return self._model.balance.solve()

    def _standing(self) -> Floats:
        return self._statuses(self.best) if self.best else np.round(self._relaxed.on)

    def _statuses(self, solution: Solution) -> Floats:
        """Exact zeros and ones. A solver's 0.9999999 would leak into output and prices."""
        return np.round(solution[self._on]) + 0.0
