"""The day-ahead schedules of a backtest's stores, each day from where the last left off."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, profile
from gridhedge_shared.operation.arbitrage import Site
from gridhedge_shared.operation.stores import planned_day, site_of
from gridhedge_shared.time.gate import on_day


def with_store_schedules(
    setup: Setup,
    submitted: OffersSubmitted,
    forecast: DayForecasted,
    prices: Mapping[date, PriceForecast],
    opening_mwh: Mapping[str, float],
) -> OffersSubmitted:
    """The offers, with each store's plan on the forecast prices."""
    offers, zone = dict(submitted.offers), setup.time_zone
    for store in (store for store in setup.stores if store.name not in setup.real_time_assets):
        days, mwh = [], opening_mwh[store.name]
        for day in submitted.days:
            offer = on_day(offers[store.name], submitted, day, zone)
            median_mw = on_day(forecast.median_mw, forecast, day, zone)
            days.append(planned_day(setup, store, offer, prices[day].price, median_mw, mwh))
            mwh = days[-1][1][-1]
        mw, stored_mwh = np.hstack(days)
        plan = {"schedule_mw": profile(mw), "stored_mwh": profile(stored_mwh)}
        offers[store.name] = offers[store.name].changed(**plan)
        if (portfolio := setup.portfolio_of(store.name)) and (
            site := site_of(setup, store, forecast.median_mw)
        ):
            offers |= _beside_store({name: offers[name] for name in portfolio.units}, site, mw)
    return submitted.changed(offers=offers)


def _beside_store(plants: Mapping[str, Offer], site: Site, store_mw: Floats) -> dict[str, Offer]:
    """The plants also offer what the store takes behind the connection, and make room for it."""
    offered_mw = np.array([offer.max_mw for offer in plants.values()])
    total_mw = offered_mw.sum(axis=0)
    stored_mw = np.maximum(site.kept_mw(store_mw) - site.connection_mw, 0)
    wanted_mw = np.minimum(total_mw + stored_mw, site.connection_mw - store_mw)
    rows = offered_mw * wanted_mw / np.where(total_mw > 0, total_mw, 1)
    offers = zip(plants.items(), rows, strict=True)
    return {name: offer.changed(max_mw=profile(mw)) for (name, offer), mw in offers}
