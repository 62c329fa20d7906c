"""Dispatching an hour, five minutes at a time. Each interval sees its own actuals and no later."""

from dataclasses import replace
from functools import partial

import numpy as np

from gridhedge.real_time.fast_start import FastStarts
from gridhedge.real_time.held_units import held_moves
from gridhedge.real_time.inputs import HourInputs
from gridhedge.real_time.stores import Stores
from gridhedge.real_time.units import ThermalUnits
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.real_time import HourDispatched
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Costs, RenewableUnit, Step
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import (
    Flags,
    Floats,
    block_means,
    names,
    to_profiles,
    to_rows,
    to_rows_or_zeros,
    width_of,
)
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.schedule import nonzero_profiles, schedule_of
from gridhedge_shared.clearing.storage import Stock, stores_among
from gridhedge_shared.clearing.unit_states import Opening, follow
from gridhedge_shared.designs import design_of
from gridhedge_shared.grid.injections import limits_in_force
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.operation.asks import asking_price, by_interval, within_limits
from gridhedge_shared.operation.burning import burnt_on_a_grid
from gridhedge_shared.operation.costs import available_mw, costed, fleet_at_cost
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.time.days import HOUR, INTERVAL, INTERVALS_PER_HOUR
from gridhedge_shared.time.grid import TimeGrid

_INTERVAL_HOURS = 1 / INTERVALS_PER_HOUR


def dispatch_hour(hour: HourInputs) -> HourDispatched:
    setup, day_ahead = costed(hour.setup, hour.day_ahead.day), hour.day_ahead
    fleet = _hour_offers(setup, hour.submitted, day_ahead, hour.number)
    products = [product for product in setup.reserves if product.real_time]
    market = Market(network_of(setup.grid), fleet, setup.loads, setup.market, products)
    operator = _Operator(hour, market)
    instructed, metered, held = zip(
        *map(operator.run_interval, range(INTERVALS_PER_HOUR)), strict=True
    )
    dispatch = Dispatch.joined(metered)

    delivery = (hour.states, dispatch.on, dispatch.output_mw, _INTERVAL_HOURS)
    offered_cost, end_states = follow(fleet, *delivery)
    at_cost = fleet_at_cost(setup.units, INTERVALS_PER_HOUR, INTERVALS_PER_HOUR, hour.number)
    production_cost = follow(at_cost, *delivery)[0].sum(axis=1)
    uncommitted = ~operator.committed[:, :INTERVALS_PER_HOUR] & fleet.is_thermal[:, None]
    instructed_mw = to_profiles(fleet.names, np.hstack(instructed)) if hour.actuals.stray_mw else {}
    start = day_ahead.schedule.start + hour.number * HOUR
    return HourDispatched(
        run=day_ahead.run,
        day=day_ahead.day,
        hour=hour.number,
        schedule=schedule_of(dispatch, market, setup.zones, "real_time", start),
        available_mw={unit.name: hour.actuals.mw[unit.name] for unit in setup.weather_units},
        on={
            name: tuple(on)
            for name, on in zip(fleet.names, (dispatch.on > 0.5).tolist(), strict=True)
            if name in day_ahead.commitment
        },
        out=hour.actuals.out,
        instructed_mw={name: instructed_mw[name] for name in hour.actuals.stray_mw},
        production_cost=to_profiles(fleet.names, production_cost[:, None]),
        burnt=burnt_on_a_grid(hour.setup, *delivery),
        uncommitted_cost=nonzero_profiles(fleet.names, offered_cost * uncommitted),
        moves=held_moves(hour, market, at_cost, np.hstack(instructed), dispatch, np.array(held).T),
        state=end_states,
        stored_mwh=operator.stores.stored_mwh,
    )


