"""Some whole days of a run's tables, as arrays [hour, five-minute interval]."""

from collections import defaultdict
from datetime import date, datetime
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.parquet import read_in_batches
from gridhedge.client.store.schemas import SCHEMAS
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.schedules import CalendarSchedule, ListedSchedule
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.days import DAY, day_start

STEPS = 12
STEP, HOUR = pd.Timedelta(minutes=5), pd.Timedelta(hours=1)

ByName = defaultdict[str, Floats]
"""A name that has no rows has zeros."""


class AuditedDays:
    def __init__(self, folder: RunFolder, setup: Setup, dates: list[date]) -> None:
        self._folder, self.setup, self.dates = folder, setup, dates
        edges = [day_start(day, setup.time_zone) for day in (*dates, dates[-1] + DAY)]
        self.start, self.end = edges[0], edges[-1]
        self.hours = self.hour_of(self.end)
        self.day_hours = [range(*map(self.hour_of, pair)) for pair in pairwise(edges)]
        self._tables: dict[str, pd.DataFrame] = {}
        self.delivered = "real_time" if setup.stages.real_time else "day_ahead"
        """With real time off, the day-ahead schedule counts as delivered."""
        self.carried_out = setup.delivered_market
        """The same for what is physical, which a redispatch may have changed."""

    def hour_of(self, moment: datetime) -> int:
        return int((moment - self.start) // HOUR)

    def zeros(self) -> Floats:
        return np.zeros((self.hours, STEPS))

    def by_hour(self, term: object) -> Floats:
        """A number or a schedule [hour, 1]. Steps, which have their own prices, count as zero."""
        if isinstance(term, ListedSchedule):
            first = -self.hour_of(term.start)
            return np.array(term.values[first : first + self.hours])[:, None]
        if not isinstance(term, CalendarSchedule):
            return np.full((self.hours, 1), term if isinstance(term, float | int) else 0.0)
        clock = pd.date_range(self.start, periods=self.hours, freq="h").tz_convert(self.setup.clock)
        if term.by_year:
            return np.array([[term.by_year.get(year, 0)] for year in clock.year], float)
        table = np.array(term.by_month_and_hour or term.by_hour or np.array(term.by_month)[:, None])
        return np.asarray(np.broadcast_to(table, (12, 24))[clock.month - 1, clock.hour, None])

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            first, last = str(self.dates[0]), str(self.dates[-1])
            parts = [part for part in self._folder.parts(name) if first <= part.stem <= last]
            rows = list(read_in_batches(parts)) or [SCHEMAS[name].empty_table().to_pandas()]
            self._tables[name] = pd.concat(rows, ignore_index=True)
        return self._tables[name]

    def read(self, table: str, label: str, column: str | None = None, **equal: str) -> ByName:
        """Read a table whose first columns, `equal` aside, are a label, time, name and value."""
        rows = self.table(table)
        first, _, name, value, *_ = (column for column in rows.columns if column not in equal)
        for key, wanted in {first: label, **equal}.items():
            rows = rows[rows[key] == wanted]
        at = ((rows["interval_start"] - self.start) // STEP).to_numpy(int)
        within = np.arange(minutes_of(self.setup, table, label) // 5)
        values, arrays = rows[column or value].to_numpy(float), ByName(self.zeros)
        for one, own in rows.groupby(name).indices.items():
            arrays[str(one)].reshape(-1)[at[own, None] + within] = values[own, None]
        return arrays

    @cached_property
    def day_ahead_price(self) -> ByName:
        prices = self.read("prices", "day_ahead") | self.read("zone_prices", "day_ahead")
        return prices | self.read("fine_prices", "day_ahead")

    @cached_property
    def real_time_price(self) -> ByName:
        return self.read("prices", self.delivered) | self.read("zone_prices", self.delivered)

    @cached_property
    def award_mw(self) -> ByName:
        return self._output_mw("day_ahead")

    @cached_property
    def scheduled_mw(self) -> ByName:
        """The award, with any redispatch."""
        moved_mw = self.read("redispatch", "day_ahead")
        return self.award_mw | {name: self.award_mw[name] + mw for name, mw in moved_mw.items()}

    @cached_property
    def metered_mw(self) -> ByName:
        return self._output_mw(self.carried_out)

    def _output_mw(self, market: str) -> ByName:
        """The output of units and loads. Consumption is negative."""
        consumed = {name: -mw for name, mw in self.read("loads", market).items()}
        return self.read("dispatch", market) | consumed


def minutes_of(setup: Setup, table: str, label: str) -> int:
    """How long one of a table's rows lasts."""
    if table == "fine_prices":
        return 5
    is_ahead = label in ("day_ahead", "redispatch")
    return setup.market.day_ahead_minutes if is_ahead else setup.interval_minutes
