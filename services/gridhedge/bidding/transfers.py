"""Bids in the day-ahead market for rights that pay the real-time price difference."""

from statistics import fmean

from gridhedge_contracts.messages.forecasting import DayForecasted, PricesForecasted
from gridhedge_contracts.results.rights import RealTimeBid, ZoneWeights
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import hourly_profiles, published, to_rows_or_zeros
from gridhedge_shared.grid.paths import path_injections, zone_weights
from gridhedge_shared.time.days import hours_in
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use


def real_time_bids(
    setup: Setup, forecast: DayForecasted, prices: PricesForecasted | None
) -> tuple[tuple[RealTimeBid, ...], ZoneWeights]:
    """The bids, and their zones' shares. One with no price bids the outlook's difference."""
    terms, zone, buses = setup.hedges.crr, setup.time_zone, setup.grid.buses
    orders = terms.real_time if setup.stages.crr else ()
    if not orders:
        return (), {}
    hours, per_hour = hours_in(forecast.day, zone), setup.market.products_per_hour
    median_mw = hourly_profiles(forecast.median_mw, per_hour)
    weights = zone_weights(
        setup, {x.name: fmean(median_mw[x.name][:hours]) for x in setup.loads}, orders
    )
    expected = hourly_profiles(prices.in_real_time if prices else {}, per_hour)
    lmp = to_rows_or_zeros(expected, buses, hours)
    spreads = published(-(path_injections(buses, weights, orders).T @ lmp))
    covered = hours_of_use(setup.crr_peak, TimeGrid.of_days(forecast.day, forecast.day, zone))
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
