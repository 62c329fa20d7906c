"""Turning events into rows of the run's tables."""

from collections.abc import Iterator
from datetime import timedelta
from functools import lru_cache
from itertools import starmap

import numpy as np

from gridhedge.client.store.rows.contracts import contracts_in
from gridhedge.client.store.rows.layout import Intervals, Repeated, Rows, microseconds, records
from gridhedge.client.store.rows.rights import right_rows
from gridhedge.client.store.schemas import DECILES, PRICE_DECILES
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import AcFlowsChecked, DayAheadCleared
from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.messages.forecasting import (
    DayForecasted,
    HourForecasted,
    OutlookIssued,
    PricesForecasted,
)
from gridhedge_contracts.messages.hedge_negotiation import CallsAgreed, CallsOffered, ForwardsAgreed
from gridhedge_contracts.messages.option_pricing import CallsQuoted, ReserveOptionsTraded
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.messages.settlement import DaySettled
from gridhedge_contracts.results.calls import Region
from gridhedge_contracts.results.forwards import Equilibrium
from gridhedge_contracts.results.ledger import ParticipantTotals, Transactions
from gridhedge_contracts.results.markets import Schedule
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_shared.arrays import DECIMALS, names, published, to_rows
from gridhedge_shared.grid.derates import limits_in_force
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.risk.exposure import price_deviation
from gridhedge_shared.time.days import (
    HOUR,
    INTERVAL_MINUTES,
    INTERVALS_PER_HOUR,
    day_start,
    hours_in,
)


def asset_rows(setup: Setup) -> Rows:
    described = [dict(unit) for unit in setup.units] + [dict(x, kind="load") for x in setup.loads]
    pools = {unit: portfolio.name for portfolio in setup.portfolios for unit in portfolio.units}
    for one in described:
        one.update(
            asset=one["name"], owner=setup.owners[one["name"]], portfolio=pools.get(one["name"])
        )
    return records("assets", described)


def daily_rows(tally: DayTallied, previous: DayTallied | None) -> Rows:
    rows = []
    for name, now in tally.participants.items():
        before = previous.participants[name] if previous else ParticipantTotals()
        cents = sum(now.amount_cents.values()) - sum(before.amount_cents.values())
        amounts = {
            key: round(getattr(now, key) - getattr(before, key), DECIMALS)
            for key in ("generation_mwh", "consumption_mwh", "production_cost")
        }
        rows.append({"day": tally.day, "participant": name, "revenue": cents / 100} | amounts)
    return records("daily", rows)


