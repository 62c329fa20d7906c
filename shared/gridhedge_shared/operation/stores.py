"""How an owner trades a store at prices that it cannot move. Arrays are [..., interval].

It plans each day on a price forecast, and trades that plan day-ahead. In real time it answers each
price as it comes. Backtests and valuations both run their stores through here.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gridhedge_contracts.base import MarketName, Profiles
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, StorageUnit
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import Floats, profile, published
from gridhedge_shared.operation.asks import MeanPrices, earned_at
from gridhedge_shared.operation.dispatch import seen_in_time
from gridhedge_shared.operation.sites import Site, StoreRun
from gridhedge_shared.operation.usual import smoothed
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue.imbalance import expected_imbalance_prices
from gridhedge_shared.revenue.positions import Position, deviation_beside, recorded_pair
from gridhedge_shared.revenue.support import support_per_mwh
from gridhedge_shared.time.grid import TimeGrid


def store_offer(setup: Setup, store: StorageUnit, calls_mw: Floats, puts_mw: Floats) -> Offer:
    """All of a store that backs no option, given the MW that do in each product."""
    hours = 1 / setup.market.products_per_hour
    return Offer(
        costs=store.costs,
        max_mw=profile(store.max_mw - calls_mw),
        max_charge_mw=profile(store.max_mw - puts_mw),
        calls_mwh=profile(calls_mw * hours, decimals=12),
        puts_mwh=profile(puts_mw * hours, decimals=12),
    )


@dataclass(frozen=True)
class Trader:
    """A site's owner, with the contracts that it has on the site's or its plants' output."""

    site: Site
    contracts: Sequence[StatedContract] = ()
    mean_price: MeanPrices | None = None

    @property
    def on_site(self) -> list[StatedContract]:
        """Those on the whole site's output. Only they change its day-ahead plan."""
        return [one for one in self.contracts if one.changes_offers_of() == self.site.name]

    def plan(
        self,
        products: TimeGrid,
        price: Floats,
        plants_mw: Mapping[str, Floats],
        state: Floats,
        offer: Offer | None = None,
        span: slice | None = None,
    ) -> StoreRun:
        """Its day-ahead schedule, on forecasts of the price and of the plants' output."""
        blank = Paths(products, self.site.setup.market.peak, {})
        rows = Trader(self.site, self.on_site)._rows("day_ahead", blank, price, plants_mw)
        return self.site.run(products, rows, state, offer=offer, span=span)

    def deliver(
        self,
        paths: Paths,
        positions: Sequence[Position],
        forecast_price: Callable[[], Floats],
        usual: Callable[[Reading], Floats],
        state: Floats,
        offer: Offer | None = None,
        span: slice | None = None,
    ) -> StoreRun:
        """Its output in real time. `positions` hold what the other units would produce without it.

        `forecast_price` is the day-ahead forecast, and `usual` gives `Site.remembered`.
        """
        site, setup, grid = self.site, self.site.setup, paths.grid
        bus, seen = site.store.bus, seen_in_time(setup, paths)
        ahead = {key: x for key, x in seen.readings.items() if key.kind == "day_ahead"}
        known = Paths(grid, paths.peak, ahead if site.sees_real_time else {})
        if bus in setup.real_time_places:
            expected = smoothed(usual(Reading("real_time", bus)), grid)
        elif (cleared := known.readings.get(Reading("day_ahead", bus))) is None:
            expected = forecast_price()
        else:
            is_coarse = setup.market.day_ahead_minutes > grid.minutes
            expected = smoothed(cleared, grid) if is_coarse else cleared
        price = seen.readings[Reading("real_time", bus)] if site.sees_real_time else expected
        units = {one.name: one for one in positions}
        plants = [units[unit.name] for unit in site.plants]
        plants_mw = {one.name: one.metered_mw for one in plants}
        usual_mw = {name: usual(Reading("metered", name)) for name in plants_mw}
        now = self._rows("real_time", seen if site.sees_real_time else known, price, plants_mw)
        later = self._rows("real_time", known, expected, usual_mw)
        if self._meets_imbalance_prices:
            own = units[site.store.name]
            others_mw = deviation_beside(setup, positions, [own, *plants])
            gaps = self._gaps(expected, expected, usual)
            later += [*[np.zeros(1)] * (3 - len(later)), *gaps, own.award_mw]
            if bus not in setup.two_price_places:
                gaps = self._gaps(
                    paths.readings.get(Reading("day_ahead", bus), price), price, usual
                )
            elif not setup.market.delay_hours.real_time:
                real_time = paths.readings[Reading("real_time", bus)]
                shortfall, surplus = recorded_pair(paths, bus)
                gaps = shortfall - real_time, real_time - surplus
            moved = 2 * setup.impact_per_mw * others_mw
            balance_mw = own.award_mw - sum(one.deviation_mw for one in plants)
            now += [*[np.zeros(1)] * (3 - len(now)), gaps[0] - moved, gaps[1] + moved, balance_mw]
        reacts = site.sees_real_time
        return site.run(grid, later, state, now=now, reacts=reacts, offer=offer, span=span)

    def with_foresight(
        self, paths: Paths, plants_mw: Mapping[str, Floats], state: Floats, span: slice
    ) -> StoreRun:
        """Its output if it knew every real-time price, and what its plants would produce alone."""
        price = paths.readings[Reading("real_time", self.site.store.bus)]
        rows = self._rows("real_time", paths, price, plants_mw)
        return self.site.run(paths.grid, rows, state, has_foresight=True, span=span)

    def _on(self, unit: str, market: MarketName) -> list[StatedContract]:
        each = self.site.setup.on_each_unit(self.contracts)
        return [x.foreseen_in(market) for x in each if x.changes_offers_of(market) == unit]

    def _rows(
        self, market: MarketName, known: Paths, price: Floats, plants_mw: Mapping[str, Floats]
    ) -> list[Floats]:
        """The first rows of `store_rule`. Lost output is worth what its plant's contracts pay."""

        def paid(unit: str) -> Floats | float:
            own = self._on(unit, market)
            return earned_at(own, known, price, self.mean_price or {}) if own else 0.0

        def cost(plant: RenewableUnit) -> Floats:
            own = plant.price - support_per_mwh(plant, known.grid)
            own = own + on_site - paid(plant.name) if plant.offer_price is None else own
            apart = factor - plant.loss_factor
            return np.asarray(own + apart * price if apart else own)

        on_site, factor = paid(self.site.store.name), self.site.store.loss_factor
        earned = price if factor == 1 else factor * price
        rows = [earned + on_site if np.ndim(on_site) else earned]
        if not plants_mw:
            return rows
        costs = list(map(cost, self.site.plants))
        if len(plants_mw) == 1:
            return [*rows, *plants_mw.values(), *costs]
        weights = [plants_mw[unit.name] + 1e-9 for unit in self.site.plants]
        total_mw = sum(weights, np.zeros(()))
        return [*rows, total_mw, sum(map(np.multiply, weights, costs)) / total_mw]

    @property
    def _meets_imbalance_prices(self) -> bool:
        setup, bus = self.site.setup, self.site.store.bus
        is_penalised = setup.market.imbalance.rule != "single" and self.site.plants
        is_priced = is_penalised or setup.impact_per_mw or bus in setup.two_price_places
        return bool(is_priced) and bus not in setup.real_time_places

    def _gaps(
        self, day_ahead: Floats, price: Floats, usual: Callable[[Reading], Floats]
    ) -> tuple[Floats, Floats]:
        """How much more than a price a shortfall should cost, and how much less a surplus earn."""
        setup, bus = self.site.setup, self.site.store.bus
        shortfall = surplus = price
        if bus in setup.two_price_places:
            shortfall, surplus = usual(Reading("shortfall", bus)), usual(Reading("surplus", bus))
            price = usual(Reading("real_time", bus))
        elif self.site.plants:
            shortfall, surplus = expected_imbalance_prices(setup.market.imbalance, day_ahead, price)
        return shortfall - price, price - surplus


