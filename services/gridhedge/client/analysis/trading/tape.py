"""A backtest's prices and positions, read back from its tables."""

from datetime import date

import numpy as np
import pandas as pd

from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.paths import read_paths
from gridhedge.client.store.schemas import SCHEMAS
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import Floats, names
from gridhedge_shared.revenue.imbalance import imbalance_prices, over_settlement_interval


class Tape:
    """Every array is by real-time interval, over the days that were completed.

    It is zero on those that were left out.
    """

    def __init__(self, folder: RunFolder, setup: Setup, last_day: date) -> None:
        self._folder, self.setup = folder, setup
        self.per_product = setup.market.day_ahead_minutes // setup.interval_minutes
        assets, places = names([*setup.units, *setup.loads]), list(setup.grid.buses)
        kinds: dict[ReadingKind, list[str]] = {
            "day_ahead": places,
            "real_time": places,
            "shortfall": list(setup.two_price_places),
            "surplus": list(setup.two_price_places),
            "metered": assets,
            "awarded": assets,
            "available": names(setup.weather_units),
        }
        wanted = [Reading(kind, name) for kind, listed in kinds.items() for name in listed]
        paths = read_paths(folder, setup, wanted, setup.start, last_day, setup.interval_minutes)
        self.grid, self._readings = paths.grid, paths.readings
        self.offered_mw = self.by_product("availability", "unit", "mw")
        short_mw = sum(
            self.offered_mw[u.name] - self["available", u.name] for u in setup.weather_units
        )
        self._system_is_short = short_mw - sum(
            map(self.deviation_mw, names(setup.loads))
        ) > np.zeros(1)

    def __getitem__(self, reading: tuple[ReadingKind, str]) -> Floats:
        return self._readings[Reading(*reading)]

    def by_product(self, table: str, key: str, column: str) -> dict[str, Floats]:
        """A table's day-ahead rows, by name. A product that has none is NaN."""
        rows = self._folder.read(table, where={SCHEMAS[table].names[0]: ["day_ahead"]})
        length = pd.Timedelta(minutes=self.setup.market.day_ahead_minutes)
        count, found = self.grid.count // self.per_product, {}
        rows = rows.assign(product=(rows["interval_start"] - self.grid.start) // length)
        for name, own in rows[rows["product"] < count].groupby(key):
            values = np.where(self.grid.is_played[:: self.per_product], np.nan, 0)
            values[own["product"]] = own[column]
            found[str(name)] = values.repeat(self.per_product)
        return found

    def deviation_mw(self, asset: str) -> Floats:
        """A surplus is positive, so a load's is what it bought and did not use."""
        mw = self["metered", asset] - self["awarded", asset]
        return mw if asset in self.setup.unit_called else -mw

    def net(self, mw: Floats) -> Floats:
        return over_settlement_interval(mw, self.setup.imbalance_minutes // self.grid.minutes)

    def others_mw(self, assets: list[str]) -> Floats:
        """The net deviation of all else that their owner has."""
        setup = self.setup
        others = [
            self.deviation_mw(one.name)
            for one in (*setup.units, *setup.loads)
            if setup.owners[one.name] == setup.owners[assets[0]]
            and one.name not in assets
            and one.bus not in setup.real_time_places
        ]
        return sum(others, np.zeros(self.grid.count))

    def imbalance_prices(self, bus: str) -> tuple[Floats, Floats]:
        if bus in self.setup.two_price_places:
            return self["shortfall", bus], self["surplus", bus]
        rule, prices = self.setup.market.imbalance, (self["day_ahead", bus], self["real_time", bus])
        return imbalance_prices(rule, *prices, self._system_is_short)

    def impact_cost(self, mw: Floats, others_mw: Floats) -> Floats:
        """Per hour: what a deviation adds to that of its owner's other assets."""
        if not self.setup.impact_per_mw:
            return np.zeros(1)
        return self.setup.impact_per_mw * (self.net(mw + others_mw) ** 2 - self.net(others_mw) ** 2)
