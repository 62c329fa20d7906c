"""What tolls, floors and revenue shares pay."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.store_contracts import RevenueContract
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.payoffs.payoff import Paths, Payments, Payoff, Side, SoFar
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.schedules import yearly_on

_MONTHS = {"year": 12, "quarter": 3, "month": 1}


class RevenuePayoff(Payoff[RevenueContract]):
    def payments(self, paths: Paths) -> Payments:
        """For a period's revenue R, with floor, cap and limit cut to its length, the seller gets

            share × clip(below × max(floor − R, 0) − above × max(R − cap, 0), −limit, limit)

        Each day's last interval pays the change in that, as if the period ended there.

        >>> from datetime import date
        >>> from gridhedge_contracts.scenario.rights import PeakHours
        >>> terms = {"units": ["b"], "floor": 365 * 300}
        >>> floor = RevenueContract(name="f", buyer="B", seller="S", **terms)
        >>> grid = TimeGrid.of_days(date(2026, 1, 1), date(2026, 1, 2), "UTC")
        >>> earned = {floor.readings["units.0"]: np.repeat([0.0, 20], 24)}
        >>> paid = RevenuePayoff(floor).payments(Paths(grid, PeakHours(), earned)).on_volume
        >>> paid[[23, 47]].round()
        array([ 300., -180.])
        """
        grid, parts = paths.grid, list(self._periods(paths))
        shape = np.broadcast_shapes(*(x.shape for x in self._earned(paths)))
        paid = np.zeros(shape)
        for ends, _, years, earned in parts:
            paid[..., ends] = np.diff(self._owed(grid, ends[0], years, earned)) / grid.hours
        return Payments(
            np.zeros(grid.count), paid, self.accrual(grid, self.contract.annual_payment)
        )

    def so_far(self, paths: Paths) -> SoFar | None:
        found = paths.so_far.get(self.contract.name)
        for _, period, years, earned in self._periods(paths):
            found = SoFar(period, float(years[-1]), earned[..., -1])
        return found

    def sold_share(self, setup: Setup, grid: TimeGrid, side: Side) -> dict[str, Floats]:
        one, is_low = self.contract, side == "floor_price"
        share = one.below * (one.floor is not None) if is_low else one.above * (one.cap is not None)
        sold = np.where(grid.within(one.first_day, one.last_day), one.share * share, 0.0)
        return dict.fromkeys(self.units(setup), sold)

    def sold_mw(self, setup: Setup, grid: TimeGrid, side: Side) -> Floats:
        shares = self.sold_share(setup, grid, side).items()
        return sum((setup.most_mw(unit) * share for unit, share in shares), np.zeros(grid.count))

    def columns(self, setup: Setup, grid: TimeGrid) -> dict[str, Any]:
        one = self.contract
        return super().columns(setup, grid) | {"mw": one.share * sum(map(setup.most_mw, one.units))}

    def _year_share(self, grid: TimeGrid) -> Floats:
        return grid.year_share(self.contract.first_month)

    def _earned(self, paths: Paths) -> list[Floats]:
        return [paths.readings[reading] for reading in self.contract.readings.values()]

    def _periods(self, paths: Paths) -> Iterator[tuple[Indices, int, Floats, Floats]]:
        """For each period in force: its days' last intervals, its number, and two running totals.

        Those are the years and the revenue [..., day], from the end of the day before the first.
        """
        one, grid = self.contract, paths.grid
        starts = np.array(grid.day_starts())
        ends = np.append(starts[1:], grid.count) - 1
        earned = grid.hours * sum(np.add.reduceat(x, starts, axis=-1) for x in self._earned(paths))
        years = grid.hours * np.add.reduceat(self._year_share(grid), starts)
        number = (grid.month[starts].astype(np.intp) - one.first_month + 1) // _MONTHS[one.settled]
        in_force = grid.within(one.first_day, one.last_day)[starts]
        in_force &= np.isin(starts, np.arange(grid.count)[paths.own])
        for period in np.unique(number[in_force]).tolist():
            days, before = in_force & (number == period), paths.so_far.get(one.name)
            before = before if before and before.period == period else SoFar(period, 0, 0)
            yield (
                ends[days],
                period,
                np.cumsum(np.insert(years[days], 0, before.years)),
                np.cumsum(np.insert(np.compress(days, earned, -1), 0, before.earned, -1), axis=-1),
            )

    def _owed(self, grid: TimeGrid, interval: int, years: Floats, earned: Floats) -> Floats:
        one = self.contract
        floor, cap, limit = (
            absent
            if amounts is None
            else yearly_on(grid, amounts, 0, one.first_month)[interval] * years
            for amounts, absent in ((one.floor, earned), (one.cap, earned), (one.limit, np.inf))
        )
        owed = one.below * np.maximum(floor - earned, 0) - one.above * np.maximum(earned - cap, 0)
        return np.asarray(one.share * np.clip(owed, -limit, limit))
