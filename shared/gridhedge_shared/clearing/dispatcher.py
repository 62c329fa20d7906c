"""Least-cost dispatch and its prices, once each unit's status is known."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np

from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.clearing.pricing import nudged, pricing_duals
from gridhedge_shared.clearing.storage import StockValue
from gridhedge_shared.clearing.ties import add_priority, share_ties
from gridhedge_shared.grid.balance import Binding
from gridhedge_shared.grid.network import INTACT
from gridhedge_shared.optimisation.blocks import Term, shifted
from gridhedge_shared.optimisation.program import DEVEX, InfeasibleError, Solution

_TOLERANCE_MW = 1e-5


class Dispatcher:
    """One market, solved again and again as statuses and conditions change."""

    def __init__(self, build: Callable[[bool, Flags], "_DispatchModel"], may_run: Flags) -> None:
        """The model is built for the units that `may_run`, and again if another one comes on."""
        self._build, self._elastic, self._may_run = build, False, may_run
        self._model: _DispatchModel | None = None

    @classmethod
    def hourly(cls, market: Market, hours: int, stored_mwh: Mapping[str, float]) -> Self:
        """Consecutive hours, linked by ramps and by storage."""

        def build(elastic: bool, may_run: Flags) -> _DispatchModel:
            model = MarketModel(market, hours, elastic, may_run=may_run)
            model.storage.open_with(stored_mwh)
            return _DispatchModel(model, period_hours=1, reserve_uses_ramp=True)

        return cls(build, ~market.fleet.is_thermal)

    @classmethod
    def looking_ahead(
        cls,
        market: Market,
        intervals: int,
        interval_hours: float,
        expected_on: Flags | bool = False,
    ) -> Self:
        """An interval, and some advisory ones after it. The conditions give the stores' stock."""

        def build(elastic: bool, may_run: Flags) -> _DispatchModel:
            model = MarketModel(market, intervals, elastic, interval_hours, may_run)
            model.program.set_options(
                presolve="off", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=DEVEX
            )
            return _DispatchModel(model, interval_hours, reserve_uses_ramp=False)

        return cls(build, ~market.fleet.is_thermal | expected_on)

    def solve(
        self, on: Floats, conditions: Conditions, kept_periods: int | None = None
    ) -> Dispatch:
        """Only the first `kept_periods` are final, so only they have their ties shared.

        With none, only the prices are wanted, and ties are left to the solver.
        """
        return self._solved(on, on, conditions, kept_periods)

    def as_posted(self, dispatch: Dispatch, conditions: Conditions) -> Dispatch:
        """The dispatch at the prices that the market posts.

        Under fast-start pricing they come from a second solve, in which each running fast-start
        unit may be on only in part. So it can run below its minimum, at its least average cost.
        """
        assert self._model
        divisible = self._model.divisible & (dispatch.on > 0)
        if not divisible.any():
            return dispatch
        loosened = replace(conditions, lower_mw=np.where(divisible, 0, conditions.lower_mw))
        priced = self._solved(
            dispatch.on * ~divisible, dispatch.on, loosened, kept_periods=0, for_prices=True
        )
        return replace(
            dispatch, lmp=priced.lmp, reserve_price=priced.reserve_price, binding=priced.binding
        )

    def _solved(
        self,
        least_on: Floats,
        on: Floats,
        conditions: Conditions,
        kept_periods: int | None,
        for_prices: bool = False,
    ) -> Dispatch:
        may_run = self._may_run | (on > 0).any(axis=1)
        if self._model is None or (may_run > self._may_run).any():
            self._model, self._may_run = self._build(self._elastic, may_run), may_run
        # While prices stay between floor and cap, shedding and spilling would change nothing.
        if not self._elastic:
            with suppress(InfeasibleError):
                dispatch = self._model.solve(least_on, on, conditions, kept_periods, for_prices)
                if self._model.within_floor_and_cap(dispatch.lmp):
                    return dispatch
            self._elastic = True
            self._model = self._build(self._elastic, may_run)
        return self._model.solve(least_on, on, conditions, kept_periods)


