"""Turning events into rows of the run's tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gridhedge.reporting.schemas import SCHEMAS
from gridhedge_contracts import events
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.ledger import CRR_ACCOUNT
from gridhedge_contracts.messages import Daily
from gridhedge_contracts.results import Schedule
from gridhedge_shared.arrays import names, published, to_rows, width_of
from gridhedge_shared.calendar import DAY, HOUR, day_start, hours_in
from gridhedge_shared.grid.derates import limits_in_force
from gridhedge_shared.grid.network import network_of

Rows = tuple[str, pa.Table]
"""A table's name, and some of its rows."""


def asset_rows(setup: Setup) -> Rows:
    described = [dict(unit) for unit in setup.units] + [dict(x, kind="load") for x in setup.loads]
    return _records(
        "assets",
        (dict(one, asset=one["name"], owner=setup.owners[one["name"]]) for one in described),
    )


def event_rows(event: Daily, setup: Setup) -> Iterator[Rows]:
    start = day_start(event.day, setup.time_zone)
    day = _Intervals(start, 60, hours_in(event.day, setup.time_zone))
    match event:
        case events.DayForecasted():
            p10, p90 = (event.quantiles_mw[event.levels.index(level)] for level in (0.1, 0.9))
            yield day.rows("forecasts", "asset", p10_mw=p10, p50_mw=event.median_mw, p90_mw=p90)
        case events.PricesForecasted():
            errors = {bus: (error,) * day.count for bus, error in event.price_error.items()}
            yield day.rows("price_outlook", "bus", price=event.price, price_error=errors)
        case events.CallsQuoted():
            yield _records(
                "quotes", (dict(q, interval_start=start + q.hour * HOUR) for q in event.quotes)
            )
        case events.OffersSubmitted():
            offered = {unit: offer.max_mw for unit, offer in event.offers.items()}
            yield day.rows("availability", "unit", "day_ahead", mw=offered)
        case events.DayAheadCleared():
            yield from _schedule_rows(event.schedule, setup)
            yield day.rows("commitment", "unit", "day_ahead", on=event.commitment)
        case events.AcFlowsChecked():
            overloads = [dict(one) for one in event.overloads] + [
                {"hour": h} for h in event.unsolved_hours
            ]
            overloads.sort(key=lambda one: one["hour"])
            yield _records(
                "ac_overloads",
                (one | {"interval_start": start + one["hour"] * HOUR} for one in overloads),
            )
        case events.HourDispatched():
            yield from _schedule_rows(event.schedule, setup)
            hour = _Intervals.of(event.schedule)
            yield hour.rows("availability", "unit", "real_time", mw=event.available_mw)
            yield hour.rows("commitment", "unit", "real_time", on=event.on)
            yield hour.rows("instructions", "unit", "real_time", mw=event.instructed_mw)
            yield hour.rows("outages", "unit", "real_time", out=event.out)
        case events.ForwardsAgreed() | events.RightsAwarded() | events.CallsAgreed():
            yield _records("contracts", _contracts(event, setup))
        case events.DaySettled():
            yield _records("exercises", (dict(one, contract=one.call) for one in event.exercises))
            yield _records("ledger", _postings(event))


def _schedule_rows(schedule: Schedule, setup: Setup) -> Iterator[Rows]:
    span, market, network = _Intervals.of(schedule), schedule.market, network_of(setup.grid)
    lmp = to_rows(schedule.lmp, network.buses, span.count)
    energy = np.array(list(schedule.energy_price.values()))[network.island]
    parts = {"lmp": lmp, "energy": energy, "congestion": published(lmp - energy)}
    yield span.table("prices", "bus", network.buses, market, **parts)
    step = timedelta(minutes=schedule.interval_minutes)
    links, limit_mw = (
        names(setup.grid.links),
        limits_in_force(setup, schedule.start, step, span.count),
    )
    flow_mw = to_rows(schedule.flow_mw, links, span.count)
    yield span.table(
        "flows",
        "branch",
        links,
        market,
        mw=flow_mw,
        limit_mw=np.where(np.isinf(limit_mw), np.nan, limit_mw),
    )
    yield span.rows("zone_prices", "zone", market, price=schedule.zone_price)
    yield span.rows("dispatch", "unit", market, mw=schedule.output_mw)
    yield span.rows("loads", "load", market, mw=schedule.served_mw)
    yield span.rows("storage", "unit", market, stored_mwh=schedule.stored_mwh)
    yield _records("constraints", map(dict, schedule.constraints))
    yield _records("violations", map(dict, schedule.violations))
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


