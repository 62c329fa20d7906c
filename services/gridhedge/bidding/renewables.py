"""What each renewable unit offers, by its owner's strategy."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from gridhedge.bidding.contracts import ContractOutlook
from gridhedge.bidding.optimal import Cover, Prospects, optimal_bid
from gridhedge.bidding.plugins import plugin_bid
from gridhedge.bidding.search import searched_bid
from gridhedge_contracts.base import Profile
from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.options import Call
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, Unit
from gridhedge_contracts.scenario.conduct import Bidding, Portfolio
from gridhedge_shared.arrays import Floats, to_profiles, to_rows, width_of
from gridhedge_shared.revenue.positions import deliverable
from gridhedge_shared.revenue.support import support_per_mwh
from gridhedge_shared.risk.exposure import real_time_prices
from gridhedge_shared.risk.spreads import spread_scenarios, uncovered_prices
from gridhedge_shared.time.grid import TimeGrid


def renewable_bids(
    outlook: ContractOutlook, forecast: DayForecasted, calls: Sequence[Call]
) -> dict[str, Profile]:
    """Each renewable unit's bid in MW, by product. In the look-ahead it is the median forecast."""
    setup, bids = outlook.setup, dict[str, Profile]()
    for group in setup.bidding_groups:
        median_mw = to_rows(forecast.median_mw, group.units, width_of(forecast.median_mw))
        mw = deliverable(group, median_mw)
        if setup.conduct[setup.owners[group.units[0]]].bidding.strategy not in ("forecast", "none"):
            output_mw = np.array([forecast.scenarios_mw[unit] for unit in group.units])
            for day, at in outlook.products.days():
                own = [call for call in calls if call.day == day]
                mw[:, at] = _day_bids(outlook, day, group, output_mw[:, at], mw[:, at], own)
        bids |= to_profiles(group.units, mw)
    return bids


def _day_bids(
    outlook: ContractOutlook,
    day: date,
    group: Portfolio,
    output_mw: Floats,
    median_mw: Floats,
    calls: Sequence[Call],
) -> Floats:
    """[unit, product], from the day's scenarios of output [unit, product, scenario]."""
    setup = outlook.setup
    bidding = setup.conduct[setup.owners[group.units[0]]].bidding
    if bidding.quantile is not None:
        total_mw = deliverable(group, output_mw).sum(axis=0)
        bid_mw = np.quantile(total_mw, bidding.quantile, axis=1, method="hazen")
    else:
        prospects = _prospects(outlook, day, group, output_mw, calls)
        if bidding.strategy == "gomes":
            prospects = _taken_as_certain(prospects, median_mw)
        bid_mw = _best_bid(setup, bidding, prospects)
    return _shared_out(bid_mw, output_mw, [setup.unit_called[u].max_mw for u in group.units])


def _best_bid(setup: Setup, bidding: Bidding, prospects: Prospects) -> Floats:
    if bidding.plugin:
        return plugin_bid(bidding.plugin, setup.plugin_digests.get(bidding.plugin), prospects)
    is_linear = (
        not prospects.impact and (prospects.surplus_price <= prospects.shortfall_price).all()
    )
    if is_linear and bidding.strategy != "spread":
        return optimal_bid(prospects, bidding.curtail).mw
    return searched_bid(prospects, bidding.curtail, bidding.limit_mw)


def _scenario_prices(setup: Setup, prices: PriceForecast, bus: str, bets: bool) -> Floats:
    """The day-ahead and real-time prices [2, hour, scenario].

    Only a bidder that `bets` on the spread expects the two to differ.
    """
    real_time = real_time_prices(setup, prices, bus)
    day_ahead = np.array(prices.price[bus])[:, None] + 0 * real_time
    if bets and setup.backtest:
        has_real_time = "real_time" in setup.recorded_kinds[bus]
        outlook = prices.recorded.imbalances.get(bus) if has_real_time else None
        real_time = day_ahead + (spread_scenarios(outlook, prices.price_scores) if outlook else 0)
    return np.array([day_ahead, real_time])


