"""The expected price in each month of the horizon."""

import numpy as np

from gridhedge.scenario.source import MistakeError
from gridhedge.valuation.horizon import Horizon
from gridhedge_contracts.rights import PeakHours
from gridhedge_contracts.simulation import MonthPrice
from gridhedge_contracts.valuation import ForwardCurve
from gridhedge_shared.arrays import Floats
from gridhedge_shared.readers.forward_curve import Quote, read_quotes
from gridhedge_shared.time.days import month_end
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

_MOST_DISAGREEMENT = 0.01


class CurveBuilder:
    """Months are counted from January 1970."""

    def __init__(self, horizon: Horizon, peak: PeakHours, seasonal: Floats) -> None:
        self._zone, self._peak, self._seasonal = horizon.time_zone, peak, seasonal
        self._wanted = [
            12 * (m.first_day.year - 1970) + m.first_day.month - 1 for m in horizon.months
        ]
        self._prices: dict[int, MonthPrice] = {}
        self.warnings: list[str] = []

    def months(self, curve: ForwardCurve | None) -> list[MonthPrice]:
        if curve is None:
            return [_flat(self._seasonal[month % 12]) for month in self._wanted]
        if curve.file is None:
            return [_flat(curve.price or 0)] * len(self._wanted)
        for quote in sorted(read_quotes(curve.file), key=lambda quote: len(quote.months)):
            self._add(quote)
        last = max(self._prices)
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

    def _add(self, quote: Quote) -> None:
        """A longer quote sets the months that shorter ones left open, so that its mean holds."""
        hours = np.array([self._hours(month) for month in quote.months])
        is_open = np.array([month not in self._prices for month in quote.months])
        if not is_open.any():
            return
        known = [self._prices.get(month, _flat(0)) for month in quote.months]
        left = self._both(quote, hours.sum(axis=0)) * hours.sum(axis=0)
        left -= (hours * [(month.off_peak, month.peak) for month in known]).sum(axis=0)
        is_split = quote.peak is not None or quote.off_peak is not None
        if not is_split:
            hours, left = hours.sum(axis=1, keepdims=True), left.sum(keepdims=True)
        months, hours = np.array(quote.months)[is_open], hours[is_open]
        weights = (hours + 1e-9) / (hours + 1e-9).sum(axis=0)
        mean = left / np.maximum(hours.sum(axis=0), 1)
        shape = self._shape[months % 12, None]
        prices = mean + np.abs(mean) * (shape / (shape * weights).sum(axis=0) - 1)
        for month, (off_peak, *peak) in zip(months.tolist(), prices.tolist(), strict=True):
            self._prices[month] = MonthPrice(
                peak=(peak or [off_peak])[0], off_peak=off_peak, is_split=is_split
            )

    def _both(self, quote: Quote, hours: Floats) -> Floats:
        """Off-peak and peak. Either follows from the other and the baseload price."""
        given = np.array([quote.off_peak, quote.peak], dtype=np.float64)
        if quote.price is None:
            return given
        if np.isnan(given).all():
            return np.full(2, quote.price)
        rest = quote.price * hours.sum() - np.nansum(given * hours)
        if np.isnan(given).any():
            return np.where(np.isnan(given), rest / np.maximum(hours, 1), given)
        if abs(rest) > _MOST_DISAGREEMENT * max(abs(quote.price), 1) * hours.sum():
            self.warnings.append(
                f"{quote.row.place}:{quote.row.line}: under market.peak, peak and off_peak average "
                f"{given @ hours / hours.sum():.2f}, not {quote.price:g}. They are used."
            )
        return given

    def _continued(self, month: int, last: int) -> MonthPrice:
        quoted = [one for one in range(last - 11, last + 1) if one in self._prices]
        prices = [(self._prices[one].off_peak, self._prices[one].peak) for one in quoted]
        season = self._shape[month % 12] / self._shape[np.array(quoted) % 12].mean()
        off_peak, peak = (np.mean(prices, axis=0) * season).tolist()
        return MonthPrice(peak=peak, off_peak=off_peak, is_split=self._prices[last].is_split)

    @property
    def _shape(self) -> Floats:
        size = np.abs(self._seasonal).mean() or 1
        return np.asarray(np.maximum(1 + (self._seasonal - self._seasonal.mean()) / size, 0.05))

    def _hours(self, month: int) -> tuple[int, int]:
        first_day = np.datetime64(month, "M").astype("datetime64[D]").item()
        hours = hours_of_use(
            self._peak, TimeGrid.of_days(first_day, month_end(first_day), self._zone)
        )
        return int(hours["off_peak"].sum()), int(hours["peak"].sum())


def _flat(price: float) -> MonthPrice:
    return MonthPrice(peak=price, off_peak=price)


def _label(month: int) -> str:
    return str(np.datetime64(month, "M"))
