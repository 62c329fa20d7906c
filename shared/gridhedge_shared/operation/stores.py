"""A backtest's store plans each day on the price forecast, and trades that plan day-ahead."""

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import Floats, profile, published
from gridhedge_shared.clearing.storage import energy_added_mwh
from gridhedge_shared.operation.arbitrage import Arbitrage, Site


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


def site_of(setup: Setup, store: StorageUnit, median_mw: Profiles) -> Site | None:
    """The plants that share a store's connection, at their forecast."""
    portfolio = setup.portfolio_of(store.name)
    if not (portfolio and portfolio.connection_mw):
        return None
    plants_mw = np.sum([median_mw[name] for name in portfolio.units], axis=0)
    return Site(plants_mw, portfolio.connection_mw)


def planned_day(
    setup: Setup, store: StorageUnit, offer: Offer, price: Profiles, median_mw: Profiles, mwh: float
) -> tuple[Floats, Floats]:
    """Its best output in MW within a day's offer, and its energy after each product.

    `price` and `median_mw` are the day's forecasts, and `mwh` is what it holds as the day begins.
    """
    hours, site = 1 / setup.market.products_per_hour, site_of(setup, store, median_mw)
    day = Arbitrage(store, np.array(price[store.bus]), hours, [slice(None)], site, offer)
    discharge_mw, charge_mw, _ = day.best(mwh)
    mw = published(discharge_mw - charge_mw)
    stored_mwh = mwh + np.cumsum(energy_added_mwh(store, mw, hours))
    return mw, published(np.clip(stored_mwh, 0, store.capacity_mwh))
