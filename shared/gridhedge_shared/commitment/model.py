"""The constraints that turn a day-ahead dispatch into a unit commitment.

The formulation has on, start and stop variables, with the tight forms of minimum times (Rajan and
Takriti), and of start costs and output steps (Knueven, Ostrowski and Watson). Its relaxation is
nearly integral, which the search relies on.

Where products are shorter than an hour, "hour" means a product. Costs are per hour of the clock.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.clearing.unit_states import Opening
from gridhedge_shared.commitment.by_unit import relaxed_by_unit
from gridhedge_shared.grid.balance import Limit
from gridhedge_shared.grid.losses import Linearised, LossyBalance
from gridhedge_shared.optimisation.blocks import ABSENT, Term, shifted
from gridhedge_shared.optimisation.program import DEVEX, InfeasibleError, Solution
from gridhedge_shared.optimisation.repeatable import FOR_SEARCHING

SCARCE_MW = 1e-4
_NEAR_LIMIT_SHARE = 0.1
_LARGE_UNIT_HOURS = 10_000
_RAMP_HOURS = range(3)
"""How far from a start or stop the ramp is written into a unit's limits."""


@dataclass(frozen=True)
class Relaxation:
    """The least-cost commitment if a unit could be on in part."""

    on: Floats
    cost: float
    lower_bound: float
    sheds: bool
    lacks_reserve: Flags
    """Where it holds less reserve than is required [step of a product's demand, hour]."""
    tight_limits: Sequence[Limit]
    """The network's limits that it meets or comes near."""
    losses: Linearised | None = None


