"""The intervals on which a counterparty's lines differ from ours, and why."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import get_args
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.analysis.invoices.lines import Lines
from gridhedge.client.inputs.readers.bills import Bill
from gridhedge.client.inputs.readers.timeseries.series import DUPLICATE_ROWS, TimeSeries
from gridhedge_contracts.results.invoice import BillCheck, Cause, CauseTotal, Difference
from gridhedge_shared.arrays import Flags, Floats, block_means
from gridhedge_shared.errors import InputError

_MOST_SHIFT_HOURS, _LEAST_SHIFTED, _LEAST_DISTINCT = 24, 0.5, 3
"""A shift must explain this share of the lines that differ, with so many distinct values."""
_NOISE, _LEAST_ALIKE = 1e-7, 10


class BillChecker:
    """Arrays are [interval], at the longer of the two sides' steps. NaN is no figure."""

    def __init__(self, lines: Lines, bill: Bill) -> None:
        self._lines, self._bill, self._first = lines, bill, next(iter(bill.series.values()))
        own, theirs = lines.grid.minutes, self._first.step_seconds // 60
        minutes = int(np.lcm(own, theirs))
        if 60 % minutes:
            raise InputError(
                f"{self._first.file}: give a line for each hour, or for a part of one."
            )
        self._steps, self._joined = minutes // own, minutes // theirs
        self._grid = replace(lines.grid, minutes=minutes, count=lines.grid.count // self._steps)
        self._is_billed = lines.is_billed[:: self._steps]
        self._theirs = {role: self._laid_out(role, one) for role, one in bill.series.items()}
        self._has_line = np.isfinite([*self._theirs.values()]).any(axis=0)
        if not (self._has_line & self._is_billed).any():
            zone = ZoneInfo(lines.grid.time_zone)
            first, last = (
                datetime.fromtimestamp(x, zone).date() for x in self._first.starts[[0, -1]]
            )
            problem = f"its lines run from {first} to {last}, and none is in the month"
            raise InputError(f"{self._first.file}: {problem}. Check --month.")
        self._mwh, self._paid = self._summed(lines.mwh), self._summed(lines.to_seller)
        self._ours = {
            "volume": [self._mwh, self._summed(lines.unsuspended_mwh)],
            "price": [x for price in (lines.price, lines.market_price) for x in self._means(price)],
            "amount": [self._paid],
        }
        """By role, the figures that a line may rightly show."""
        self.notes = list(bill.notes)
        self._fill_blanks()
        self._sign = 1
        for role in [role for role in self._theirs if role != "price"]:
            if self._is_reversed(role):
                self._theirs[role], self._sign = -self._theirs[role], -1 if role == "amount" else 1
                self.notes.append(
                    f"Their {role}s have the other sign, and are read as the seller's."
                )

    def check(self) -> BillCheck:
        theirs, (causes, shift) = self._theirs, self._causes()
        paid = np.where(self._has_line, np.nan_to_num(self._their_amounts()), 0)
        apart = paid - np.where(self._is_billed, self._paid, 0)
        ours = [np.where(self._is_billed, self._ours[x][0], np.nan) for x in self._ours]
        stated = [theirs.get(x, np.full(len(paid), np.nan)) for x in ("volume", "price")]
        sides = zip(ours, [*stated, np.where(self._has_line, paid, np.nan)], strict=True)
        figures = np.array([x for pair in sides for x in pair]).round(6).T + 0.0
        keys, zone = list(Difference.model_fields)[2:], ZoneInfo(self._grid.time_zone)
        differences = [
            Difference(
                interval_start=self._grid.moment(at).astimezone(zone),
                cause=causes[at],
                **{x: None if np.isnan(y) else y for x, y in zip(keys, figures[at], strict=True)},
            )
            for at in np.flatnonzero(causes != "").tolist()
        ]
        self._note_lines_far_outside()
        stated_total, total_error = self._checked_total()
        has_mwh = self._mwh != 0
        per_mwh = 1 / np.where(has_mwh, self._mwh, 1)
        return BillCheck(
            file=self._first.file.name,
            columns={role: one.columns[0] for role, one in self._bill.series.items()},
            intervals=int(self._has_line.sum()),
            minutes=self._grid.minutes,
            mwh=round(np.nansum(theirs["volume"]), 3) if "volume" in theirs else None,
            to_seller=round(paid.sum(), 2) + 0.0,
            difference=round(apart.sum(), 2) + 0.0,
            stated_total=stated_total,
            total_error=total_error,
            volume_ratio=_usual((stated[0] * per_mwh)[has_mwh & (causes == "volume")], 3),
            price_step=_usual((apart * per_mwh)[has_mwh & (causes == "amount")], 2),
            shift_minutes=shift * self._grid.minutes if "clock" in causes else None,
            by_cause={
                cause: CauseTotal(intervals=own.sum(), to_seller=round(apart[own].sum(), 2) + 0.0)
                for cause in get_args(Cause)
                if (own := causes == cause).any()
            },
            differences=differences,
        )

    def _checked_total(self) -> tuple[float | None, float]:
        """Of several amounts below its lines, such as those with and without tax, the nearest."""
        if not self._bill.totals:
            return None, 0
        amounts = self._bill.series["amount"].values[0]
        summed, fixed = self._sign * np.nansum(amounts), self._lines.fixed
        # A total may be written without its sign.
        signs = {self._sign, 1 if summed >= 0 else -1}
        error, total, at = min(
            (
                (sign * figure - summed - part, sign * figure, at)
                for at, (_, figure) in enumerate(self._bill.totals)
                for sign in (signs if figure > 0 else {self._sign})
                for part in (0, fixed)
            ),
            key=lambda one: abs(one[0]),
        )
        if others := [f"{x} {y:,.2f}" for n, (x, y) in enumerate(self._bill.totals) if n != at]:
            self.notes.append(
                f"These also stand below its lines, unchecked: {'; '.join(others[:8])}."
            )
        is_rounding = abs(error) <= self._bill.rounding["amount"] * (np.isfinite(amounts).sum() + 1)
        return total, 0 if is_rounding else round(error, 2)

    def _fill_blanks(self) -> None:
        """A line with no volume, or no amount, bills none."""
        for role, figures in self._theirs.items():
            if (blank := self._has_line & np.isnan(figures)).any():
                self._theirs[role] = figures if role == "price" else np.where(blank, 0, figures)
                taken = "is not checked" if role == "price" else "counts as zero"
                self.notes.append(f"A blank {role} {taken}, on {blank.sum():,} of their lines.")
        if "amount" not in self._theirs:
            self.notes.append("They state no amounts, so those are worked out from their figures.")

    def _causes(self) -> tuple[np.ndarray, int]:
        """Each interval's, or an empty text, and the shift of their clock in intervals."""
        lined, billed, none = self._has_line, self._is_billed, np.zeros(self._grid.count, bool)
        wrong = {role: lined & ~self._agrees(role, 0) for role in self._theirs}
        # A price matters only where one side has a volume.
        has_volume = (self._mwh != 0) | (np.nan_to_num(self._theirs.get("volume", 0)) != 0)
        wrong |= (
            {"price": wrong["price"] & has_volume} if "price" in wrong and self._mwh.any() else {}
        )
        inputs = [role for role in wrong if role != "amount"] or ["amount"]
        shifts = {role: self._shift(role, wrong[role] & billed) for role in inputs}
        shift = next(filter(None, shifts.values()), 0)
        left = {x: wrong[x] & ~(self._agrees(x, shifts[x]) if shifts[x] else none) for x in inputs}
        price, volume = left.get("price", none), left.get("volume", none)
        is_empty = (
            np.nansum(
                [np.abs(self._theirs[x]) for x in self._theirs if x != "price"] or [none], axis=0
            )
            == 0
        )
        is_moved = np.roll(billed, shift) != billed if all(shifts.values()) else none
        is_wrong = np.any([wrong[role] for role in inputs], axis=0)
        is_missing = billed & ~lined & ((self._mwh != 0) | (self._paid != 0))
        is_extra = lined & ~billed & ~is_empty
        conditions = {
            "clock": ((is_missing | is_extra) & is_moved)
            | (billed & is_wrong & ~np.any([*left.values()], axis=0)),
            "missing": is_missing,
            "repeated": billed & self._is_repeated() & np.any([*wrong.values()], axis=0),
            "extra": is_extra,
            "price and volume": billed & price & volume,
            "price": billed & price,
            "volume": billed & volume,
            "amount": billed & wrong.get("amount", none),
        }
        return np.select([*conditions.values()], [*conditions], ""), shift

    def _is_repeated(self) -> Flags:
        starts = (x.starts for x in self._first.repairs if x.what == DUPLICATE_ROWS)
        seconds = np.concatenate([[], *starts]) - self._grid.start.timestamp()
        return np.isin(np.arange(self._grid.count), seconds // (60 * self._grid.minutes))

    def _agrees(self, role: str, shift: int) -> Flags:
        """Whether their figure is ours of so many intervals before, or one side has none."""
        allowed: Floats | float = (
            self._bill.rounding[role] * (1 if role == "price" else self._joined * self._steps)
            + _NOISE
        )
        if role == "amount":
            rounding, rate = (
                self._bill.rounding,
                np.abs(self._paid) / np.abs(self._mwh).clip(min=1e-9),
            )
            inputs = rounding.get("volume", 0) * rate + rounding.get("price", 0) * np.abs(self._mwh)
            allowed = allowed + np.where(self._mwh != 0, inputs, 0)
        apart = (np.abs(self._theirs[role] - np.roll(ours, shift)) for ours in self._ours[role])
        return np.asarray(np.any([~(one > allowed) for one in apart], axis=0))

    def _shift(self, role: str, is_wrong: Flags) -> int:
        """The least shift that explains most of the lines that differ, or 0 if none does."""
        reach = _MOST_SHIFT_HOURS * 60 // self._grid.minutes
        shifts = sorted(range(-reach, reach + 1), key=abs)
        explained = [is_wrong & self._agrees(role, shift) for shift in shifts]
        best = int(np.argmax(np.sum(explained, axis=1)))
        # A flat or a stepped series meets itself again by chance.
        distinct = len(np.unique(self._theirs[role][explained[best]]))
        is_whole = (
            explained[best].sum() == is_wrong.sum()
            and self._agrees(role, shifts[best])[self._is_billed].all()
        )
        is_most = explained[best].sum() >= _LEAST_SHIFTED * is_wrong.sum()
        return shifts[best] if is_whole or (is_most and distinct >= _LEAST_DISTINCT) else 0

    def _is_reversed(self, role: str) -> bool:
        """Most lines decide, and not the largest. Not so if they are ours on another clock."""
        if np.nansum(np.sign(self._theirs[role] * self._ours[role][0])) >= 0:
            return False
        wrong = self._has_line & self._is_billed & ~self._agrees(role, 0)
        mirrored = np.abs(self._theirs[role] + self._ours[role][0]) < 0.01 * np.abs(
            self._theirs[role]
        )
        return bool(mirrored.sum() > wrong.sum() / 2) or not self._shift(role, wrong)

    def _their_amounts(self) -> Floats:
        if "amount" in self._theirs:
            return self._theirs["amount"]
        lines, own = self._lines, []
        for role, ours, parts in (("volume", lines.mwh, self._steps), ("price", lines.price, 1)):
            stated = self._theirs.get(role, self._mwh * np.nan).repeat(self._steps) / parts
            is_ours = self._agrees(role, 0).repeat(self._steps) if role in self._theirs else True
            own.append(np.where(is_ours & np.isfinite(ours), ours, stated))
        return self._summed(lines.paid_on(*own))

    def _laid_out(self, role: str, series: TimeSeries) -> Floats:
        grid, hours = self._grid, (series.ends - series.starts) / 3600
        rates = series if role == "price" else replace(series, values=series.values / hours)
        means = rates.resampled(grid.start, 60 * grid.minutes, grid.count)[0]
        return np.asarray(means if role == "price" else means * grid.hours)

    def _summed(self, values: Floats) -> Floats:
        return block_means(values, self._steps) * self._steps

    def _means(self, price: Floats) -> Sequence[Floats]:
        """Over a longer line, a price may be weighted by time or by volume."""
        plain = block_means(price, self._steps)
        weighted = self._summed(price * self._lines.mwh) / np.where(self._mwh, self._mwh, 1)
        return [plain, np.where(self._mwh, weighted, plain)]

    def _note_lines_far_outside(self) -> None:
        edges = self._grid.start.timestamp(), self._grid.moment(self._grid.count).timestamp()
        starts = self._first.starts[np.isfinite(self._first.values[0])]
        if count := int(np.sum((starts < edges[0]) | (starts >= edges[1]))):
            self.notes.append(
                f"{count:,} of their lines are for other months, and are not counted."
            )


def _usual(figures: Floats, decimals: int) -> float | None:
    """The figure that most of them are, to so many decimals."""
    values, counts = np.unique(figures.round(decimals), return_counts=True)
    is_usual = len(figures) >= _LEAST_ALIKE and counts.max() > len(figures) / 2
    return float(values[counts.argmax()]) if is_usual else None
