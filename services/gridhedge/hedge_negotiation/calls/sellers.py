"""A flexible unit's side of a deal: the room that it has, and what holding it back costs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gridhedge.hedge_negotiation.calls.region import Stake
from gridhedge_contracts.results.options import Call
from gridhedge_contracts.scenario.assets import StorageUnit, ThermalUnit, UnitState
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import Floats, published, whole_kilowatts
from gridhedge_shared.clearing.unit_states import States
from gridhedge_shared.operation.costs import available_mw, costed, first_step_price
from gridhedge_shared.operation.sites import Site
from gridhedge_shared.operation.stores import planned_day, store_offer
from gridhedge_shared.payoffs.capacity import uncontracted_mw
from gridhedge_shared.payoffs.options import backing_mw
from gridhedge_shared.risk.exposure import Exposures, real_time_prices
from gridhedge_shared.time.grid import TimeGrid

_FORGONE_DECIMALS = 9
"""Units whose margins differ only beyond this are equal, and are taken by size and name."""


@dataclass
class Backing:
    """What is left of a unit's room in one hour."""

    unit: str
    owner: str
    mw: float
    forgone_profit: float
    """The day-ahead margin per MW that it gives up by leaving the offer."""
    profit: Floats
    """What the room earns in each scenario, after fuel and with the contracts made so far."""


class Sellers:
    """Every seller's room through a day, so that none is sold twice."""

    def __init__(
        self,
        exposures: Exposures,
        contracts: Sequence[StatedContract],
        out_hours: Mapping[str, int],
        opening_mwh: Mapping[str, float],
        states: States,
    ) -> None:
        self._setup = setup = costed(exposures.setup, exposures.prices.day)
        prices, sellers = exposures.prices, setup.hedges.calls.sellers
        self._per_hour = per_hour = setup.market.products_per_hour
        left_mw = {x: uncontracted_mw(setup, x, contracts, prices.day, prices.day) for x in sellers}
        self._uncontracted_mw = {
            (x, hour): float(mw)
            for x in sellers
            for hour, mw in enumerate(left_mw[x].repeat(per_hour))
        }
        self._energy_mwh: dict[tuple[str, OptionKind], float] = {}
        self._backings: dict[tuple[OptionKind, int], list[Backing]] = defaultdict(list)
        for unit in (unit for unit in setup.units if setup.owners[unit.name] in sellers):
            outlook = np.array(prices.price[unit.bus])
            if isinstance(unit, ThermalUnit):
                real_time = real_time_prices(setup, prices, unit.bus)
                hours = _deliverable_hours(exposures, unit, states.get(unit.name))
                working = [hour for hour in hours if hour >= out_hours.get(unit.name, 0) * per_hour]
                self._add_thermal(unit, outlook, real_time, working)
            elif isinstance(unit, StorageUnit):
                self._add_storage(unit, outlook, opening_mwh[unit.name])
        for backings in self._backings.values():
            backings.sort(key=lambda backing: (backing.forgone_profit, -backing.mw, backing.unit))

    def best(self, kind: OptionKind, hour: int, buyer: str) -> list[tuple[Backing, float]]:
        """For each other owner, the unit that gives up least, and the MW that it can still sell."""
        found: dict[str, tuple[Backing, float]] = {}
        for backing in self._backings[kind, hour]:
            if backing.owner not in found and backing.owner != buyer:
                energy_mwh = self._energy_mwh.get((backing.unit, kind), np.inf)
                mw = min(backing.mw, energy_mwh * self._per_hour)
                mw = min(mw, self._uncontracted_mw[backing.owner, hour]) if kind == "call" else mw
                if whole_kilowatts(mw) >= self._setup.hedges.calls.min_mw:
                    found[backing.owner] = backing, mw
        return list(found.values())

    def stake(self, backing: Backing, mw: float, exercise_change: Floats) -> Stake:
        change = exercise_change - mw * backing.forgone_profit
        return Stake(backing.profit, change, self._setup.conduct[backing.owner].risk)

    def sell(self, backing: Backing, call: Call, change: Floats) -> None:
        backing.mw -= call.mw
        backing.profit = backing.profit + change + call.premium * call.mw
        if call.kind == "call":
            self._uncontracted_mw[backing.owner, call.number] -= call.mw
        if (backing.unit, call.kind) in self._energy_mwh:
            self._energy_mwh[backing.unit, call.kind] -= call.mw * call.hours

    def _add_thermal(
        self, unit: ThermalUnit, outlook: Floats, real_time: Floats, hours: Sequence[int]
    ) -> None:
        """It holds back its dearest MW, as many as it can ramp in an hour."""
        ramps_mw = [
            mw for mw in (unit.ramp_mw_per_hour, unit.ramp_down_mw_per_hour) if mw is not None
        ]
        mw = min([unit.max_mw - unit.min_mw, *ramps_mw])
        if mw <= 0:
            return
        intervals = self._per_hour, len(outlook)
        # Its dearest MW are the first to be lost when less of it is available.
        share = (1 - (unit.max_mw - available_mw(unit, *intervals)) / mw).clip(min=0)
        if (price := first_step_price(unit, unit.costs, *intervals)) is not None:
            swing = price - unit.costs.steps[0].price
            outlook, real_time = outlook - swing, real_time - swing[:, None]
        steps = unit.costs.steps
        ends_mw = np.maximum([step.up_to_mw for step in steps], unit.max_mw - mw)
        widths_mw = np.diff(ends_mw, prepend=unit.max_mw - mw)
        fuel = np.array([step.price for step in steps])
        margin = np.maximum(outlook[:, None] - fuel, 0)
        # What is not worth selling day-ahead waits for a real-time price above its fuel.
        if_called = np.maximum(real_time[:, :, None] - fuel, 0)
        earned = np.where(margin[:, None] > 0, margin[:, None], if_called)
        owner = self._setup.owners[unit.name]
        forgone = published(margin @ widths_mw / mw, _FORGONE_DECIMALS)
        profit = earned @ widths_mw
        for hour in hours:
            room_mw = mw * float(share[hour])
            backing = Backing(unit.name, owner, room_mw, forgone[hour], profit[hour] * share[hour])
            self._backings["call", hour].append(backing)

    def _add_storage(self, unit: StorageUnit, outlook: Floats, opening_mwh: float) -> None:
        """It keeps a MWh, or the space for one, all day, and so gives up a day's best cycle."""
        cycle = max(0, outlook.max() - outlook.min() / unit.efficiency - unit.price)
        owner = self._setup.owners[unit.name]
        no_profit = np.zeros(self._setup.forecasting.scenarios)
        self._energy_mwh[unit.name, "call"] = opening_mwh
        self._energy_mwh[unit.name, "put"] = unit.capacity_mwh - opening_mwh
        for kind in ("call", "put"):
            for hour in range(len(outlook)):
                backing = Backing(unit.name, owner, unit.max_mw, cycle, no_profit)
                self._backings[kind, hour].append(backing)


