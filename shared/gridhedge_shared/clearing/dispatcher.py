"""Least-cost dispatch and its prices, once each unit's status is known."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.clearing.pricing import nudged, pricing_duals
from gridhedge_shared.clearing.storage import ClosingStock
from gridhedge_shared.clearing.ties import add_priority, share_ties
from gridhedge_shared.grid.balance import Binding
from gridhedge_shared.grid.losses import EXACT, REAL_TIME, ROUGH
from gridhedge_shared.grid.network import INTACT
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import DEVEX, InfeasibleError, Solution

_IDLE_MW = 1e-5


@dataclass
class Dispatcher:
    """One market, solved again and again as statuses and conditions change."""

    market: Market
    periods: int
    may_run: Flags
    """The model is built for these units, and again if another one comes on."""
    period_hours: float = 1
    opening_mwh: Mapping[str, float] | None = None
    """What stores hold as a day-ahead dispatch begins. In real time, the conditions say."""
    _model: "_DispatchModel | None" = None

    @classmethod
    def day_ahead(cls, market: Market, products: int, stored_mwh: Mapping[str, float]) -> Self:
        """A dispatch of consecutive products, which ramps and storage link."""
        hours = 1 / market.rules.products_per_hour
        return cls(market, products, ~market.fleet.is_thermal, hours, stored_mwh)

    @classmethod
    def looking_ahead(
        cls, market: Market, intervals: int, hours: float, expected_on: Flags | bool = False
    ) -> Self:
        """A real-time dispatch of one interval of some `hours`, and of advisory ones after it."""
        return cls(market, intervals, ~market.fleet.is_thermal | expected_on, hours)

    def solve(
        self, on: Floats, conditions: Conditions, kept_periods: int | None = None
    ) -> Dispatch:
        """The least-cost dispatch of the units that are `on` [unit, period], and its prices.

        Only the first `kept_periods` are final, so only they have their ties shared. With none,
        only the prices are wanted, and ties are left to the solver.
        """
        return self._solved(on, lambda model: model.solve(on, on, conditions, kept_periods))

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
        on, least_on = dispatch.on, dispatch.on * ~divisible
        priced = self._solved(
            on, lambda model: model.solve(least_on, on, loosened, 0, not model.elastic, again=True)
        )
        prices = ("lmp", "worth", "loss_price", "reserve_price", "binding")
        return replace(dispatch, **{key: getattr(priced, key) for key in prices})

    def _solved(self, on: Floats, solve: Callable[["_DispatchModel"], Dispatch]) -> Dispatch:
        """While prices stay between floor and cap, a model that cannot shed or spill will do."""
        rules, may_run = self.market.rules, self.may_run | (on > 0).any(axis=1)
        if self._model is None or (may_run > self.may_run).any():
            self.may_run = may_run
            self._model = _DispatchModel(self, elastic=bool(self._model and self._model.elastic))
        if not self._model.elastic:
            with suppress(InfeasibleError):
                dispatch = solve(self._model)
                if rules.price_floor < dispatch.lmp.min() and dispatch.lmp.max() < rules.price_cap:
                    return dispatch
            self._model = _DispatchModel(self, elastic=True)
        return solve(self._model)


class _DispatchModel(MarketModel):
    """The market with each unit's status given, and with its ramps between periods."""

    def __init__(self, terms: Dispatcher, elastic: bool) -> None:
        super().__init__(terms.market, terms.periods, elastic, terms.period_hours, terms.may_run)
        fleet, program, reserves = self.fleet, self.program, self.reserves
        if terms.opening_mwh is None:
            program.set_options(
                presolve="off", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=DEVEX
            )
        else:
            self.storage.open_with(terms.opening_mwh)
        self._reserve_uses_ramp = terms.opening_mwh is not None
        self._effort = ROUGH if terms.market.is_outlook else EXACT
        self._effort = REAL_TIME if terms.opening_mwh is None else self._effort
        self._closing_stock: ClosingStock | None = None
        self._ramp_up_mw = fleet.ramp_up_mw_per_hour[:, None] * self.period_hours
        self._ramp_down_mw = fleet.ramp_down_mw_per_hour[:, None] * self.period_hours
        is_fast = fleet.is_fast & self.may_run & self.market.rules.fast_start_pricing
        self.divisible = (is_fast & (fleet.min_mw >= 0) & ~fleet.must_run)[:, None]

        self._headroom_rows = program.add_rows(
            self.on.shape, self.above_minimum(), reserves.upward, where=reserves.holds_upward
        )
        self._limit_ramps()
        self._scale_with_status()
        self._priority = add_priority(self)

    def solve(
        self,
        least_on: Floats,
        on: Floats,
        conditions: Conditions,
        kept_periods: int | None,
        nudge_first: bool = False,
        again: bool = False,
    ) -> Dispatch:
        """A solve that is only for prices can `nudge_first`, which spares it a second.

        If it prices the same periods `again`, it keeps their losses.
        """
        fleet, program = self.fleet, self.program
        conditions = nudged(conditions) if nudge_first else conditions
        if (stock := conditions.stock) is not None:
            self._closing_stock = self._closing_stock or ClosingStock(
                program, self.storage, stock.value.shape[1], self.period_hours
            )
            self._closing_stock.set(stock)
        running = np.where(fleet.is_thermal[:, None], on, 1)
        program.set_bounds(self.on, least_on, on)
        self.set_conditions(conditions, running)
        room_mw = np.maximum(conditions.available_mw - fleet.min_mw[:, None], 0) * running
        program.set_row_bounds(self._headroom_rows, -np.inf, room_mw)

        priority = None if kept_periods == 0 else self._priority
        effort = None if again else self._effort
        solution = self.balance.settled(priority, effort)
        while self.storage.forbid_waste(solution):
            solution = self.balance.settled(priority, effort)
        duals = program.duals() if nudge_first else pricing_duals(self, conditions, solution)
        lmp = self.balance.prices(duals)
        kept = lmp[:, :kept_periods]
        broken_periods = partial(self._broken_periods, kept.shape[1])
        solution = share_ties(self, conditions, solution, kept, broken_periods)
        return self._read(solution, duals, lmp, conditions, running)

    def _scale_with_status(self) -> None:
        """A unit that is on in part has that part of each step, and of its room for reserve."""
        fleet, unit, reserves = self.fleet, self.fleet.step_unit, self.reserves
        steps = Term(self.steps), Term(self.on[unit], -fleet.step_mw[:, None])
        self.program.add_rows(self.steps.shape, *steps, upper=0, where=self.divisible[unit])
        room = self.above_minimum(), reserves.upward, Term(self.on, -fleet.range_mw[:, None])
        holds = self.divisible & reserves.holds_upward
        self.program.add_rows(self.on.shape, *room, upper=0, where=holds)

    def _limit_ramps(self) -> None:
        """Ramps bind output above the minimum, which is zero while a unit is off."""
        later = (np.arange(self.on.shape[1]) > 0) & self.may_run[:, None]
        rise = [self.above_minimum(), self.above_minimum(-1).times(-1)]
        fall = [term.times(-1) for term in rise]
        if self._reserve_uses_ramp:
            rise.append(self.reserves.upward.times(self.period_hours))
        for change, ramp_mw in ((rise, self._ramp_up_mw), (fall, self._ramp_down_mw)):
            can_bind = later & (ramp_mw < self.fleet.range_mw[:, None])
            self.program.add_rows(self.on.shape, *change, upper=ramp_mw, where=can_bind)

    def _broken_periods(self, kept_periods: int, solution: Solution) -> Flags:
        """The periods in which a solution that was changed by hand breaks a limit or a ramp."""
        broken = self.balance.overloaded_periods(solution)
        if kept_periods > 1:
            rise_mw = np.diff(self.fleet.by_unit(solution[self.steps]))
            held_mw = self.reserves.held_by_unit(solution)[1][:, 1:] * self.period_hours
            held_mw *= self._reserve_uses_ramp
            over = np.maximum(rise_mw + held_mw - self._ramp_up_mw, -rise_mw - self._ramp_down_mw)
            too_fast = np.flatnonzero((over[:, : kept_periods - 1] > 1e-6).any(axis=0))
            broken[too_fast] = broken[too_fast + 1] = True
        return broken

    def _read(
        self, solution: Solution, duals: Floats, lmp: Floats, conditions: Conditions, on: Floats
    ) -> Dispatch:
        fleet, reserves, by_bus = self.fleet, self.reserves, self.market.network.by_bus
        unserved_mw, dc_flow_mw = solution[self.unserved], solution[self.dc_flow]
        output_mw = self.output_mw(solution)
        injection_mw = self.balance.injections(solution) + self.balance.drawn_mw
        np.add.at(injection_mw, self.dc_from, dc_flow_mw)
        np.subtract.at(injection_mw, self.dc_to, dc_flow_mw * self.dc_delivered[:, None])
        reserve_mw = np.zeros((len(self.market.reserves), *output_mw.shape))
        np.add.at(reserve_mw, (reserves.product, reserves.unit), solution[reserves.awards])
        flexible = on * ~(fleet.is_fixed | fleet.is_storage)[:, None]
        return Dispatch(
            on=solution[self.on],
            output_mw=output_mw,
            served_mw=conditions.load_mw - unserved_mw,
            shed_mw=by_bus(self.market.load_bus, unserved_mw * self.firm),
            surplus_mw=by_bus(self.spill_bus, solution[self.spill]),
            injection_mw=injection_mw,
            loss_mw=self.balance.drawn_mw,
            loss_price=-self.balance.surcharge,
            lmp=lmp,
            worth=lmp,
            flow_mw=np.vstack([self.balance.flows(solution), dc_flow_mw]),
            transfer_mw=solution[self.transfers],
            stored_mwh=solution[self.storage.stored],
            reserve_mw=reserve_mw,
            required_mw=conditions.reserve_mw,
            reserve_price=reserves.prices(duals),
            footroom_mw=(output_mw - fleet.min_mw[:, None]) * flexible,
            headroom_mw=(conditions.available_mw - output_mw) * flexible,
            binding=sorted([*self.balance.binding(duals), *self._dc_limits(lmp, dc_flow_mw)]),
        )

    def _dc_limits(self, lmp: Floats, dc_flow_mw: Floats) -> Iterator[Binding]:
        """A DC line that carries power between unequal prices is at a limit."""
        margin = np.abs(lmp[self.dc_to] * self.dc_delivered[:, None] - lmp[self.dc_from])
        first_link = len(self.market.network.grid.branches)
        for line, period in np.argwhere((margin > 5e-7) & (np.abs(dc_flow_mw) > _IDLE_MW)).tolist():
            mw, price = dc_flow_mw[line, period], margin[line, period]
            yield Binding(period, first_link + line, INTACT, int(np.sign(mw)), abs(mw), price)