class _DispatchModel:
    def __init__(self, model: MarketModel, period_hours: float, reserve_uses_ramp: bool) -> None:
        self._model = model
        self._fleet = fleet = model.market.fleet
        self._period_hours, self._reserve_uses_ramp = period_hours, reserve_uses_ramp
        self._stock_value: StockValue | None = None
        self._ramp_up_mw = fleet.ramp_up_mw_per_hour[:, None] * period_hours
        self._ramp_down_mw = fleet.ramp_down_mw_per_hour[:, None] * period_hours
        reserves = model.reserves
        self._headroom_rows = model.program.add_rows(
            model.on.shape, self._above_minimum(), reserves.upward, where=reserves.holds_upward
        )
        self._limit_ramps()
        may_stop = (fleet.min_mw >= 0) & (fleet.thermal(lambda unit: unit.must_run) == 0)
        is_fast = fleet.is_fast & model.may_run & model.market.rules.fast_start_pricing
        self.divisible = (is_fast & may_stop)[:, None]
        self._scale_with_status()
        self._priority = add_priority(model)

    def within_floor_and_cap(self, lmp: Floats) -> bool:
        rules = self._model.market.rules
        return bool(rules.price_floor < lmp.min() and lmp.max() < rules.price_cap)

    def solve(
        self,
        least_on: Floats,
        on: Floats,
        conditions: Conditions,
        kept_periods: int | None,
        for_prices: bool = False,
    ) -> Dispatch:
        """A solve that is only `for_prices` begins with the nudge, which spares it a second."""
        model, fleet = self._model, self._fleet
        conditions = nudged(conditions) if for_prices else conditions
        if (stock := conditions.stock) is not None:
            self._stock_value = self._stock_value or StockValue(
                model.program, model.storage, stock.value.shape[1], self._period_hours
            )
            self._stock_value.set(stock)
        running = np.where(fleet.is_thermal[:, None], on, 1)
        model.program.set_bounds(model.on, least_on, on)
        model.set_conditions(conditions, running)
        room_mw = np.maximum(conditions.available_mw - fleet.min_mw[:, None], 0) * running
        model.program.set_row_bounds(self._headroom_rows, -np.inf, room_mw)

        priority = None if kept_periods == 0 else self._priority
        solution = model.balance.solve(priority)
        while model.storage.forbid_waste(solution):
            solution = model.balance.solve(priority)
        duals = model.program.duals() if for_prices else pricing_duals(model, conditions, solution)
        lmp = model.balance.prices(duals)
        kept = lmp[:, :kept_periods]
        solution = share_ties(
            model,
            conditions,
            solution,
            kept,
            lambda moved: self._broken_periods(moved, kept.shape[1]),
        )
        return self._read(solution, duals, lmp, conditions, running)

    def _above_minimum(self, sign: int = 1, periods_later: int = 0) -> Term:
        return Term(shifted(self._model.steps, periods_later), sign, self._fleet.step_unit)

    def _scale_with_status(self) -> None:
        """A unit that is on in part has that part of each step, and of its room for reserve."""
        model, fleet, unit = self._model, self._fleet, self._fleet.step_unit
        model.program.add_rows(
            model.steps.shape,
            Term(model.steps),
            Term(model.on[unit], -fleet.step_mw[:, None]),
            upper=0,
            where=self.divisible[unit],
        )
        model.program.add_rows(
            model.on.shape,
            self._above_minimum(),
            model.reserves.upward,
            Term(model.on, (fleet.min_mw - fleet.max_mw)[:, None]),
            upper=0,
            where=self.divisible & model.reserves.holds_upward,
        )

    def _limit_ramps(self) -> None:
        """Ramps bind output above the minimum, which is zero while a unit is off."""
        model, shape = self._model, self._model.on.shape
        range_mw = (self._fleet.max_mw - self._fleet.min_mw)[:, None]
        later = (np.arange(shape[1]) > 0) & model.may_run[:, None]
        rise = [self._above_minimum(), self._above_minimum(-1, -1)]
        fall = [self._above_minimum(-1), self._above_minimum(1, -1)]
        if self._reserve_uses_ramp:
            rise.append(model.reserves.upward)
        for change, ramp_mw in ((rise, self._ramp_up_mw), (fall, self._ramp_down_mw)):
            model.program.add_rows(
                shape, *change, upper=ramp_mw, where=later & (ramp_mw < range_mw)
            )

    def _broken_periods(self, solution: Solution, kept_periods: int) -> Flags:
        broken = self._model.balance.overloaded_periods(solution)
        if kept_periods > 1:
            rise_mw = np.diff(self._fleet.by_unit(solution[self._model.steps]))
            reserve_mw = (
                self._model.reserves.held_by_unit(solution)[1][:, 1:] * self._reserve_uses_ramp
            )
            excess_mw = np.maximum(
                rise_mw + reserve_mw - self._ramp_up_mw, -rise_mw - self._ramp_down_mw
            )
            too_fast = np.flatnonzero((excess_mw[:, : kept_periods - 1] > 1e-6).any(axis=0))
            broken[too_fast] = broken[too_fast + 1] = True
        return broken

    def _read(
        self,
        solution: Solution,
        duals: Floats,
        lmp: Floats,
        conditions: Conditions,
        running: Floats,
    ) -> Dispatch:
        model, fleet, reserves = self._model, self._fleet, self._model.reserves
        unserved_mw, dc_flow_mw = solution[model.unserved], solution[model.dc_flow]
        output_mw = model.output_mw(solution)
        surplus_mw = np.zeros_like(lmp)
        surplus_mw[model.spill_bus] = solution[model.spill]
        injection_mw = model.balance.injections(solution)
        flow_mw = np.vstack([model.balance.flows(solution), dc_flow_mw])
        np.add.at(injection_mw, model.dc_from, dc_flow_mw)
        np.subtract.at(injection_mw, model.dc_to, dc_flow_mw * model.dc_delivered[:, None])
        reserve_mw = np.zeros((len(model.market.reserves), *output_mw.shape))
        reserve_mw[reserves.product, reserves.unit] = solution[reserves.awards]
        flexible = running * ~(fleet.is_fixed | fleet.is_storage)[:, None]
        return Dispatch(
            on=solution[model.on],
            output_mw=output_mw,
            served_mw=conditions.load_mw - unserved_mw,
            shed_mw=model.by_bus(unserved_mw * model.firm),
            surplus_mw=surplus_mw,
            injection_mw=injection_mw,
            lmp=lmp,
            flow_mw=flow_mw,
            transfer_mw=solution[model.transfers.awards],
            stored_mwh=solution[model.storage.stored],
            reserve_mw=reserve_mw,
            required_mw=conditions.reserve_mw,
            reserve_price=reserves.prices(duals),
            footroom_mw=(output_mw - fleet.min_mw[:, None]) * flexible,
            headroom_mw=(conditions.available_mw - output_mw) * flexible,
            binding=sorted(model.balance.binding(duals) + self._binding_dc_lines(lmp, dc_flow_mw)),
        )

    def _binding_dc_lines(self, lmp: Floats, dc_flow_mw: Floats) -> list[Binding]:
        model = self._model
        margin = lmp[model.dc_to] * model.dc_delivered[:, None] - lmp[model.dc_from]
        first_link = len(model.market.network.grid.branches)
        found: Indices = np.argwhere((np.abs(margin) > 5e-7) & (np.abs(dc_flow_mw) > _TOLERANCE_MW))
        return [
            Binding(
                period,
                first_link + line,
                INTACT,
                1 if dc_flow_mw[line, period] > 0 else -1,
                abs(dc_flow_mw[line, period]),
                abs(margin[line, period]),
            )
            for line, period in found.tolist()
        ]
