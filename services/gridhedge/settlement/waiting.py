"""Contracts whose payments wait for a mean price, or for the end of a spell of negative prices.

What they rest on is carried forward. Each is posted on the day that it becomes known: in its own
hour if that is its own day, and otherwise as a line of the day's last hour.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from datetime import date

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.stated import (
    hourly_certificates,
    hourly_payments,
    post_certificates,
    post_hours,
)
from gridhedge_contracts.results.ledger import LatePayment, Unsettled, Waiting, WaitingVolume
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import Average, StatedContract
from gridhedge_shared.arrays import DECIMALS, Floats, profile
from gridhedge_shared.payoffs.cents import to_cents
from gridhedge_shared.payoffs.means import PriceSums, period_start, price_sums
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.payoffs.stated import payments, payoff_of
from gridhedge_shared.time.days import DAY, HOUR, day_start
from gridhedge_shared.time.grid import TimeGrid


class WaitingContracts:
    """Settles the contracts whose payments wait. Hours count from the first day that is carried."""

    def __init__(
        self, journal: Journal, setup: Setup, own: Paths, carried: Unsettled | None
    ) -> None:
        self._journal, self._setup, self._carried = journal, setup, carried
        self._contracts = [contract for contract in setup.stated_contracts if contract.waits]
        self._paths = self._with_carried(own)
        self._per_hour, grid = 60 // own.grid.minutes, self._paths.grid
        self._hours = replace(grid, minutes=60, count=grid.count // self._per_hour)
        self._first_hour = self._hours.count - journal.hours
        self._days = [(day, at) for day, at in self._hours.days() if at.start >= self._first_hour]
        later = (day for day in setup.days_played if day > self._days[-1][0])
        self._next_day = next(later, date.max)
        self.late_payments: list[LatePayment] = []
        self.mean_price: dict[str, float] = {}

    def settle(self) -> Unsettled:
        waiting = {contract.name: self._settle(contract) for contract in self._contracts}
        grid = self._paths.grid
        needed_from = min(
            waiting[one.name].unsure_from - one.spell_hours * HOUR for one in self._contracts
        )
        at = np.clip((needed_from - grid.start) // HOUR, 0, self._hours.count - 1)
        first_day = self._hours.day[at].item()
        kept = [(key, x[grid.first_of(first_day) :]) for key, x in self._paths.readings.items()]
        readings = [(key, profile(values)) for key, values in kept]
        return Unsettled(first_day=first_day, readings=readings, contracts=waiting)

    def _with_carried(self, own: Paths) -> Paths:
        """A mean price and a spell's length also count the days before a contract's own."""
        wanted = {key: own.readings[key] for x in self._contracts for key in x.readings.values()}
        first_day = self._carried.first_day if self._carried else own.grid.day[0].item()
        days = first_day, own.grid.day[-1].item(), own.grid.time_zone, own.grid.minutes
        grid = TimeGrid.of_days(*days).without(self._setup.days_left_out)
        for key, earlier in self._carried.readings if self._carried else ():
            gap = np.zeros(grid.count - own.grid.count - len(earlier))
            wanted[key] = np.concatenate([earlier, gap, wanted[key]])
        return Paths(grid, own.peak, wanted)

    def _settle(self, contract: StatedContract) -> Waiting:
        hours, average, paths = self._hours, contract.average, self._paths
        before = self._carried.contracts[contract.name] if self._carried else None
        sure = (before.unsure_from - hours.start) // HOUR if before else 0
        volumes = list(before.volumes) if before else []
        sums = {day: PriceSums(*one) for day, one in before.sums.items()} if before else {}
        if average:
            start, own = period_start(average, self._days[0][0]), self._first_hour * self._per_hour
            added = price_sums(average, paths, slice(own, None))
            sums[start] = sums.get(start, PriceSums()) + added
            paths = replace(paths, means={average: sums[start].mean})
            self.mean_price[contract.name] = round(float(sums[start].mean), DECIMALS)
        paid, on_time = hourly_payments(contract, paths), np.zeros(hours.count, dtype=bool)
        split = _splitter(contract, paths) if average else None
        handed = hourly_certificates(contract, paths) if contract.spell_hours else None
        for (day, at), end in zip(self._days, self._sure_by_day(contract), strict=True):
            following = day + DAY if at.stop < hours.count else self._next_day
            first, sure = sure, max(sure, end)
            if handed is not None:
                self._post_certificates(contract, at, slice(first, sure), handed)
            is_open = average and period_start(average, following) == period_start(average, day)
            late = hours.days_in(slice(first, sure if is_open else min(sure, at.start)))
            on_time[max(first, at.start) : sure] = not is_open
            if not (average and split):
                self._post_late(contract, day, at, {x: paid[:, own].sum(axis=1) for x, own in late})
                continue
            volumes += [one for x, own in late if contract.covers(x) for one in split(x, own)]
            open_from = period_start(average, day) if is_open else date.max
            due = [one for one in volumes if one.day < open_from]
            volumes = [one for one in volumes if one.day >= open_from]
            self._post_late(contract, day, at, _at_means(average, due, sums))
        reference, own_hours = contract.id_on(day, self._setup.start), slice(self._first_hour, None)
        day_starts = [at.start - self._first_hour for _, at in self._days]
        post_hours(self._journal, contract, reference, (paid * on_time)[:, own_hours], day_starts)
        unsure_from = hours.moment(sure)
        if sure == hours.count and self._next_day < date.max:
            unsure_from = day_start(self._next_day, hours.time_zone)
        kept = {day: astuple(one) for day, one in sorted(sums.items())[-2:]}
        return Waiting(unsure_from=unsure_from, volumes=volumes, sums=kept)

    def _sure_by_day(self, contract: StatedContract) -> list[int]:
        """At each day's end, the hours before this have their final volumes."""
        ends = np.array([at.stop for _, at in self._days]) * self._per_hour
        still_open = payoff_of(contract).open_intervals(self._paths)[ends - 1]
        # A day that is not played ends a spell.
        still_open[-1] *= self._next_day == self._days[-1][0] + DAY
        return list(((ends - still_open) // self._per_hour).tolist())

    def _post_certificates(
        self, contract: StatedContract, today: slice, sure: slice, handed: Floats
    ) -> None:
        """They wait for a spell's end, but not for a mean price."""
        for day, own in self._hours.days_in(sure):
            hours, amounts = np.arange(own.start, own.stop), handed[:, own]
            if own.start < today.start:
                hours, amounts = np.array([today.stop - 1]), amounts.sum(axis=1, keepdims=True)
            id_ = contract.id_on(day, self._setup.start)
            post_certificates(self._journal, contract, id_, hours - self._first_hour, amounts)

    def _post_late(
        self, contract: StatedContract, day: date, hours: slice, amounts: Mapping[date, Floats]
    ) -> None:
        """`amounts` are each earlier day's MWh, the money for them, and the fixed money."""
        parties = {"buyer": contract.buyer, "seller": contract.seller}
        last_hour = hours.stop - 1 - self._first_hour
        for earlier, (mwh, on_volume, fixed) in amounts.items():
            id_ = contract.id_on(earlier, self._setup.start)
            cents = to_cents(on_volume) + to_cents(fixed)
            self._journal.transfer(
                "cfd", last_hour, contract.buyer, contract.seller, [on_volume, fixed], id_, [mwh, 0]
            )
            if (mwh := round(float(mwh), DECIMALS)) or cents:
                late = LatePayment(
                    day=day,
                    contract=id_,
                    delivery_day=earlier,
                    mwh=mwh,
                    amount_cents=cents,
                    **parties,
                )
                self.late_payments.append(late)


def _splitter(
    contract: StatedContract, paths: Paths
) -> Callable[[date, slice], Iterator[WaitingVolume]]:
    """One mean holds for the whole period, so a day's hours need only their MWh under each rule."""
    grid, rates = paths.grid, payments(contract, paths)
    *limits, premium = payoff_of(contract).price_rule(grid)
    rules, rule = np.unique(np.column_stack(limits), axis=0, return_inverse=True)

    def split(day: date, hours: slice) -> Iterator[WaitingVolume]:
        own = np.arange(hours.start * 60 // grid.minutes, hours.stop * 60 // grid.minutes)
        for number in np.unique(rule[own]):
            floor, cap = (None if np.isinf(limit) else limit for limit in rules[number])
            mwh, fixed = (
                x[own[rule[own] == number]].sum() * grid.hours for x in (rates.mw, rates.fixed)
            )
            yield WaitingVolume(
                day=day, mwh=mwh, floor=floor, cap=cap, premium=premium, fixed=fixed
            )

    return split


def _at_means(
    average: Average, volumes: Sequence[WaitingVolume], sums: Mapping[date, PriceSums]
) -> dict[date, Floats]:
    by_day = defaultdict[date, Floats](lambda: np.zeros(3))
    for one in volumes:
        price = float(sums[period_start(average, one.day)].mean)
        rate = np.clip(price, one.floor, one.cap) - price + one.premium
        by_day[one.day] += one.mwh, one.mwh * rate, one.fixed
    return by_day
