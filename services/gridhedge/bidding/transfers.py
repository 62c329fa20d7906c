"""Bids in the day-ahead market for rights that pay the real-time price difference."""

from collections.abc import Mapping
from datetime import date
from statistics import fmean

from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.rights import RealTimeBid, ZoneWeights
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import hourly_profiles, joined, published, to_rows_or_zeros
from gridhedge_shared.grid.paths import path_injections, zone_weights
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use


def real_time_bids(
    setup: Setup, forecast: DayForecasted, prices: Mapping[date, PriceForecast]
) -> tuple[tuple[RealTimeBid, ...], ZoneWeights]:
    """The bids, and their zones' shares. One with no price bids the outlook's difference."""
    terms, zone, buses = setup.hedges.crr, setup.time_zone, setup.grid.buses
    orders = terms.real_time if setup.stages.crr else ()
    if not orders:
        return (), {}
    grid = TimeGrid.of_days(forecast.day, forecast.last_day, zone)
    hours, per_hour = grid.count, setup.market.products_per_hour
    median_mw = hourly_profiles(forecast.median_mw, per_hour)
    weights = zone_weights(
        setup, {x.name: fmean(median_mw[x.name][:hours]) for x in setup.loads}, orders
    )
    expected = hourly_profiles(joined([day.real_time_price for day in prices.values()]), per_hour)
    lmp = to_rows_or_zeros(expected, buses, hours)
    spreads = published(-(path_injections(buses, weights, orders).T @ lmp))
    covered = hours_of_use(setup.crr_peak, grid)
    bids = tuple(
        RealTimeBid(
            name=order.name,
            holder=order.holder,
            source=order.source,
            sink=order.sink,
            mw=(order.mw * covered[order.period]).tolist(),
            price=spread.tolist() if order.price is None else (order.price,) * hours,
            expected_payout=spread.tolist() if prices else None,
        )
        for order, spread in zip(orders, spreads, strict=True)
    )
    return bids, weights
