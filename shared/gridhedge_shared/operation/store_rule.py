"""How a store answers one interval's price, given what it expects of the later ones.

For a value v of stored energy, the energy worth holding is found by running back from the horizon:

    q = clip(q + what it would sell there at v − what it would buy there at v, least, most)

It buys up to the q of the present buying price, and sells down to that of the selling price. That
needs no grid of states, and with true later prices it is the optimum of the linear program.

Paths are the last axis of every array and the innermost loop, so that the processor takes several
at once. numba is slow to import, so only a job that runs a store imports this module.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numba import njit

from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.clearing.storage import energy_added_mwh

PRICE, PLANTS_MW, DISPLACED_PRICE, MARKUP, MARKDOWN, BALANCE_MW = range(6)
"""The rows of a site's conditions. Those after the first, or after the third, may be absent.

A MWh that takes the place of the plants' at the connection earns only the displaced price. Below
the output that balances the site's awards, it earns the markup more, and above it the markdown
less.
"""

_SAME_PRICE, _SAME_MWH, NO_LIMIT = 1e-6, 1e-9, 1e12
_TIE_BREAK_COST = 1e-4
"""It makes a store take lost output at the first chance, and not cut its plants for nothing."""
_IMPACT_STEPS = 16
_MOST_SURPRISE, _DRIFT_HOURS = 2.0, 1.0


class Terms(NamedTuple):
    efficiency: float
    wear: float
    connection_mw: float
    impact: float
    hours: float
    """Of an interval."""
    horizon: int
    """The intervals that it looks ahead."""
    near: int
    stride: int
    """Beyond the `near` intervals, one stands for so many."""
    reacts: bool
    """Whether a surprise in the present price changes what it expects."""


class _Day(NamedTuple):
    begin: int
    end: int
    known_until: int
    first: int
    last: int
    least_mwh: float
    most_mwh: float
    budget_mwh: float


BEGIN, END, KNOWN_UNTIL, FIRST, LAST = range(5)
"""The columns of the days' intervals. A day is run from its first up to, but without, its last.
Beyond the intervals that are known, the last day's conditions are expected to repeat."""
LEAST, MOST, BUDGET, CAPACITY = range(4)
"""The columns of the days' limits, in MWh. The budget is the most that it may deliver."""


class Rationing(NamedTuple):
    """How a day's budget is kept for its best trades. cycles.py works it out."""

    shadows: Floats
    """Two costs per MWh [2, path]. The expected day overruns at the first, and fits at the next."""
    planned: Floats
    """At that, the MWh held after each interval, and still to be delivered [2, interval, path]."""


class Conditions(NamedTuple):
    """`now` and `later` are [row, interval, path]: what each interval brings, and was to bring."""

    now: Floats
    later: Floats
    most_mw: Floats
    """[discharge or charge, interval]"""
    most_plants_mw: Floats
    """The most that any path expects of them. Far below the connection, they can be passed over."""
    fades: Floats
    """What is left of a surprise [the price's, its drift or the plants', intervals ahead]."""


STORED, DELIVERED, DRIFT = range(3)
"""The rows of a store's state [row, path]. The drift is the recent mean of the surprises."""
_SURPRISE, _LEVEL, _PLANTS_SURPRISE, _WEAR, _LEFT, _OUTPUT = range(3, 9)
_LIMIT, _SIZE, _NEXT, _MARGINAL, _SELLS_ABOVE, _BUYS_UP_TO = range(9, 15)
_LOW, _HIGH, _SHIFT, _PRICE, _SOLD, _BOUGHT, _ROWS = range(15, 22)
"""The further rows that an interval's decision works in."""

F = TypeVar("F", bound=Callable[..., object])


