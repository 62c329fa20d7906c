"""Every unit's offer: the capacity that it expects to have free, and its price."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.results.calls import Call
from gridhedge_contracts.results.forwards import SupplyFunction
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Costs, Step, ThermalUnit
from gridhedge_shared.arrays import DECIMALS, published
from gridhedge_shared.clearing.fleet import own_fleet

_MARKUP_STEPS = 4
"""A firm's rising markup is offered in at least this many steps."""


def unit_offers(
    setup: Setup,
    products: int,
    weather_mw: Profiles,
    calls: Sequence[Call],
    out_hours: Mapping[str, int],
    firms: Mapping[str, SupplyFunction],
) -> dict[str, Offer]:
    """Weather-driven units offer `weather_mw`; others all that works and backs no option."""
    fleet = own_fleet(setup.units)
    costs = dict(zip(fleet.names, fleet.costs, strict=True))
    for firm, function in firms.items():
        if setup.conduct[firm].offers == "equilibrium":
            own = [unit for unit in setup.thermal_units if setup.owners[unit.name] == firm]
            costs |= _marked_up(own, function, setup.market.price_cap)
    offers, per_hour = {}, setup.market.products_per_hour
    for unit in setup.units:
        backed_mw = {kind: np.zeros(products) for kind in ("call", "put")}
        for call in (call for call in calls if call.backing_unit == unit.name):
            backed_mw[call.kind][call.number] += call.mw
        max_mw = weather_mw.get(unit.name, unit.max_mw) - backed_mw["call"]
        max_mw[: out_hours.get(unit.name, 0) * per_hour] = 0
        offers[unit.name] = Offer(costs=costs[unit.name], max_mw=published(max_mw).tolist())
        if isinstance(unit, ThermalUnit) and not setup.starts_at_once(unit):
            running = {"running_hours": tuple(np.flatnonzero(backed_mw["call"]).tolist())}
            offers[unit.name] = offers[unit.name].model_copy(update=running)
        if unit.kind == "storage":
            kept = {
                "max_charge_mw": tuple(published(unit.max_mw - backed_mw["put"]).tolist()),
                "held_mwh": round(float(backed_mw["call"].sum()) / per_hour, DECIMALS),
                "free_mwh": round(float(backed_mw["put"].sum()) / per_hour, DECIMALS),
            }
            offers[unit.name] = offers[unit.name].model_copy(update=kept)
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
        steps[name].append(
            Step(up_to_mw=high_mw, price=min(round(cost + markup, DECIMALS), price_cap))
        )
        beyond_mw += width_mw
    return {u.name: u.costs.model_copy(update={"steps": tuple(steps[u.name])}) for u in fleet}
