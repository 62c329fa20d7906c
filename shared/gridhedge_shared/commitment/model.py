"""The constraints that turn an hourly dispatch into a unit commitment.

The formulation has on, start and stop variables, with the tight forms of minimum times (Rajan and
Takriti), and of start costs and output steps (Knueven, Ostrowski and Watson). Its relaxation is
nearly integral, which the search relies on.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.clearing.unit_states import Opening
from gridhedge_shared.commitment.by_unit import relaxed_by_unit
from gridhedge_shared.grid.balance import Limit
from gridhedge_shared.optimisation.blocks import ABSENT, Term, shifted
from gridhedge_shared.optimisation.program import DEVEX, InfeasibleError, Solution
from gridhedge_shared.optimisation.rounding import FOR_SEARCHING

SCARCE_MW = 1e-4
_NEAR_LIMIT_SHARE = 0.1
_LARGE_UNIT_HOURS = 10_000
_RAMP_HOURS = range(3)
"""How far from a start or stop the ramp is written into a unit's limits."""


@dataclass(frozen=True)
class Relaxation:
    """The least cost if a unit could be on in part."""

    on: Floats
    cost: float
    lower_bound: float
    sheds: bool
    """Whether even it sheds load."""
    lacks_reserve: Flags
    """[product, hour]"""
    tight_limits: Sequence[Limit]
    """Those that it meets or comes near."""


