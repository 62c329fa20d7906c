"""The constraints that turn an hourly dispatch into a unit commitment.

The formulation has on, start and stop variables, with the tight forms of minimum times (Rajan and
Takriti), of start costs (Morales-España, Latorre and Ramos) and of output steps (Knueven, Ostrowski
and Watson). Its relaxation is nearly integral, which the search relies on.
"""

from itertools import pairwise

import numpy as np

from gridhedge_contracts.assets import ThermalUnit
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.clearing.dispatch import DispatchModel
from gridhedge_shared.clearing.history import LONG_AGO_HOURS, States
from gridhedge_shared.program import Term, shifted


class CommitmentModel:
    """Starts, stops and ramps for the thermal units of `dispatch`, from their `states`."""

    def __init__(self, dispatch: DispatchModel, offered_mw: Floats, states: States) -> None:
        self.dispatch = dispatch
        self._program, self._fleet, self._on = dispatch.program, dispatch.fleet, dispatch.on
        self._offered_mw = offered_mw
        self._hour = np.arange(offered_mw.shape[1])
        self._read_units(states)

        # A unit with no known past is neither started nor stopped in the first hour.
        self._linked = self._thermal & (self._has_past | (self._hour > 0))
        coldest = [costs.starts[-1].cost if costs.starts else 0.0 for costs in self._fleet.costs]
        self._start = self._program.add_variables(
            self._on.shape, upper=1, cost=np.array(coldest)[:, None], where=self._linked
        )
        self._stop = self._program.add_variables(self._on.shape, upper=1, where=self._linked)

        self.least_on, self.most_on = self._status_bounds()
        self._program.set_bounds(self._on, self.least_on, self.most_on)
        self._link_status()
        self._keep_minimum_times()
        self._discount_warm_starts()
        self._limit_output()
        self._limit_ramps()

    def require_capacity(self, required_mw: Floats, shortage_price: float) -> None:
        """Keep this much capacity on in each hour. It sets no price, as it binds only statuses."""
        weather_mw = self._offered_mw[~self._fleet.is_thermal].sum(axis=0)
        shortage = self._program.add_variables(required_mw.shape, cost=shortage_price)
        self._program.add_rows(
            required_mw.shape,
            Term(self._on, self._offered_mw),
            Term(shortage),
            lower=required_mw - weather_mw,
        )

    def _read_units(self, states: States) -> None:
        fleet = self._fleet
        units = [unit if isinstance(unit, ThermalUnit) else None for unit in fleet.units]
        past = [states.get(name) for name in fleet.names]

        def column(values: list[float]) -> Floats:
            return np.array(values, dtype=np.float64)[:, None]

        self._thermal = fleet.is_thermal[:, None]
        self._must_run = column([bool(unit and unit.must_run) for unit in units]) > 0
        self._min_up = column([unit.min_up_hours if unit else 0 for unit in units])
        self._min_down = column([unit.min_down_hours if unit else 0 for unit in units])
        self._has_past = column([state is not None for state in past]) > 0
        self._was_on = column([bool(state and state.on) for state in past]) > 0
        self._hours_so = column([state.hours if state else LONG_AGO_HOURS for state in past])
        self._last_mw = column([np.nan if not s or s.mw is None else s.mw for s in past])
        self._min_mw, self._ramp_mw = fleet.min_mw[:, None], fleet.ramp_mw_per_hour[:, None]
        # Ramping from its minimum, a unit averages half an hour's ramp above it in its first hour.
        # The same holds, in reverse, for its last.
        self._edge_mw = np.minimum(self._min_mw + self._ramp_mw / 2, fleet.max_mw[:, None])

    def _status_bounds(self) -> tuple[Floats, Floats]:
        elapsed = self._hours_so + self._hour
        held_on = self._was_on & (elapsed < self._min_up)
        held_off = self._has_past & ~self._was_on & (elapsed < self._min_down)
        too_high_to_stop = (self._hour == 0) & (self._last_mw > self._edge_mw + 1e-6)
        least = held_on | too_high_to_stop | (self._must_run & ~held_off)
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
        """A start costs the coldest price, less a discount if a stop came recently enough."""
        tiers = [
            (
                unit,
                warm.after_hours_off if tier else 0,
                cold.after_hours_off,
                warm.cost - starts[-1].cost,
            )
            for unit, starts in enumerate(costs.starts for costs in self._fleet.costs)
            for tier, (warm, cold) in enumerate(pairwise(starts))
            if cold.after_hours_off > self._min_down[unit, 0]
        ]
        if not tiers:
            return
        unit = np.array([tier[0] for tier in tiers])
        least_off, most_off, discount = np.array([tier[1:] for tier in tiers]).T[:, :, None]
        warm = self._program.add_variables(
            (len(unit), len(self._hour)), upper=1, cost=discount, where=self._linked[unit]
        )
        hours_off = self._hours_so[unit] + self._hour
        stopped_before = ~self._was_on[unit] & (least_off <= hours_off) & (hours_off < most_off)
        stops = self._within(self._stop[unit], np.maximum(least_off, 1), most_off, sign=-1)
        self._program.add_rows(warm.shape, Term(warm), stops, upper=stopped_before)
        has_tiers = np.isin(np.arange(len(self._on)), unit)[:, None]
        self._program.add_rows(
            self._on.shape, Term(warm, into=unit), Term(self._start, -1), upper=0, where=has_tiers
        )

    def _limit_output(self) -> None:
        """Steps are open only while a unit is on, and only in part in its first and last hour."""
        fleet, unit = self._fleet, self._fleet.step_unit
        open_mw = fleet.steps_at(self._offered_mw)
        closed_mw = open_mw - fleet.steps_at(np.minimum(self._offered_mw, self._edge_mw))
        step = (Term(self.dispatch.steps), Term(self._on[unit], -open_mw))
        starting = Term(self._start[unit], closed_mw)
        stopping = Term(shifted(self._stop, 1)[unit], closed_mw)
        present = self._thermal[unit] & (open_mw > 0)
        # A unit that can start and stop within one hour must not have a step closed twice.
        brief = (self._min_up[unit] <= 1) & (closed_mw > 0)
        shape = open_mw.shape
        self._program.add_rows(shape, *step, starting, stopping, upper=0, where=present & ~brief)
        self._program.add_rows(shape, *step, starting, upper=0, where=present & brief)
        self._program.add_rows(shape, *step, stopping, upper=0, where=present & brief)

    def _limit_ramps(self) -> None:
        fleet, steps, shape = self._fleet, self.dispatch.steps, self._on.shape
        slow = self._thermal & (self._ramp_mw < fleet.max_mw[:, None] - self._min_mw)
        where = slow & ((self._hour > 0) | ~np.isnan(self._last_mw))
        ramp_mw = np.where(slow, self._ramp_mw, 0)
        edge_cut_mw = ramp_mw - (self._edge_mw - self._min_mw)
        above_before = (
            np.nan_to_num(self._last_mw - self._min_mw) * self._was_on * (self._hour == 0)
        )
        rise = [Term(steps, 1, fleet.step_unit), Term(shifted(steps, -1), -1, fleet.step_unit)]
        fall = [Term(steps, -1, fleet.step_unit), Term(shifted(steps, -1), 1, fleet.step_unit)]
        rise += [Term(self._on, -ramp_mw), Term(self._start, edge_cut_mw)]
        fall += [Term(self._on, -ramp_mw), Term(self._start, ramp_mw)]
        fall += [Term(self._stop, edge_cut_mw - ramp_mw)]
        self._program.add_rows(shape, *rise, upper=above_before, where=where)
        self._program.add_rows(shape, *fall, upper=-above_before, where=where)

    def _within(self, events: Indices, least: Floats | int, below: Floats, sign: int = 1) -> Term:
        """The sum of `events` that lie at least `least`, and under `below`, hours back."""
        lags = np.arange(min(len(self._hour), int(np.ceil(below.max(initial=1)))))
        counted = (least <= lags[:, None, None]) & (lags[:, None, None] < below)
        return Term(np.stack([shifted(events, -lag) for lag in lags.tolist()]), sign * counted)
