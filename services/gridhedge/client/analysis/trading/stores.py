"""What a store earned, and would have earned with less freedom or more foresight."""

from itertools import pairwise

import numpy as np

from gridhedge.client.analysis.trading.tape import Tape
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.operation.arbitrage import Arbitrage, Site
from gridhedge_shared.revenue.imbalance import imbalance_charge

_WINDOW_DAYS, _OVERLAP_DAYS = 28, 2
"""Foresight is worked out for so many days at a time, with sight of so many more."""


class StoreTrading:
    """Amounts are net of wear. Beside plants, they are what the store adds to the site's."""

    def __init__(self, tape: Tape, store: StorageUnit) -> None:
        self._tape, self._store, nothing = tape, store, np.zeros(tape.grid.count)
        portfolio = tape.setup.portfolio_of(store.name)
        self._plants = list(portfolio.units) if portfolio else []
        self._connection_mw = (portfolio and portfolio.connection_mw) or np.inf
        self._plants_mw = sum((tape["metered", name] for name in self._plants), nothing)
        self._plants_award_mw = sum((tape["awarded", name] for name in self._plants), nothing)
        available_mw = sum((tape["available", name] for name in self._plants), nothing)
        is_full = self._plants_mw + tape["metered", store.name] >= self._connection_mw - 1e-3
        self._site = Site(np.where(is_full, available_mw, self._plants_mw), self._connection_mw)

    def as_played(self) -> float:
        return self._added(self._tape["metered", self._store.name], self._plants_mw)

    def on_schedule(self) -> float:
        mw = self._tape["awarded", self._store.name]
        return self._added(mw, self._site.kept_mw(mw))

    def knowing_day_ahead(self) -> float | None:
        tape, bus = self._tape, self._store.bus
        if bus in tape.setup.real_time_places:
            return None
        return self._with_foresight(tape["day_ahead", bus], tape.per_product)

    def knowing_real_time(self) -> float:
        return self._with_foresight(self._tape["real_time", self._store.bus], 1)

    def _added(self, mw: Floats, plants_mw: Floats) -> float:
        award_mw = self._tape["awarded", self._store.name] + self._plants_award_mw
        alone_mw = np.minimum([self._plants_award_mw, self._site.plants_mw], self._connection_mw)
        added = self._earned(award_mw, mw + plants_mw) - self._earned(*alone_mw)
        return float(np.sum(added - self._store.price * np.maximum(mw, 0)) * self._tape.grid.hours)

    def _earned(self, award_mw: Floats, metered_mw: Floats) -> Floats:
        tape, bus, deviation_mw = self._tape, self._store.bus, metered_mw - award_mw
        real_time = tape["real_time", bus]
        earned = award_mw * tape["day_ahead", bus] + deviation_mw * real_time
        if bus in tape.setup.real_time_places:
            return earned
        if self._plants or bus in tape.setup.two_price_places:
            earned += imbalance_charge(
                tape.net(deviation_mw), real_time, *tape.imbalance_prices(bus)
            )
        others_mw = tape.others_mw([self._store.name, *self._plants])
        return earned - tape.impact_cost(deviation_mw, others_mw)

    def _with_foresight(self, price: Floats, steps: int) -> float:
        """It sells only in that market, by each `steps` intervals, and does not move its price."""
        grid, store = self._tape.grid, self._store
        played = grid.is_played
        price, plants_mw = (block_means(x[played], steps) for x in (price, self._site.plants_mw))
        day_starts = np.unique(grid.day[played], return_index=True)[1]
        edges = [*(day_starts // steps).tolist(), len(price)]
        hours, stored_mwh, total = grid.hours * steps, store.initial_mwh, 0.0
        for first in range(0, len(edges) - 1, _WINDOW_DAYS):
            seen = np.array(edges[first : first + _WINDOW_DAYS + _OVERLAP_DAYS + 1]) - edges[first]
            span, kept = slice(edges[first], edges[first] + seen[-1]), seen[: _WINDOW_DAYS + 1][-1]
            days = [slice(*pair) for pair in pairwise(seen.tolist())]
            site = Site(plants_mw[span] * (price[span] >= 0), self._connection_mw)
            window = Arbitrage(store, price[span], hours, days, site if self._plants else None)
            discharge_mw, charge_mw, energy_mwh = window.best(stored_mwh, is_bound=True)
            mw = discharge_mw - charge_mw
            sold_mw = mw + site.kept_mw(mw) - site.kept_mw(0 * mw)
            total += hours * np.sum((sold_mw * price[span] - store.price * discharge_mw)[:kept])
            stored_mwh = energy_mwh[kept - 1]
        return float(total)