def event_rows(event: Daily, setup: Setup) -> Iterator[Rows]:
    start = day_start(event.day, setup.time_zone)
    hours, market = hours_in(event.day, setup.time_zone), setup.market
    day = Intervals(start, market.day_ahead_minutes, hours * market.products_per_hour)
    yield records("contracts", contracts_in(event, setup))
    yield from right_rows(event, setup.time_zone)
    match event:
        case DayForecasted():
            deciles = dict(
                zip(map(DECILES.__getitem__, event.levels), event.quantiles_mw, strict=True)
            )
            yield day.rows("forecasts", "asset", "day_ahead", **deciles)
        case HourForecasted():
            yield from _intraday_rows(event, Intervals(start + event.hour * HOUR, 60, 1))
        case ReserveOptionsTraded():
            begins = start + event.hour * HOUR
            yield records(
                "option_prices", (dict(vars(p), interval_start=begins) for p in event.prices)
            )
        case PricesForecasted():
            errors = {bus: price_deviation(event, bus).tolist() for bus in event.price}
            yield day.rows(
                "price_outlook",
                "bus",
                "day_ahead",
                price=event.price,
                price_error=errors,
                real_time_price=event.in_real_time,
            )
            for bus, outlook in event.day_ahead.items():
                by_level = dict(zip(PRICE_DECILES, np.array(outlook.deciles)[:, None], strict=True))
                yield day.table("price_forecasts", "bus", [bus], outlook.model, **by_level)
        case OutlookIssued():
            means = event.mean_price.items()
            yield records(
                "period_outlook",
                ({"start": start, "bus": bus, "price": round(mean, 4)} for bus, mean in means),
            )
        case CallsQuoted():
            yield records(
                "quotes",
                (dict(vars(q), interval_start=start + q.offset) for q in event.quotes),
            )
        case CallsOffered() | CallsAgreed():
            yield records(
                "refusals",
                (dict(vars(r), interval_start=start + r.offset) for r in event.refusals),
            )
            if isinstance(event, CallsOffered):
                yield from starmap(_region_rows, event.regions.items())
        case ForwardsAgreed(equilibrium=Equilibrium() as found):
            yield records("equilibria", [dict(found, start=start)])
            ids = {cfd.name: cfd.id_on(event.day, setup.start) for cfd in event.cfds}
            yield records(
                "forward_strikes",
                (dict(parts, contract=ids[n]) for n, parts in found.strikes.items()),
            )
            yield records(
                "supply_functions",
                (dict(f, start=start, firm=name) for name, f in found.firms.items()),
            )
        case OffersSubmitted():
            yield records(
                "outside_offers", [dict(event.outside, day=event.day)] if event.outside else []
            )
            offered = {unit: offer.max_mw for unit, offer in event.offers.items()}
            yield day.rows("availability", "unit", "day_ahead", mw=offered)
            asked = {unit: offer.price for unit, offer in event.offers.items() if offer.price}
            yield day.rows("offer_prices", "unit", "day_ahead", price=asked)
        case DayAheadCleared():
            yield from _schedule_rows(event.schedule, setup)
            fine = Intervals(start, INTERVAL_MINUTES, hours * INTERVALS_PER_HOUR)
            yield fine.rows("fine_prices", "bus", "day_ahead", lmp=event.fine_price)
            yield day.rows("commitment", "unit", "day_ahead", on=event.commitment)
            costs = {unit: event.offered_cost[unit] for unit in event.commitment}
            yield day.rows("offered_costs", "unit", "day_ahead", cost=costs)
            for trader, sold in event.virtual_mw.items():
                holder = dict.fromkeys(sold, [trader] * day.count)
                yield day.rows("virtual_trades", "bus", "day_ahead", mw=sold, participant=holder)
        case AcFlowsChecked():
            overloads = [dict(one) for one in event.overloads] + [
                {"hour": h} for h in event.unsolved_hours
            ]
            overloads.sort(key=lambda one: one["hour"])
            yield records(
                "ac_overloads",
                (one | {"interval_start": start + one["hour"] * HOUR} for one in overloads),
            )
        case Delivery():
            yield from _schedule_rows(event.schedule, setup)
            hour = Intervals.of(event.schedule)
            yield hour.rows("availability", "unit", "real_time", mw=event.available_mw)
            yield hour.rows("commitment", "unit", "real_time", on=event.on)
            yield hour.rows("instructions", "unit", "real_time", mw=event.instructed_mw)
            yield hour.rows("offered_costs", "unit", "real_time", cost=event.uncommitted_cost)
            for direction in ("shortfall", "surplus"):
                recorded = getattr(event, f"{direction}_price")
                yield hour.rows("imbalance_prices", "bus", direction, price=recorded)
            yield hour.rows("outages", "unit", "real_time", out=event.out)
        case DaySettled():
            yield records("exercises", map(vars, event.exercises))
            yield _ledger_rows(event.transactions)
            yield records(
                "late_payments", (dict(one, day=event.day) for one in event.late_payments)
            )
            if series := event.contract_series:
                minutes = setup.interval_minutes
                span = Intervals(start, minutes, hours * 60 // minutes)
                yield span.rows("contract_series", "name", "available", value=series.available_mw)
                yield span.rows("contract_series", "name", "series", value=series.series)


def _region_rows(contract: str, region: Region) -> Rows:
    return "regions", {"contract": [contract] * len(region.strike_price), **vars(region)}


def _intraday_rows(event: HourForecasted, hour: Intervals) -> Iterator[Rows]:
    by_level = np.array(list(event.quantiles_mw.values())).T[:, :, None]
    deciles = {DECILES[level]: mw for level, mw in zip(event.levels, by_level, strict=True)}
    yield hour.table("forecasts", "asset", list(event.quantiles_mw), "intraday", **deciles)
    price, error = (
        np.array([list(by_bus.values())]).T for by_bus in (event.price, event.price_error)
    )
    yield hour.table(
        "price_outlook",
        "bus",
        list(event.price),
        "intraday",
        price=price,
        price_error=error,
        real_time_price=price,
    )


def _schedule_rows(schedule: Schedule, setup: Setup) -> Iterator[Rows]:
    span, market = Intervals.of(schedule), schedule.market
    buses = list(schedule.lmp)
    lmp = to_rows(schedule.lmp, buses, span.count)
    islands = list(map(_first_buses(setup.grid).__getitem__, buses))
    energy = to_rows(schedule.energy_price, islands, span.count)
    parts = {"lmp": lmp, "energy": energy, "congestion": published(lmp - energy)}
    yield span.table("prices", "bus", buses, market, **parts)
    if links := names(setup.grid.links):
        step = timedelta(minutes=schedule.interval_minutes)
        limit_mw = limits_in_force(setup, schedule.start, step, span.count)
        limit_mw = np.where(np.isinf(limit_mw), np.nan, limit_mw)
        flow_mw = to_rows(schedule.flow_mw, links, span.count)
        yield span.table("flows", "branch", links, market, mw=flow_mw, limit_mw=limit_mw)
    yield span.rows("zone_prices", "zone", market, price=schedule.zone_price)
    yield span.rows("dispatch", "unit", market, mw=schedule.output_mw)
    yield span.rows("loads", "load", market, mw=schedule.served_mw)
    yield span.rows("transfers", "bus", market, mw=schedule.transfer_mw)
    yield span.rows("storage", "unit", market, stored_mwh=schedule.stored_mwh)
    yield records("constraints", map(vars, schedule.constraints))
    yield records("violations", map(vars, schedule.violations))
    for product, result in schedule.reserves.items():
        holders = list(result.award_mw)
        award_mw = to_rows(result.award_mw, holders, span.count)
        yield span.table(
            "reserve_awards",
            "unit",
            holders,
            market,
            mw=award_mw,
            product=np.full(award_mw.shape, product),
        )
        totals = {
            "price": result.price,
            "required_mw": result.required_mw,
            "held_mw": published(award_mw.sum(axis=0)),
        }
        yield span.table(
            "reserves",
            "product",
            [product],
            market,
            **{key: np.array([row]) for key, row in totals.items()},
        )


@lru_cache(maxsize=8)
def _first_buses(grid: Grid) -> dict[str, str]:
    """For each bus, the one that names its island."""
    network = network_of(grid)
    firsts = network.references[network.island].tolist()
    return {bus: network.buses[first] for bus, first in zip(network.buses, firsts, strict=True)}


def _ledger_rows(ledger: Transactions) -> Rows:
    if not ledger:
        return "ledger", {}
    return "ledger", {
        "transaction": Repeated(ledger.ids, ledger.sizes),
        "interval_start": Repeated(list(map(microseconds, ledger.starts)), ledger.sizes),
        "charge": Repeated(ledger.charges, ledger.sizes),
        "account": ledger.accounts,
        "amount_cents": ledger.cents,
        "reference": ledger.references,
        "quantity_mwh": ledger.mwh,
        "price": ledger.prices,
    }
