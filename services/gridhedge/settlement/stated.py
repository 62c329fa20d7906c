"""Stated contracts and negotiated forwards (Baldick, section 11.4).

A payment that depends on a mean price, or on how long a spell of negative prices lasts, waits.
What it rests on is carried from day to day, and it is posted on the day that it is known.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np

from gridhedge.settlement.journal import Journal
from gridhedge.settlement.positions import MeteredDay, hourly
from gridhedge.settlement.yearly import YearBook
from gridhedge_contracts.messages.inputs import ContractSeries
from gridhedge_contracts.results.ledger import LatePayment
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.unsettled import KeptReading, Unsettled, WaitingYear
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import DECIMALS, Floats
from gridhedge_shared.payoffs.cents import to_cents
from gridhedge_shared.payoffs.cfds import reference_price
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.payoffs.stated import payments, payoff_of
from gridhedge_shared.time.days import (
    DAY,
    HOUR,
    INTERVAL_MINUTES,
    INTERVALS_PER_HOUR,
    day_start,
    month_end,
)
from gridhedge_shared.time.grid import TimeGrid


@dataclass
class StatedOutcome:
    late_payments: list[LatePayment] = field(default_factory=list)
    unsettled: Unsettled | None = None
    month_price: dict[str, float] = field(default_factory=dict)


class StatedBook:
    """One day's settlement of them."""

    def __init__(
        self,
        journal: Journal,
        setup: Setup,
        date_: date,
        day: MeteredDay,
        series: ContractSeries | None,
    ) -> None:
        self._journal, self._setup, self._date = journal, setup, date_
        self._day, self._series = day, series
        self._outcome, self._left_out = StatedOutcome(), setup.days_left_out
        following = self._played(date_, DAY)
        self._next_day = following if following <= setup.last_day else date.max

    def settle(
        self, in_force: Sequence[StatedContract], carried: Unsettled | None
    ) -> StatedOutcome:
        prompt = [one for one in in_force if one.covers(self._date) and not one.waits]
        today = self._paths(prompt, None)
        for contract in prompt:
            self._post(contract, today, slice(0, today.grid.count))
        # A mean price and a spell's length count the days before and after a contract's own.
        if waiting := [x for x in self._setup.stated_contracts if x.waits]:
            self._settle_waiting(waiting, carried)
        return self._outcome

    def _settle_waiting(self, waiting: Sequence[StatedContract], carried: Unsettled | None) -> None:
        paths = self._paths(waiting, carried)
        grid, needed_from = paths.grid, paths.grid.count - 1
        unpaid_from: dict[str, datetime] = {}
        years: dict[str, WaitingYear] = {}
        for contract in waiting:
            unpaid = carried.unpaid_from[contract.name] if carried else grid.start
            first = (unpaid - grid.start) // HOUR * INTERVALS_PER_HOUR
            known = self._known_until(contract, paths)
            known = max(known - known % INTERVALS_PER_HOUR, first)
            if isinstance(contract, Cfd) and contract.averaging == "year":
                so_far = carried.years[contract.name] if carried else WaitingYear()
                years[contract.name] = self._settle_year(
                    contract, so_far, paths, slice(first, known)
                )
            elif known > first:
                self._post(contract, paths, slice(first, known))
            unpaid_from[contract.name] = grid.moment(known)
            if known == grid.count and self._next_day < date.max:
                unpaid_from[contract.name] = day_start(self._next_day, grid.time_zone)
            needed_from = min(
                needed_from, max(known - int(np.ceil(contract.spell_hours / grid.hours)), 0)
            )
            if contract.average and contract.average.period == "month" and known < grid.count:
                needed_from = min(needed_from, int(np.searchsorted(grid.month, grid.month[known])))
            if isinstance(contract, Cfd) and contract.averaging == "month":
                mean = float(reference_price(contract, paths)[-1])
                self._outcome.month_price[contract.name] = round(mean, DECIMALS)
        first_day = grid.day[needed_from]
        kept = tuple(
            KeptReading(kind=kind, name=name, values=_coarsest(values[grid.day >= first_day]))
            for (kind, name), values in paths.readings.items()
        )
        self._outcome.unsettled = Unsettled(
            first_day=first_day.item(), readings=kept, unpaid_from=unpaid_from, years=years
        )

    def _known_until(self, contract: StatedContract, paths: Paths) -> int:
        """A day that is not played ends a spell, and a month ends with its last day played."""
        grid = paths.grid
        if self._next_day == self._date + DAY:
            known = (
                grid.count - int(payoff_of(contract).open_intervals(paths)[-1])
                if contract.spell_hours
                else grid.count
            )
            if contract.average and contract.average.period == "month" and not grid.is_at_month_end:
                known = min(known, grid.spans(grid.month)[-1].start)
            return known
        by_month = isinstance(contract, Cfd) and contract.averaging == "month"
        goes_on = by_month and self._next_day <= month_end(self._date)
        return int(grid.spans(grid.month)[-1].start) if goes_on else grid.count

    def _played(self, day: date, step: timedelta) -> date:
        """The nearest day in that direction that is not left out."""
        while (day := day + step) in self._left_out:
            pass
        return day

    def _settle_year(self, cfd: Cfd, so_far: WaitingYear, paths: Paths, span: slice) -> WaitingYear:
        """`span` holds the intervals whose volumes have become known today."""
        today, count = self._date, paths.grid.count
        midnight = count - self._day.hours * INTERVALS_PER_HOUR
        ends_year = self._next_day.year > today.year
        book = YearBook(cfd, so_far)
        book.add_prices(today.year, paths, slice(midnight, count))
        book.add_volumes(paths, slice(span.start, min(span.stop, midnight)) if ends_year else span)
        for paid in book.pay_through(today.year if ends_year else today.year - 1):
            self._post_late(cfd, cfd.id_on(paid.day, self._setup.start), *paid)
        if ends_year:
            self._post(cfd, book.with_mean(today.year, paths), slice(midnight, span.stop))
        self._outcome.month_price[cfd.name] = round(book.mean(today.year), DECIMALS)
        return book.carried()

    def _post(self, contract: StatedContract, paths: Paths, span: slice) -> None:
        """Today's payments go in their own hours. Each earlier day's is a line of the last hour."""
        grid, due = paths.grid, np.zeros(paths.grid.count, dtype=bool)
        due[span] = True
        rates = payments(contract, paths)
        for day, intervals in grid.days():
            if not (contract.covers(day) and due[intervals].any()):
                continue
            mwh, on_volume, fixed = (
                hourly((rate * due)[intervals].reshape(-1, INTERVALS_PER_HOUR)) for rate in rates
            )
            id_ = contract.id_on(day, self._setup.start)
            if day < self._date:
                self._post_late(contract, id_, day, sum(mwh), sum(on_volume), sum(fixed))
                continue
            # Rounding the running total keeps an even accrual from drifting by the same half cent.
            accrued, paid_cents = 0.0, 0
            for hour, amount in enumerate(on_volume):
                self._transfer(contract, id_, hour, amount, mwh[hour])
                accrued += fixed[hour]
                if fixed[hour] and (cents := to_cents(accrued) - paid_cents):
                    self._transfer(contract, id_, hour, cents / 100, 0)
                    paid_cents += cents

    def _post_late(
        self,
        contract: StatedContract,
        id_: str,
        day: date,
        mwh: float,
        on_volume: float,
        fixed: float,
    ) -> None:
        self._transfer(contract, id_, self._day.hours - 1, on_volume, mwh)
        self._transfer(contract, id_, self._day.hours - 1, fixed, 0)
        late = LatePayment(
            contract=id_,
            buyer=contract.buyer,
            seller=contract.seller,
            delivery_day=day,
            mwh=round(mwh, DECIMALS),
            amount_cents=to_cents(on_volume) + to_cents(fixed),
        )
        if late.mwh or late.amount_cents:
            self._outcome.late_payments.append(late)

    def _transfer(
        self, contract: StatedContract, id_: str, hour: int, amount: float, mwh: float
    ) -> None:
        self._journal.transfer(
            hour,
            "cfd",
            payer=contract.buyer,
            payee=contract.seller,
            amount=amount,
            reference=id_,
            mwh=mwh,
        )

    def _paths(self, contracts: Sequence[StatedContract], carried: Unsettled | None) -> Paths:
        first_day = carried.first_day if carried else self._date
        grid = TimeGrid.of_days(first_day, self._date, self._setup.time_zone, INTERVAL_MINUTES)
        grid, today = grid.without(self._left_out), self._day.hours * INTERVALS_PER_HOUR
        wanted = dict.fromkeys(reading for one in contracts for reading in one.readings.values())
        readings = {reading: _stretched(self._read(reading), today) for reading in wanted}
        for kept in carried.readings if carried else ():
            reading = Reading(kept.kind, kept.name)
            count = int(np.sum(grid.day <= np.datetime64(self._played(self._date, -DAY))))
            earlier, gap = (
                _stretched(np.array(kept.values), count),
                np.zeros(grid.count - today - count),
            )
            readings[reading] = np.concatenate([earlier, gap, readings[reading]])
        return Paths(grid, self._setup.market.peak, readings)

    def _read(self, reading: Reading) -> Floats:
        day, (kind, name) = self._day, reading
        if kind in ("day_ahead", "real_time"):
            return (day.day_ahead_price if kind == "day_ahead" else day.real_time_price)[name]
        if kind in ("metered", "awarded"):
            unit = next(unit for unit in day.units if unit.reference == name)
            return unit.metered_mw if kind == "metered" else unit.award_mw
        assert self._series is not None
        profiles: Mapping[str, Sequence[float]] = (
            self._series.available_mw if kind == "available" else self._series.series
        )
        return np.array(profiles[name])


def _stretched(values: Floats, count: int) -> Floats:
    return np.repeat(values.ravel(), count // values.size)


def _coarsest(values: Floats) -> tuple[float, ...]:
    """Five-minute values, by the hour, half hour or quarter if they change no more often."""
    step = next(n for n in (12, 6, 3, 1) if np.array_equal(np.repeat(values[::n], n), values))
    return tuple(values[::step].tolist())
