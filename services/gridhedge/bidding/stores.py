"""The day-ahead schedules of a backtest's stores, each day from where the last left off."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import profile
from gridhedge_shared.operation.sites import Site
from gridhedge_shared.operation.stores import offered_beside, planned_day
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
    for site in (Site(setup, store) for store in setup.stores):
        if not site.trades_ahead:
            continue
        name = site.store.name
        days, mwh = [], opening_mwh[name]
        for day in submitted.days:
            offer = on_day(offers[name], submitted, day, zone)
            median_mw = on_day(forecast.median_mw, forecast, day, zone)
            days.append(planned_day(site, offer, prices[day], median_mw, mwh))
            mwh = days[-1][1][-1]
        mw, stored_mwh = np.hstack(days)
        offers[name] = offers[name].changed(schedule_mw=profile(mw), stored_mwh=profile(stored_mwh))
        offered_mw = {unit.name: np.array(offers[unit.name].max_mw) for unit in site.plants}
        forecast_mw = np.sum([forecast.median_mw[plant] for plant in offered_mw], axis=0)
        for plant, own_mw in offered_beside(site, offered_mw, forecast_mw, mw).items():
            offers[plant] = offers[plant].changed(max_mw=profile(own_mw))
    return submitted.changed(offers=offers)
