"""A run's prices and outputs, read back from its tables as a payoff takes them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.parquet import arrow_batches
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.time.days import INTERVAL_MINUTES, days_from, month_end
from gridhedge_shared.time.grid import TimeGrid

_READING_MONTHS_AT_ONCE = 100


class _Rows(NamedTuple):
    """Some rows of a table whose first columns are a label, a time, a name and a value."""

    table: str
    label: str
    minutes: int


def read_paths(
    folder: RunFolder,
    setup: Setup,
    readings: Iterable[Reading],
    first_day: date,
    last_day: date,
    minutes: int = INTERVAL_MINUTES,
    column: str | None = None,
) -> Paths:
    """Read prices and outputs [interval], as settlement saw them.

    `minutes` may be as long as the run's real-time interval. On the days that the run left out,
    which the grid names, every reading is zero. `column` reads a part of a grid's prices.
    """
    grid = TimeGrid.of_days(first_day, last_day, setup.time_zone, minutes)
    grid = grid.without(setup.days_left_out)
    names, distinct = defaultdict[ReadingKind, list[str]](list), dict.fromkeys(readings)
    for kind, name in distinct:
        names[kind].append(name)
    values = {kind: np.zeros((len(names[kind]), grid.count)) for kind in names}
    wanted = defaultdict[str, list[tuple[_Rows, ReadingKind]]](list)
    for kind in names:
        for source in _sources(setup, kind):
            wanted[source.table].append((source, kind))
    days = str(folder.part_day(setup, first_day)), str(last_day)
    # Finer prices and imbalance prices come last, and take the place of those that stand in.
    for table in sorted(wanted, key=lambda table: table in ("fine_prices", "imbalance_prices")):
        parts = [part for part in folder.parts(table) if days[0] <= part.stem <= days[1]]
        for rows in arrow_batches(parts):
            for source, kind in wanted[table]:
                _fill(
                    values[kind],
                    names[kind],
                    grid,
                    rows.select([*rows.column_names[:3], column]) if column else rows,
                    source,
                )
    found = {one: values[one.kind][names[one.kind].index(one.name)] for one in distinct}
    return Paths(grid, setup.market.peak, found)


def paths_by_month(
    folder: RunFolder,
    setup: Setup,
    readings: Collection[Reading],
    last_day: date,
    column: str | None = None,
) -> Iterator[Paths]:
    """Each month from the run's first day. Few readings are read for many months at once."""
    played = days_from(setup.start, (last_day - setup.start).days + 1)
    months = [(x, min(month_end(x), last_day)) for x in played if x.day == 1 or x == setup.start]
    at_once = max(1, _READING_MONTHS_AT_ONCE // len(readings))
    for some in (months[first : first + at_once] for first in range(0, len(months), at_once)):
        whole, begin = (
            read_paths(folder, setup, readings, some[0][0], some[-1][1], column=column),
            0,
        )
        for days in some:
            left_out = whole.grid.left_out
            grid = TimeGrid.of_days(*days, setup.time_zone, INTERVAL_MINUTES).without(left_out)
            span, begin = slice(begin, begin + grid.count), begin + grid.count
            if grid.is_played.any():
                yield Paths(grid, whole.peak, {key: x[span] for key, x in whole.readings.items()})


def _fill(values: Floats, names: list[str], grid: TimeGrid, rows: pa.Table, source: _Rows) -> None:
    """Put the rows' figures in their places [name, interval]."""
    label, start, name, value = rows.columns[:4]
    since_start = start.to_numpy() - np.datetime64(int(grid.start.timestamp()), "s")
    step = since_start // np.timedelta64(grid.minutes, "m")
    row = _places(name, names)
    at = (_places(label, [source.label]) == 0) & (row >= 0) & (step >= 0) & (step < grid.count)
    within = np.arange(max(source.minutes // grid.minutes, 1))
    values[row[at, None], step[at, None] + within] = value.to_numpy()[at, None]


def _places(column: pa.ChunkedArray, texts: list[str]) -> Indices:
    """Each row's place among `texts`, or −1."""
    return np.asarray(pc.index_in(column, pa.array(texts, pa.string())).fill_null(-1).to_numpy())


def _sources(setup: Setup, kind: ReadingKind) -> list[_Rows]:
    delivered = "real_time", setup.interval_minutes
    if kind in ("available", "series"):
        # Where a contract refers to the weather's own figure, that takes the other's place.
        working = [_Rows("availability", *delivered)] if kind == "available" else []
        return [*working, _Rows("contract_series", kind, setup.interval_minutes)]
    if kind in ("shortfall", "surplus"):
        stated = _Rows("imbalance_prices", kind, setup.interval_minutes)
        return [*_sources(setup, "real_time"), stated]
    is_delivered = kind in ("real_time", "metered") and setup.stages.real_time
    ahead = "day_ahead", setup.market.day_ahead_minutes
    market = delivered if is_delivered else ahead
    if kind == "metered":
        market = setup.delivered_market, market[1]
    if kind in ("metered", "awarded"):
        return [_Rows("dispatch", *market), _Rows("loads", *market)]
    fine = [_Rows("fine_prices", "day_ahead", INTERVAL_MINUTES)] if kind == "day_ahead" else []
    return [_Rows("prices", *market), _Rows("zone_prices", *market), *fine]
