"""What a term sheet pays: a volume, times a price rule, in the intervals that count."""

from calendar import isleap

import numpy as np

from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.schedules import Term
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.payoffs.means import mean_prices
from gridhedge_shared.payoffs.paths import Average, Paths, Payments
from gridhedge_shared.payoffs.schedules import values_on
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use


def cfd_payments(cfd: Cfd, paths: Paths, month_price: Floats | float | None = None) -> Payments:
    """Per hour, the seller receives volume × (clip(p, floor, cap) − p + premium).

    `month_price` stands in for the month's or year's mean, for a bidder that can only expect it.

    >>> from datetime import UTC, datetime
    >>> from gridhedge_contracts.rights import PeakHours
    >>> collar = Cfd(name="c", buyer="B", seller="S", bus="a", mw=10, floor_price=20, cap_price=40)
    >>> grid = TimeGrid(datetime(2026, 1, 1, tzinfo=UTC), 60, 3, "UTC")
    >>> paths = Paths(grid, PeakHours(), {collar.readings["bus"]: np.array([15.0, 30, 70])})
    >>> cfd_payments(collar, paths).on_volume
    array([  50.,    0., -300.])
    """
    grid = paths.grid
    in_force = grid.within(cfd.first_day, cfd.last_day)
    counts = in_force
    if cfd.period != "flat":
        counts = counts & hours_of_use(paths.peak, grid)[cfd.period]
    price = reference_price(cfd, paths) if month_price is None else month_price
    (floor, cap), mw = bounds(cfd, grid), _volume_mw(cfd, paths)
    if not counts.all():
        # A schedule may have no value outside the contract's days.
        floor, cap = np.where(counts, floor, 0), np.where(counts, cap, 0)
    if cfd.negative_prices == "suspend":
        counts = counts & ~_suspended(cfd, paths)
    if not counts.all():
        mw = np.where(counts, mw, 0)
    # In place, since a valuation spends most of its time here.
    paid = np.empty(np.broadcast(mw, price, floor).shape)
    if cfd.strike_price is None:
        np.maximum(price, floor, out=paid)
        if cfd.cap_price is not None:
            np.minimum(paid, cap, out=paid)
        paid -= price
    else:
        np.subtract(floor, price, out=paid)
    if cfd.premium:
        paid += cfd.premium
    paid *= mw
    volume_mw = mw if mw.shape == paid.shape else np.broadcast_to(mw, paid.shape)
    return Payments(volume_mw, paid, in_force * _accrual(cfd, grid))


def fair_term_rates(cfd: Cfd, grid: TimeGrid) -> tuple[Floats | float, Floats | float]:
    """What each MWh earns the seller [interval] from a unit of `fair_term`, and from all of it."""
    if cfd.strike_price is None:
        return 1, cfd.premium
    growth, strike = _growth(cfd, grid), values_on(grid, cfd.strike_price)
    return growth, np.where(np.isnan(strike), 0, strike) * growth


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


def _growth(cfd: Cfd, grid: TimeGrid) -> Floats | float:
    if not cfd.escalation:
        return 1
    first_day = cfd.first_day or grid.day[0].item()
    return np.asarray((1 + cfd.escalation) ** grid.whole_years_since(first_day))


def average_of(cfd: Cfd) -> Average | None:
    """The mean that a contract settles on, if it has `averaging`."""
    if cfd.averaging is None:
        return None
    price, weights = cfd.readings["bus"], cfd.readings.get("weights")
    return Average(cfd.averaging, price, weights, cfd.negative_prices == "zero")


def reference_price(cfd: Cfd, paths: Paths) -> Floats:
    """The price p that a contract settles on, per MWh [..., interval].

    It is each interval's own, or with `averaging` the mean over its calendar month or year:

        p = Σ weight × price / Σ weight
    """
    if average := average_of(cfd):
        return mean_prices(average, paths)
    price = paths.readings[cfd.readings["bus"]]
    return np.maximum(price, 0) if cfd.negative_prices == "zero" else price


def cfd_known_until(cfd: Cfd, paths: Paths) -> int:
    """How many of one path's intervals have payments that later prices cannot change.

    A year's mean counts as given, since settlement keeps its sums in place of its readings.
    """
    grid, known = paths.grid, paths.grid.count
    if cfd.negative_hours:
        spell_hours = _spell_hours(paths.readings[cfd.readings["bus"]] < 0, grid)[-1]
        if spell_hours < cfd.negative_hours - 1e-9:
            known -= round(spell_hours / grid.hours)
    if cfd.averaging == "month" and not grid.is_at_month_end:
        known = min(known, grid.spans(grid.month)[-1].start)
    return known


def cfd_memory(cfd: Cfd, grid: TimeGrid, interval: int) -> int:
    """The first interval whose readings the payments from `interval` onward depend on."""
    first = interval - int(np.ceil((cfd.negative_hours or 0) / grid.hours))
    if cfd.averaging == "month" and interval < grid.count:
        first = min(first, int(np.searchsorted(grid.month, grid.month[interval])))
    return max(first, 0)


def _volume_mw(cfd: Cfd, paths: Paths) -> Floats:
    if cfd.mw is not None:
        return values_on(paths.grid, cfd.mw)
    output_mw = paths.readings[cfd.readings["unit"]]
    return output_mw if cfd.share == 1 else cfd.share * output_mw


def _suspended(cfd: Cfd, paths: Paths) -> Flags:
    is_negative = paths.readings[cfd.readings["bus"]] < 0
    if cfd.negative_hours is None:
        return is_negative
    return _spell_hours(is_negative, paths.grid) >= cfd.negative_hours - 1e-9


def _spell_hours(flags: Flags, grid: TimeGrid) -> Floats:
    """The length of the unbroken spell of flags that each interval is in, or 0 outside one."""

    def so_far(flags: Flags) -> Floats:
        count = np.cumsum(flags, axis=-1)
        return np.asarray(count - np.maximum.accumulate(np.where(flags, 0, count), axis=-1))

    to_come = so_far(flags[..., ::-1])[..., ::-1]
    return np.asarray((so_far(flags) + to_come - flags) * grid.hours)


def _accrual(cfd: Cfd, grid: TimeGrid) -> Floats:
    if not cfd.annual_payment:
        return np.zeros(grid.count)
    years, at = np.unique(grid.year, return_inverse=True)
    hours = np.array([24 * (365 + isleap(year)) for year in years.tolist()])
    return np.asarray(cfd.annual_payment / hours[at])
