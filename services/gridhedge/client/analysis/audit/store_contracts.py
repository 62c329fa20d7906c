"""What revenue contracts and spread swaps owe (docs/guides/batteries.md).

A unit's revenue is read from the ledger's lines, which the rest of the audit works out again.
"""

from collections import defaultdict
from datetime import date

import numpy as np

from gridhedge.client.analysis.audit.days import AuditedDays
from gridhedge.client.analysis.audit.dues import Dues, Line, whole_cents
from gridhedge_contracts.results.ledger import MARKET_CHARGES, RESERVE_CHARGES
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.schedules import Yearly
from gridhedge_contracts.scenario.store_contracts import RevenueContract, SpreadSwap
from gridhedge_shared.arrays import Floats

KINDS = RevenueContract.kind, SpreadSwap.kind


class StoreContracts:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._totals = defaultdict[object, Floats](lambda: np.zeros(3))
        """By contract and period: the years, the revenue and the payments so far."""

    def enter(self, dues: Dues, days: AuditedDays) -> None:
        """Enter the payments of some days, which must come in order."""
        setup = self._setup
        for one in (
            x for x in setup.stated_contracts if isinstance(x, RevenueContract | SpreadSwap)
        ):
            earned = self._earned(one, dues, days) if isinstance(one, RevenueContract) else None
            for day, hours in zip(days.dates, days.day_hours, strict=True):
                if day in setup.days_left_out or not one.covers(day):
                    continue
                first = _year_start(day, getattr(one, "first_month", 1))
                years = (
                    np.arange(len(hours) + 1) / 24 / (first.replace(first.year + 1) - first).days
                )
                line = Line(hours[-1], "cfd", one.seller, one.id_on(day, setup.start))
                if isinstance(one, SpreadSwap):
                    amount = -_spread(one, days, hours)
                else:
                    assert earned is not None
                    amount = self._true_up(one, day, years[-1], earned[hours].sum())
                dues.transfer(line, one.buyer, amount, 0)
                accrued = np.diff([whole_cents(100 * one.annual_payment * x) for x in years])
                for hour, cents in zip(hours, accrued.tolist(), strict=True):
                    dues.transfer(line._replace(hour=hour), one.buyer, cents / 100, 0)

    def _earned(self, contract: RevenueContract, dues: Dues, days: AuditedDays) -> Floats:
        """By hour."""
        units = [unit for name in contract.units for unit in self._setup.units_in(name)]
        reserves = [f"{product.name}/{unit}" for product in self._setup.reserves for unit in units]
        earned = np.zeros(days.hours)
        for line, cents in dues.posted.items():
            is_energy = line.charge in MARKET_CHARGES and line.reference in units
            if is_energy or (line.charge in RESERVE_CHARGES and line.reference in reserves):
                earned[line.hour] += cents / 100
        return earned

    def _true_up(self, one: RevenueContract, day: date, years: float, earned: float) -> float:
        """What the period so far comes to, less what it has paid."""
        year, month = _year_start(day, one.first_month).year, (day.month - one.first_month) % 12
        period = {"year": 0, "quarter": month // 3, "month": month}[one.settled]
        totals = self._totals[one.name, year, period]
        totals += years, earned, 0
        length, revenue, paid = map(float, totals)

        def so_far(amounts: Yearly) -> float:
            return length * (amounts if isinstance(amounts, float | int) else amounts.by_year[year])

        owed = 0.0 if one.floor is None else one.below * max(so_far(one.floor) - revenue, 0)
        if one.cap is not None:
            owed -= one.above * max(revenue - so_far(one.cap), 0)
        if one.limit is not None:
            owed = min(max(owed, -so_far(one.limit)), so_far(one.limit))
        totals[2] = one.share * owed
        return float(totals[2] - paid)


def _year_start(day: date, month: int) -> date:
    return date(day.year - (day.month < month), month, 1)


def _spread(swap: SpreadSwap, days: AuditedDays, hours: range) -> float:
    is_ahead = swap.market == "day_ahead" or not days.setup.stages.real_time
    prices = days.day_ahead_price if is_ahead else days.real_time_price
    ordered = sorted(prices[swap.bus][hours].mean(axis=1).tolist())
    return swap.mw * (sum(ordered[-swap.hours :]) - sum(ordered[: swap.hours]) / swap.efficiency)
