"""Fuel, emissions, and the costs on which units are made whole, from the stated heat rates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gridhedge.client.analysis.audit.days import STEPS, AuditedDays
from gridhedge.client.analysis.audit.dues import Difference
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Costs, ThermalUnit
from gridhedge_shared.arrays import Floats

_TOLERANCE, _SHARE = 0.02, 1e-6


class Fuels:
    """A start's fuel depends on a past that a table may not hold, so any of its sizes passes."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._emitted_t = setup, defaultdict[str, float](float)
        self._units = [unit for unit in setup.thermal_units if unit.fuel]

    def differences(self, days: AuditedDays) -> Iterator[Difference]:
        if not self._units:
            return
        setup, rows = self._setup, days.table("fuel_use").set_index(["day", "unit"])
        stated: dict[Any, Any] = rows.to_dict("index")
        on, committed = (days.read("commitment", x) for x in (days.carried_out, "day_ahead"))
        offered = days.read("offered_costs", "day_ahead")
        carbon = _by_day(setup.market.carbon_price, days)
        prices = {name: _by_day(fuel.price, days) for name, fuel in setup.fuels.items()}
        for unit in self._units:
            name, co2_t, price = unit.name, setup.co2_t(unit), prices[unit.fuel or ""]
            running = _per_hour(unit.burn, days.metered_mw[name]) * on[name]
            for at, (day, hours) in enumerate(zip(days.dates, days.day_hours, strict=True)):
                if day in setup.days_left_out:
                    continue
                row, ran = stated.get((day, name)), on[name][hours].ravel()
                burnt = running[hours].sum() / STEPS
                least, most = (burnt + x for x in _start_range(unit.burn, ran))
                wanted = {"fuel_price": price[at], "carbon_price": carbon[at]}
                wanted |= {"burnt": min(max(row["burnt"] if row else 0, least), most)}
                wanted["emissions_t"] = wanted["burnt"] * co2_t
                self._emitted_t[setup.owners[name]] += wanted["emissions_t"]
                for key, value in wanted.items():
                    if not (row and _is_near(row[key], value)):
                        has = f"{row[key]:,.3f}" if row else "no row"
                        problem = f"on {day} its {key} is {value:,.3f}, and fuel_use has {has}"
                        yield Difference(reference=name, problem=problem)
                if self._offers_at_cost(unit):
                    per_fuel = price[at] + co2_t * carbon[at]
                    planned = (days.award_mw[name][hours], committed[name][hours])
                    cost = offered[name][hours].sum() * setup.market.products_per_hour / STEPS
                    least, most = _cost_range(
                        unit, per_fuel, *planned, days.by_hour(unit.price)[hours]
                    )
                    if not _is_near(cost, min(max(cost, least), most)):
                        problem = f"on {day} its schedule costs {least:,.2f} and any first start"
                        yield Difference(reference=name, problem=f"{problem}, not {cost:,.2f}")

    def against(self, summary: Summary) -> Iterator[Difference]:
        for name, own in summary.participants.items() if self._units else ():
            if not _is_near(own.emissions_t or 0, tonnes := self._emitted_t[name]):
                problem = f"it emitted {tonnes:,.3f} t, and summary.json has {own.emissions_t}"
                yield Difference(account=name, problem=problem)

    def _offers_at_cost(self, unit: ThermalUnit) -> bool:
        setup, owner = self._setup, self._setup.owners[unit.name]
        is_outside = setup.outside and setup.outside.participant == owner
        return setup.conduct[owner].offers == "cost" and not is_outside


def cost_range(
    unit: ThermalUnit, days: AuditedDays, day: int, mw: Floats, on: Floats
) -> Sequence[float]:
    """The least and the most that a schedule can cost on one of the days."""
    setup, hours, per_fuel = days.setup, days.day_hours[day], 0.0
    if unit.fuel:
        carbon = setup.co2_t(unit) * _by_day(setup.market.carbon_price, days)[day]
        per_fuel = _by_day(setup.fuels[unit.fuel].price, days)[day] + carbon
    return _cost_range(unit, per_fuel, mw[hours], on[hours], days.by_hour(unit.price)[hours])


def _cost_range(
    unit: ThermalUnit, per_fuel: float, mw: Floats, on: Floats, scheduled_price: Floats
) -> Sequence[float]:
    own = (unit if isinstance(unit.price, tuple) else unit.changed(price=0)).costs_beside_fuel
    per_hour = _per_hour(own, mw) + scheduled_price * mw + per_fuel * _per_hour(unit.burn, mw)
    starts = _start_range(own, on.ravel()), _start_range(unit.burn, on.ravel())
    return [(per_hour * on).sum() / STEPS + x + per_fuel * y for x, y in zip(*starts, strict=True)]


def _per_hour(curve: Costs, mw: Floats) -> Floats:
    total, begin_mw = np.full(mw.shape, curve.no_load_cost), -np.inf
    for step in curve.steps:
        total += step.price * (
            mw.clip(begin_mw, step.up_to_mw) - np.clip(0, begin_mw, step.up_to_mw)
        )
        begin_mw = step.up_to_mw
    return total


def _start_range(curve: Costs, on: Floats) -> tuple[float, float]:
    """The least and the most that a day's starts can take. It may or may not begin with one."""
    sizes, starts = [start.cost for start in curve.starts] or [0], int((np.diff(on) > 0).sum())
    return starts * sizes[0], (starts + on[0]) * sizes[-1]


def _by_day(term: object, days: AuditedDays) -> list[float]:
    return [float(days.by_hour(term)[hours].mean()) for hours in days.day_hours]


def _is_near(one: float, other: float) -> bool:
    return abs(one - other) <= _TOLERANCE + _SHARE * abs(other)
