"""A day to commit and to price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.scenario.assets import ThermalUnit, UnitState
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.arrays import Floats, to_rows, width_of
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.unit_states import LONG_AGO_HOURS, Opening, States
from gridhedge_shared.commitment.alike import LikeUnits
from gridhedge_shared.commitment.model import SCARCE_MW, CommitmentModel, Relaxation
from gridhedge_shared.commitment.search import Commitment, OnProgress, commit
from gridhedge_shared.operation.costs import CostedUnit

_ROUNDING_MW = 1e-6


@dataclass(frozen=True)
class MarketDay:
    """A market, its conditions by product, and the units' states as the day begins."""

    market: Market
    conditions: Conditions
    states: States
    stored_mwh: Mapping[str, float] = field(default_factory=dict)
    out_hours: Mapping[str, int] = field(default_factory=dict)
    """How many of the first hours each broken unit misses."""
    running_hours: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The products in which each unit has promised to be on."""

    @cached_property
    def opening_states(self) -> States:
        """The units' states, in which each broken one has long been off."""
        fleet, broken = self.market.fleet, UnitState(on=False, hours=LONG_AGO_HOURS)
        states = dict(self.states)
        for at, unit in enumerate(fleet.units):
            if isinstance(unit, ThermalUnit) and unit.name in self.out_hours:
                states[unit.name] = broken
            elif isinstance(unit, ThermalUnit) and (state := states.get(unit.name)) and state.on:
                states[unit.name] = self._down_in_time(unit, state, self.conditions.upper_mw[at])
        return states

    def model(self) -> CommitmentModel:
        fleet, period = self.market.fleet, np.arange(self.conditions.load_mw.shape[1])
        hour = period // self.market.rules.products_per_hour
        is_broken = np.array([hour < self.out_hours.get(name, 0) for name in fleet.names])
        return CommitmentModel(
            self.market,
            self.conditions,
            Opening(fleet, self.opening_states),
            self.stored_mwh,
            out=is_broken | (self.conditions.upper_mw < fleet.min_mw[:, None] - _ROUNDING_MW),
            promised=np.array(
                [np.isin(period, self.running_hours.get(n, ())) for n in fleet.names]
            ),
        )

    def _down_in_time(self, unit: ThermalUnit, state: UnitState, offered_mw: Floats) -> UnitState:
        """A unit that cannot ramp down to what it has available drops further, at midnight."""
        if not (isinstance(unit, CostedUnit) and unit.hourly_mw):
            return state
        hours = 1 / self.market.rules.products_per_hour
        down = self.market.fleet.ramp_down_mw_per_hour[self.market.fleet.names.index(unit.name)]
        periods = int(np.logical_and.accumulate(offered_mw >= unit.min_mw - _ROUNDING_MW).sum())
        if not periods:
            return UnitState(on=False, hours=0, mw=0)
        most_mw, ramp_mw = offered_mw[:periods].copy(), min(down * hours, unit.max_mw - unit.min_mw)
        if periods < len(offered_mw):
            most_mw[-1] = min(most_mw[-1], unit.last_mw(hours), unit.min_mw + ramp_mw)
        reach_mw = float((most_mw + ramp_mw * np.arange(1, periods + 1)).min())
        return state if state.mw is None else state.changed(mw=min(state.mw, reach_mw))

    @cached_property
    def like_units(self) -> LikeUnits:
        out, running = self.out_hours, self.running_hours
        duties = [(out.get(x), tuple(running.get(x, ()))) for x in self.market.fleet.names]
        return LikeUnits(self.market, self.conditions, self.opening_states, duties)

    def relaxed(self, model: CommitmentModel) -> Relaxation:
        """The relaxation of its own `model`, in which like units are on by equal shares."""
        if model.is_large or not (alike := self.like_units).exist:
            return model.relaxed()
        market, conditions, states = alike.merged()
        merged = replace(self, market=market, conditions=conditions, states=states)
        relaxed = merged.model().relaxed()
        return replace(relaxed, on=relaxed.on[alike.group])

    def cleared(self, on_progress: OnProgress | None = None) -> tuple[Commitment, Dispatch]:
        """A commitment within the market's gap, and its dispatch at the posted prices."""
        model, dispatches = self.model(), dict[bytes, Dispatch]()

        def dispatched(on: Floats) -> Dispatch:
            on = self.like_units.by_name(on)
            if (key := on.tobytes()) not in dispatches:
                dispatches[key] = self.priced(on, model.conditions_under(on))
            return dispatches[key]

        def falls_short(on: Floats) -> bool:
            short_mw = dispatched(on).shed_mw.sum(axis=0) + dispatched(on).unheld_mw.sum(axis=0)
            return bool(short_mw.max() > SCARCE_MW)

        found = commit(model, self.relaxed(model), falls_short, on_progress)
        return replace(found, on=self.like_units.by_name(found.on)), dispatched(found.on)

    def priced(self, on: Floats, conditions: Conditions) -> Dispatch:
        """The dispatch of the units that are `on` [unit, hour], at the posted prices."""
        dispatcher = Dispatcher.day_ahead(self.market, on.shape[1], self.stored_mwh)
        return dispatcher.as_posted(dispatcher.solve(on, conditions), conditions)


def requirements(
    products: Sequence[ReserveProduct], demand_mw: Profiles, series_mw: Profiles
) -> Floats:
    """Each product's requirement in MW [product, hour]: fixed, a share of load, and a series."""
    hours = width_of(demand_mw)
    required_mw = np.zeros((len(products), hours))
    for row, product in zip(required_mw, products, strict=True):
        load_mw = to_rows(demand_mw, product.loads, hours).sum(axis=0)
        row += product.fixed_mw + product.load_share * load_mw
        row += series_mw.get(product.name, 0)
    return required_mw
