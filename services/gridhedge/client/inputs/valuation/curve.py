"""The expected price in each month of the horizon, in its peak and off-peak hours."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from gridhedge.client.inputs.readers.curves.quotes import Quote, month_label
from gridhedge.client.inputs.readers.curves.reading import read_curve
from gridhedge.client.inputs.readers.timeseries.units import unit_in
from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge.valuation import Horizon
from gridhedge_contracts.results.book import MonthPrice
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.valuation import ForwardCurve
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.days import month_end
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

_MOST_DISAGREEMENT = 0.01
"""The share by which a quote may differ from the mean that other quotes fix. They are rounded."""
_LEAST_SHAPE = 0.05
_PERIODS = {"peak": (0, 1), "off_peak": (1, 0), "flat": (1, 1)}
"""Whether each kind of quote covers the off-peak hours, and the peak hours."""
_ODD_LEVEL, _OTHER_UNIT, _PER_KWH = 4, 8, 100
"""A curve that is so many times below history's level is odd, or in cents, or per kWh."""


class CurveBuilder:
    """Months are counted from January 1970."""

    def __init__(
        self, horizon: Horizon, peak: PeakHours, seasonal: Floats, period_shapes: Floats, at: Place
    ) -> None:
        """See seasons.py for the two arrays. `at` is the curve's place in the scenario."""
        self._at = at
        self._zone, self._peak, self._seasonal = horizon.time_zone, peak, seasonal
        self._as_of = horizon.as_of
        size = np.abs(seasonal).mean() or 1
        self._shape = np.maximum(1 + (seasonal - seasonal.mean()) / size, _LEAST_SHAPE)
        self._period_shapes = np.maximum(period_shapes, _LEAST_SHAPE)
        self._valued = np.unique(horizon.days.astype("datetime64[M]")).astype(int).tolist()
        self._wanted = np.compress(horizon.hours_to_come > 0, self._valued).tolist()
        self._priced_from = horizon.as_of if horizon.as_of > horizon.first_day else None
        """In a book, a quote for a period in delivery is for the days that are left of it."""
        self._prices: dict[int, MonthPrice] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def months(self, curve: ForwardCurve | None) -> list[MonthPrice]:
        """History's level stands for the months that are delivered, whose price no path uses."""
        quoted = (
            dict(zip(self._wanted, self._quoted(curve), strict=True))
            if curve and self._wanted
            else {}
        )
        return [quoted.get(month) or _flat(self._seasonal[month % 12]) for month in self._valued]

    def _quoted(self, curve: ForwardCurve) -> list[MonthPrice]:
        years = range(self._wanted[0] // 12, self._wanted[-1] // 12 + 1)
        if curve.file is None:
            unit = unit_in(curve.unit or "")
            price = (curve.price or 0) * (unit.factor if unit else 1)
            self._check_level([price], is_stated=bool(unit), most_below=_PER_KWH)
            for first in (12 * year for year in years):
                self._add_years([Quote(range(first, first + 12), "flat", price)])
            return [self._prices[month] for month in self._wanted]
        read = read_curve(curve.file, curve, self._as_of, self._zone, self._peak)
        self.notes += [f"{curve.file.name}: {note}" for note in read.remarks]
        self.warnings += [f"{curve.file.name}: {note}" for note in read.warnings]
        self._check_level([one.price for one in read.quotes], bool(read.unit), _OTHER_UNIT)
        last = max(quote.months[-1] for quote in read.quotes)
        needed = range(12 * years.start - 12, 12 * years.stop)
        needed = range(self._wanted[0], needed.stop) if self._priced_from else needed
        near = [x for x in read.quotes if x.months[-1] >= needed[0] and x.months[0] <= needed[-1]]
        for group in _by_years(near):
            self._add_years(sorted(group, key=lambda x: (len(x.months), x.load == "flat")))
        for month in (month for month in self._wanted if month not in self._prices):
            if month < last or last < self._wanted[0]:
                message = (
                    f"{curve.file.name} has no price for {month_label(month)}. Add a row for it."
                )
                raise MistakeError(message, *self._at, "file")
            self._prices[month] = self._prices.get(month - 12) or self._continued(month, last)
        if last < self._wanted[-1]:
            self.warnings.append(
                f"The forward curve ends in {month_label(last)}, before the horizon does in "
                f"{month_label(self._wanted[-1])}. Later months repeat its last prices, season by "
                "season, and are no market's view."
            )
        return [self._prices[month] for month in self._wanted]

    def _check_level(self, prices: Sequence[float], is_stated: bool, most_below: float) -> None:
        """A curve that states no unit is per MWh, unless history makes that hard to believe."""
        level, past = float(np.abs(prices).mean()), float(np.median(np.abs(self._seasonal)))
        if is_stated or not level or level * _ODD_LEVEL >= past:
            return
        problem = f"is near {level:.4g}, where history is near {past:,.0f} per MWh"
        remedy = "Give its unit: per MWh, per kWh or cents per kWh."
        if level * most_below < past:
            raise MistakeError(f"the curve {problem}. {remedy}", *self._at)
        self.warnings.append(f"The forward curve {problem}, and is read as per MWh. {remedy}")

    def _add_years(self, means: Sequence[Quote]) -> None:
        """The prices nearest to history's shape that meet all the quotes of some calendar years.

            price[month, period] = shape[month, period] × Σ level[quote]

        The sum is over the quotes that cover those hours, and their levels are solved for together.
        So a month's baseload quote and its quarter's peak quote both hold.
        """
        first, last = min(x.months[0] for x in means), max(x.months[-1] for x in means)
        year = range(first // 12 * 12, last // 12 * 12 + 12)
        month_shape, period_shapes = (
            x[np.array(year) % 12] for x in (self._shape, self._period_shapes)
        )
        hours = np.array([self._hours(month) for month in year])
        is_split = np.array(
            [any(month in x.months and x.load != "flat" for x in means) for month in year]
        )
        # A month with no peak quote gets the difference between its hours from the paths.
        by_period = period_shapes * hours.sum(axis=1, keepdims=True)
        by_period /= (period_shapes * hours).sum(axis=1, keepdims=True)
        shape = month_shape[:, None] * np.where(is_split[:, None], by_period, 1)

        covers = np.array([np.outer(np.isin(year, x.months), _PERIODS[x.load]) for x in means])
        weights = (covers * [self._hours(month, self._priced_from) for month in year]).reshape(
            len(means), -1
        )
        weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)
        free = _independent(weights)
        wanted = np.array([mean.price for mean in means])

        def nearest(shape: Floats) -> Floats:
            basis = (covers[free] * shape).reshape(len(free), -1)
            return np.asarray(np.linalg.solve(weights[free] @ basis.T, wanted[free]) @ basis)

        # Below zero, history's dearest months must be the least negative.
        is_negative = nearest(shape).reshape(-1, 2).max(axis=1, keepdims=True) < 0
        prices = nearest(np.where(is_negative, 1 / shape, shape))
        for mean, own in zip(means, weights, strict=True):
            if own.any():
                self._check(mean, float(own @ prices))
        for at in np.flatnonzero(covers.any(axis=(0, 2))).tolist():
            off_peak, peak = prices[2 * at : 2 * at + 2].round(9).tolist()
            self._prices[year[at]] = MonthPrice(peak=peak, off_peak=off_peak, is_split=is_split[at])

    def _check(self, mean: Quote, implied: float) -> None:
        if not mean.place or abs(implied - mean.price) < 0.005:
            return
        problem = f"the curve's other prices make this {implied:.2f}, and not {mean.price:g}"
        first_day = np.datetime64(mean.months[0], "M").item()
        has_begun = self._priced_from and first_day < self._priced_from
        if not has_begun and abs(implied - mean.price) > _MOST_DISAGREEMENT * max(
            abs(mean.price), 1
        ):
            raise mean.error(
                f"{problem}. Correct one of them or remove one. If the curve has peak prices, "
                f"check that market.peak has its hours: they are {self._peak.in_words()}.",
            )
        self.notes.append(f"{mean.place}: {problem}. They are used.")

    def _continued(self, month: int, last: int) -> MonthPrice:
        quoted = [one for one in range(last - 11, last + 1) if one in self._prices]
        prices = np.array([(self._prices[one].off_peak, self._prices[one].peak) for one in quoted])
        is_split = all(self._prices[one].is_split for one in quoted)
        if not is_split:
            hours = np.array([self._hours(one) for one in quoted])
            prices[:] = np.average(prices, axis=1, weights=hours, keepdims=True)
        shape = self._shape[:, None] * (self._period_shapes if is_split else np.ones(2))
        season = shape[month % 12] / shape[np.array(quoted) % 12].mean(axis=0)
        off_peak, peak = (prices.mean(axis=0) * season).tolist()
        return MonthPrice(peak=peak, off_peak=off_peak, is_split=is_split)

    def _hours(self, month: int, priced_from: date | None = None) -> tuple[int, int]:
        first_day = np.datetime64(month, "M").astype("datetime64[D]").item()
        grid = TimeGrid.of_days(first_day, month_end(first_day), self._zone)
        hours, counts = hours_of_use(self._peak, grid), grid.within(priced_from, None)
        return int(hours["off_peak"] @ (1 * counts)), int(hours["peak"] @ (1 * counts))


def _by_years(quotes: Sequence[Quote]) -> Iterator[list[Quote]]:
    """The quotes of each calendar year, or of the years that a winter or a fiscal year joins."""
    group, last_year = list[Quote](), -1
    for quote in sorted(quotes, key=lambda quote: quote.months[0] // 12):
        if group and quote.months[0] // 12 > last_year:
            yield group
            group = []
        group.append(quote)
        last_year = max(last_year, quote.months[-1] // 12)
    yield from filter(None, [group])


def _independent(rows: Floats) -> list[int]:
    """The places of the rows that do not follow from the rows before them."""
    kept: list[int] = []
    for at in range(len(rows)):
        if np.linalg.matrix_rank(rows[[*kept, at]], tol=1e-9) > len(kept):
            kept.append(at)
    return kept


def _flat(price: float) -> MonthPrice:
    return MonthPrice(peak=price, off_peak=price)