class CommitmentModel(MarketModel):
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
        """A unit is off where it is `out`, and on where it has `promised` to run [unit, hour]."""
        self.per_hour = market.rules.products_per_hour
        periods, hours = conditions.load_mw.shape[1], 1 / self.per_hour
        super().__init__(market, periods, period_hours=hours, rounding=FOR_SEARCHING)
        self.program.set_options(simplex_dual_edge_weight_strategy=DEVEX)
        self.storage.open_with(stored_mwh)
        self.conditions, self._hour = conditions, np.arange(self.on.shape[1])
        self._read_units(opening)
        self.least_on, self.most_on = self._status_bounds(opening.known, out, promised)
        self.set_conditions(replace(conditions, idle_mw=conditions.upper_mw * self.most_on))
        self.shed = self.unserved[self.firm[:, 0]]
        """The variables for firm load that is not served [load, hour]."""
        self.is_large = self.fleet.is_thermal.sum() * len(self._hour) > _LARGE_UNIT_HOURS
        if self.fleet.has_asked.any():
            self._count_curtailment_as_cost()

        # A unit with no known past is neither started nor stopped in the first hour.
        self._linked = self._thermal & (opening.known[:, None] | (self._hour > 0))
        coldest = [costs.starts[-1].cost if costs.starts else 0.0 for costs in self.fleet.costs]
        self._start = self.program.add_variables(
            self.on.shape, upper=1, cost=np.array(coldest)[:, None] / hours, where=self._linked
        )
        self._stop = self.program.add_variables(self.on.shape, upper=1, where=self._linked)

        self.program.set_bounds(self.on, self.least_on, self.most_on)
        self._link_status()
        self._keep_minimum_times()
        self._discount_warm_starts()
        self._limit_steps()
        self._limit_reserve()
        self._limit_ramps()
        self._cover_load()

    def relaxed(self) -> Relaxation:
        """The least cost if a unit could be on in part, which bounds that of any commitment."""
        solution = relaxed_by_unit(self, self.conditions) if self.is_large else self._relax_whole()
        losses = None
        if isinstance(self.balance, LossyBalance):
            solution = self.balance.solve() if self.is_large else solution
            self.balance.assume(losses := self.balance.estimate(solution))
            solution = self.balance.solve()
        near_limits = self.balance.unwatched(solution, _NEAR_LIMIT_SHARE)
        return Relaxation(
            on=solution[self.on],
            cost=solution.objective,
            lower_bound=solution.lower_bound,
            sheds=bool(self.shedding_hours(solution).any()),
            lacks_reserve=self.lacks_reserve(solution),
            tight_limits=sorted(self.balance.watched) + near_limits,
            losses=losses,
        )

    def begin_from(self, relaxed: Relaxation) -> None:
        """Take what a relaxation found of the network."""
        self.balance.watch(relaxed.tight_limits)
        if relaxed.losses and isinstance(self.balance, LossyBalance):
            self.balance.assume(relaxed.losses)

    def shedding_hours(self, solution: Solution) -> Flags:
        return np.asarray(solution[self.shed].sum(axis=0) > SCARCE_MW)

    def lacks_reserve(self, solution: Solution) -> Flags:
        """Where a solution holds less reserve than is required [step of demand, hour]."""
        return solution[self.reserves.shortage] > SCARCE_MW

    def _relax_whole(self) -> Solution:
        self.program.set_options(presolve="off")
        if (reserve_mw := self.conditions.reserve_mw).any():
            # Reserves make the program very degenerate. It solves faster from energy's optimum.
            self.reserves.require(np.zeros_like(reserve_mw))
            # It has none where the reserve alone is more than all the units could hold.
            with suppress(InfeasibleError):
                self.balance.watch_overloads(self.balance.solve(), margin=_NEAR_LIMIT_SHARE)
            self.reserves.require(reserve_mw)
        return self.balance.solve()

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
        least_mw = np.minimum(last_mw - self._ramp_down_mw, upper_mw[:, :1])
        lower_mw[:, :1] = np.fmax(lower_mw[:, :1], least_mw)
        last_stop = np.where(np.diff(on, prepend=before) < 0, self._hour, -np.inf)
        is_rested = self._hour - np.maximum.accumulate(last_stop, axis=1) >= self._min_down
        idle_mw = self.conditions.upper_mw * self.most_on * (on == 0) * is_rested
        ranges = {"lower_mw": lower_mw, "upper_mw": upper_mw, "available_mw": upper_mw}
        return replace(self.conditions, **ranges, stock=None, idle_mw=idle_mw)

    def _count_curtailment_as_cost(self) -> None:
        """Add a constant, so that offers far below zero do not swamp the cost behind the gap."""
        fleet = self.fleet
        offered_mw = fleet.steps_at(self.conditions.upper_mw * fleet.has_asked[:, None])
        forgone = float((np.maximum(-fleet.step_offer, 0) * offered_mw).sum())
        self.program.add_variables((1,), lower=1, upper=1, cost=forgone)

    def _read_units(self, opening: Opening) -> None:
        fleet, hours = self.fleet, self.period_hours
        self._thermal, self._was_on = fleet.is_thermal[:, None], opening.on[:, None]
        times = fleet.min_up_hours, fleet.min_down_hours, opening.hours
        self._min_up, self._min_down, self._hours_in_state = (x[:, None] / hours for x in times)
        self._above_minimum_mw = opening.above_minimum_mw[:, None]
        self._min_mw, self._range_mw = fleet.min_mw[:, None], fleet.range_mw[:, None]
        self._ramp_up_mw, self._ramp_down_mw = (
            np.minimum(mw[:, None] * hours, self._range_mw)
            for mw in (fleet.ramp_up_mw_per_hour, fleet.ramp_down_mw_per_hour)
        )
        first_mw = np.fmin(fleet.thermal(lambda unit: unit.first_mw(hours), np.nan), fleet.max_mw)
        last_mw = np.fmin(fleet.thermal(lambda unit: unit.last_mw(hours), np.nan), fleet.max_mw)
        self._start_mw = np.minimum(first_mw[:, None], self._min_mw + self._ramp_up_mw)
        self._stop_mw = last_mw[:, None]
        self._last_output_mw = np.minimum(self._stop_mw, self._min_mw + self._ramp_down_mw)

    def _status_bounds(self, known: Flags, out: Flags, promised: Flags) -> tuple[Floats, Floats]:
        """The least and the most status [unit, hour] that the past and the duties leave open."""
        fleet, elapsed = self.fleet, self._hours_in_state + self._hour
        held_on = self._was_on & (elapsed < self._min_up)
        held_off = out | (known[:, None] & ~self._was_on & (elapsed < self._min_down))
        too_high_to_stop = self._min_mw + self._above_minimum_mw > self._last_output_mw + 1e-5
        held_on |= self._was_on & (self._hour == 0) & too_high_to_stop
        # A unit that costs nothing to keep on stays on, so that chance does not take it off offer.
        costs_to_start = np.array([any(start.cost for start in c.starts) for c in fleet.costs])
        costless = (fleet.min_mw == 0) & (fleet.cost_at_minimum <= 0) & ~costs_to_start
        held_on &= ~np.logical_or.accumulate(out, axis=1)
        obliged = (promised | (fleet.must_run | costless)[:, None]) & ~held_off
        for at in np.flatnonzero((out[:, 1:] > out[:, :-1]).any(axis=1) & obliged.any(axis=1)):
            obliged[at] &= self._whole_runs(at, ~held_off[at], known[at])
        least = (held_on | obliged) & ~held_off
        return least.astype(np.float64), (~held_off).astype(np.float64)

    def _whole_runs(self, unit: np.intp, is_free: Flags, is_known: bool) -> Flags:
        """The hours between its outages in which a unit can be on, within its minimum times."""
        on, rested = np.zeros_like(is_free), 0
        edges = np.flatnonzero(np.diff(is_free, prepend=False, append=False)).reshape(-1, 2)
        for first, end in edges.tolist():
            start = max(first, rested)
            runs_on = start == 0 and (self._was_on[unit, 0] or not is_known)
            if runs_on or end == len(on) or end - start >= max(self._min_up[unit, 0], 1):
                on[start:end], rested = True, end + int(np.ceil(self._min_down[unit, 0]))
        return on

    def _link_status(self) -> None:
        """on[t] − on[t − 1] = start[t] − stop[t]"""
        change = Term(self.on), Term(shifted(self.on, -1), -1)
        events, before = (Term(self._start, -1), Term(self._stop)), self._was_on * (self._hour == 0)
        self.program.add_rows(
            self.on.shape, *change, *events, lower=before, upper=before, where=self._linked
        )

    def _keep_minimum_times(self) -> None:
        """Σ starts within the minimum up time ≤ on ≤ 1 − Σ stops within the minimum down time"""
        shape, thermal = self.on.shape, self._thermal
        recent_starts = self._recent(self._start, np.maximum(self._min_up, 1))
        recent_stops = self._recent(self._stop, np.maximum(self._min_down, 1))
        self.program.add_rows(shape, recent_starts, Term(self.on, -1), upper=0, where=thermal)
        self.program.add_rows(shape, recent_stops, Term(self.on), upper=1, where=thermal)
        # Only a unit that is off, and has had its rest, holds reserve as an idle one.
        for held, reach_mw, holders in self.reserves.idle_limits:
            busy = Term(self.on, reach_mw), self._recent(self._stop, self._min_down).times(reach_mw)
            self.program.add_rows(shape, held, *busy, upper=reach_mw, where=holders)

    def _discount_warm_starts(self) -> None:
        """A start costs the coldest price, less a discount if it is matched with a recent stop.

        Each stop serves one start. Otherwise a unit that is on in part could stop a little once,
        and take the discount on many small starts.
        """
        fleet, hour, shape = self.fleet, self._hour, self.on.shape
        # By unit and hours since the stop, and by unit and hour for a stop before the first hour.
        discount, opening_discount = np.zeros((2, *shape))
        for at, starts in enumerate(costs.starts for costs in fleet.costs):
            if len(starts) > 1:
                colder = [start.after_hours_off * self.per_hour for start in starts[1:]]
                by_tier = np.minimum([start.cost - starts[-1].cost for start in starts], 0)
                discount[at], opening_discount[at] = (
                    by_tier[np.searchsorted(colder, hours_off, side="right")] * self.per_hour
                    for hours_off in (hour, self._hours_in_state[at] + hour)
                )
        unit, lag = np.nonzero((discount < 0) & (hour >= np.maximum(self._min_down, 1)))
        stop_hour = hour - lag[:, None]
        is_pair = (stop_hour >= 0) & self._linked[unit[:, None], stop_hour]
        saving = discount[unit, lag, None]
        matched = self.program.add_variables(stop_hour.shape, upper=1, cost=saving, where=is_pair)
        is_first = (opening_discount < 0) & ~self._was_on & self._linked
        first = self.program.add_variables(shape, upper=1, cost=opening_discount, where=is_first)
        start_hour = hour + lag[:, None]
        by_stop = np.take_along_axis(matched, start_hour % len(hour), axis=1)
        by_stop[start_hour >= len(hour)] = ABSENT
        has_pairs = np.isin(np.arange(len(self.on)), unit)[:, None]
        starts_used = Term(matched, into=unit), Term(first), Term(self._start, -1)
        self.program.add_rows(shape, *starts_used, upper=0, where=has_pairs | is_first)
        stops_used = Term(by_stop, into=unit), Term(self._stop, -1)
        self.program.add_rows(shape, *stops_used, upper=0, where=has_pairs)
        self.program.add_rows(shape[:1], Term(first.T), upper=1, where=is_first.any(axis=1))

    def _limit_steps(self) -> None:
        """Steps are open only while a unit is on, and only in part near a start or a stop."""
        unit, offered_mw = self.fleet.step_unit, self.conditions.upper_mw

        def open_mw(limit_mw: Floats) -> Floats:
            return self.fleet.steps_at(np.minimum(offered_mw, limit_mw))

        falling_mw = [self._last_output_mw + hours * self._ramp_down_mw for hours in _RAMP_HOURS]
        offered = self._thermal[unit] & (open_mw(offered_mw) > 0)
        self._limit([Term(self.steps)], unit, open_mw, falling_mw, where=offered)

    def _limit_reserve(self) -> None:
        """Output and upward reserve together have the same limits, but need not ramp down."""
        holds, offered_mw = self.reserves.holds_upward, self.conditions.available_mw

        def open_mw(limit_mw: Floats) -> Floats:
            return np.maximum(np.minimum(offered_mw, limit_mw) - self._min_mw, 0)

        used, unit = [self.above_minimum(), self.reserves.upward], np.arange(len(self.on))
        self._limit(used, unit, open_mw, [self._stop_mw], where=holds & self._thermal)
        self.program.add_rows(self.on.shape, *used, upper=offered_mw, where=holds & ~self._thermal)

    def _limit(
        self,
        used: list[Term],
        unit: Indices,
        open_mw: Callable[[Floats], Floats],
        before_stop_mw: list[Floats],
        where: Flags,
    ) -> None:
        """Hold `used` to what is open while on, and to less in each hour near a start or a stop.

        `open_mw` gives what is open of each row [row, hour] under a limit on its `unit`'s output.
        One row can take several of these cuts only if no single run can meet two of them.
        """
        start, min_up = self._start[unit], self._min_up[unit]
        stop, full_mw = shifted(self._stop[unit], 1), open_mw(np.array(np.inf))
        after_start_mw = [self._start_mw + hours * self._ramp_up_mw for hours in _RAMP_HOURS]
        start_cut_mw, *later_cuts_mw = (full_mw - open_mw(mw) for mw in after_start_mw)
        stop_cut_mw, *earlier_cuts_mw = (full_mw - open_mw(mw) for mw in before_stop_mw)
        brief = (min_up <= 1) & (np.minimum(start_cut_mw, stop_cut_mw) > 0)
        further_mw = np.where(brief, np.maximum(stop_cut_mw - start_cut_mw, 0), stop_cut_mw)
        cuts = [Term(start, start_cut_mw), Term(stop, further_mw)]
        for hours, cut_mw in enumerate(later_cuts_mw, start=1):
            cuts.append(Term(shifted(start, -hours), cut_mw * (2 * hours < min_up)))
        for hours, cut_mw in enumerate(earlier_cuts_mw, start=1):
            cuts.append(Term(shifted(stop, hours), cut_mw * (2 * hours + 1 < min_up)))
        used = [*used, Term(self.on[unit], -full_mw)]
        self.program.add_rows(full_mw.shape, *used, *cuts, upper=0, where=where)
        stop_first = Term(stop, stop_cut_mw), Term(start, np.maximum(start_cut_mw - stop_cut_mw, 0))
        self.program.add_rows(full_mw.shape, *used, *stop_first, upper=0, where=where & brief)

    def _cover_load(self) -> None:
        """Enough real capacity is on, whatever is sold virtually. It also gives strong cuts."""
        conditions, offered_mw = self.conditions, self.conditions.available_mw
        upward = np.array([product.direction == "up" for product in self.market.reserves], bool)
        needed_mw = conditions.load_mw.sum(axis=0) + conditions.reserve_mw[upward].sum(axis=0)
        lost_to_stop_mw = np.maximum(offered_mw - self._stop_mw, 0) * (self._min_up > 1)
        self.program.add_rows(
            needed_mw.shape,
            Term(self.on, offered_mw),
            Term(self._start, -np.maximum(offered_mw - self._start_mw, 0)),
            Term(shifted(self._stop, 1), -lost_to_stop_mw),
            Term(self.unserved),
            Term(self.reserves.shortage[self.reserves.demand.is_upward]),
            Term(self.reserves.awards[self.reserves.is_idle]),
            lower=needed_mw - offered_mw[~self.fleet.is_thermal].sum(axis=0),
        )

    def _limit_ramps(self) -> None:
        """Ramps bind output above the minimum. Upward reserve must fit in the same hour's ramp."""
        up_mw, down_mw = self._ramp_up_mw, self._ramp_down_mw
        rise = self.above_minimum(), self.above_minimum(-1).times(-1)
        known = self._thermal & ((self._hour > 0) | ~np.isnan(self._above_minimum_mw))
        before_mw = np.nan_to_num(self._above_minimum_mw) * (self._hour == 0)
        room = Term(self.on, -up_mw), Term(self._start, up_mw - (self._start_mw - self._min_mw))
        held = self.reserves.upward.times(self.period_hours)
        terms, can_bind = (*rise, held, *room), known & (up_mw < self._range_mw)
        self.program.add_rows(self.on.shape, *terms, upper=before_mw, where=can_bind)
        self.program.add_rows(
            self.on.shape,
            *(term.times(-1) for term in rise),
            Term(self.on, -down_mw),
            Term(self._start, down_mw),
            Term(self._stop, self._min_mw - self._last_output_mw),
            upper=np.where(self._hour == 0, 1e-5, 0) - before_mw,
            where=known & (down_mw < self._range_mw),
        )

    def _recent(self, events: Indices, hours: Floats) -> Term:
        """The sum of each unit's `events` that lie less than its number of `hours` back."""
        lags = np.arange(min(len(self._hour), int(np.ceil(hours.max(initial=1)))))
        earlier = np.stack([shifted(events, -lag) for lag in lags.tolist()])
        return Term(earlier, lags[:, None, None] < hours)
