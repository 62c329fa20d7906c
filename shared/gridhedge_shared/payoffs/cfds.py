"""What a term sheet pays: a volume, times a price rule, in the intervals that count."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.cfds import PRICE_KEYS, Cfd
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.schedules import ListedSchedule, Term
from gridhedge_shared.arrays import DECIMALS, Flags, Floats, Indices
from gridhedge_shared.payoffs.means import mean_prices
from gridhedge_shared.payoffs.payoff import Paths, Payments, Payoff, Side
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use
from gridhedge_shared.time.schedules import cut_to, values_on

_IN_COLUMNS = {
    *("name", "buyer", "seller", "first_day", "last_day"),
    *("mw", "unit", "share", "strike_price", "bus", "market"),
}
"""The terms that the contracts table holds without its column `terms`."""


class CfdPayoff(Payoff[Cfd]):
    def payments(self, paths: Paths) -> Payments:
        """Per hour, the seller receives volume × (clip(p, floor, cap) − p + premium).

        >>> from datetime import UTC, datetime
        >>> terms = {"mw": 10, "floor_price": 20, "cap_price": 40}
        >>> collar = Cfd(name="c", buyer="B", seller="S", bus="a", **terms)
        >>> grid = TimeGrid(datetime(2026, 1, 1, tzinfo=UTC), 60, 3, "UTC")
        >>> paths = Paths(grid, PeakHours(), {collar.readings["bus"]: np.array([15.0, 30, 70])})
        >>> CfdPayoff(collar).payments(paths).on_volume
        array([  50.,    0., -300.])
        """
        cfd, grid = self.contract, paths.grid
        mw = _volume_mw(cfd, paths)
        paid = _paid(cfd, grid, mw, reference_price(cfd, paths))
        return Payments(
            np.broadcast_to(mw, paid.shape), paid, self.accrual(grid, cfd.annual_payment)
        )

    def certificates(self, paths: Paths) -> Payments | None:
        if not self.contract.certificates:
            return None
        mw = _volume_mw(self.contract, paths)
        return Payments(mw, -mw * self._certificate_price(paths.grid), np.zeros(paths.grid.count))

    def summed(self, paths: Paths, total: Callable[..., Floats]) -> Payments:
        """Each leg is added up by itself, which spares working out every interval's payment."""
        cfd, grid, price = self.contract, paths.grid, reference_price(self.contract, paths)
        mw, held_price = _held(cfd, grid, _volume_mw(cfd, paths), price)
        paid = total(mw, held_price) - total(mw, price)
        paid = paid + cfd.premium * total(mw) if cfd.premium else paid
        if cfd.certificate_price:
            paid = paid - total(mw, self._certificate_price(grid))
        return Payments(mw, paid, total(self.accrual(grid, cfd.annual_payment)))

    def earned_per_mwh(self, paths: Paths, mean_price: Floats | float) -> Floats:
        cfd, price = self.contract, _own_price(self.contract, paths)
        if cfd.averaging:
            # With no mean to go on, the price of the moment is the best guess at it.
            price = np.where(np.isnan(mean_price), price, mean_price)
        mw = np.where(_counts(cfd, paths, is_foreseen=True), cfd.share, 0.0)
        paid = _paid(cfd, paths.grid, mw, price)
        return paid - mw * self._certificate_price(paths.grid) if cfd.certificate_price else paid

    def sold_mw(self, setup: Setup, grid: TimeGrid, side: Side) -> Floats:
        is_sold = self.contract.strike_price is not None or getattr(self.contract, side) is not None
        return _most_mw(self.contract, setup, grid) * is_sold

    def sold_share(self, setup: Setup, grid: TimeGrid, side: Side) -> dict[str, Floats]:
        if not (unit := self.contract.unit):
            return {}
        share = self.sold_mw(setup, grid, side) / (setup.most_mw(unit) or 1)
        return dict.fromkeys(self.units(setup), share)

    def exposed_mw(self, paths: Paths) -> dict[str, Floats]:
        """There is none while the price lies inside a collar's band."""
        cfd = self.contract
        price, (floor, cap) = reference_price(cfd, paths), bounds(cfd, paths.grid)
        return {cfd.bus: _volume_mw(cfd, paths) * ((price <= floor) | (price >= cap))}

    def fair_term_rates(self, grid: TimeGrid) -> tuple[Floats | float, Floats | float]:
        cfd = self.contract
        if cfd.strike_price is None:
            return 1, cfd.premium
        return _growth(cfd, grid), np.nan_to_num(bounds(cfd, grid)[0])

    def open_intervals(self, paths: Paths) -> Indices:
        """Those of a spell of negative prices that is still too short to suspend it."""
        so_far = _spell_so_far(paths.readings[self.contract.readings["bus"]] < 0, False)
        return so_far * (so_far * paths.grid.hours < self.contract.spell_hours - 1e-9)

    def price_rule(self, grid: TimeGrid) -> tuple[Floats, Floats, float]:
        return *bounds(self.contract, grid), self.contract.premium

    def columns(self, setup: Setup, grid: TimeGrid) -> dict[str, Any]:
        cfd, mw = self.contract, _most_mw(self.contract, setup, grid)
        prices = {key: term for key, term in cfd if key in PRICE_KEYS and isinstance(term, float)}
        row = {"bus": cfd.bus, "market": cfd.market, "plant": cfd.unit}
        stated = {*cfd.model_dump(exclude_defaults=True), "share", "market"}
        if "strike_price" in prices and isinstance(cfd.mw, float | None) and stated <= _IN_COLUMNS:
            return row | prices | {"mw": mw.max()}
        cut = {key: cut_to(grid, term) for key, term in cfd if isinstance(term, ListedSchedule)}
        return row | {
            **({} if cfd.escalation else prices),
            "mw": round(mw.mean(), DECIMALS),
            "premium": cfd.premium or None,
            "period": cfd.period,
            "terms": cfd.changed(**cut).model_dump_json(include=stated, exclude_none=True),
        }

    def _certificate_price(self, grid: TimeGrid) -> Floats:
        """A schedule may have no value outside the contract's days."""
        return np.nan_to_num(values_on(grid, self.contract.certificate_price or 0.0))