def _contracts(
    event: events.ForwardsAgreed | events.RightsAwarded | events.CallsAgreed, setup: Setup
) -> Iterator[dict[str, Any]]:
    zone = setup.time_zone
    start = day_start(event.day, zone)
    match event:
        case events.ForwardsAgreed():
            for cfd in event.cfds:
                first, last = cfd.first_day or event.day, cfd.last_day or event.day
                yield dict(
                    cfd,
                    id=cfd.id,
                    kind="cfd",
                    start=day_start(first, zone),
                    end=day_start(last + DAY, zone),
                )
        case events.RightsAwarded():
            end = day_start(event.last_day + DAY, zone)
            for right in event.rights:
                parties = {"buyer": right.holder, "seller": CRR_ACCOUNT}
                yield dict(
                    right,
                    **parties,
                    kind="crr_obligation",
                    start=start,
                    end=end,
                    premium=right.price,
                    market="day_ahead",
                )
        case events.CallsAgreed():
            bus = {unit.name: unit.bus for unit in setup.units}
            for call in event.calls:
                begins = start + call.hour * HOUR
                yield dict(
                    call,
                    kind="call",
                    start=begins,
                    end=begins + HOUR,
                    market="real_time",
                    bus=bus[call.plant],
                )


def _postings(event: events.DaySettled) -> Iterator[dict[str, Any]]:
    for entry in event.transactions:
        shared = {
            "transaction": entry.id,
            "interval_start": entry.interval_start,
            "charge": entry.charge,
        }
        for side in entry.postings:
            yield vars(side) | shared


def _records(table: str, records: Iterable[dict[str, Any]]) -> Rows:
    return table, pa.Table.from_pylist(list(records), schema=SCHEMAS[table])


class _Intervals:
    """Consecutive intervals, over which profiles are laid out one row per interval and name."""

    def __init__(self, start: datetime, minutes: int, count: int) -> None:
        self.count = count
        seconds = int(start.timestamp()) + 60 * minutes * np.arange(count)
        self._starts = seconds.astype("datetime64[s]").astype("datetime64[us]")

    @classmethod
    def of(cls, schedule: Schedule) -> "_Intervals":
        return cls(schedule.start, schedule.interval_minutes, width_of(schedule.lmp))

    def rows(
        self,
        table: str,
        key: str,
        market: str | None = None,
        **values: Mapping[str, Sequence[float]],
    ) -> Rows:
        keys = list(next(iter(values.values())))
        arrays = {
            column: np.array([profiles[k][: self.count] for k in keys])
            for column, profiles in values.items()
        }
        return self.table(table, key, keys, market, **arrays)

    def table(
        self, table: str, key: str, keys: Sequence[str], market: str | None, **values: NDArray[Any]
    ) -> Rows:
        """The same from arrays [name, interval], in which NaN is null."""
        if not keys:
            return table, SCHEMAS[table].empty_table()
        columns = {
            "market": pa.repeat(pa.scalar(market, pa.string()), len(keys) * self.count),
            "interval_start": np.repeat(self._starts, len(keys)),
            key: pa.array(keys).take(np.tile(np.arange(len(keys)), self.count)),
        }
        columns |= {
            column: pa.array(rows.T.ravel(), from_pandas=True) for column, rows in values.items()
        }
        return table, pa.Table.from_pydict(columns, schema=SCHEMAS[table])
