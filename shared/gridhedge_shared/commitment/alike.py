"""Merging units that nothing tells apart, which makes a commitment's relaxation smaller.

The relaxation is convex, so it has an optimum in which such units all do the same. One unit of
their joint size therefore gives the same cost and prices.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gridhedge_contracts.base import Model
from gridhedge_contracts.scenario.assets import Costs, ThermalUnit, Unit, UnitState
from gridhedge_shared.arrays import Floats, Indices, names, published
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.unit_states import States

_Model = TypeVar("_Model", bound=Model)
_RAMPS = ("ramp_mw_per_hour", "ramp_down_mw_per_hour", "start_limit_mw", "stop_limit_mw")
_SIZES = ("max_mw", "min_mw", *_RAMPS)
_TERMS = ("bus", "min_up_hours", "min_down_hours", "must_run", "fast_start", *_SIZES)
_RANGES = ("lower_mw", "upper_mw", "available_mw")


class LikeUnits:
    """Thermal units with the same bus, limits, offers, reserve products and past."""

    def __init__(
        self, market: Market, conditions: Conditions, states: States, duties: Sequence[Hashable]
    ) -> None:
        """`duties` holds whatever else must be equal, for each unit."""
        fleet = market.fleet
        ranges_mw = np.hstack([getattr(conditions, name) for name in _RANGES])
        holders = [set(product.units or ()) for product in market.reserves]

        def traits(at: int, unit: Unit) -> Hashable:
            if not isinstance(unit, ThermalUnit) or fleet.has_asked[at]:
                return at
            return (
                tuple(getattr(unit, term) for term in _TERMS),
                _without_noise(fleet.costs[at]),
                published(ranges_mw[at]).tobytes(),
                tuple(unit.name in units for units in holders),
                _as_far_as_it_matters(states.get(unit.name), unit, fleet.costs[at]),
                duties[at],
            )

        groups: dict[Hashable, int] = {}
        group = [groups.setdefault(traits(*one), len(groups)) for one in enumerate(fleet.units)]
        self.group: Indices = np.array(group)
        """Each unit's place in the merged fleet."""
        _, self._first, self._count = np.unique(self.group, return_index=True, return_counts=True)
        self._market, self._conditions, self._states = market, conditions, states

    @property
    def exist(self) -> bool:
        return len(self._count) < len(self.group)

    def merged(self) -> tuple[Market, Conditions, States]:
        """The market with one unit for each group, which bears the name of its first."""
        own, first, counts = self._market.fleet, self._first.tolist(), self._count.tolist()
        units = [_scaled(own.units[at], _SIZES, n) for at, n in zip(first, counts, strict=True)]
        costs = [_scaled_costs(own.costs[at], n) for at, n in zip(first, counts, strict=True)]
        size = dict(zip(names(units), counts, strict=True))
        products = [
            one.changed(units=tuple(x for x in one.units or () if x in size))
            for one in self._market.reserves
        ]
        market = replace(self._market, fleet=Fleet(units, costs, own.asked), reserves=products)
        ranges = {x: getattr(self._conditions, x)[first] * self._count[:, None] for x in _RANGES}
        states = {x: _scaled(s, ["mw"], size[x]) for x, s in self._states.items() if x in size}
        return market, replace(self._conditions, **ranges), states

    def one_by_one(self, share_on: Floats) -> Floats:
        """Equal shares [unit, hour], moved so that each unit is wholly on before the next is."""
        group = self.group
        before = np.tril(group[:, None] == group, -1).sum(axis=1)
        return np.asarray(np.clip(share_on * self._count[group, None] - before[:, None], 0, 1))

    def by_name(self, on: Floats) -> Floats:
        """Statuses [unit, hour], swapped so that a group's first names run for the most hours."""
        fleet, ordered = self._market.fleet, on.copy()
        for group in np.flatnonzero(self._count > 1):
            members = sorted(np.flatnonzero(self.group == group), key=fleet.names.__getitem__)
            ordered[members] = sorted(on[members].tolist(), key=lambda x: (sum(x), x), reverse=True)
        return ordered


def _without_noise(costs: Costs) -> Hashable:
    numbers = [
        costs.no_load_cost,
        *(number for step in costs.steps for number in (step.up_to_mw, step.price)),
        *(number for start in costs.starts for number in (start.after_hours_off, start.cost)),
    ]
    return len(costs.steps), published(np.array(numbers)).tobytes()


def _as_far_as_it_matters(state: UnitState | None, unit: ThermalUnit, costs: Costs) -> Hashable:
    """Past its minimum time and its coldest start, it matters no more how long a unit has stood."""
    if state is None:
        return None
    if state.on:
        return True, min(state.hours, unit.min_up_hours), state.mw
    cold_hours = max([unit.min_down_hours, *(start.after_hours_off for start in costs.starts)])
    return False, min(state.hours, cold_hours)


def _scaled(model: _Model, fields: Sequence[str], count: int) -> _Model:
    """A copy in which each of some fields, if it is set, is `count` times as large."""
    if count == 1:
        return model
    sizes = {field: getattr(model, field) for field in fields}
    return model.changed(**{field: size and size * count for field, size in sizes.items()})


def _scaled_costs(costs: Costs, count: int) -> Costs:
    return Costs(
        steps=tuple(_scaled(step, ["up_to_mw"], count) for step in costs.steps),
        no_load_cost=costs.no_load_cost * count,
        starts=tuple(_scaled(start, ["cost"], count) for start in costs.starts),
    )
