"""What a swap on each day's dearest and cheapest hours pays."""

from typing import Any

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.store_contracts import SpreadSwap
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.payoffs.payoff import Paths, Payments, Payoff, Side
from gridhedge_shared.time.grid import TimeGrid


class SpreadPayoff(Payoff[SpreadSwap]):
    def payments(self, paths: Paths) -> Payments:
        """In each day's last interval, the seller pays mw × (dearest − cheapest ÷ efficiency).

        Those are the sums of so many hours' mean prices.

        >>> from datetime import date
        >>> from gridhedge_contracts.scenario.rights import PeakHours
        >>> swap = SpreadSwap(name="TB2", buyer="B", seller="S", bus="a", mw=10, hours=2)
        >>> grid = TimeGrid.of_days(date(2026, 1, 1), date(2026, 1, 1), "UTC")
        >>> paths = Paths(grid, PeakHours(), {swap.readings["bus"]: np.arange(24.0)})
        >>> float(SpreadPayoff(swap).payments(paths).total(grid))
        -440.0
        """
        swap, grid, per_hour = self.contract, paths.grid, 60 // paths.grid.minutes
        price = paths.readings[swap.readings["bus"]]
        hourly, paid = block_means(price, per_hour), np.zeros(price.shape)
        starts = np.array(grid.day_starts())
        ends = np.append(starts[1:], grid.count)
        lengths = (ends - starts) // per_hour * grid.within(swap.first_day, swap.last_day)[starts]
        for length in np.unique(lengths[lengths > 0]):
            days = lengths == length
            ordered = np.sort(hourly[..., starts[days, None] // per_hour + np.arange(length)])
            cheapest, dearest = (
                ordered[..., : swap.hours].sum(-1),
                ordered[..., -swap.hours :].sum(-1),
            )
            paid[..., ends[days] - 1] = (
                swap.mw * (cheapest / swap.efficiency - dearest) / grid.hours
            )
        return Payments(np.zeros(grid.count), paid, self.accrual(grid, swap.annual_payment))

    def sold_mw(self, setup: Setup, grid: TimeGrid, side: Side) -> Floats:  # noqa: ARG002
        swap = self.contract
        return np.where(grid.within(swap.first_day, swap.last_day), swap.mw, 0.0)

    def units(self, setup: Setup) -> list[str]:
        """Its seller's stores, if it has any."""
        return [
            x.name
            for x in setup.stores
            if setup.owners[x.name] == self.contract.seller and x.max_mw
        ]

    def sold_share(self, setup: Setup, grid: TimeGrid, side: Side) -> dict[str, Floats]:
        stores = self.units(setup)
        return {
            x: self.sold_mw(setup, grid, side) / sum(map(setup.most_mw, stores)) for x in stores
        }

    def columns(self, setup: Setup, grid: TimeGrid) -> dict[str, Any]:
        swap = self.contract
        return super().columns(setup, grid) | {
            "bus": swap.bus,
            "market": swap.market,
            "mw": swap.mw,
        }
