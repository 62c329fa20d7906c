"""What a participant's wind and solar would have earned on other bids, with output as it was."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge.client.analysis.trading.tape import Tape
from gridhedge_contracts.scenario.assets import RenewableUnit
from gridhedge_shared.arrays import Floats, block_means, names
from gridhedge_shared.optimisation.line_search import best_between
from gridhedge_shared.revenue.imbalance import imbalance_charge, own_deviation
from gridhedge_shared.revenue.portfolios import deliverable

_Bids = Mapping[str, tuple[Floats, Floats]]
"""Each plant's award and offer."""


class PlantTrading:
    """Amounts are for energy and imbalances, before hedges and production costs."""

    def __init__(self, tape: Tape, plants: Sequence[RenewableUnit]) -> None:
        self._tape, self._plants = tape, {plant.name: plant for plant in plants}
        setup, self._others_mw = tape.setup, tape.others_mw(names(plants))
        self._groups = [group for group in setup.bidding_groups if group.units[0] in self._plants]
        self._played = {
            name: (tape["awarded", name], tape.offered_mw[name]) for name in self._plants
        }

    def as_played(self) -> float:
        return self._total(self._played)

    def on_forecast(self) -> float:
        tape, bids = self._tape, {}
        median_mw = tape.by_product("forecasts", "asset", "p50_mw")
        asked = tape.by_product("offer_prices", "unit", "price")
        for group in self._groups:
            offered_mw = deliverable(group, np.array([median_mw[name] for name in group.units]))
            for name, mw in zip(group.units, offered_mw, strict=True):
                plant = self._plants[name]
                asks = np.nan_to_num(asked.get(name, np.array(np.nan)), nan=plant.price)
                bids[name] = mw * (self._product_means(tape["day_ahead", plant.bus]) >= asks), mw
        return self._total(bids)

    def knowing_output(self) -> float:
        return self._total(self._output_bids())

    def knowing_everything(self) -> float:
        """Each plant in turn makes its best bid, from the better of two starts."""
        bids = dict(max(self._played, self._output_bids(), key=self._total))
        for group in self._groups:
            for name in group.units:
                rest_mw = sum(bids[other][0] for other in group.units if other != name)
                most_mw = np.clip(
                    (group.connection_mw or np.inf) - rest_mw, 0, self._plants[name].max_mw
                )
                bids[name] = (self._best_bid(bids, name, most_mw + 0 * bids[name][0]),) * 2
        return max(self._total(bids), self.as_played())

    def _best_bid(self, bids: _Bids, name: str, most_mw: Floats) -> Floats:
        steps = self._tape.per_product

        def worth(bid_mw: Floats) -> Floats:
            tried_mw = bid_mw.T.repeat(steps, axis=1)
            return block_means(self._earned({**bids, name: (tried_mw, tried_mw)}), steps).T

        most_mw, start_mw = most_mw[::steps], bids[name][0][::steps]
        return best_between(worth, 0 * most_mw, most_mw, start_mw).repeat(steps)

    def _output_bids(self) -> _Bids:
        return {
            name: (self._product_means(self._tape["metered", name]),) * 2 for name in self._plants
        }

    def _product_means(self, values: Floats) -> Floats:
        return block_means(values, self._tape.per_product).repeat(self._tape.per_product)

    def _total(self, bids: _Bids) -> float:
        return float(self._earned(bids).sum() * self._tape.grid.hours)

    def _earned(self, bids: _Bids) -> Floats:
        """Per hour [..., interval]."""
        tape, earned, surplus_mw = self._tape, np.zeros(1), np.zeros(1)
        for name, (award_mw, _) in bids.items():
            bus = self._plants[name].bus
            deviation_mw = tape["metered", name] - award_mw
            earned = (
                earned + award_mw * tape["day_ahead", bus] + deviation_mw * tape["real_time", bus]
            )
            surplus_mw = surplus_mw + deviation_mw
        for group in self._groups:
            bus = self._plants[group.units[0]].bus
            if tape.setup.market.imbalance.rule != "single" or bus in tape.setup.two_price_places:
                net_mw = self._answerable_mw(
                    bids, group.units, tape.setup.pooled_stores.get(group.name)
                )
                earned = earned + imbalance_charge(
                    net_mw, tape["real_time", bus], *tape.imbalance_prices(bus)
                )
        return earned - tape.impact_cost(surplus_mw, self._others_mw)

    def _answerable_mw(self, bids: _Bids, plants: Sequence[str], store: str | None) -> Floats:
        tape, net_mw = self._tape, np.zeros(1)
        if store or self._plants[plants[0]].bus in tape.setup.two_price_places:
            net_mw = sum((tape["metered", name] - bids[name][0] for name in plants), net_mw)
            return tape.net(net_mw + (tape.deviation_mw(store) if store else 0))
        for name in plants:
            readings = tape["available", name], tape["metered", name]
            shortfall_mw, surplus_mw = own_deviation(*bids[name], *readings)
            net_mw = net_mw + surplus_mw - shortfall_mw
        return net_mw
