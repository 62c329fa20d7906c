"""Turning events into rows of the run's tables."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridhedge.client.store.rows.contracts import contracts_in, right_rows
from gridhedge.client.store.rows.layout import Rows, moments, profile_rows, records
from gridhedge.client.store.rows.schedules import network_rows, schedule_rows
from gridhedge.client.store.schemas import DECILES, PRICE_DECILES, SCHEMAS
from gridhedge_contracts.messages import forecasting
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import AcFlowsChecked, DayAheadCleared
from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.messages.hedge_negotiation import CallsAgreed, CallsOffered, ForwardsAgreed
from gridhedge_contracts.messages.option_pricing import CallsQuoted, ReserveOptionsTraded
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.messages.settlement import DaySettled
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.forwards import Equilibrium
from gridhedge_contracts.results.ledger import Ledger
from gridhedge_contracts.results.options import Product, Region
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import width_of
from gridhedge_shared.risk.exposure import price_deviation
from gridhedge_shared.time.days import HOUR, INTERVAL_MINUTES, day_start
from gridhedge_shared.time.grid import TimeGrid

_DECILES = [DECILES[level] for level in forecasting.LEVELS]


def asset_rows(setup: Setup) -> Rows:
    described = [dict(unit) for unit in setup.units] + [dict(x, kind="load") for x in setup.loads]
    pools = {unit: portfolio.name for portfolio in setup.portfolios for unit in portfolio.units}
    for one in described:
        one.update(
            asset=one["name"], owner=setup.owners[one["name"]], portfolio=pools.get(one["name"])
        )
    return records("assets", described)


def event_rows(event: Daily, setup: Setup) -> Iterator[Rows]:
    zone, start = setup.time_zone, day_start(event.day, setup.time_zone)
    products = TimeGrid.of_products(setup, event.day, event.last_day)
    by_product = partial(profile_rows, products, label="day_ahead")
    yield records("contracts", contracts_in(event, setup))
    yield from right_rows(event, zone)
    match event:
        case forecasting.DayForecasted():
            deciles = dict(zip(_DECILES, event.quantiles_mw, strict=True))
            yield profile_rows(products, "forecasts", "day_ahead", **deciles)
        case forecasting.HourForecasted():
            yield from _intraday_rows(event, TimeGrid(start + event.hour * HOUR, 60, 1, zone))
        case ReserveOptionsTraded():
            begins = start + event.hour * HOUR
            yield records("option_prices", (dict(p, interval_start=begins) for p in event.prices))
        case forecasting.PricesForecasted():
            for forecast in event.by_day.values():
                yield from _price_forecast_rows(forecast, TimeGrid.of_products(setup, forecast.day))
        case forecasting.WaterValued():
            inflows = (sum(x.inflow_mw[: products.count]) for x in event.by_unit.values())
            valued = (
                dict(water, day=event.day, unit=unit, inflow_mwh=round(mw * products.hours, 6))
                for (unit, water), mw in zip(event.by_unit.items(), inflows, strict=True)
            )
            yield records("water_values", valued)
        case forecasting.OutlookIssued():
            means = event.mean_price.items()
            outlook = ({"start": start, "bus": bus, "price": round(mean, 4)} for bus, mean in means)
            yield records("period_outlook", outlook)
        case CallsQuoted():
            yield records("quotes", _at_products(event.quotes, zone))
        case CallsOffered():
            yield records("refusals", _at_products(event.refusals, zone))
            yield _region_rows(event.regions)
        case CallsAgreed():
            yield records("refusals", _at_products(event.refusals, zone))
        case ForwardsAgreed(equilibrium=Equilibrium() as found):
            yield records("equilibria", [dict(found, start=start)])
            ids = {cfd.name: cfd.id_on(event.day, setup.start) for cfd in event.cfds}
            strikes = (dict(parts, contract=ids[n]) for n, parts in found.strikes.items())
            yield records("forward_strikes", strikes)
            functions = (dict(f, start=start, firm=name) for name, f in found.firms.items())
            yield records("supply_functions", functions)
        case OffersSubmitted():
            verdicts = [dict(event.outside, day=event.day)] if event.outside else []
            yield records("outside_offers", verdicts)
            yield by_product("availability", mw={x: one.max_mw for x, one in event.offers.items()})
            asked = {unit: offer.price for unit, offer in event.offers.items() if offer.price}
            yield by_product("offer_prices", price=asked)
        case DayAheadCleared():
            yield from schedule_rows(event.schedule, products, setup, event.as_run.schedule)
            yield from network_rows(event, products, setup)
            fine = TimeGrid.of_days(event.day, event.last_day, zone, INTERVAL_MINUTES)
            yield profile_rows(fine, "fine_prices", "day_ahead", lmp=event.fine_price)
            yield by_product("commitment", on=event.commitment)
            costs = {x: event.offered_cost[x] for x in event.commitment}
            yield by_product("offered_costs", cost=costs)
            for trader, sold in event.virtual_mw.items():
                holder = dict.fromkeys(sold, [trader] * products.count)
                yield by_product("virtual_trades", mw=sold, participant=holder)
        case AcFlowsChecked():
            unsolved = [{"hour": h} for h in event.unsolved_hours]
            overloads = [dict(one) for one in event.overloads] + unsolved
            overloads.sort(key=lambda one: one["hour"])
            timed = (one | {"interval_start": products.moment(one["hour"])} for one in overloads)
            yield records("ac_overloads", timed)
        case Delivery():
            schedule = event.schedule
            count = width_of(schedule.output_mw or schedule.served_mw)
            grid = TimeGrid(schedule.start, schedule.interval_minutes, count, zone)
            yield from schedule_rows(schedule, grid, setup, schedule)
            if event.moves.mw:
                yield profile_rows(grid, "redispatch", "real_time", **dict(event.moves))
            by_interval = partial(profile_rows, grid, label="real_time")
            yield by_interval("availability", mw=event.available_mw)
            yield by_interval("commitment", on=event.on)
            yield by_interval("instructions", mw=event.instructed_mw)
            yield by_interval("offered_costs", cost=event.uncommitted_cost)
            yield by_interval("outages", out=event.out)
            yield by_interval("imbalance_prices", label="shortfall", price=event.shortfall_price)
            yield by_interval("imbalance_prices", label="surplus", price=event.surplus_price)
        case DaySettled():
            yield records("exercises", map(vars, event.exercises))
            yield _ledger_rows(event.ledger, TimeGrid.of_days(event.day, event.last_day, zone))
            yield records("late_payments", map(vars, event.late_payments))
            if series := event.contract_series:
                grid = TimeGrid.of_days(event.day, event.last_day, zone, setup.interval_minutes)
                yield profile_rows(grid, "contract_series", "available", value=series.available_mw)
                yield profile_rows(grid, "contract_series", "series", value=series.series)
        case DayTallied():
            daily = (
                {"day": day, "participant": name} | {key: x[at] for key, x in own.items()}
                for at, day in enumerate(event.days)
                for name, own in event.daily.items()
            )
            yield records("daily", daily)
            yield records("fuel_use", map(vars, event.fuel_use))


def _at_products(listed: Iterable[Product], zone: str) -> Iterator[dict[str, Any]]:
    return (dict(vars(x), interval_start=day_start(x.day, zone) + x.offset) for x in listed)


def _region_rows(regions: Mapping[str, Region]) -> Rows:
    columns = {
        key: [x for one in regions.values() for x in vars(one)[key]] for key in Region.model_fields
    }
    contracts = [name for name, one in regions.items() for _ in one.strike_price]
    return "regions", pa.table({"contract": contracts, **columns}, SCHEMAS["regions"])


def _price_forecast_rows(forecast: PriceForecast, day: TimeGrid) -> Iterator[Rows]:
    errors = {bus: price_deviation(forecast, bus) for bus in forecast.price}
    prices = {"price": forecast.price, "real_time_price": forecast.real_time_price}
    yield profile_rows(day, "price_outlook", "day_ahead", **prices, price_error=errors)
    for bus, outlook in forecast.recorded.day_ahead.items():
        by_level = {key: {bus: x} for key, x in zip(PRICE_DECILES, outlook.deciles, strict=True)}
        yield profile_rows(day, "price_forecasts", outlook.model, **by_level)


def _intraday_rows(event: forecasting.HourForecasted, hour: TimeGrid) -> Iterator[Rows]:
    by_asset = event.quantiles_mw.items()
    deciles = {key: {x: mw[at : at + 1] for x, mw in by_asset} for at, key in enumerate(_DECILES)}
    yield profile_rows(hour, "forecasts", "intraday", **deciles)
    price, error = (
        {bus: [x] for bus, x in one.items()} for one in (event.price, event.price_error)
    )
    yield profile_rows(
        hour, "price_outlook", "intraday", price=price, price_error=error, real_time_price=price
    )


def _ledger_rows(ledger: Ledger, hours: TimeGrid) -> Rows:
    """A transaction is named by its hour, and its place in that."""
    texts = pa.array(ledger.texts, pa.string())
    hour = np.array(ledger.hour)
    mwh = np.array(ledger.mwh)
    number = pa.array(np.arange(len(hour)) - np.searchsorted(hour, hour) + 1).cast(pa.string())
    ids = pc.binary_join_element_wise(pa.array(hours.hour_names()).take(hour), number, "/")
    transaction = np.arange(len(hour)).repeat(ledger.size)
    columns = {
        "transaction": ids.take(transaction),
        "interval_start": moments(hours, hour[transaction]),
        "account": texts.take(np.array(ledger.account)),
        "charge": texts.take(np.array(ledger.charge)[transaction]),
        "amount_cents": np.array(ledger.cents),
        "reference": texts.take(np.array(ledger.reference)),
        "quantity_mwh": pa.array(mwh, mask=mwh == 0),
        "price": pa.array(np.array(ledger.price), mask=mwh == 0),
    }
    return "ledger", pa.table(columns, SCHEMAS["ledger"])
