"""What a store earned, and would have earned with less freedom or more foresight."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from gridhedge.client.analysis.trading.arbitrage import Arbitrage
from gridhedge.client.analysis.trading.history import TradingHistory
from gridhedge_contracts.base import MarketName
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.operation.sites import Site

_WINDOW_DAYS, _OVERLAP_DAYS = 28, 2
"""Foresight is worked out for so many days at a time, with sight of so many more."""


class StoreTrading:
    """Amounts are net of wear. Beside plants, they are what the store adds to the site's."""

    def __init__(self, history: TradingHistory, store: StorageUnit) -> None:
        self._history, self._store, self._played = history, store, history.played[store.name]
        self._site = Site(history.setup, store)
        self._plants = [history.played[unit.name] for unit in self._site.plants]
        self._others = history.beside([store.name, *(one.name for one in self._plants)])
        nothing, connection_mw = np.zeros(history.grid.count), self._site.connection_mw
        self._plants_mw = sum((one.metered_mw for one in self._plants), nothing)
        self._plants_award_mw = sum((one.award_mw for one in self._plants), nothing)
        available_mw = sum((one.available_mw for one in self._plants), nothing)
        is_full = self._plants_mw + self._played.metered_mw >= connection_mw - 1e-3
        self._uncut_mw = np.where(is_full, available_mw, self._plants_mw)

    def as_played(self) -> float:
        return self._added(self._played.metered_mw, self._plants_mw)

    def on_schedule(self) -> float:
        award_mw = self._played.award_mw
        return self._added(award_mw, self._site.kept_mw(self._uncut_mw, award_mw))

    def knowing_day_ahead(self) -> float | None:
        if self._store.bus in self._history.setup.real_time_places:
            return None
        return self._with_foresight("day_ahead", self._history.per_product)

    def knowing_real_time(self) -> float:
        return self._with_foresight("real_time", 1)

    def _added(self, mw: Floats, plants_mw: Floats) -> float:
        """What the site earns with this output, less what its plants would earn alone."""

        def earned(award_mw: Floats, metered_mw: Floats) -> Floats:
            site = replace(self._played, award_mw=award_mw, metered_mw=metered_mw)
            return self._history.earned([site], self._others)

        with_store = earned(self._played.award_mw + self._plants_award_mw, mw + plants_mw)
        alone_mw = np.array([self._plants_award_mw, self._uncut_mw])
        alone = earned(*np.minimum(alone_mw, self._site.connection_mw))
        wear = self._store.price * np.maximum(mw, 0)
        return float(np.sum(with_store - alone - wear) * self._history.grid.hours)

    def _with_foresight(self, market: MarketName, steps: int) -> float:
        """It sells only in that market, by each `steps` intervals, and does not move its price."""
        grid, store, site = self._history.grid, self._store, self._site
        price, played = self._history.paths.readings[Reading(market, store.bus)], grid.is_played
        price = store.loss_factor * price
        price, plants_mw = (block_means(x[played], steps) for x in (price, self._uncut_mw))
        is_in_service = grid.within(store.first_day, store.last_day)[played][::steps]
        capacity_mwh = site.capacity_mwh(grid)[played][::steps]
        day_starts = np.unique(grid.day[played], return_index=True)[1]
        edges = [*(day_starts // steps).tolist(), len(price)]
        hours, stored_mwh, total = grid.hours * steps, store.initial_mwh, 0.0
        for first in range(0, len(edges) - 1, _WINDOW_DAYS):
            seen = np.array(edges[first : first + _WINDOW_DAYS + _OVERLAP_DAYS + 1]) - edges[first]
            span, kept = slice(edges[first], edges[first] + seen[-1]), seen[: _WINDOW_DAYS + 1][-1]
            days = [slice(*pair) for pair in pairwise(seen.tolist())]
            running_mw = plants_mw[span] * (price[span] >= 0)
            limits = is_in_service[span], capacity_mwh[span], running_mw if self._plants else None
            window = Arbitrage(store, price[span], hours, days, *limits, site.connection_mw)
            discharge_mw, charge_mw, energy_mwh = window.best(stored_mwh)
            mw = discharge_mw - charge_mw
            sold_mw = mw + site.kept_mw(running_mw, mw) - site.kept_mw(running_mw, 0)
            total += hours * np.sum((sold_mw * price[span] - store.price * discharge_mw)[:kept])
            stored_mwh = energy_mwh[kept - 1]
        return float(total)