def _compiled(function: F, **options: bool) -> F:
    options = options or {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    flags = {"nnan", "ninf", "nsz", "arcp"}
    return cast(F, njit(function, error_model="numpy", fastmath=flags, **options))


_added_mwh = cast(Callable[[float, float, float], float], _compiled(energy_added_mwh))


@partial(_compiled, cache=True, nogil=True)
def run_days(
    terms: Terms,
    edges: Indices,
    limits_mwh: Floats,
    given: Conditions,
    rationing: Rationing,
    state: Floats,
    mw: Floats,
) -> None:
    """Fills `mw` [interval, path], and moves `state` on. `edges` and the limits are by day."""
    work = np.zeros((_ROWS, mw.shape[1]))
    for at in range(len(edges)):
        begin, end, known_until, first, last = edges[at]
        least_mwh, most_mwh, budget_mwh, capacity_mwh = limits_mwh[at]
        for path in range(mw.shape[1]):
            work[STORED, path] = min(state[STORED, path], capacity_mwh)
            work[DELIVERED, path] = state[DELIVERED, path] * (first != begin)
            work[DRIFT, path] = state[DRIFT, path]
        day = _Day(begin, end, known_until, first, last, least_mwh, most_mwh, budget_mwh)
        _run_day(terms, day, given, work, rationing.shadows, rationing.planned, mw)
        for row in range(len(state)):
            for path in range(mw.shape[1]):
                state[row, path] = work[row, path]


@_compiled
def _run_day(
    terms: Terms,
    day: _Day,
    given: Conditions,
    work: Floats,
    shadows: Floats,
    planned: Floats,
    mw: Floats,
) -> None:
    """Trades that pay only the lower shadow price have the budget that the others will not need."""
    now, later, paths, hours = given.now, given.later, mw.shape[1], terms.hours
    kept, has_tiers = np.exp(-hours / _DRIFT_HOURS), False
    for path in range(paths):
        work[_LEVEL, path] = _SAME_PRICE
        has_tiers |= shadows[0, path] != shadows[1, path]
    for at in range(day.begin, day.end if terms.reacts else 0):
        for path in range(paths):
            work[_LEVEL, path] += abs(later[PRICE, at, path]) / (day.end - day.begin)
    for at in range(day.first, day.last):
        for path in range(paths if terms.reacts else 0):
            size = work[_LEVEL, path] + abs(later[PRICE, at, path])
            surprise = (now[PRICE, at, path] - later[PRICE, at, path]) / size
            work[_SURPRISE, path] = surprise = min(max(surprise, -_MOST_SURPRISE), _MOST_SURPRISE)
            work[DRIFT, path] = kept * work[DRIFT, path] + (1 - kept) * surprise
        for path in range(paths if len(now) > PLANTS_MW else 0):
            work[_PLANTS_SURPRISE, path] = now[PLANTS_MW, at, path] - later[PLANTS_MW, at, path]
        for tier in range(1 + has_tiers):
            for path in range(paths):
                work[_WEAR, path] = terms.wear + shadows[1 - tier, path]
                work[_LEFT, path] = day.budget_mwh - work[DELIVERED, path]
            _choose(terms, day, given, at, work)
            for path in range(0 if tier else paths):
                mw[at, path] = work[_OUTPUT, path]
            for path in range(paths if tier else 0):
                spare_mwh = max(work[_LEFT, path] - planned[1, at, path], 0)
                room_mwh = max(planned[0, at, path] + spare_mwh - work[STORED, path], 0)
                own_mw = min(work[_OUTPUT, path], spare_mwh / hours)
                own_mw = max(own_mw, -room_mwh / terms.efficiency / hours)
                if spare_mwh > _SAME_MWH and abs(own_mw) > abs(mw[at, path]):
                    mw[at, path] = own_mw
        for path in range(paths):
            work[STORED, path] += _added_mwh(mw[at, path], terms.efficiency, terms.hours)
            work[DELIVERED, path] += max(mw[at, path], 0) * hours


@_compiled
def _choose(terms: Terms, day: _Day, given: Conditions, at: int, work: Floats) -> None:
    """Sets `_OUTPUT`. It tries to charge, and else to discharge, in steps of one price each."""
    paths, now = work.shape[1], given.now
    for path in range(paths):
        work[_OUTPUT, path] = 0
    for way in range(2):
        side, per_mw = (1.0, terms.hours) if way else (-1.0, terms.hours * terms.efficiency)
        power_mw, is_open = given.most_mw[1 - way, at], False
        for path in range(paths):
            spare_mwh = min(work[STORED, path] - day.least_mwh, work[_LEFT, path])
            room_mwh = max(spare_mwh if way else day.most_mwh - work[STORED, path], 0)
            work[_LIMIT, path] = min(power_mw, room_mwh / per_mw) * (work[_OUTPUT, path] == 0)
            work[_SIZE, path] = 0
            is_open |= work[_LIMIT, path] > _SAME_MWH
        while is_open:
            step_mw = power_mw / _IMPACT_STEPS if terms.impact else power_mw
            _begin_step(terms, now, at, side, per_mw, step_mw, work)
            _worth_holding(terms, day, given, at, work)
            is_open = False
            for path in range(paths):
                size_mw = abs(work[_LOW, path] - work[STORED, path]) / per_mw
                goes_on = size_mw > max(
                    work[_NEXT, path] - _SAME_MWH, work[_SIZE, path] + _SAME_MWH
                )
                work[_SIZE, path] = size_mw
                work[_LIMIT, path] = work[_LIMIT, path] if goes_on else size_mw
                is_open |= work[_LIMIT, path] > size_mw + _SAME_MWH
        for path in range(paths):
            work[_OUTPUT, path] += side * work[_SIZE, path] * (work[_SIZE, path] > _SAME_MWH)


@_compiled
def _begin_step(
    terms: Terms, now: Floats, at: int, side: float, per_mw: float, step_mw: float, work: Floats
) -> None:
    """Sets the next step's end, the value of stored energy at its price, and its range of q."""
    paths, connection_mw = work.shape[1], terms.connection_mw
    for path in range(paths):
        work[_NEXT, path] = min(work[_SIZE, path] + step_mw, work[_LIMIT, path])
        work[_MARGINAL, path] = now[PRICE, at, path]
    for path in range(paths if len(now) > PLANTS_MW else 0):
        plants_mw, size_mw = now[PLANTS_MW, at, path], work[_SIZE, path]
        most_mw = connection_mw + (plants_mw if side < 0 else 0)
        next_mw = _up_to(side * (connection_mw - plants_mw), size_mw, work[_NEXT, path])
        work[_NEXT, path] = max(min(next_mw, most_mw), size_mw)
    for path in range(paths if len(now) > MARKUP else 0):
        balance_mw, size_mw = now[BALANCE_MW, at, path], work[_SIZE, path]
        work[_NEXT, path] = next_mw = _up_to(side * balance_mw, size_mw, work[_NEXT, path])
        surplus_mw = side * (size_mw + next_mw) / 2 - balance_mw
        gap = now[MARKUP, at, path] if surplus_mw < 0 else -now[MARKDOWN, at, path]
        work[_MARGINAL, path] += gap - 2 * terms.impact * surplus_mw
    for path in range(paths if len(now) > PLANTS_MW else 0):
        site_mw = side * (work[_SIZE, path] + work[_NEXT, path]) / 2 + now[PLANTS_MW, at, path]
        displaced = min(now[DISPLACED_PRICE, at, path], now[PRICE, at, path]) - _TIE_BREAK_COST
        marginal = work[_MARGINAL, path]
        work[_MARGINAL, path] = displaced if site_mw > connection_mw else marginal
    for path in range(paths):
        marginal, wear = work[_MARGINAL, path], work[_WEAR, path]
        value = marginal / terms.efficiency if side < 0 else marginal - wear
        work[_SELLS_ABOVE, path] = value + wear + _SAME_PRICE
        work[_BUYS_UP_TO, path] = value * terms.efficiency + _SAME_PRICE
    for path in range(paths):
        one_mwh = work[STORED, path] - side * per_mw * work[_SIZE, path]
        other_mwh = work[STORED, path] - side * per_mw * work[_NEXT, path]
        work[_LOW, path], work[_HIGH, path] = min(one_mwh, other_mwh), max(one_mwh, other_mwh)
        work[_SHIFT, path] = 0


@_compiled
def _up_to(edge_mw: float, size_mw: float, next_mw: float) -> float:
    return min(next_mw, edge_mw) if edge_mw > size_mw + _SAME_MWH else next_mw


@_compiled
def _worth_holding(terms: Terms, day: _Day, given: Conditions, now: int, work: Floats) -> None:
    """Sets `_LOW` to the module's q after this interval, kept between `_LOW` and `_HIGH`.

    Clips within clips make one clip. So they are joined from the present onward, and the search
    stops as soon as no later price can matter.
    """
    later, fades, paths = given.later, given.fades, work.shape[1]
    coarse_from = terms.near + 1 + (day.begin - now - 1 - terms.near) % terms.stride
    connection_mw, first, ahead, is_open = terms.connection_mw, now + 1, 1, True
    most_surprise_mw = 0.0
    for path in range(paths):
        most_surprise_mw = max(most_surprise_mw, work[_PLANTS_SURPRISE, path])
    while is_open and ahead <= terms.horizon:
        if first >= day.known_until:
            first -= day.end - day.begin
        step = terms.stride if ahead >= coarse_from else 1
        at, lead, hours, is_open = first + step // 2, ahead + step // 2, step * terms.hours, False
        most_mw, most_charge_mw = min(given.most_mw[0, at], connection_mw), given.most_mw[1, at]
        of_surprise, of_drift, of_plants = fades[0, lead], fades[1, lead], fades[2, lead]
        prices = work[_PRICE] if terms.reacts else later[PRICE, at]
        for path in range(paths if terms.reacts else 0):
            moved = of_surprise * work[_SURPRISE, path] + of_drift * work[DRIFT, path]
            price = later[PRICE, at, path]
            work[_PRICE, path] = price + (work[_LEVEL, path] + abs(price)) * moved
        for path in range(paths):
            work[_SOLD, path] = most_mw if prices[path] > work[_SELLS_ABOVE, path] else 0
            work[_BOUGHT, path] = most_charge_mw if prices[path] <= work[_BUYS_UP_TO, path] else 0
        for path in range(paths if len(later) > MARKUP else 0):
            sold_mw = _wanted_mw(terms, later, at, path, prices[path] - work[_SELLS_ABOVE, path])
            bought_mw = -_wanted_mw(terms, later, at, path, prices[path] - work[_BUYS_UP_TO, path])
            work[_SOLD, path] = min(max(sold_mw, 0), most_mw)
            work[_BOUGHT, path] = min(max(bought_mw, 0), most_charge_mw)
        highest_mw = given.most_plants_mw[at] + of_plants * most_surprise_mw
        is_tight = max(highest_mw, 0) + max(most_mw, most_charge_mw) > connection_mw
        for path in range(paths if is_tight and len(later) > PLANTS_MW else 0):
            plants_mw = later[PLANTS_MW, at, path] + of_plants * work[_PLANTS_SURPRISE, path]
            free_mw = connection_mw - max(plants_mw, 0)
            displaced = min(later[DISPLACED_PRICE, at, path], prices[path])
            sold_mw, bought_mw = work[_SOLD, path], work[_BOUGHT, path]
            is_cut, is_kept = (
                displaced > work[_SELLS_ABOVE, path],
                displaced > work[_BUYS_UP_TO, path],
            )
            work[_SOLD, path] = sold_mw if is_cut else max(min(sold_mw, free_mw), 0)
            bought_mw = bought_mw if is_kept else max(bought_mw, -free_mw)
            work[_BOUGHT, path] = min(bought_mw, 2 * connection_mw - free_mw, most_charge_mw)
        for path in range(paths):
            low, high, shift = work[_LOW, path], work[_HIGH, path], work[_SHIFT, path]
            work[_LOW, path] = new_low = min(max(day.least_mwh + shift, low), high)
            work[_HIGH, path] = new_high = min(max(day.most_mwh + shift, low), high)
            added_mw = work[_SOLD, path] - terms.efficiency * work[_BOUGHT, path]
            work[_SHIFT, path] = shift + hours * added_mw
            is_open |= new_high > new_low + _SAME_MWH
        first, ahead = first + step, ahead + step
    for path in range(paths):
        last_mwh = day.most_mwh if work[_BUYS_UP_TO, path] < 0 else day.least_mwh
        mwh = max(work[_SHIFT, path] + last_mwh, work[_LOW, path])
        work[_LOW, path] = min(mwh, work[_HIGH, path])


@_compiled
def _wanted_mw(terms: Terms, later: Floats, at: int, path: int, margin: float) -> float:
    """The output up to which a deviation pays, where the price is `margin` above its worth."""
    beyond = max(margin - later[MARKDOWN, at, path], 0) + min(margin + later[MARKUP, at, path], 0)
    return float(later[BALANCE_MW, at, path] + beyond / max(2 * terms.impact, 1 / NO_LIMIT))
