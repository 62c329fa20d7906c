"""Every unit's offer: the capacity that it expects to have free, and its price."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.results.forwards import SupplyFunction
from gridhedge_contracts.results.markets import Offer, WaterValue
from gridhedge_contracts.results.options import Call
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Costs, InService, Step, StorageUnit, ThermalUnit
from gridhedge_shared.arrays import DECIMALS, profile
from gridhedge_shared.operation.costs import available_mw, first_step_price
from gridhedge_shared.operation.stores import store_offer
from gridhedge_shared.payoffs.options import backing_mw
from gridhedge_shared.time.grid import TimeGrid

_MARKUP_STEPS = 4
"""A firm's rising markup is offered in at least this many steps."""


def unit_offers(
    setup: Setup,
    products: TimeGrid,
    weather_mw: Profiles,
    calls: Sequence[Call],
    out_hours: Mapping[str, int],
    firms: Mapping[str, SupplyFunction],
    water: Mapping[str, WaterValue],
) -> dict[str, Offer]:
    """Weather-driven units offer `weather_mw`; others all that works and backs no option."""
    costs = {unit.name: unit.costs for unit in setup.units}
    for firm, function in firms.items():
        if setup.conduct[firm].offers == "equilibrium":
            own = [unit for unit in setup.thermal_units if setup.owners[unit.name] == firm]
            costs |= _marked_up(own, function, setup.market.price_cap)
    offers, per_hour = {}, setup.market.products_per_hour
    for unit in setup.units:
        calls_mw, puts_mw = backing_mw(unit.name, calls, products)
        own_mw = weather_mw.get(unit.name) or available_mw(unit, per_hour, products.count)
        max_mw = np.asarray(own_mw - calls_mw)
        max_mw[: out_hours.get(unit.name, 0) * per_hour] = 0
        if isinstance(unit, InService) and (unit.first_day or unit.last_day):
            max_mw *= products.within(unit.first_day, unit.last_day)
        terms = {"max_mw": profile(max_mw), "water": water.get(unit.name)}
        if isinstance(unit, StorageUnit):
            offers[unit.name] = store_offer(setup, unit, calls_mw, puts_mw).changed(**terms)
            continue
        is_slow = isinstance(unit, ThermalUnit) and not setup.starts_at_once(unit)
        price = first_step_price(unit, costs[unit.name], per_hour, products.count)
        offers[unit.name] = Offer(
            **terms,
            costs=costs[unit.name],
            price=None if price is None else profile(price),
            running_hours=np.flatnonzero(calls_mw).tolist() if is_slow else (),
        )
    return offers


def _marked_up(
    fleet: Sequence[ThermalUnit], function: SupplyFunction, price_cap: float
) -> dict[str, Costs]:
    """Each step's cost, plus the markup at its place in the firm's own merit order."""
    widest_mw = sum(max(unit.max_mw, 0) for unit in fleet) / _MARKUP_STEPS
    pieces = []
    for unit in fleet:
        begin_mw = min(0.0, unit.min_mw)
        for step in unit.costs.steps:
            count = max(1, int(np.ceil((step.up_to_mw - begin_mw) / widest_mw)))
            edges_mw = np.linspace(begin_mw, step.up_to_mw, count + 1).tolist()
            pieces += [(step.price, low, high, unit.name) for low, high in pairwise(edges_mw)]
            begin_mw = step.up_to_mw
    steps: dict[str, list[Step]] = {unit.name: [] for unit in fleet}
    beyond_mw = -function.contracted_mw
    for cost, low_mw, high_mw, name in sorted(pieces):
        width_mw = max(high_mw, 0) - max(low_mw, 0)
        markup = function.markup_slope * max(0, beyond_mw + width_mw / 2)
        price = min(round(cost + markup, DECIMALS), price_cap)
        steps[name].append(Step(up_to_mw=high_mw, price=price))
        beyond_mw += width_mw
    return {u.name: u.costs.changed(steps=tuple(steps[u.name])) for u in fleet}
