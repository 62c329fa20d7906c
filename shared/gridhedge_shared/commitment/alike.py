"""Merging units that nothing tells apart, which makes a commitment's relaxation smaller.

The relaxation is convex, so it has an optimum in which such units all do the same. One unit of
their joint size therefore gives the same cost and prices.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gridhedge_contracts.scenario.assets import Costs, StartCost, Step, ThermalUnit, Unit, UnitState
from gridhedge_shared.arrays import Floats, Indices, published
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.unit_states import States

_SIZES = (
    "max_mw",
    "min_mw",
    "ramp_mw_per_hour",
    "ramp_down_mw_per_hour",
    "start_limit_mw",
    "stop_limit_mw",
)
_TERMS = ("bus", "min_up_hours", "min_down_hours", "must_run", *_SIZES)


class LikeUnits:
    """Thermal units with the same bus, limits, offers, reserve products and past."""

    def __init__(
        self, market: Market, conditions: Conditions, states: States, duties: Sequence[Hashable]
    ) -> None:
        """`duties` holds whatever else must be equal, for each unit."""
        fleet = market.fleet
        ranges_mw = np.hstack([conditions.lower_mw, conditions.upper_mw, conditions.available_mw])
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
        self.group: Indices = np.array(
            [groups.setdefault(traits(*one), len(groups)) for one in enumerate(fleet.units)]
        )
        """Each unit's place in the merged fleet."""
        _, self._first, self._count = np.unique(self.group, return_index=True, return_counts=True)
        self._market, self._conditions, self._states = market, conditions, states

    @property
    def exist(self) -> bool:
        return len(self._count) < len(self.group)

    def market(self) -> Market:
        """Each group bears the name of its first unit."""
        fleet, groups = self._market.fleet, self._groups()
        merged = Fleet(
            [_scaled_unit(fleet.units[at], count) for at, count in groups],
            [_scaled_costs(fleet.costs[at], count) for at, count in groups],
            fleet.asked,
        )
        kept = set(merged.names)
        products = [
            product.model_copy(update={"units": tuple(x for x in product.units or () if x in kept)})
            for product in self._market.reserves
        ]
        return replace(self._market, fleet=merged, reserves=products)

    def conditions(self) -> Conditions:
        own, count = self._conditions, self._count[:, None]
        return replace(
            own,
            lower_mw=own.lower_mw[self._first] * count,
            upper_mw=own.upper_mw[self._first] * count,
            available_mw=own.available_mw[self._first] * count,
        )

    def states(self) -> States:
        counts = {self._market.fleet.names[at]: count for at, count in self._groups()}
        return {
            name: state.model_copy(update={"mw": state.mw and state.mw * counts[name]})
            for name, state in self._states.items()
            if name in counts
        }

    def one_by_one(self, share_on: Floats) -> Floats:
        """Equal shares [unit, hour], moved so that each unit is wholly on before the next is."""
        group = self.group
        before = np.tril(group[:, None] == group, -1).sum(axis=1)
        return np.asarray(np.clip(share_on * self._count[group, None] - before[:, None], 0, 1))

    def by_name(self, on: Floats) -> Floats:
        """The same statuses [unit, hour], with the most hours given to a group's first names."""
        fleet, ordered = self._market.fleet, on.copy()
        for group in np.flatnonzero(self._count > 1):
            members = sorted(np.flatnonzero(self.group == group), key=fleet.names.__getitem__)
            ordered[members] = sorted(on[members].tolist(), key=lambda x: (sum(x), x), reverse=True)
        return ordered

    def _groups(self) -> list[tuple[int, int]]:
        return list(zip(self._first.tolist(), self._count.tolist(), strict=True))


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


def _scaled_unit(unit: Unit, count: int) -> Unit:
    if count == 1:
        return unit
    sizes = {size: getattr(unit, size) for size in _SIZES}
    return unit.model_copy(update={size: mw and mw * count for size, mw in sizes.items()})


def _scaled_costs(costs: Costs, count: int) -> Costs:
    if count == 1:
        return costs
    return Costs(
        steps=tuple(Step(up_to_mw=step.up_to_mw * count, price=step.price) for step in costs.steps),
        no_load_cost=costs.no_load_cost * count,
        starts=tuple(
            StartCost(after_hours_off=start.after_hours_off, cost=start.cost * count)
            for start in costs.starts
        ),
    )