def _prospects(
    outlook: ContractOutlook, day: date, group: Portfolio, output_mw: Floats, calls: Sequence[Call]
) -> Prospects:
    """A portfolio's prices are those of its units' buses, weighted by their expected output."""
    setup, prices = outlook.setup, outlook.prices[day]
    owner, units = setup.owners[group.units[0]], [setup.unit_called[name] for name in group.units]
    buses = [unit.bus for unit in units]
    bets = setup.conduct[owner].bidding.strategy == "spread" or buses[0] in setup.two_price_places
    weights = np.broadcast_to(output_mw.mean(axis=2, keepdims=True) + 1e-9, output_mw.shape)
    by_market = np.stack([_scenario_prices(setup, prices, bus, bets) for bus in buses], axis=1)
    day_ahead, real_time = (np.average(one, axis=0, weights=weights) for one in by_market)
    if not bets:
        day_ahead = np.broadcast_to(real_time.mean(axis=1, keepdims=True), real_time.shape)
    paid, earned = uncovered_prices(
        setup, buses[0], prices.recorded.imbalances, prices.price_scores, day_ahead, real_time
    )
    # Its owner's other plants lean the same way, and so move the price as much again.
    leaning = sum(setup.owners[one.units[0]] == owner for one in setup.bidding_groups)
    return Prospects(
        output_mw=output_mw,
        cost=np.array([unit.costs.steps[0].price for unit in units]),
        capacity_mw=min(sum(unit.max_mw for unit in units), group.connection_mw or np.inf),
        day_ahead_price=day_ahead,
        surplus_price=earned,
        shortfall_price=paid,
        covers=[
            Cover(c.kind, c.number, c.mw, c.strike_price) for c in calls if c.plant in group.units
        ],
        risk=setup.conduct[owner].risk,
        impact=setup.impact_per_mw * leaning,
        support=np.array(
            [_support(outlook, day, unit) * np.ones(real_time.shape) for unit in units]
        ),
    )


def _support(outlook: ContractOutlook, day: date, unit: Unit) -> Floats | float:
    """A plant that asks less than its cost plans as if it were paid the difference."""
    if isinstance(unit, RenewableUnit) and unit.offer_price is not None:
        plans_spills = outlook.setup.conduct[outlook.setup.owners[unit.name]].bidding.curtail
        asked = max(unit.offer_price, outlook.setup.market.price_floor)
        return unit.price - asked if plans_spills else 0
    outside = support_per_mwh(unit, TimeGrid.of_products(outlook.setup, day))
    return np.asarray(outlook.support(unit.name, day) + np.reshape(outside, (-1, 1)))


def _taken_as_certain(prospects: Prospects, median_mw: Floats) -> Prospects:
    return replace(
        prospects,
        output_mw=median_mw[:, :, None],
        day_ahead_price=prospects.day_ahead_price[:, :1],
        surplus_price=prospects.surplus_price.mean(axis=1, keepdims=True),
        shortfall_price=prospects.shortfall_price.mean(axis=1, keepdims=True),
        support=np.mean(prospects.support, axis=2, keepdims=True),
    )


def _shared_out(bid_mw: Floats, output_mw: Floats, max_mw: Sequence[float]) -> Floats:
    """Each unit's part [unit, hour] of a joint bid: the same quantile of every unit's output."""
    parts_mw = np.empty(output_mw.shape[:2])
    for hour, total_mw in enumerate(bid_mw):
        ladders_mw = np.column_stack([np.zeros(len(max_mw)), np.sort(output_mw[:, hour]), max_mw])
        parts_mw[:, hour] = [np.interp(total_mw, ladders_mw.sum(axis=0), mw) for mw in ladders_mw]
    return parts_mw