class CommitmentModel:
    """A market whose thermal units start, stop and ramp from a known past."""

    def __init__(
        self,
        market: Market,
        conditions: Conditions,
        opening: Opening,
        stored_mwh: Mapping[str, float],
        out: Flags,
        promised: Flags,
    ) -> None:
        """Flags [unit, hour] give the hours that a unit misses, and those that it must run."""
        hours = conditions.load_mw.shape[1]
        self.model = model = MarketModel(market, hours, rounding=FOR_SEARCHING)
        model.program.set_options(simplex_dual_edge_weight_strategy=DEVEX)
        model.storage.open_with(stored_mwh)
        model.set_conditions(conditions)
        self._program, self._fleet, self._on = model.program, market.fleet, model.on
        self.conditions, self._hour = conditions, np.arange(model.on.shape[1])
        self._read_units(opening)
        self.shed = model.unserved[model.firm[:, 0]]
        """[firm load, hour]"""
        self.is_large = market.fleet.is_thermal.sum() * len(self._hour) > _LARGE_UNIT_HOURS
        if market.fleet.has_asked.any():
            self._count_curtailment_as_cost()

        # A unit with no known past is neither started nor stopped in the first hour.
        self._linked = self._thermal & (opening.known[:, None] | (self._hour > 0))
        coldest = [costs.starts[-1].cost if costs.starts else 0.0 for costs in self._fleet.costs]
        self._start = self._program.add_variables(
            self._on.shape, upper=1, cost=np.array(coldest)[:, None], where=self._linked
        )
        self._stop = self._program.add_variables(self._on.shape, upper=1, where=self._linked)

        self.least_on, self.most_on = self._status_bounds(opening, out, promised)
        self._program.set_bounds(self._on, self.least_on, self.most_on)
        self._link_status()
        self._keep_minimum_times()
        self._discount_warm_starts()
        self._limit_steps()
        self._limit_reserve()
        self._limit_ramps()
        self._cover_load()

    def relaxed(self) -> Relaxation:
        solution, balance = self._solved_in_part(), self.model.balance
        return Relaxation(
            on=solution[self._on],
            cost=solution.objective,
            lower_bound=solution.lower_bound,
            sheds=bool(self.shedding_hours(solution).any()),
            lacks_reserve=self.lacks_reserve(solution),
            tight_limits=balance.watched + balance.unwatched(solution, _NEAR_LIMIT_SHARE),
        )

    def shedding_hours(self, solution: Solution) -> Flags:
        return np.asarray(solution[self.shed].sum(axis=0) > SCARCE_MW)

    def lacks_reserve(self, solution: Solution) -> Flags:
        """[product, hour]"""
        return solution[self.model.reserves.shortage] > SCARCE_MW

    def _solved_in_part(self) -> Solution:
        model, reserve_mw = self.model, self.conditions.reserve_mw
        if self.is_large:
            return relaxed_by_unit(model, self.conditions)
        self._program.set_options(presolve="off")
        if reserve_mw.any():
            # Reserves make the program very degenerate. It solves faster from energy's optimum.
            model.reserves.require(np.zeros_like(reserve_mw))
            # It has none where the reserve alone is more than all the units could hold.
            with suppress(InfeasibleError):
                model.balance.watch_overloads(model.balance.solve(), margin=_NEAR_LIMIT_SHARE)
            model.reserves.require(reserve_mw)
        return model.balance.solve()

    def conditions_under(self, on: Floats) -> Conditions:
        """The units' ranges once their statuses are fixed, for the dispatch that sets prices."""
        before = np.where(self._linked[:, :1], self._was_on, on[:, :1])
        starting = np.diff(on, prepend=before) > 0
        stopping = np.diff(on, append=on[:, -1:]) < 0
        upper_mw, lower_mw = self.conditions.upper_mw, self.conditions.lower_mw.copy()
        upper_mw = np.where(starting, np.minimum(upper_mw, self._start_mw), upper_mw)
        upper_mw = np.where(stopping, np.minimum(upper_mw, self._stop_mw), upper_mw)
        last_mw = self._min_mw + self._above_minimum_mw
        upper_mw[:, :1] = np.fmin(upper_mw[:, :1], last_mw + self._ramp_up_mw)
        lower_mw[:, :1] = np.fmax(
            lower_mw[:, :1], np.minimum(last_mw - self._ramp_down_mw, upper_mw[:, :1])
        )
        return replace(self.conditions, lower_mw=lower_mw, upper_mw=upper_mw, available_mw=upper_mw)

    def _count_curtailment_as_cost(self) -> None:
        """Add a constant, so that offers far below zero do not swamp the cost behind the gap."""
        fleet = self._fleet
        offered_mw = fleet.steps_at(self.conditions.upper_mw * fleet.has_asked[:, None])
        forgone = float((np.maximum(-fleet.step_offer, 0) * offered_mw).sum())
        self._program.add_variables((1,), lower=1, upper=1, cost=forgone)

    def _read_units(self, opening: Opening) -> None:
        fleet = self._fleet
        self._thermal = fleet.is_thermal[:, None]
        self._min_up = fleet.thermal(lambda unit: unit.min_up_hours)[:, None]
        self._min_down = fleet.thermal(lambda unit: unit.min_down_hours)[:, None]
        self._was_on, self._hours_so = opening.on[:, None], opening.hours[:, None]
        self._above_minimum_mw = opening.above_minimum_mw[:, None]
        self._min_mw, self._range_mw = fleet.min_mw[:, None], (fleet.max_mw - fleet.min_mw)[:, None]
        self._ramp_up_mw = np.minimum(fleet.ramp_up_mw_per_hour[:, None], self._range_mw)
        self._ramp_down_mw = np.minimum(fleet.ramp_down_mw_per_hour[:, None], self._range_mw)
        first_mw = np.fmin(fleet.thermal(lambda unit: unit.first_hour_mw, np.nan), fleet.max_mw)
        last_mw = np.fmin(fleet.thermal(lambda unit: unit.last_hour_mw, np.nan), fleet.max_mw)
        self._start_mw = np.minimum(first_mw[:, None], self._min_mw + self._ramp_up_mw)
        self._stop_mw = last_mw[:, None]
        self._last_output_mw = np.minimum(self._stop_mw, self._min_mw + self._ramp_down_mw)

    def _status_bounds(
        self, opening: Opening, out: Flags, promised: Flags
    ) -> tuple[Floats, Floats]:
        elapsed = self._hours_so + self._hour
        held_on = self._was_on & (elapsed < self._min_up)
        held_off = out | (opening.known[:, None] & ~self._was_on & (elapsed < self._min_down))
        last_mw = self._min_mw + self._above_minimum_mw
        too_high_to_stop = (
            self._was_on & (self._hour == 0) & (last_mw > self._last_output_mw + 1e-5)
        )
        must_run = self._fleet.thermal(lambda unit: unit.must_run)[:, None] > 0
        # A unit that costs nothing to keep on stays on, so that chance does not take it off offer.
        fleet = self._fleet
        costs_to_start = np.array([any(start.cost for start in c.starts) for c in fleet.costs])
        costless = ((fleet.min_mw == 0) & (fleet.cost_at_minimum <= 0) & ~costs_to_start)[:, None]
        least = (held_on | too_high_to_stop | must_run | costless | promised) & ~held_off
        return least.astype(np.float64), (~held_off).astype(np.float64)

    def _link_status(self) -> None:
        before = self._was_on * (self._hour == 0)
        self._program.add_rows(
            self._on.shape,
            Term(self._on),
            Term(shifted(self._on, -1), -1),
            Term(self._start, -1),
            Term(self._stop),
            lower=before,
            upper=before,
            where=self._linked,
        )

    def _keep_minimum_times(self) -> None:
        shape, thermal = self._on.shape, self._thermal
        recent_starts = self._within(self._start, 0, np.maximum(self._min_up, 1))
        recent_stops = self._within(self._stop, 0, np.maximum(self._min_down, 1))
        self._program.add_rows(shape, recent_starts, Term(self._on, -1), upper=0, where=thermal)
        self._program.add_rows(shape, recent_stops, Term(self._on), upper=1, where=thermal)

    def _discount_warm_starts(self) -> None:
        """A start costs the coldest price, less a discount if it is matched with a recent stop.

        Each stop serves one start. Otherwise a unit that is on in part could stop a little once,
        and take the discount on many small starts.
        """
        fleet, hour, shape = self._fleet, self._hour, self._on.shape
        discount = np.zeros(shape)
        """[unit, hours since the stop]"""
        opening_discount = np.zeros(shape)
        """[unit, hour], for a stop that came before the first hour."""
        for at, starts in enumerate(costs.starts for costs in fleet.costs):
            if len(starts) > 1:
                colder = [start.after_hours_off for start in starts[1:]]
                by_tier = np.minimum([start.cost - starts[-1].cost for start in starts], 0)
                discount[at], opening_discount[at] = (
                    by_tier[np.searchsorted(colder, hours_off, side="right")]
                    for hours_off in (hour, self._hours_so[at] + hour)
                )
        unit, lag = np.nonzero((discount < 0) & (hour >= np.maximum(self._min_down, 1)))
        stop_hour = hour - lag[:, None]
        matched = self._program.add_variables(
            stop_hour.shape,
            upper=1,
            cost=discount[unit, lag, None],
            where=(stop_hour >= 0) & self._linked[unit[:, None], stop_hour],
        )
        is_first = (opening_discount < 0) & ~self._was_on & self._linked
        first = self._program.add_variables(shape, upper=1, cost=opening_discount, where=is_first)
        start_hour = hour + lag[:, None]
        by_stop = np.take_along_axis(matched, start_hour % len(hour), axis=1)
        by_stop[start_hour >= len(hour)] = ABSENT
        has_pairs = np.isin(np.arange(len(self._on)), unit)[:, None]
        starts_used = Term(matched, into=unit), Term(first), Term(self._start, -1)
        self._program.add_rows(shape, *starts_used, upper=0, where=has_pairs | is_first)
        stops_used = Term(by_stop, into=unit), Term(self._stop, -1)
        self._program.add_rows(shape, *stops_used, upper=0, where=has_pairs)
        self._program.add_rows(shape[:1], Term(first.T), upper=1, where=is_first.any(axis=1))

    def _limit_steps(self) -> None:
        """Steps are open only while a unit is on, and only in part near a start or a stop."""
        fleet, offered_mw = self._fleet, self.conditions.upper_mw

        def open_mw(limit_mw: Floats) -> Floats:
            return fleet.steps_at(np.minimum(offered_mw, limit_mw))

        self._limit(
            [Term(self.model.steps)],
            fleet.step_unit,
            open_mw(offered_mw),
            after_start_mw=[
                open_mw(self._start_mw + hours * self._ramp_up_mw) for hours in _RAMP_HOURS
            ],
            before_stop_mw=[
                open_mw(self._last_output_mw + hours * self._ramp_down_mw) for hours in _RAMP_HOURS
            ],
            where=self._thermal[fleet.step_unit] & (open_mw(offered_mw) > 0),
        )

    def _limit_reserve(self) -> None:
        """Output and upward reserve together have the same limits, but need not ramp down."""
        reserves, offered_mw = self.model.reserves, self.conditions.available_mw

        def open_mw(limit_mw: Floats) -> Floats:
            return np.maximum(np.minimum(offered_mw, limit_mw) - self._min_mw, 0)

        used = [Term(self.model.steps, into=self._fleet.step_unit), reserves.upward]
        self._limit(
            used,
            np.arange(len(self._on)),
            open_mw(offered_mw),
            after_start_mw=[
                open_mw(self._start_mw + hours * self._ramp_up_mw) for hours in _RAMP_HOURS
            ],
            before_stop_mw=[open_mw(self._stop_mw)],
            where=reserves.holds_upward & self._thermal,
        )
        weather_driven = reserves.holds_upward & ~self._thermal
        self._program.add_rows(self._on.shape, *used, upper=offered_mw, where=weather_driven)

    def _limit(
        self,
        used: list[Term],
        unit: Indices,
        open_mw: Floats,
        after_start_mw: list[Floats],
        before_stop_mw: list[Floats],
        where: Flags,
    ) -> None:
        """Hold `used` to `open_mw` while on, and to less in each hour near a start or a stop.

        One row can take several of these cuts only if no single run can meet two of them.
        """
        start, stop, min_up = self._start[unit], self._stop[unit], self._min_up[unit]
        used = [*used, Term(self._on[unit], -open_mw)]
        start_cut_mw, stop_cut_mw = open_mw - after_start_mw[0], open_mw - before_stop_mw[0]
        brief = (min_up <= 1) & (np.minimum(start_cut_mw, stop_cut_mw) > 0)
        cuts = [
            Term(start, start_cut_mw),
            Term(
                shifted(stop, 1),
                np.where(brief, np.maximum(stop_cut_mw - start_cut_mw, 0), stop_cut_mw),
            ),
        ]
        for hours, limit_mw in enumerate(after_start_mw[1:], start=1):
            cuts.append(Term(shifted(start, -hours), (open_mw - limit_mw) * (2 * hours < min_up)))
        for hours, limit_mw in enumerate(before_stop_mw[1:], start=1):
            cuts.append(
                Term(shifted(stop, 1 + hours), (open_mw - limit_mw) * (2 * hours + 1 < min_up))
            )
        self._program.add_rows(open_mw.shape, *used, *cuts, upper=0, where=where)
        stop_first = [
            Term(shifted(stop, 1), stop_cut_mw),
            Term(start, np.maximum(start_cut_mw - stop_cut_mw, 0)),
        ]
        self._program.add_rows(open_mw.shape, *used, *stop_first, upper=0, where=where & brief)

    def _cover_load(self) -> None:
        """Enough real capacity is on, whatever is sold virtually. It also gives strong cuts."""
        model, conditions, offered_mw = self.model, self.conditions, self.conditions.available_mw
        upward = np.array(
            [product.direction == "up" for product in model.market.reserves], dtype=bool
        )
        needed_mw = conditions.load_mw.sum(axis=0) + conditions.reserve_mw[upward].sum(axis=0)
        self._program.add_rows(
            needed_mw.shape,
            Term(self._on, offered_mw),
            Term(self._start, -np.maximum(offered_mw - self._start_mw, 0)),
            Term(
                shifted(self._stop, 1),
                -np.maximum(offered_mw - self._stop_mw, 0) * (self._min_up > 1),
            ),
            Term(model.unserved),
            Term(model.reserves.shortage[upward]),
            lower=needed_mw - offered_mw[~self._fleet.is_thermal].sum(axis=0),
        )

    def _limit_ramps(self) -> None:
        """Ramps bind output above the minimum. Upward reserve must fit in the same hour's ramp."""
        steps, unit, shape = self.model.steps, self._fleet.step_unit, self._on.shape
        up_mw, down_mw = self._ramp_up_mw, self._ramp_down_mw
        known = self._thermal & ((self._hour > 0) | ~np.isnan(self._above_minimum_mw))
        before_mw = np.nan_to_num(self._above_minimum_mw) * (self._hour == 0)
        self._program.add_rows(
            shape,
            Term(steps, 1, unit),
            Term(shifted(steps, -1), -1, unit),
            self.model.reserves.upward,
            Term(self._on, -up_mw),
            Term(self._start, up_mw - (self._start_mw - self._min_mw)),
            upper=before_mw,
            where=known & (up_mw < self._range_mw),
        )
        self._program.add_rows(
            shape,
            Term(steps, -1, unit),
            Term(shifted(steps, -1), 1, unit),
            Term(self._on, -down_mw),
            Term(self._start, down_mw),
            Term(self._stop, self._min_mw - self._last_output_mw),
            upper=np.where(self._hour == 0, 1e-5, 0) - before_mw,
            where=known & (down_mw < self._range_mw),
        )

    def _within(self, events: Indices, least: Floats | int, below: Floats, sign: int = 1) -> Term:
        """The sum of `events` that lie at least `least`, and under `below`, hours back."""
        lags = np.arange(min(len(self._hour), int(np.ceil(below.max(initial=1)))))
        counted = (least <= lags[:, None, None]) & (lags[:, None, None] < below)
        return Term(np.stack([shifted(events, -lag) for lag in lags.tolist()]), sign * counted)
