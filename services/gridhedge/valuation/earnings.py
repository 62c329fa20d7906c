"""What a design earns in a month of a few paths, by the shared model of revenue."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from gridhedge.valuation.operation import Operation, Outputs
from gridhedge_contracts.messages import valuation as messages
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import Floats
from gridhedge_shared.operation.sites import Site
from gridhedge_shared.operation.stores import Trader
from gridhedge_shared.payoffs.payoff import Paths, SoFar
from gridhedge_shared.payoffs.stated import payoff_of
from gridhedge_shared.revenue.positions import Position, positions_in, with_sites
from gridhedge_shared.revenue.support import support, support_per_mwh
from gridhedge_shared.revenue.trades import Trade, loss_factors, trades
from gridhedge_shared.time.schedules import yearly_on

Amounts = tuple[Floats, messages.RowTotals]
"""Money [path, period], and the month's part of its row's totals."""


@dataclass(frozen=True)
class Earnings:
    operation: Operation
    setup: Setup
    in_force: Sequence[StatedContract]

    @cached_property
    def outputs(self) -> Outputs:
        return self.operation.outputs(self.setup, self.in_force)

    def energy(self) -> Amounts:
        """What the participant's assets are paid, with all else but contracts, less their costs."""
        plan, month = self.operation.plan, self.operation.month
        money, cost = self._profit(self._owned)
        other = (
            yearly_on(month.grid, plan.other_revenue)
            * month.grid.year_share()
            * month.grid.is_played
        )
        other = other + self.operation.paths.readings.get(messages.OPERATOR_CHARGES, 0)
        own = self.own_positions
        extras = support(self.setup, month.grid, own), loss_factors(self.setup, self._paths, own)
        sums = (sum(month.total(x.mw, x.price).sum() for x in one if x.mw.ndim) for one in extras)
        return money + month.total(other), messages.RowTotals(float(np.sum(cost)), *sums)

    def payments(
        self, contract: StatedContract, so_far: dict[str, SoFar], with_totals: bool
    ) -> Amounts:
        """What a contract pays its seller. `so_far` is moved on to the month's end."""
        means, month = self.operation.means, self.operation.month
        payoff, paths, total = payoff_of(contract), self.settled_on(contract), month.total
        paths = replace(paths, so_far=dict(so_far), own=month.own)
        paid = payoff.summed(paths, total)
        if after := payoff.so_far(paths):
            so_far[contract.name] = after
        money = paid.on_volume + paid.fixed
        if not with_totals:
            return money, messages.RowTotals()

        def over_paths(values: Floats) -> Floats:
            return values.sum(axis=0) if values.ndim > 1 else values * len(money)

        mw, discount = over_paths(paid.mw), means.horizon.period_discount[month.periods]
        is_delivered, handed = ~means.horizon.is_to_come[month.periods], payoff.certificates(paths)
        worth = total(over_paths(handed.on_volume)) if handed else 0 * discount
        per_unit, as_stated = (total(mw * x) @ discount for x in payoff.fair_term_rates(paths.grid))
        return money, messages.RowTotals(
            mwh=total(mw).sum(),
            per_unit_of_price=float(per_unit),
            delivered_mwh=float(total(mw) @ is_delivered),
            certificates=worth.sum(),
            delivered_certificates=float(worth @ is_delivered),
            certificates_value=float(worth @ discount),
            at_stated_price=float(as_stated),
            years=len(money) * float(total(payoff.accrual(paths.grid, 1)) @ discount),
        )

    def of_store(self, figure: str, name: str) -> Floats:
        store = next(store for store in self.setup.stores if store.name == name)
        figures = {"added": self._added, "foresight": self._foresight, "cycles": self._cycles}
        return figures[figure](Site(self.setup, store))

    def energy_at(self, place: str) -> Floats:
        """The part of `energy` that moves with a place's price."""
        money, _ = self._profit({one.name for one in self.own_positions if one.bus == place})
        charges = self.operation.paths.readings.get(messages.OPERATOR_CHARGES)
        is_charged = charges is not None and place == self.operation.plan.history.benchmark.name
        return money + self.operation.month.total(np.asarray(charges)) if is_charged else money

    @cached_property
    def own_positions(self) -> list[Position]:
        return [one for one in self._positions if one.name in self._owned]

    def _added(self, site: Site) -> Floats:
        plants = [unit.name for unit in site.plants]
        money, _ = self._profit([site.store.name, *plants])
        if not plants:
            return money
        without = messages.Sizes(stores=[site.store.changed(max_mw=0)]).applied_to(self.setup)
        return money - replace(self, setup=without)._profit(plants)[0]

    def _foresight(self, site: Site) -> Floats:
        paths, month, store = self.operation.paths, self.operation.month, site.store
        price, plants_mw = paths.readings[Reading("real_time", store.bus)], {}
        costs = dict[str, Floats | float]()
        for unit in site.plants:
            costs[unit.name] = unit.price - support_per_mwh(unit, month.grid)
            asked = (
                costs[unit.name] / unit.loss_factor
                if unit.offer_price is None
                else unit.offer_price
            )
            plants_mw[unit.name] = paths.readings[Reading("metered", unit.name)] * (price >= asked)
        knowing = partial(Trader(site).with_foresight, paths, plants_mw, span=month.own)
        mw = self.operation.carried.run(("foresight", self.operation.replay), site, month, knowing)
        money = store.loss_factor * month.total(mw, price) - store.price * month.total(
            mw.clip(min=0)
        )
        beside, alone = site.beside(plants_mw, mw), site.beside(plants_mw, 0 * mw)
        for unit in site.plants:
            money += month.total(
                beside[unit.name] - alone[unit.name], unit.loss_factor * price - costs[unit.name]
            )
        return money + month.total(self._other_revenue(store))

    def _cycles(self, site: Site) -> Floats:
        month, mw = self.operation.month, self._paths.readings[Reading("metered", site.store.name)]
        return month.total(mw.clip(min=0), 1 / site.capacity_mwh(month.grid))

    def _profit(self, assets: Collection[str]) -> tuple[Floats, Floats]:
        """What some assets earn after their production cost, and that cost [path, period]."""
        total, readings = self.operation.month.total, self._paths.readings
        money = cost = total(np.zeros(self._paths.grid.count))
        supported = (one for one in self._positions if one.name in assets)
        for position, mw, price in (
            *self._trades,
            *support(self.setup, self._paths.grid, supported),
        ):
            if position.name in assets and mw.ndim:
                money = money + total(mw, price)
        for unit in (unit for unit in self.setup.units if unit.name in assets):
            if isinstance(unit, StorageUnit) and unit.other_revenue:
                money = money + total(self._other_revenue(unit))
            if isinstance(unit.price, float | int) and unit.price:
                cost = cost + unit.price * total(
                    readings[Reading("metered", unit.name)].clip(min=0)
                )
        return money - cost, cost

    def _other_revenue(self, store: StorageUnit) -> Floats:
        """Per hour."""
        grid = self._paths.grid
        in_service = grid.within(store.first_day, store.last_day) & bool(store.max_mw)
        return np.asarray(yearly_on(grid, store.other_revenue) * grid.year_share() * in_service)

    def settled_on(self, contract: StatedContract) -> Paths:
        paths, earned = self.operation.with_(self.outputs), {}
        if any(reading.name in self.setup.sites for reading in contract.readings.values()):
            paths = with_sites(self.setup, paths)
        for reading in (one for one in contract.readings.values() if one.kind == "earned"):
            units = self.setup.units_in(reading.name)
            parts = [mw * price for one, mw, price in self._trades if one.name in units and mw.ndim]
            parts += [self._other_revenue(x) for x in self.setup.stores if x.name in units]
            earned[reading] = sum(parts, np.zeros(()))
        if (average := contract.average) and average.period == "year":
            on = self.operation
            paths = replace(paths, means={average: on.means.of_year(average, on.month, on.replay)})
        return replace(paths, readings={**paths.readings, **earned})

    @cached_property
    def _owned(self) -> set[str]:
        plan = self.operation.plan
        return {name for name, owner in plan.setup.owners.items() if owner == plan.participant}

    @cached_property
    def _positions(self) -> list[Position]:
        return positions_in(self.setup, self._paths)

    @cached_property
    def _paths(self) -> Paths:
        readings = self.operation.paths.readings
        offered = {Reading("offered", x): mw for (k, x), mw in readings.items() if k == "awarded"}
        weather = {Reading("available", x): mw for (k, x), mw in readings.items() if k == "metered"}
        # A backtest's `available` is for contracts, and comes before a shared connection's limit.
        limits = offered | weather if self.setup.backtest else {**offered, **weather, **readings}
        return self.operation.with_(limits | self.outputs)

    @cached_property
    def _trades(self) -> list[Trade]:
        return list(trades(self.setup, self._paths, self._positions))
