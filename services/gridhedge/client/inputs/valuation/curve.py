"""The expected price in each month of the horizon, in its peak and off-peak hours."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.client.inputs.readers.forward_curve import Quote, read_quotes
from gridhedge.client.inputs.readers.tables.rows import Row
from gridhedge.client.inputs.source import MistakeError
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import MonthPrice
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.valuation import ForwardCurve
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.days import month_end
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

_MOST_DISAGREEMENT = 0.01
"""The share by which a quote may differ from the mean that other quotes fix. They are rounded."""
_LEAST_SHAPE = 0.05
_PERIODS = {"peak": (0, 1), "off_peak": (1, 0), "price": (1, 1)}
"""Whether each column of a curve covers the off-peak hours, and the peak hours."""


class _Mean(NamedTuple):
    """One price that the curve must average to."""

    months: range
    column: str
    price: float
    row: Row | None


class CurveBuilder:
    """Months are counted from January 1970."""

    def __init__(
        self, horizon: Horizon, peak: PeakHours, seasonal: Floats, period_shapes: Floats
    ) -> None:
        """`seasonal` is history's price by calendar month. See seasons.py for both."""
        self._zone, self._peak, self._seasonal = horizon.time_zone, peak, seasonal
        size = np.abs(seasonal).mean() or 1
        self._shape = np.maximum(1 + (seasonal - seasonal.mean()) / size, _LEAST_SHAPE)
        self._period_shapes = np.maximum(period_shapes, _LEAST_SHAPE)
        self._wanted = np.unique(horizon.days.astype("datetime64[M]")).astype(int).tolist()
        self._prices: dict[int, MonthPrice] = {}
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def months(self, curve: ForwardCurve | None) -> list[MonthPrice]:
        if curve is None:
            return [_flat(self._seasonal[month % 12]) for month in self._wanted]
        years = range(self._wanted[0] // 12, self._wanted[-1] // 12 + 1)
        if curve.file is None:
            for first in (12 * year for year in years):
                self._add_year([_Mean(range(first, first + 12), "price", curve.price or 0, None)])
            return [self._prices[month] for month in self._wanted]
        quotes = sorted(read_quotes(curve.file), key=lambda quote: len(quote.months))
        last = max(quote.months[-1] for quote in quotes)
        for year in range(years.start - 1, years.stop):
            if own := [quote for quote in quotes if quote.months[0] // 12 == year]:
                self._add_year([mean for quote in own for mean in _means_of(quote)])
        for month in (month for month in self._wanted if month not in self._prices):
            if month < last or last < self._wanted[0]:
                message = f"{curve.file.name} has no price for {_label(month)}. Add a row for it."
                raise MistakeError(message, "valuation", "forward_curve", "file")
            self._prices[month] = self._prices.get(month - 12) or self._continued(month, last)
        if last < self._wanted[-1]:
            self.warnings.append(
                f"The forward curve ends in {_label(last)}, before the horizon does in "
                f"{_label(self._wanted[-1])}. Later months repeat its last prices, season by "
                "season, and are no market's view."
            )
        return [self._prices[month] for month in self._wanted]

    def _add_year(self, means: Sequence[_Mean]) -> None:
        """The prices nearest to history's shape that meet all of a calendar year's quotes.

            price[month, period] = shape[month, period] × Σ level[quote]

        The sum is over the quotes that cover those hours, and their levels are solved for together.
        So a month's baseload quote and its quarter's peak quote both hold.
        """
        year = range(first := means[0].months[0] // 12 * 12, first + 12)
        hours = np.array([self._hours(month) for month in year])
        is_split = np.array(
            [any(month in x.months and x.column != "price" for x in means) for month in year]
        )
        # A month with no peak quote gets the difference between its hours from the paths.
        by_period = self._period_shapes * hours.sum(axis=1, keepdims=True)
        by_period /= (self._period_shapes * hours).sum(axis=1, keepdims=True)
        shape = self._shape[:, None] * np.where(is_split[:, None], by_period, 1)

        covers = np.array([np.outer(np.isin(year, x.months), _PERIODS[x.column]) for x in means])
        weights = (covers * hours).reshape(len(means), -1)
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

    def _check(self, mean: _Mean, implied: float) -> None:
        if mean.row is None or abs(implied - mean.price) < 0.005:
            return
        problem = f"the curve's other prices make this {implied:.2f}, and not {mean.price:g}"
        if abs(implied - mean.price) > _MOST_DISAGREEMENT * max(abs(mean.price), 1):
            raise mean.row.error(
                mean.column,
                f"{problem}. Correct one of them or remove one. If the curve has peak prices, "
                f"check that market.peak has its hours: they are {self._peak.in_words()}.",
            )
        self.notes.append(f"{mean.row.place}:{mean.row.line}: {problem}. They are used.")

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

    def _hours(self, month: int) -> tuple[int, int]:
        first_day = np.datetime64(month, "M").astype("datetime64[D]").item()
        grid = TimeGrid.of_days(first_day, month_end(first_day), self._zone)
        hours = hours_of_use(self._peak, grid)
        return int(hours["off_peak"].sum()), int(hours["peak"].sum())


def _means_of(quote: Quote) -> Iterator[_Mean]:
    for column in _PERIODS:
        if (price := getattr(quote, column)) is not None:
            yield _Mean(quote.months, column, price, quote.row)


def _independent(rows: Floats) -> list[int]:
    """The places of the rows that do not follow from the rows before them."""
    kept: list[int] = []
    for at in range(len(rows)):
        if np.linalg.matrix_rank(rows[[*kept, at]], tol=1e-9) > len(kept):
            kept.append(at)
    return kept


def _flat(price: float) -> MonthPrice:
    return MonthPrice(peak=price, off_peak=price)


def _label(month: int) -> str:
    return str(np.datetime64(month, "M"))
