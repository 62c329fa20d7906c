"""A day to commit and to price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.scenario.assets import UnitState
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.arrays import Floats, to_rows, width_of
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.unit_states import LONG_AGO_HOURS, Opening, States
from gridhedge_shared.commitment.alike import LikeUnits
from gridhedge_shared.commitment.model import SCARCE_MW, CommitmentModel, Relaxation
from gridhedge_shared.commitment.search import Commitment, OnProgress, commit


@dataclass(frozen=True)
class MarketDay:
    """A market, its conditions by hour, and the units' states as the day begins."""

    market: Market
    conditions: Conditions
    states: States
    stored_mwh: Mapping[str, float] = field(default_factory=dict)
    out_hours: Mapping[str, int] = field(default_factory=dict)
    """How many of the first hours each broken unit misses."""
    running_hours: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """The hours in which each unit has promised to be on."""

    @property
    def opening_states(self) -> States:
        """The units' states, in which each broken one has long been off."""
        fleet, broken = self.market.fleet, UnitState(on=False, hours=LONG_AGO_HOURS)
        thermal = set(compress(fleet.names, fleet.is_thermal))
        out = [name for name in self.out_hours if name in thermal]
        return {**self.states, **dict.fromkeys(out, broken)}

    def model(self) -> CommitmentModel:
        fleet, hour = self.market.fleet, np.arange(self.conditions.load_mw.shape[1])
        return CommitmentModel(
            self.market,
            self.conditions,
            Opening(fleet, self.opening_states),
            self.stored_mwh,
            out=np.array([hour < self.out_hours.get(name, 0) for name in fleet.names]),
            promised=np.array([np.isin(hour, self.running_hours.get(n, ())) for n in fleet.names]),
        )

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
        dispatcher = Dispatcher.hourly(self.market, on.shape[1], self.stored_mwh)
        return dispatcher.as_posted(dispatcher.solve(on, conditions), conditions)


def requirements(
    products: Sequence[ReserveProduct], demand_mw: Profiles, series_mw: Profiles
) -> Floats:
    """Each product's requirement in MW [product, hour]: fixed, a share of load, and a series."""
    hours = width_of(demand_mw)
    required_mw = np.zeros((len(products), hours))
    for row, product in zip(required_mw, products, strict=True):
        load_mw = to_rows(demand_mw, product.loads, hours).sum(axis=0)
        row += product.mw + product.load_share * load_mw
        row += series_mw.get(product.name, 0)
    return required_mw