def bounds(cfd: Cfd, grid: TimeGrid) -> tuple[Floats, Floats]:
    """The floor and the cap, per MWh [interval]. One that the contract lacks is infinite.

    bound = the stated price × (1 + escalation) ^ whole years since the first day
    """
    growth = _growth(cfd, grid)

    def bound(term: Term | None, absent: float) -> Floats:
        return values_on(grid, absent if term is None else term) * growth

    if cfd.strike_price is not None:
        return (bound(cfd.strike_price, 0),) * 2
    return bound(cfd.floor_price, -np.inf), bound(cfd.cap_price, np.inf)


def reference_price(cfd: Cfd, paths: Paths) -> Floats:
    """The price p that a contract settles on, per MWh [..., interval].

    It is each interval's own, or with `averaging` the mean over its calendar month or year:

        p = Σ weight × price / Σ weight
    """
    return mean_prices(cfd.average, paths) if cfd.average else _own_price(cfd, paths)


def _own_price(cfd: Cfd, paths: Paths) -> Floats:
    price = paths.readings[cfd.readings["bus"]]
    return np.maximum(price, 0) if cfd.negative_prices == "zero" else price


def _paid(cfd: Cfd, grid: TimeGrid, mw: Floats, price: Floats) -> Floats:
    mw, held_price = _held(cfd, grid, mw, price)
    difference = held_price - price
    return np.asarray(mw * (difference + cfd.premium if cfd.premium else difference))


def _held(cfd: Cfd, grid: TimeGrid, mw: Floats, price: Floats) -> tuple[Floats, Floats]:
    """The volume, and the price as it is held between the floor and the cap."""
    floor, cap = bounds(cfd, grid)
    # A schedule may have no value outside the contract's days, where there is no volume either.
    if (is_missing := np.isnan(floor) | np.isnan(cap)).any():
        floor, cap, mw = (np.where(is_missing, 0, one) for one in (floor, cap, mw))
    if cfd.strike_price is not None:
        return mw, floor
    held_price = np.maximum(price, floor)
    return mw, held_price if cfd.cap_price is None else np.minimum(held_price, cap, out=held_price)


def _growth(cfd: Cfd, grid: TimeGrid) -> Floats | float:
    if not cfd.escalation:
        return 1
    first_day = cfd.first_day or grid.day[0].item()
    return np.asarray((1 + cfd.escalation) ** grid.whole_years_since(first_day))


def _volume_mw(cfd: Cfd, paths: Paths) -> Floats:
    if cfd.mw is None:
        output_mw = paths.readings[cfd.readings["unit"]]
        mw = output_mw if cfd.share == 1 else cfd.share * output_mw
    else:
        mw = values_on(paths.grid, cfd.mw)
    counts = _counts(cfd, paths, is_foreseen=False)
    return mw if counts.all() else np.where(counts, mw, 0)


def _most_mw(cfd: Cfd, setup: Setup, grid: TimeGrid) -> Floats:
    mw = cfd.share * setup.most_mw(cfd.unit) if cfd.unit else cfd.mw or 0.0
    return np.where(_in_force(cfd, setup.market.peak, grid), values_on(grid, mw), 0)


def _in_force(cfd: Cfd, peak: PeakHours, grid: TimeGrid) -> Flags:
    days = grid.within(cfd.first_day, cfd.last_day)
    return days if cfd.period == "flat" else days & hours_of_use(peak, grid)[cfd.period]


def _counts(cfd: Cfd, paths: Paths, is_foreseen: bool) -> Flags:
    """The intervals that have a volume. A plant foresees a spell only as far as its own day."""
    grid, in_force = paths.grid, _in_force(cfd, paths.peak, paths.grid)
    if cfd.negative_prices != "suspend":
        return in_force
    is_negative = paths.readings[cfd.readings["bus"]] < 0
    if cfd.negative_hours is None:
        return in_force & ~is_negative
    is_midnight = is_foreseen & (grid.day != np.roll(grid.day, 1))
    to_come = _spell_so_far(is_negative[..., ::-1], np.roll(is_midnight, -1)[::-1])[..., ::-1]
    intervals = _spell_so_far(is_negative, is_midnight) + to_come - is_negative
    return np.asarray(in_force & (intervals * grid.hours < cfd.negative_hours - 1e-9))


def _spell_so_far(flags: Flags, begins_anew: Flags | bool) -> Indices:
    """How many flags in a row end with each interval."""
    count = np.cumsum(flags, axis=-1)
    before = np.where(flags, (count - 1) * begins_anew, count)
    return np.asarray(count - np.maximum.accumulate(before, axis=-1))