def closing_energy(
    exposures: Exposures, calls: Sequence[Call], opening_mwh: Mapping[str, float]
) -> dict[str, float]:
    """What a backtest's selling stores plan to hold at the end of a day with these calls."""
    setup, prices, closing_mwh = exposures.setup, exposures.prices, {}
    for store in setup.stores:
        if (
            setup.owners[store.name] in setup.hedges.calls.sellers
            and store.name not in setup.real_time_assets
        ):
            backed_mw = backing_mw(store.name, calls, TimeGrid.of_products(setup, prices.day))
            offer = store_offer(setup, store, *backed_mw)
            median_mw, mwh = exposures.forecast.median_mw, opening_mwh[store.name]
            closing_mwh[store.name] = planned_day(
                Site(setup, store), offer, prices, median_mw, mwh
            )[1][-1]
    return closing_mwh


def _deliverable_hours(
    exposures: Exposures, unit: ThermalUnit, state: UnitState | None
) -> list[int]:
    """A slow unit must expect to be on anyway. A fast one must have had its rest."""
    hours, grid = range(len(exposures.prices.lead_hours)), exposures.prices.grid
    if not exposures.setup.starts_at_once(unit):
        return [hour for hour, on in enumerate(grid.running[unit.name] if grid else ()) if on]
    rest_hours = unit.min_down_hours - state.hours if state and not state.on else 0
    return [hour for hour in hours if hour >= rest_hours * exposures.setup.market.products_per_hour]