class _Operator:
    """Takes one hour's intervals in turn."""

    def __init__(self, hour: HourInputs, market: Market) -> None:
        setup, fleet, planned = hour.setup, market.fleet, hour.day_ahead.as_run
        schedule = planned.schedule
        self._market, self._fleet = market, fleet
        self._span = 1 + setup.market.real_time_look_ahead
        reach = INTERVALS_PER_HOUR + self._span
        horizon, per_hour = width_of(hour.forecast_mw), setup.market.products_per_hour
        first, self._per_product = hour.number * per_hour, INTERVALS_PER_HOUR // per_hour
        committed = to_rows_or_zeros(planned.commitment, fleet.names, horizon) > 0
        self.committed: Flags = np.repeat(committed[:, first:], self._per_product, axis=1)
        required_mw = [
            schedule.reserves[p.name].required_mw[first:][:per_hour] for p in market.reserves
        ]
        self._reserve_mw = np.reshape(required_mw, (-1, per_hour))
        start = schedule.start + hour.number * HOUR
        self._limit_mw = limits_in_force(setup, start, INTERVAL, reach)

        series = names(setup.weather_units) + names(setup.loads)
        forecast_mw = to_rows(hour.forecast_mw, series, horizon)
        self._forecast_mw = interpolated(forecast_mw, first, reach, self._per_product)
        self._actual_mw = to_rows(hour.actuals.mw, series, INTERVALS_PER_HOUR)
        self._out = to_rows_or_zeros(hour.actuals.out, fleet.names, INTERVALS_PER_HOUR) > 0
        self._capacity_mw = np.array([available_mw(x, 1, 1, hour.number)[0] for x in fleet.units])
        self._out |= (self._capacity_mw < fleet.min_mw)[:, None]
        self._stray_mw = to_rows_or_zeros(hour.actuals.stray_mw, fleet.names, INTERVALS_PER_HOUR)

        self._units = ThermalUnits(fleet, Opening(fleet, hour.states), self.committed)
        day = hour.submitted.offers, schedule, hour.number
        is_new_month = (hour.day_ahead.day.day, hour.number) == (1, 0)
        stores = stores_among(setup.units)
        self.stores = Stores(stores, *day, hour.stored_mwh, hour.actuals.inflow_mw, is_new_month)
        self._fast_starts = FastStarts(market)
        expected_on = self._units.on | self.committed[:, :reach].any(axis=1)
        self._dispatcher = Dispatcher.looking_ahead(
            market, self._span, _INTERVAL_HOURS, expected_on
        )
        self._post = design_of(setup).poster(self._dispatcher, start)

    def run_interval(self, interval: int) -> tuple[Floats, Dispatch, Flags | bool]:
        """What each unit was told to produce, what happened, and which units the grid held."""
        self._units.begin_interval(self._out[:, interval])
        stock = self.stores.stock(interval, self._span)
        planned = self._fast_starts.dispatch(self._units, partial(self._solve, interval, stock))
        instructed, is_held = self._post(planned, self._conditions)
        stray_mw = self._stray_mw[:, [interval]] * instructed.on
        metered = self._regulate(instructed, stray_mw) if stray_mw.any() else instructed
        self._units.end_interval(metered.on[:, 0] > 0.5, metered.output_mw[:, 0])
        self.stores.end_interval(metered.stored_mwh[:, 0])
        return np.where(stray_mw, instructed.output_mw, metered.output_mw), metered, is_held

    def _solve(self, interval: int, stock: Stock | None, extra: Flags) -> Dispatch:
        fleet, ahead = self._fleet, slice(interval, interval + self._span)
        expected_mw = expected(self._actual_mw[:, interval], self._forecast_mw[:, ahead])
        weather_mw, load_mw = np.split(expected_mw, [fleet.is_weather_driven.sum()])
        capacity_mw = np.where(fleet.is_storage & self._out[:, interval], 0, self._capacity_mw)
        most_mw = np.repeat(capacity_mw[:, None], self._span, axis=1)
        most_mw[fleet.is_weather_driven] = np.minimum(weather_mw, most_mw[fleet.is_weather_driven])
        plan, thermal = self._units.plan(self._span, extra), fleet.is_thermal[:, None]
        # The loss of capacity takes a unit down faster than its ramp.
        least_mw = np.where(thermal, plan.lower_mw, fleet.least_mw[:, None])
        on = plan.on * (capacity_mw >= fleet.min_mw)[:, None]
        self._conditions = Conditions(
            load_mw=load_mw,
            lower_mw=np.where(fleet.is_fixed[:, None], most_mw, np.minimum(least_mw, most_mw)),
            upper_mw=np.where(thermal, np.minimum(plan.upper_mw, most_mw), most_mw),
            available_mw=most_mw,
            reserve_mw=self._reserve_mw[:, [interval // self._per_product] * self._span],
            limit_mw=self._limit_mw[:, ahead],
            stock=stock,
            idle_mw=most_mw * self._units.rested[:, None] * (on == 0),
        )
        return self._dispatcher.solve(on, self._conditions, kept_periods=1)

    def _regulate(self, instructed: Dispatch, stray_mw: Floats) -> Dispatch:
        """The other units make up for those that stray, at the prices already set."""
        fleet, now = self._fleet, self._conditions.first(1)
        wanted_mw = instructed.output_mw + stray_mw
        strayed_mw = np.clip(wanted_mw, fleet.min_mw[:, None], self._capacity_mw[:, None])
        lower_mw, upper_mw = (
            np.where(stray_mw, strayed_mw, x) for x in (now.lower_mw, now.upper_mw)
        )
        conditions = replace(now, lower_mw=lower_mw, upper_mw=upper_mw)
        dispatcher = Dispatcher.looking_ahead(self._market, 1, _INTERVAL_HOURS)
        regulated = dispatcher.solve(instructed.on, conditions)
        priced = replace(regulated, lmp=instructed.lmp, reserve_price=instructed.reserve_price)
        return replace(
            priced,
            binding=instructed.binding,
            loss_price=instructed.loss_price,
            worth=instructed.worth,
        )


def interpolated(by_product_mw: Floats, first: int, intervals: int, per_product: int) -> Floats:
    """Forecasts [series, product] from the `first` on, as straight lines between their middles."""
    position = first - 0.5 + (np.arange(intervals) + 0.5) / per_product
    position = np.clip(position, 0, by_product_mw.shape[1] - 1)
    before, share = position.astype(np.intp), position % 1
    after = np.minimum(before + 1, by_product_mw.shape[1] - 1)
    return np.asarray(by_product_mw[:, before] * (1 - share) + by_product_mw[:, after] * share)


def expected(now_mw: Floats, forecast_mw: Floats) -> Floats:
    """The forecast from this interval on [series, interval], with its present error persisting."""
    return np.asarray(np.maximum(now_mw[:, None] + (forecast_mw - forecast_mw[:, :1]), 0))


def _hour_offers(
    setup: Setup, submitted: OffersSubmitted, day_ahead: DayAheadCleared, hour: int
) -> Fleet:
    """Every unit's offer on a grid. Other buses' real-time prices are expected to be as cleared."""
    offers, per_hour = submitted.offers, setup.market.products_per_hour
    costs = {unit.name: offers[unit.name].costs for unit in setup.units}
    costs |= {x.name: _moved(offers[x.name], hour * per_hour) for x in setup.thermal_units}
    if plants := [unit for unit in setup.renewable_units if offers[unit.name].price]:
        grid = TimeGrid.of_days(day_ahead.day, day_ahead.day, setup.time_zone)
        markets: tuple[ReadingKind, ...] = ("day_ahead", "real_time")
        cleared = {**day_ahead.schedule.lmp, **day_ahead.schedule.zone_price}
        prices = {
            Reading(m, x): block_means(p, per_hour) for m in markets for x, p in cleared.items()
        }
        known = Paths(grid, setup.market.peak, prices)
        mean_price = by_interval(submitted.mean_price, grid)
        for unit in plants:
            asked = asking_price(unit, setup.stated_contracts, "real_time", known, mean_price)
            costs[unit.name] = unit.costs if asked is None else _at(unit, setup, asked, hour)
    return Fleet(setup.units, list(costs.values()))


def _moved(offer: Offer, product: int) -> Costs:
    """A thermal unit's steps in one product."""
    if not offer.price:
        return offer.costs
    swing = offer.price[product] - offer.costs.steps[0].price
    steps = (step.changed(price=step.price + swing) for step in offer.costs.steps)
    return offer.costs.changed(steps=tuple(steps))


def _at(unit: RenewableUnit, setup: Setup, asked: Floats, hour: int) -> Costs:
    price = within_limits(asked, setup.market)[hour]
    return Costs(steps=(Step(up_to_mw=unit.max_mw, price=price),))
