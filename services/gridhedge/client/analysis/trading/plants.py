"""What a participant's wind and solar would have earned on other bids, with output as it was."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gridhedge.client.analysis.trading.history import TradingHistory
from gridhedge_contracts.scenario.assets import RenewableUnit
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.operation.dispatch import product_prices
from gridhedge_shared.operation.supply import Supply
from gridhedge_shared.optimisation.line_search import best_between
from gridhedge_shared.revenue.imbalance import over_settlement_interval
from gridhedge_shared.revenue.positions import Position, deliverable

_Positions = Mapping[str, Position]


class PlantTrading:
    """Amounts are for energy and imbalances, before hedges and production costs."""

    def __init__(self, history: TradingHistory, plants: Sequence[RenewableUnit]) -> None:
        self._history, self._setup, self._steps = history, history.setup, history.per_product
        self._plants = {plant.name: plant for plant in plants}
        self._groups = [x for x in self._setup.bidding_groups if x.units[0] in self._plants]
        self._played = {name: history.played[name] for name in self._plants}
        self._others = history.beside(list(self._plants))
        self._selling_output = {
            name: _selling(one, over_settlement_interval(one.metered_mw, self._steps))
            for name, one in self._played.items()
        }

    def as_played(self) -> float:
        return self._total(self._played)

    def on_forecast(self) -> float:
        """Each plant offers its median forecast, at the price that it asked."""
        history, positions = self._history, {}
        median_mw = history.by_interval("forecasts", "asset", "p50_mw", horizon="day_ahead")
        asked = history.by_interval("offer_prices", "unit", "price", market="day_ahead")
        for group in self._groups:
            offered_mw = deliverable(group, np.array([median_mw[name] for name in group.units]))
            for name, mw in zip(group.units, offered_mw, strict=True):
                plant = self._plants[name]
                asks = np.nan_to_num(asked.get(name, np.array(np.nan)), nan=plant.price)
                price = product_prices(self._setup, history.paths, plant.bus)
                award_mw = Supply(plant, asked=asks).best_output(price, mw).mw
                positions[name] = replace(self._played[name], award_mw=award_mw, offered_mw=mw)
        return self._total(positions)

    def knowing_output(self) -> float:
        return self._total(self._selling_output)

    def knowing_everything(self) -> float:
        """Each plant in turn makes its best bid, from the better of two starts."""
        positions = dict(max(self._played, self._selling_output, key=self._total))
        for group in self._groups:
            for name in group.units:
                rest = (positions[other].award_mw for other in group.units if other != name)
                rest_mw = sum(rest, np.zeros(self._history.grid.count))
                room_mw = (group.connection_mw or np.inf) - rest_mw
                most_mw = room_mw.clip(0, self._plants[name].max_mw)
                positions[name] = self._best_bid(positions, name, most_mw)
        return max(self._total(positions), self.as_played())

    def _best_bid(self, positions: _Positions, name: str, most_mw: Floats) -> Position:
        setup, steps, own = self._setup, self._steps, positions[name]

        def worth(bids_mw: Floats) -> Floats:
            tried = {**positions, name: _selling(own, bids_mw.T.repeat(steps, axis=1))}
            return block_means(self._history.earned([*tried.values()], self._others), steps).T

        bounds = 0 * most_mw[::steps], most_mw[::steps], own.award_mw[::steps]
        if setup.market.imbalance.rule != "single" or setup.two_price_places or setup.impact_per_mw:
            return _selling(own, best_between(worth, *bounds).repeat(steps))
        # At a single imbalance price, revenue is linear in the bid, so the best is at one end.
        best_mw = np.choose(worth(np.column_stack(bounds)).argmax(axis=1), bounds)
        return _selling(own, best_mw.repeat(steps))

    def _total(self, positions: _Positions) -> float:
        per_hour = self._history.earned([*positions.values()], self._others)
        return float(per_hour.sum() * self._history.grid.hours)


def _selling(plant: Position, mw: Floats) -> Position:
    """The plant, had it offered `mw` day-ahead and sold it all."""
    return replace(plant, award_mw=mw, offered_mw=mw)
