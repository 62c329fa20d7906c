"""A backtest's prices and positions, and what other positions would have earned at those prices."""

from collections.abc import Iterable, Sequence

import numpy as np

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.store.paths import read_paths
from gridhedge_contracts.scenario.stated import Reading, ReadingKind
from gridhedge_shared.arrays import Floats, names
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue import trades
from gridhedge_shared.revenue.positions import Position, positions_in


class TradingHistory:
    """Arrays are by real-time interval over the days completed, and zero on days left out."""

    def __init__(self, run: Digest) -> None:
        self._run, self.setup, setup = run, run.setup, run.setup
        self.per_product = setup.market.day_ahead_minutes // setup.interval_minutes
        listed: dict[tuple[ReadingKind, ...], Iterable[str]] = {
            ("day_ahead", "real_time"): setup.grid.buses,
            ("shortfall", "surplus"): setup.two_price_places,
            ("metered", "awarded"): names([*setup.units, *setup.loads]),
            ("available",): names(setup.weather_units),
        }
        wanted = [Reading(kind, x) for kinds in listed for kind in kinds for x in listed[kinds]]
        minutes = setup.interval_minutes
        read = read_paths(run.folder, setup, wanted, setup.start, run.last_day, minutes)
        self.grid = read.grid
        offered_mw = self.by_interval("availability", "unit", "mw", market="day_ahead")
        offered = {Reading("offered", name): mw for name, mw in offered_mw.items()}
        self.paths = Paths(read.grid, read.peak, {**read.readings, **offered})
        positions = positions_in(setup, self.paths)
        self.played = {one.name: one for one in positions}
        imbalances = trades.imbalances(setup, self.paths, positions)
        self._imbalances = {one.position.name: one for one in imbalances}

    def by_interval(self, table: str, key: str, column: str, **equal: str) -> dict[str, Floats]:
        """A column of some day-ahead rows, by `key`. It is NaN in a product that has no row."""
        products = range(self.grid.count // self.per_product)
        rows = self._run.by_product(table, key, column, **equal).reindex(products)
        values = rows.to_numpy(float).T.repeat(self.per_product, axis=1)
        return dict(zip(rows.columns, np.where(self.grid.is_played, values, 0), strict=True))

    def beside(self, assets: Sequence[str]) -> list[Position]:
        """All else that the owner of some assets has, as it was played."""
        owner = self.setup.owners[assets[0]]
        return [x for x in self.played.values() if x.account == owner and x.name not in assets]

    def earned(self, own: Sequence[Position], others: Sequence[Position]) -> Floats:
        """What positions earn per hour [..., interval], beside their owner's `others`.

        It is their energy, their pools' imbalances, and what they add to their owner's impact.
        Imbalance prices stay as they were played, so no other bid turns the system's direction.
        """
        setup, paths, tried = self.setup, self.paths, {one.name for one in own}
        pooled = {name for pool in setup.pools if tried & {*pool} for name in pool}
        answering = [*own, *(one for one in others if one.name in pooled)]
        imbalances = [
            self._imbalances[x.position.name]._replace(
                shortfall_mw=x.shortfall_mw, surplus_mw=x.surplus_mw
            )
            for x in trades.imbalances(setup, paths, answering)
        ]
        gained = _per_hour(
            *trades.day_ahead_energy(paths, own),
            *trades.real_time_energy(paths, own),
            *trades.loss_factors(setup, paths, own),
            *trades.penalties(setup, paths, imbalances),
            *trades.impact(setup, paths, [*own, *others]),
        )
        return gained - _per_hour(*trades.impact(setup, paths, others))


def _per_hour(*made: trades.Trade) -> Floats:
    return sum((trade.mw * trade.price for trade in made), np.zeros(()))
