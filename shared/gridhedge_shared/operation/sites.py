"""A store, the plants that share its connection, and the limits within which it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit, StorageUnit
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats, Indices, stretched
from gridhedge_shared.clearing.storage import energy_added_mwh
from gridhedge_shared.time.grid import TimeGrid

_NO_LIMIT, _PATHS_AT_ONCE = 1e12, 16
_HORIZON_HOURS, _FORESIGHT_HOURS, _HORIZON_DURATIONS = 24, 168, 4
_SURPRISE_SIZE, _SURPRISE_HOURS, _DRIFT_SIZE, _DRIFT_HOURS, _PLANTS_HOURS = 1.1, 2, 0.5, 12, 6
"""The first four were chosen on ERCOT in 2021, Belgium and Britain."""


class StoreRun(NamedTuple):
    mw: Floats
    """[..., interval]. It is negative as the store charges."""
    state: Floats
    """At the end: the MWh held, those delivered that day, and the price's drift [3, ...]."""


@dataclass(frozen=True)
class Site:
    setup: Setup
    store: StorageUnit

    @cached_property
    def name(self) -> str:
        """Its portfolio's, or else the store's own."""
        return (self.setup.portfolio_of(self.store.name) or self.store).name

    @cached_property
    def plants(self) -> list[RenewableUnit]:
        portfolio = self.setup.portfolio_of(self.store.name)
        return [x for x in self.setup.renewable_units if portfolio and x.name in portfolio.units]

    @property
    def units(self) -> list[str]:
        return [self.store.name, *(unit.name for unit in self.plants)]

    @cached_property
    def connection_mw(self) -> float:
        portfolio = self.setup.portfolio_of(self.store.name)
        return (portfolio and portfolio.connection_mw) or _NO_LIMIT

    @property
    def trades_ahead(self) -> bool:
        return self.store.name not in self.setup.real_time_assets

    @property
    def sees_real_time(self) -> bool:
        """Whether there is a real-time price, which comes soon enough for an offer to answer."""
        setup = self.setup
        has_price = "real_time" in setup.recorded_kinds.get(self.store.bus, ["real_time"])
        return has_price and setup.stages.real_time and not setup.market.delay_hours.real_time

    @property
    def keeps_to_plan(self) -> bool:
        """With no real-time price to answer, it leaves its plan only for its plants' sake."""
        is_free = self.sees_real_time or (self.plants and self.setup.stages.real_time)
        return self.trades_ahead and not is_free

    @property
    def remembered(self) -> list[Reading]:
        """The readings whose usual day it needs in real time. A meter is before any stops."""
        bus, found = self.store.bus, [Reading("metered", one.name) for one in self.plants]
        if bus in self.setup.two_price_places:
            found += [Reading("shortfall", bus), Reading("surplus", bus)]
        if bus in self.setup.two_price_places or bus in self.setup.real_time_places:
            found.append(Reading("real_time", bus))
        return found

    def lag_days(self, reading: Reading) -> int:
        """How old the latest day that it remembers is. It reads its own meters at once."""
        lags = self.setup.market.lags
        if reading.kind == "day_ahead":
            return lags.day_ahead
        return lags.real_time - 1 if reading.is_price else 1

    def opening(self, stored_mwh: float | None = None) -> Floats:
        """The state in which a run begins."""
        return np.array([self.store.initial_mwh if stored_mwh is None else stored_mwh, 0, 0], float)

    def capacity_mwh(self, grid: TimeGrid) -> Floats:
        """capacity × (1 − degradation) ^ whole years since its first day [interval]"""
        store = self.store
        years = grid.whole_years_since(store.first_day or self.setup.start)
        return np.asarray(store.capacity_mwh * (1 - store.degradation) ** years)

    def stored_mwh(self, grid: TimeGrid, mw: Floats, opening_mwh: float, span: slice) -> Floats:
        """What one path's output leaves it after each of these intervals."""
        added_mwh = energy_added_mwh(mw, self.store.efficiency, grid.hours)
        capacity_mwh, found = self.capacity_mwh(grid), [np.array([opening_mwh])]
        for _, own in grid.days_in(span):
            mwh = min(found[-1][-1], capacity_mwh[own.start]) + np.cumsum(added_mwh[own])
            found.append(mwh.clip(0, capacity_mwh[own]))
        return np.concatenate(found[1:])

    def kept_mw(self, plants_mw: Floats, store_mw: Floats | float) -> Floats:
        """What the plants can produce beside the store's output."""
        return np.minimum(plants_mw, self.connection_mw - store_mw)

    def beside(self, plants_mw: Mapping[str, Floats], store_mw: Floats) -> dict[str, Floats]:
        """Each plant's output, cut in proportion to what the connection has room for."""
        if len(plants_mw) < 2:
            return {name: self.kept_mw(mw, store_mw) for name, mw in plants_mw.items()}
        total_mw = sum(plants_mw.values(), np.zeros(()))
        share = self.kept_mw(total_mw, store_mw) / np.maximum(total_mw, 1e-9)
        return {name: mw * share for name, mw in plants_mw.items()}

    def run(
        self,
        grid: TimeGrid,
        later: Sequence[Floats],
        state: Floats,
        *,
        now: Sequence[Floats] | None = None,
        reacts: bool = False,
        has_foresight: bool = False,
        offer: Offer | None = None,
        span: slice | None = None,
    ) -> StoreRun:
        """Follows the rule of store_rule.py through whole days, or the intervals in `span`.

        `later` holds that module's rows [..., interval] as each day is expected to be, and `now` as
        they come. An `offer` for the same days holds back what backs options.
        """
        from gridhedge_shared.operation import store_rule as rule
        from gridhedge_shared.operation.cycles import run_within_budgets

        store, per_hour = self.store, 60 // grid.minutes
        shape = np.broadcast_shapes(*(row.shape for row in (*later, *(now or ()))))
        paths = int(np.prod(shape[:-1]))
        expected = _by_path(later, grid.count, paths)
        seen = _by_path(now, grid.count, paths, (later, expected)) if now else expected
        horizon_hours = _HORIZON_DURATIONS * store.capacity_mwh / max(store.max_mw, 1e-9)
        least_hours = _FORESIGHT_HOURS if has_foresight else _HORIZON_HOURS
        horizon = per_hour * round(np.clip(horizon_hours, least_hours, _FORESIGHT_HOURS))
        is_hourly = not reacts and self.setup.market.day_ahead_minutes == 60
        terms = rule.Terms(
            efficiency=float(store.efficiency),
            wear=float(store.price),
            connection_mw=float(self.connection_mw),
            impact=float(self.setup.impact_per_mw * (len(later) > rule.MARKUP)),
            hours=grid.hours,
            horizon=horizon,
            near=0 if is_hourly else per_hour,
            stride=1 if has_foresight else per_hour,
            reacts=reacts,
        )
        most_mw, edges, limits_mwh = self._limits(grid, offer, span or slice(0, grid.count))
        edges[:, rule.KNOWN_UNTIL] = edges[-1:, rule.END] if has_foresight else edges[:, rule.END]
        plants_mw = expected[rule.PLANTS_MW].max(axis=1) if len(later) > 1 else np.zeros(grid.count)
        given = rule.Conditions(seen, expected, most_mw, plants_mw, _fades(horizon, per_hour))
        state, mw = _by_path([state.reshape(3, -1).T], 3, paths)[0], np.zeros(expected.shape[1:])
        if len(edges):
            run_within_budgets(terms, edges, limits_mwh, given, state, mw)
        mw, state = np.ascontiguousarray(mw.T[:paths]), state[:, :paths]
        return StoreRun(mw.reshape(shape), state.reshape(3, *shape[:-1]))

    def _limits(
        self, grid: TimeGrid, offer: Offer | None, span: slice
    ) -> tuple[Floats, Indices, Floats]:
        """The arrays of `store_rule.run_days`, for the days on which it runs."""
        store, begins = self.store, np.array(grid.day_starts())
        is_in_service = grid.within(store.first_day, store.last_day)
        most_mw, held_mwh = (
            np.full((2, grid.count), float(store.max_mw)),
            np.zeros((2, len(begins))),
        )
        if offer:
            limits_mw = offer.max_mw, offer.max_charge_mw or offer.max_mw
            most_mw[:] = [stretched(mw, grid.count) for mw in limits_mw]
            for own, mwh in zip(held_mwh, (offer.calls_mwh, offer.puts_mwh), strict=True):
                own[:] = np.add.reduceat(mwh, begins * len(mwh) // grid.count) if len(mwh) else 0
        ends, capacity_mwh = np.append(begins[1:], grid.count), self.capacity_mwh(grid)[begins]
        firsts, lasts = np.maximum(begins, span.start), np.minimum(ends, span.stop)
        budget_mwh = (store.cycles_per_day or np.inf) * capacity_mwh
        energies = held_mwh[0], capacity_mwh - held_mwh[1], budget_mwh.clip(max=_NO_LIMIT)
        is_run = is_in_service[begins] & (firsts < lasts)
        edges = np.column_stack([begins, ends, ends, firsts, lasts])[is_run]
        return most_mw * is_in_service, edges, np.column_stack([*energies, capacity_mwh])[is_run]


def _by_path(
    rows: Sequence[Floats],
    length: int,
    paths: int,
    laid_out: tuple[Sequence[Floats], Floats] | None = None,
) -> Floats:
    """From rows [..., interval] to [row, interval, path]. Those already `laid_out` are copied.

    The compiled loops take 16 paths at a time, so the first path fills any room that is left.
    """
    width = paths if paths < _PATHS_AT_ONCE / 2 else -(-paths // _PATHS_AT_ONCE) * _PATHS_AT_ONCE
    table = np.empty((len(rows), length, width))
    for at, row in enumerate(rows):
        if laid_out and laid_out[0][at] is row:
            table[at] = laid_out[1][at]
        elif row.ndim < 2:
            table[at] = row[..., None]
        else:
            table[at, :, :paths], table[at, :, paths:] = row.T, row[0, :, None]
    return table


def _fades(horizon: int, per_hour: int) -> Floats:
    """With s the present surprise and d its drift, the price that is expected h hours on moves by

    (level + |price|) × (1.1 s × exp(−h / 2) + 0.5 d × (1 − exp(−h / 2)) × exp(−h / 12))
    """
    hours = np.arange(horizon + per_hour + 1) / per_hour
    fast, slow, plants = (
        np.exp(-hours / x) for x in (_SURPRISE_HOURS, _DRIFT_HOURS, _PLANTS_HOURS)
    )
    return np.array([_SURPRISE_SIZE * fast, _DRIFT_SIZE * (1 - fast) * slow, plants])
