"""How owners run their plants and stores in a month of a few paths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from gridhedge.valuation.carried import Carried
from gridhedge.valuation.horizon import sums_by
from gridhedge.valuation.means import RunningMeans
from gridhedge.valuation.paths import Replay, ValuedMonth
from gridhedge_contracts.messages import valuation as messages
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit
from gridhedge_contracts.scenario.rules import Delays, Lags
from gridhedge_contracts.scenario.stated import Average, OutputReading, Reading, StatedContract
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.operation.asks import MeanPrices, asking_price
from gridhedge_shared.operation.dispatch import operate, product_prices
from gridhedge_shared.operation.sites import Site
from gridhedge_shared.operation.stores import Trader, offered_beside
from gridhedge_shared.operation.supply import Supply
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue.positions import positions_in

Outputs = dict[Reading, Floats]
"""The units' awards and meters, in MW [path, interval]."""


@dataclass(frozen=True)
class Operation:
    plan: messages.ValuationPlan
    month: ValuedMonth
    replay: Replay
    means: RunningMeans
    carried: Carried

    @cached_property
    def paths(self) -> Paths:
        """The month's prices and outputs, as if no plant in service ever stopped."""
        paths, grid = self.means.paths_of(self.month, self.replay), self.month.grid
        kept, factors = 1 - (self.plan.model.degradation if self.plan.model else 0), {}
        for unit in (x for x in self.plan.setup.weather_units if x.first_day or x.last_day):
            # A plant that is built later begins to degrade later.
            built, first_day = unit.first_day or self.plan.setup.start, self.plan.setup.start
            age = grid.whole_years_since(max(built, first_day)) - grid.whole_years_since(first_day)
            aged = self.month.as_delivered(np.ones(1), kept**age)
            factors[unit.name] = grid.within(unit.first_day, unit.last_day) * aged
        dated = (x for x in paths.readings if x.is_output and x.name in factors)
        scaled = {x: paths.readings[x] * factors[x.name] for x in dated}
        return replace(paths, readings={**paths.readings, **scaled})

    def with_(self, changed: Mapping[Reading, Floats]) -> Paths:
        return Paths(self.paths.grid, self.paths.peak, {**self.paths.readings, **changed})

    def outputs(self, setup: Setup, in_force: Sequence[StatedContract]) -> Outputs:
        """Each renewable unit and store as its owner runs it, with these contracts on its output.

        `setup` is the plan's, with a design's own sizes. On delivered days, plants ran as recorded.
        """
        readings, is_drawn = self.paths.readings, bool(self.plan.model)
        plants = {unit.name: unit for unit in setup.renewable_units}
        if not setup.backtest:
            # A grid's operator has dispatched them, at history's prices and under the contracts.
            contracted = {one.changes_offers_of() for one in in_force}
            plants = {name: x for name, x in plants.items() if is_drawn and name not in contracted}
        mean_price = {x.name: self._expected_mean(x.average) for x in in_force if x.average}
        sites = [Site(setup, store) for store in setup.stores]
        sites = [site for site in sites if not self._is_recorded(site, "metered")]
        traders = [Trader(site, _on_site(site, in_force), mean_price) for site in sites]
        offers = {
            Reading("awarded", name): readings.get(Reading("awarded", name)) for name in plants
        }
        outputs = {key: mw for key, mw in offers.items() if mw is not None}
        for trader in traders:
            outputs |= self._planned(trader)
        on_each = setup.on_each_unit(in_force)
        for key in (x for x in outputs if x.name in plants):
            award_mw = self._award(plants[key.name], outputs[key], on_each, mean_price)
            outputs[key] = self.month.as_delivered(outputs[key], award_mw)
        scheduled = [x for x in outputs if x.name not in plants or not setup.stages.real_time]
        outputs |= {Reading("metered", key.name): outputs[key] for key in scheduled}
        if not setup.stages.real_time:
            return outputs
        every = positions_in(setup, self.with_(outputs))
        run_here = (one for one in every if setup.backtest or one.name in plants)
        positions = [replace(one, available_mw=one.metered_mw) for one in run_here]
        run = operate(setup, self._seen_in_real_time, positions, in_force, mean_price, is_drawn)
        for meter in (Reading("metered", name) for name in plants):
            outputs[meter] = self.month.as_delivered(readings[meter], run[meter.name].mw)
        for trader in (one for one in traders if not one.site.keeps_to_plan):
            outputs |= self._delivered(trader, outputs, in_force)
        return outputs

    def _is_recorded(self, site: Site, kind: OutputReading) -> bool:
        """Whether a run of the same days, with the same store and connection, has done this."""
        own = Site(self.plan.setup, site.store)
        is_same = site.store in self.plan.setup.stores and site.connection_mw == own.connection_mw
        return is_same and Reading(kind, site.store.name) in self.paths.readings

    def _planned(self, trader: Trader) -> Outputs:
        """A store's day-ahead schedule, and what its plants then offer."""
        site, month, readings = trader.site, self.month, self.paths.readings
        award, steps = Reading("awarded", site.store.name), month.grid.count // month.products.count
        offers = (Reading("awarded", unit.name) for unit in site.plants)
        offered_mw = {key.name: readings[key] for key in offers if key in readings}
        on_site = tuple(one.name for one in trader.on_site)
        if self._is_recorded(site, "awarded") and not on_site:
            return {award: readings[award]}
        matters = site.keeps_to_plan or offered_mw or site.setup.settles_twice(site.store.bus)
        mw = np.zeros(month.grid.count)
        if site.trades_ahead and matters and site.store.max_mw:
            plants_mw = {name: block_means(own, steps) for name, own in offered_mw.items()}
            price = block_means(self._forecast_price(site), steps)
            span = slice(month.own.start // steps, month.own.stop // steps)
            plan = partial(trader.plan, month.products, price, plants_mw, span=span)
            mw = self.carried.run(("plan", self.replay, on_site), site, month, plan)
            mw = mw if steps == 1 else mw.repeat(steps, axis=-1)
        beside = offered_beside(site, offered_mw, sum(offered_mw.values(), np.zeros(())), mw)
        return {award: mw} | {Reading("awarded", name): own for name, own in beside.items()}

    def _delivered(
        self, trader: Trader, outputs: Outputs, in_force: Sequence[StatedContract]
    ) -> Outputs:
        """A store's output in real time, and its plants' beside it."""
        site, mw = trader.site, np.zeros(self.month.grid.count)
        if site.store.max_mw:
            positions = positions_in(site.setup, self.with_(outputs))
            known = partial(self._forecast_price, site), partial(self._usual, site)
            deliver = partial(trader.deliver, self.paths, positions, *known, span=self.month.own)
            # With an impact, it also answers the deviations of its owner's other plants.
            heeded = in_force if site.setup.impact_per_mw else trader.contracts
            key = "deliver", self.replay, tuple(one.name for one in heeded)
            mw = self.carried.run(key, site, self.month, deliver)
        plants_mw = {x.name: outputs[Reading("metered", x.name)] for x in site.plants}
        meters = {**site.beside(plants_mw, mw), site.store.name: mw}
        return {Reading("metered", name): own for name, own in meters.items()}

    def _usual(self, site: Site, reading: Reading) -> Floats:
        values = self.paths.readings[reading]
        return self.carried.usual(reading, values, self.month, self.replay, site.lag_days(reading))

    def _forecast_price(self, site: Site) -> Floats:
        """A backtest's own forecast of the day-ahead price, or else its usual day."""
        recorded = self.paths.readings.get(messages.outlook_at(site.store.bus))
        return (
            self._usual(site, Reading("day_ahead", site.store.bus))
            if recorded is None
            else recorded
        )

    def _award(
        self,
        unit: RenewableUnit,
        offered_mw: Floats,
        contracts: Sequence[StatedContract],
        mean_price: MeanPrices,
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
        known = {key: x[..., ::steps] for key, x in expected.items() if x is not None}
        asked = asking_price(
            unit,
            contracts,
            "day_ahead",
            Paths(self.month.products, self.paths.peak, known),
            {name: np.asarray(mean)[..., ::steps] for name, mean in mean_price.items()},
            knows_own_price=bool(self.plan.model),
        )
        supply = Supply(unit, asked=None if asked is None else asked.repeat(steps, axis=-1))
        return supply.best_output(price, offered_mw).mw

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


def _prices_of(contracts: Sequence[StatedContract]) -> set[Reading]:
    return {reading for one in contracts for reading in one.readings.values() if reading.is_price}


def _on_site(site: Site, contracts: Sequence[StatedContract]) -> list[StatedContract]:
    own = {site.name, *(unit.name for unit in site.plants)}
    return [one for one in contracts if one.changes_offers_of() in own]
