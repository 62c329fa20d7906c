"""Day-ahead bids with no plant or load behind them: virtual trades and real-time rights."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from statistics import fmean

import numpy as np

from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.markets import VirtualBid
from gridhedge_contracts.results.rights import RealTimeBid, ZoneWeights
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import hourly_profiles, joined, profile, published, to_rows_or_zeros
from gridhedge_shared.grid.paths import path_injections, zone_weights
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use


def virtual_bids(
    setup: Setup, forecast: DayForecasted, prices: Mapping[date, PriceForecast]
) -> Iterator[VirtualBid]:
    """Each trader's price per MWh is Σ over buses of share × the expected real-time price."""
    rules, products = setup.market, TimeGrid.of_products(setup, forecast.day, forecast.last_day)
    for holder, terms in setup.virtual_traders.items():
        for day, at in products.days():
            shares = _shares(setup, terms.bus, forecast, at)
            by_bus = [prices[day].real_time_price[bus] for bus in shares]
            expected = list(shares.values()) @ np.array(by_bus)
            price = profile(np.clip(expected, rules.price_floor, rules.price_cap))
            yield VirtualBid(
                holder=holder, shares=shares, mw=terms.mw, price=price, first_product=at.start
            )


def _shares(
    setup: Setup, place: str | None, forecast: DayForecasted, products: slice
) -> dict[str, float]:
    """Each bus's share of a virtual trade: by expected load, or equal at a hub or with no load."""
    everywhere = [bus for bus in setup.grid.buses if bus not in setup.real_time_places]
    buses = setup.buses_of(place) if place else everywhere
    load_mw = defaultdict[str, float](float)
    if not any(zone.name == place and zone.weights == "equal" for zone in setup.zones):
        for load in setup.loads:
            load_mw[load.bus] += fmean(forecast.median_mw[load.name][products])
    mw = {bus: load_mw[bus] for bus in buses if load_mw[bus] > 0} or dict.fromkeys(buses, 1.0)
    return {bus: part / sum(mw.values()) for bus, part in mw.items()}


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
    load_mw = {x.name: fmean(median_mw[x.name][:hours]) for x in setup.loads}
    weights = zone_weights(setup, load_mw, orders)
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