def planned_day(
    site: Site, offer: Offer, prices: PriceForecast, median_mw: Profiles, mwh: float
) -> tuple[Floats, Floats]:
    """A backtest's plan in MW within a day's offer, and its energy after each product.

    `median_mw` are the day's forecasts, and `mwh` is what it holds as the day begins.
    """
    products = TimeGrid.of_products(site.setup, prices.day)
    plants_mw = {unit.name: np.array(median_mw[unit.name]) for unit in site.plants}
    price, trader = (
        np.array(prices.price[site.store.bus]),
        Trader(site, site.setup.stated_contracts),
    )
    mw = published(trader.plan(products, price, plants_mw, site.opening(mwh), offer).mw)
    return mw, published(site.stored_mwh(products, mw, mwh, slice(0, products.count)))


def offered_beside(
    site: Site, offered_mw: Mapping[str, Floats], forecast_mw: Floats, store_mw: Floats
) -> dict[str, Floats]:
    """The plants also offer what the store takes behind the connection, and make room for it."""
    total_mw = sum(offered_mw.values(), np.zeros(()))
    stored_mw = np.maximum(site.kept_mw(forecast_mw, store_mw) - site.connection_mw, 0)
    share = site.kept_mw(total_mw + stored_mw, store_mw) / np.where(total_mw > 0, total_mw, 1)
    return {name: mw * share for name, mw in offered_mw.items()}
