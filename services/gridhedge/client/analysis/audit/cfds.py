"""What each term sheet owes, and when it is posted (docs/reference/contracts.md).

A payment can depend on other days than its own, so arrays here are by five minutes over the run.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gridhedge.client.analysis.audit.days import STEP, STEPS, AuditedDays, minutes_of
from gridhedge.client.analysis.audit.dues import Dues, Line, whole_cents
from gridhedge.client.analysis.audit.peak import is_covered
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.schemas import SCHEMAS
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.time.days import DAY, day_start

_REACH = 32 * 24 * STEPS
"""No month's mean, and no spell that counts, reaches further from a contract's own days."""
_YEARS_REACH = 367 * 24 * STEPS

_Rates = tuple[Floats, Floats, Floats, Indices]
"""MW, what they earn and what accrues in an hour, and the day on which that is known."""


class _Payment(NamedTuple):
    hour: int
    """The hour of its posting, from the run's start."""
    contract: Any
    amount: float
    mwh: float
    charge: str = "cfd"


class Cfds:
    def __init__(self, folder: RunFolder, setup: Setup, contracts: pd.DataFrame) -> None:
        self._folder, self._setup = folder, setup
        self._start = day_start(setup.start, setup.time_zone)
        end = day_start(setup.last_day + DAY, setup.time_zone)
        self._times = pd.date_range(self._start, end, freq=STEP)[:-1].tz_convert(setup.clock)
        self._clock = self._times.tz_localize(None)
        self._day = (self._clock.normalize() - pd.Timestamp(setup.start)).days.to_numpy()
        """Days since the run's first."""
        self._last_hour = np.flatnonzero(np.diff(self._day, append=-1)) // STEPS
        is_played = np.ones(setup.days, dtype=bool)
        is_played[[(day - setup.start).days for day in setup.days_left_out]] = False
        self._is_played = is_played[self._day]
        self._last_played = np.maximum.accumulate(np.arange(setup.days) * is_played)
        """By day. What is known on a day that is left out is posted on this one."""
        self._column = cache(self._read_column)
        self._waiting: list[Any] = list(contracts[contracts["kind"] == "cfd"].itertuples())
        self._by_day = defaultdict[int, list[_Payment]](list)

    def enter(self, dues: Dues, days: AuditedDays) -> None:
        """Enter the payments that fall due on some days, which must come in order."""
        for row in (row for row in self._waiting if row.start < days.end):
            for payment in self._payments(row):
                self._by_day[self._day[STEPS * payment.hour]].append(payment)
        self._waiting = [row for row in self._waiting if row.start >= days.end]
        offset = days.hour_of(self._start)
        for day in days.dates:
            due = self._by_day.pop((day - self._setup.start).days, ())
            for hour, row, amount, mwh, charge in due:
                line = Line(hour + offset, charge, row.seller, row.id)
                dues.transfer(line, row.buyer, amount, mwh)

    def _payments(self, row: Any) -> Iterator[_Payment]:
        first, last = ((end - self._start) // STEP for end in (row.start, row.end))
        stated = getattr(row, "terms", None)  # The first release's table has no such column.
        terms = json.loads(stated) if isinstance(stated, str) else self._plain_terms(row)
        reach = _YEARS_REACH if terms.get("averaging") == "year" else _REACH
        near = slice(max(first - reach, 0), last + reach)
        own = slice(first - near.start, last - near.start)
        yield from self._posted(row, self._rates(row, terms, near), own, first)
        if terms.get("certificates"):
            mw, *_, posted = self._rates(row, terms | {"averaging": None}, near)
            price = np.where(mw != 0, self._schedule(terms["certificate_price"], near), 0)
            handed = self._posted(row, (-mw, -mw * price, 0 * mw, posted), own, first)
            yield from (one._replace(charge="certificate_transfer") for one in handed)

    def _posted(self, row: Any, rates: _Rates, own: slice, first: int) -> Iterator[_Payment]:
        """`own` is the row's part of the rates, and `first` its first interval in the run."""
        last: int = first + own.stop - own.start
        mw, on_volume, fixed, posted = (x[own].reshape(-1, STEPS) for x in rates)
        hourly = np.array([mw, on_volume, fixed]).mean(axis=2)
        keys = pd.DataFrame({"day": self._day[first:last:STEPS], "posted": posted.max(axis=1)})
        for at in keys.groupby(["day", "posted"]).indices.values():
            if not self._is_played[first + STEPS * at[0]]:
                continue
            (day, posted_day), (mwh, amount, accrued) = keys.to_numpy()[at[0]], hourly[:, at]
            if posted_day > day:
                yield _Payment(int(self._last_hour[posted_day]), row, amount.sum(), mwh.sum())
                yield _Payment(int(self._last_hour[posted_day]), row, accrued.sum(), 0)
                continue
            cents = np.diff([0, *map(whole_cents, 100 * accrued.cumsum())])
            for n, hour in enumerate(np.add(first // STEPS, at).tolist()):
                yield _Payment(hour, row, amount[n], mwh[n])
                if cents[n]:
                    yield _Payment(hour, row, cents[n] / 100, 0)

    def _rates(self, row: Any, terms: dict[str, Any], near: slice) -> _Rates:
        times, posted = self._times[near], self._day[near]
        price, mw = self._price(row.market, row.bus)[near], self._volume_mw(terms, near)
        is_in_force = is_covered(terms.get("period", "flat"), self._setup.market.peak, times)
        mw = np.where(is_in_force, mw, 0)
        if terms.get("negative_prices") == "suspend":
            is_suspended, posted = _spells(price < 0, posted, terms.get("negative_hours", 0))
            mw = np.where(is_suspended, 0, mw)
        if terms.get("negative_prices") == "zero":
            price = price.clip(0)
        if terms.get("averaging"):
            period, weights = times.year.to_numpy(), np.ones(len(price))
            if terms["averaging"] == "month":
                period = 12 * period + times.month.to_numpy()
            if "weights" in terms:
                weights = self._column("contract_series", "series", terms["weights"])[near]
            played = self._is_played[near]
            price, ends = _means(price, weights, played, period - period[0], self._day[near])
            posted = np.maximum(posted, ends)
        floor, cap = (
            self._schedule(terms.get("strike_price", terms.get(key, absent)), near)
            * self._growth(terms, near)
            for key, absent in (("floor_price", -np.inf), ("cap_price", np.inf))
        )
        per_mwh = np.where(mw != 0, np.clip(price, floor, cap) - price + terms.get("premium", 0), 0)
        accrual = terms.get("annual_payment", 0) / np.where(times.is_leap_year, 8784, 8760)
        return mw, mw * per_mwh, accrual, self._last_played[posted]

    def _plain_terms(self, row: Any) -> dict[str, Any]:
        if not isinstance(row.plant, str):
            return {"mw": row.mw, "strike_price": row.strike_price}
        stated = {cfd.name: cfd.share for cfd in self._setup.hedges.cfds}
        share = stated[row.id.split("/", 2)[2]]
        return {"unit": row.plant, "share": share, "strike_price": row.strike_price}

    def _read_column(self, table: str, label: str, name: str) -> Floats:
        """One name's values from a table. They are NaN where it has no row."""
        label_key, _, name_key, *_ = SCHEMAS[table].names
        rows = self._folder.read(table, where={label_key: [label], name_key: [name]})
        at = ((rows["interval_start"] - self._start) // STEP).to_numpy(int)
        values, steps = np.full(len(self._day), np.nan), minutes_of(self._setup, table, label) // 5
        values[at[:, None] + np.arange(steps)] = rows.iloc[:, 3].to_numpy(float)[:, None]
        return values

    def _price(self, market: str, place: str) -> Floats:
        is_zone = any(zone.name == place for zone in self._setup.zones)
        label = market if self._setup.stages.real_time else "day_ahead"
        price = self._column("zone_prices" if is_zone else "prices", label, place)
        fine = self._column("fine_prices", market, place)
        return np.where(np.isnan(fine), price, fine)

    def _volume_mw(self, terms: dict[str, Any], near: slice) -> Floats:
        if "mw" in terms:
            return self._schedule(terms["mw"], near)
        table, label = {
            "metered": ("dispatch", "real_time" if self._setup.stages.real_time else "day_ahead"),
            "awarded": ("dispatch", "day_ahead"),
            "available": ("contract_series", "available"),
        }[terms.get("volume", "metered")]
        units = self._setup.units_in(terms["unit"])
        return np.asarray(terms["share"] * sum(self._column(table, label, x)[near] for x in units))

    def _schedule(self, term: Any, near: slice) -> Floats:
        clock = self._clock[near]
        match term:
            case {"values": values, "start": start, "minutes": minutes}:
                at = (self._times[near] - pd.Timestamp(start)) // pd.Timedelta(minutes=minutes)
                return np.asarray(np.array(values, float).take(at, mode="clip"))
            case {"by_month": table}:
                return np.array(table, float)[clock.month - 1]
            case {"by_hour": table}:
                return np.array(table, float)[clock.hour]
            case {"by_month_and_hour": table}:
                return np.array(table, float)[clock.month - 1, clock.hour]
            case {"by_year": table}:
                return np.array([table.get(str(year), np.nan) for year in clock.year], float)
        return np.full(len(clock), term, float)

    def _growth(self, terms: dict[str, Any], near: slice) -> Floats | float:
        if "escalation" not in terms:
            return 1
        first, clock = date.fromisoformat(terms["first_day"]), self._clock[near]
        is_early = 100 * clock.month + clock.day < 100 * first.month + first.day
        years = (clock.year.to_numpy() - first.year - is_early).clip(0)
        return np.asarray((1 + terms["escalation"]) ** years)


def _spells(is_negative: Flags, day: Indices, least_hours: float) -> tuple[Flags, Indices]:
    """Which intervals lie in a long enough spell of negative prices, and the day that shows it."""
    is_long, known = np.zeros(len(day), dtype=bool), day.copy()
    least = int(np.ceil(least_hours * STEPS - 1e-9))
    for first, end in np.flatnonzero(np.diff(np.pad(is_negative, 1))).reshape(-1, 2).tolist():
        is_long[first:end] = end - first >= least
        if least:
            decided = day[min(end, first + least - 1, len(day) - 1)]
            known[first:end] = np.maximum(known[first:end], decided)
    return is_long, known


def _means(
    price: Floats, weights: Floats, played: Flags, period: Indices, day: Indices
) -> tuple[Floats, Indices]:
    """Each interval's period's mean price, and its last day. Weights of all zeros count alike."""
    price, weights = np.where(played, price, 0), np.where(played, weights, 0)
    weights = np.where(np.bincount(period, np.abs(weights))[period] > 0, weights, played)
    totals = np.bincount(period, weights)
    means = np.bincount(period, weights * price) / np.where(totals, totals, np.nan)
    return means[period], day[np.searchsorted(period, period, side="right") - 1]
