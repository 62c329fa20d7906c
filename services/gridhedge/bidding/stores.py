"""A backtest's stores plan each day on the price forecast, and trade that plan day-ahead."""

from collections.abc import Mapping

import numpy as np

from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.forecasting import DayForecasted, PricesForecasted
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, published, to_rows
from gridhedge_shared.operation.arbitrage import Arbitrage, Site


def with_store_schedules(
    setup: Setup,
    submitted: OffersSubmitted,
    forecast: DayForecasted,
    prices: PricesForecasted,
    opening_mwh: Mapping[str, float],
) -> OffersSubmitted:
    """The offers, with each store's plan in MW from `Arbitrage` on the forecast prices."""
    offers, hours = dict(submitted.offers), 1 / setup.market.products_per_hour
    for store in (store for store in setup.stores if store.name not in setup.real_time_assets):
        price, portfolio, site = (
            np.array(prices.price[store.bus]),
            setup.portfolio_of(store.name),
            None,
        )
        if portfolio and portfolio.connection_mw:
            plants_mw = to_rows(forecast.median_mw, portfolio.units, len(price))
            site = Site(plants_mw.sum(axis=0), portfolio.connection_mw)
        day = Arbitrage(store, price, hours, [slice(None)], site, offers[store.name])
        discharge_mw, charge_mw, _ = day.best(opening_mwh[store.name])
        mw = published(discharge_mw - charge_mw)
        offers[store.name] = offers[store.name].model_copy(
            update={"schedule_mw": tuple(mw.tolist())}
        )
        if portfolio and site:
            offers |= _beside_store({name: offers[name] for name in portfolio.units}, site, mw)
    return submitted.model_copy(update={"offers": offers})


def _beside_store(plants: Mapping[str, Offer], site: Site, store_mw: Floats) -> dict[str, Offer]:
    """The plants also offer what the store takes behind the connection, and make room for it."""
    offered_mw = np.array([offer.max_mw for offer in plants.values()])
    total_mw = offered_mw.sum(axis=0)
    stored_mw = np.maximum(site.kept_mw(store_mw) - site.connection_mw, 0)
    wanted_mw = np.minimum(total_mw + stored_mw, site.connection_mw - store_mw)
    rows = published(offered_mw * wanted_mw / np.where(total_mw > 0, total_mw, 1)).tolist()
    return {
        name: offer.model_copy(update={"max_mw": tuple(mw)})
        for (name, offer), mw in zip(plants.items(), rows, strict=True)
    }
