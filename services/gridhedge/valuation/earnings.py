"""What the participant earns in a month of a few paths, by the shared model of revenue."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import get_args

import numpy as np

from gridhedge.valuation.horizon import sums_by
from gridhedge.valuation.means import RunningMeans
from gridhedge.valuation.paths import Replay, ValuedMonth
from gridhedge_contracts.messages import valuation as messages
from gridhedge_contracts.scenario.assets import RenewableUnit
from gridhedge_contracts.scenario.rules import Delays, Lags
from gridhedge_contracts.scenario.stated import Average, Reading, StatedContract
from gridhedge_shared.arrays import Floats
from gridhedge_shared.operation.asks import MeanPrices, asking_price
from gridhedge_shared.operation.dispatch import operate, product_prices
from gridhedge_shared.operation.supply import Supply
from gridhedge_shared.payoffs.capture import OutputValue, output_value
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.payoffs.stated import payoff_of
from gridhedge_shared.revenue.positions import positions_in
from gridhedge_shared.revenue.trades import trades

Outputs = dict[Reading, Floats]
"""The plants' awards and meters, in MW [path, interval]."""
Amounts = tuple[Floats, messages.RowTotals]
"""Money [path, period], and the month's part of its row's totals."""


@dataclass(frozen=True)
class Earnings:
    plan: messages.ValuationPlan
    month: ValuedMonth
    replay: Replay
    means: RunningMeans

    @cached_property
    def paths(self) -> Paths:
        """The month's prices and outputs, as if no plant ever stopped."""
        return self.means.paths_of(self.month, self.replay)

    def outputs(self, in_force: Sequence[StatedContract]) -> Outputs:
        """Each renewable unit as its owner runs it, with these contracts on its output."""
        setup, readings, is_drawn = self.plan.setup, self.paths.readings, bool(self.plan.model)
        plants = {unit.name: unit for unit in setup.renewable_units}
        if not setup.backtest:
            # A grid's operator has dispatched them, at history's prices and under the contracts.
            contracted = {one.changes_offers_of() for one in in_force}
            plants = {name: x for name, x in plants.items() if is_drawn and name not in contracted}
        mean_price = {x.name: self._expected_mean(x.average) for x in in_force if x.average}
        awards = {
            Reading("awarded", name): self._award(unit, in_force, mean_price)
            for name, unit in plants.items()
            if Reading("awarded", name) in readings
        }
        if not setup.stages.real_time:
            return awards | {Reading("metered", name): mw for (_, name), mw in awards.items()}
        every = positions_in(setup, self._with(awards))
        run_here = (one for one in every if setup.backtest or one.name in plants)
        positions = [replace(one, available_mw=one.metered_mw) for one in run_here]
        run = operate(setup, self._seen_in_real_time, positions, in_force, mean_price, is_drawn)
        return awards | {Reading("metered", name): run[name].mw for name in plants}

    def energy(self, outputs: Outputs) -> Amounts:
        """What its plants and loads are paid, with a grid's other charges, less production cost."""
        setup, total, readings = self.plan.setup, self.month.total, self.paths.readings
        offered = {Reading("offered", x): mw for (k, x), mw in readings.items() if k == "awarded"}
        weather = {Reading("available", x): mw for (k, x), mw in readings.items() if k == "metered"}
        # A backtest's `available` is for contracts, and comes before a shared connection's limit.
        limits = offered | weather if setup.backtest else {**offered, **weather, **readings}
        paths = self._with(limits | outputs)
        positions = positions_in(setup, paths)
        own = [one for one in positions if one.account == self.plan.participant]
        money = total(readings.get(messages.OPERATOR_CHARGES, np.zeros(paths.grid.count)))
        for position, mw, price in trades(setup, paths, positions):
            if position in own and mw.ndim:
                money = money + total(mw, price)
        plants = (x for x in setup.weather_units if setup.owners[x.name] == self.plan.participant)
        mw_of = {one.name: one.metered_mw for one in own}
        cost = sum(unit.price * total(mw_of[unit.name]) for unit in plants if unit.price)
        return money - cost, messages.RowTotals(cost=float(np.sum(cost)))

    def payments(self, contract: StatedContract, outputs: Outputs, with_totals: bool) -> Amounts:
        """What a contract pays its seller."""
        payoff, paths, total = payoff_of(contract), self._with(outputs), self.month.total
        if (average := contract.average) and average.period == "year":
            mean = self.means.of_year(average, self.month, self.replay)
            paths = replace(paths, means={average: mean})
        paid = payoff.summed(paths, total)
        money = paid.on_volume + paid.fixed
        if not with_totals:
            return money, messages.RowTotals()
        mw = paid.mw.sum(axis=0) if paid.mw.ndim > 1 else paid.mw * len(money)
        discount = self.means.horizon.period_discount[self.month.periods]
        per_unit, as_stated = (total(mw * x) @ discount for x in payoff.fair_term_rates(paths.grid))
        return money, messages.RowTotals(
            mwh=total(mw).sum(),
            per_unit_of_price=float(per_unit),
            at_stated_price=float(as_stated),
            annual_payment=np.broadcast_to(paid.fixed, money.shape).sum(axis=0) @ discount,
        )

    def market(self) -> tuple[dict[messages.MarketSum, Floats], dict[str, OutputValue]]:
        """Each is [path]. The output is that of the participant's plants, if it has any.

        Beside the sums, it gives each of those plants' own.
        """
        setup, history, month = self.plan.setup, self.plan.history, self.month
        readings, price = self.paths.readings, self.paths.readings[history.benchmark]
        in_month = np.zeros(month.grid.count)
        in_month[month.own] = 1
        sums: dict[messages.MarketSum, Floats] = {
            "peak": price @ (in_month * month.is_peak) * month.grid.hours,
            "off_peak": price @ (in_month * ~month.is_peak) * month.grid.hours,
        }
        owned = [name for name in history.plants if setup.owners[name] == self.plan.participant]
        each = {}
        for name in owned or history.plants:
            mw, bus = readings[Reading(history.unstopped, name)], setup.unit_called[name].bus
            own = readings[history.price_at(bus)]
            mw = mw if in_month.all() else mw * in_month
            each[name] = value = output_value(month.grid, mw, price, own)
            for key in set(get_args(messages.MarketSum)) & set(value._fields):
                sums[key] = sums.get(key, 0) + getattr(value, key)
        return sums, each

    def _award(
        self, unit: RenewableUnit, contracts: Sequence[StatedContract], mean_price: MeanPrices
    ) -> Floats:
        """What it sells day-ahead: all of its offer, in each product that meets its price."""
        setup, grid = self.plan.setup, self.paths.grid
        steps = max(setup.market.day_ahead_minutes // grid.minutes, 1)
        price, wanted = product_prices(setup, self.paths, unit.bus), _prices_of(contracts)
        # Without an outlook, a price at its own place moves with the one that it is paid.
        expected = {
            x: self._outlook(x.name) for x in wanted if x.name != unit.bus or not self.plan.model
        }
        expected[Reading("day_ahead", unit.bus)] = price
        products = replace(grid, minutes=grid.minutes * steps, count=grid.count // steps)
        known = {key: x[..., ::steps] for key, x in expected.items() if x is not None}
        asked = asking_price(
            unit,
            contracts,
            "day_ahead",
            Paths(grid if steps == 1 else products, self.paths.peak, known),
            {name: np.asarray(mean)[..., ::steps] for name, mean in mean_price.items()},
            knows_own_price=bool(self.plan.model),
        )
        supply = Supply(unit, asked=None if asked is None else asked.repeat(steps, axis=-1))
        return supply.best_output(price, self.paths.readings[Reading("awarded", unit.name)]).mw

    def _outlook(self, place: str) -> Floats | None:
        """A backtest's own. On a simulated path, the day-ahead price stands for it."""
        reading = Reading("day_ahead", place) if self.plan.model else messages.outlook_at(place)
        return self.paths.readings.get(reading)

    def _expected_mean(self, average: Average) -> Floats:
        """The mean so far, or else that of the day's outlook, or else NaN [path, interval]."""
        month, setup = self.month, self.plan.setup
        mean = np.full(month.day[-1] + 1, np.nan)
        if (outlook := self._outlook(average.price.name)) is not None:
            mean = sums_by(month.day, outlook) / np.bincount(month.day)
        # Where figures are published late, a settled day would give them away.
        if setup.market.lags == Lags():
            so_far = self.means.at_gates(average, month, self.replay)
            mean = np.where(np.isnan(so_far), mean, so_far)
        return mean.take(month.day, axis=-1)

    @cached_property
    def _seen_in_real_time(self) -> Paths:
        """Where a simulated market has one price, a plant's offer is a single threshold of it."""
        setup, readings = self.plan.setup, dict(self.paths.readings)
        places = {unit.bus for unit in setup.renewable_units}
        is_plain = not (setup.impact_per_mw or setup.two_price_places)
        if (
            self.plan.model
            and len(places) == 1
            and is_plain
            and setup.market.delay_hours == Delays()
        ):
            ahead = Reading("day_ahead", places.pop())
            if readings.get(ahead) is readings[ahead._replace(kind="real_time")]:
                del readings[ahead]
        return replace(self.paths, readings=readings)

    def _with(self, changed: Mapping[Reading, Floats]) -> Paths:
        return Paths(self.paths.grid, self.paths.peak, {**self.paths.readings, **changed})


def _prices_of(contracts: Sequence[StatedContract]) -> set[Reading]:
    return {reading for one in contracts for reading in one.readings.values() if reading.is_price}
