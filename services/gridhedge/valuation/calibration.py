"""Making the paths' mean price meet the forward curve, in each month and period.

On an ordinary day, with `shape` and `tilt` for that year's tables in shapes.py:

    price = level × (scale × (shape − Σ over groups of draw × tilt) + lift) + shift

On a day of an extreme event it is `severity` times the recorded price. `scale` alone meets the
curve where it can. It stays above zero, so that the dearest hours stay the dearest, and what it
cannot do is left to `lift` (up) or `shift` (down).
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gridhedge.valuation.draws import Draws
from gridhedge.valuation.history import DailyHistory, day_numbers
from gridhedge.valuation.horizon import Horizon, sums_by
from gridhedge_contracts.messages.valuation import PathModel, PathSet
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.peak import hours_of_use

_LEAST_SCALE = 0.25
"""The scale is at least this share of history's lower price levels."""
LEAST_SHAPE = 0.25
"""Shapes with a lower mean are lifted, since scaling them would magnify every swing."""


class CurveFit(NamedTuple):
    """The terms of the formula above. Each is [off-peak or peak, month]."""

    scale: Floats
    lift: Floats
    shift: Floats
    severity: Floats


class Calibration:
    """For one curve. It needs only each day's sums, so it costs little beside valuing the paths."""

    def __init__(
        self, past: DailyHistory, horizon: Horizon, peak: PeakHours, model: PathModel, curve: int
    ) -> None:
        self._past, self._horizon, self._model, self._curve = past, horizon, model, curve
        price = model.curves[curve].reading
        self._least_scale = _LEAST_SCALE * float(np.quantile(past.level_of(price), 0.1))
        grid, hours = horizon.hourly, np.zeros((2, len(horizon.days), 24))
        is_peak = hours_of_use(peak, grid)["peak"].astype(np.intp)
        np.add.at(
            hours, (is_peak, day_numbers(grid), grid.hour_of_day), grid.within(horizon.as_of, None)
        )
        self._hours = sums_by(horizon.month_of_day, hours.sum(axis=2))
        self._kinds, kind = np.unique(hours.reshape(-1, 24), axis=0, return_inverse=True)
        prices, replay = past.played[price], np.array(model.curve_replay or 0)
        self._kind = kind.reshape(2, 1, -1) * len(prices) + replay
        is_ordinary = np.broadcast_to(past.is_ordinary[:, None], prices.shape)
        self._of_history = self._day_sums(np.array([is_ordinary, ~is_ordinary * prices]))

    def fit(self, batches: Iterable[Draws], shapes: Sequence[Floats], case: PathSet) -> CurveFit:
        """The terms of the formula above, such that in each month and period

            Σ over paths and hours of price = paths × hours × the curve's price

        The hours are those still to come. `shapes` are each year's. The case may move the curve.
        """
        own = self._model.curves[self._curve]
        months = case.curves[self._curve] if case.curves else own.months
        curve = np.array([(month.off_peak, month.peak) for month in months]).T
        size = np.maximum(np.abs(curve), self._least_scale)
        curve = curve + case.curve_change * size + case.curve_step
        of_shapes = np.hstack([self._day_sums(tables) for tables in shapes])
        sums, paths = np.zeros((5, *curve.shape)), 0
        for draws in batches:
            sums[:4] += self._sums(draws, of_shapes)
            paths += len(draws.row)
        sums[4] = curve * self._hours * paths
        is_split = [month.is_split for month in months]
        shaped, levels, hours, extreme, wanted = np.where(is_split, sums, sums.sum(axis=1)[:, None])

        if own.is_own:
            level, nothing = self._past.level_of(own.reading)[0], np.zeros(curve.shape)
            scale = level * (1 + case.curve_change + case.curve_step / size) * _ratio(hours, levels)
            return CurveFit(scale, nothing, nothing, nothing)
        room = self._model.most_event_share * np.maximum(wanted, 0)
        severity = np.where(extreme > room, _ratio(room, extreme), 1)
        wanted = wanted - severity * extreme
        scale = _ratio(wanted, np.maximum(shaped, LEAST_SHAPE * levels))
        scale = np.maximum(scale, self._least_scale)
        rest = wanted - scale * shaped
        rest[np.abs(rest) < 1e-9 * hours] = 0
        lift = _ratio(rest.clip(min=0), levels)
        return CurveFit(scale, lift, _ratio(rest.clip(max=0), hours), severity)

    def _day_sums(self, tables: Floats) -> Floats:
        """From [table, replay, day, place] to [table, (kind of day, replay, day)]."""
        hourly = tables.reshape(len(tables), -1, 24, tables.shape[-1] // 24).mean(axis=3)
        return np.reshape(self._kinds @ hourly.transpose(0, 2, 1), (len(tables), -1))

    def _sums(self, draws: Draws, of_shapes: Floats) -> Floats:
        """Over the paths' hours: level × tilted shape, level, ordinary hours and events' prices."""
        past, horizon, month = self._past, self._horizon, self._horizon.month_of_day
        at = self._kind * len(past.days) + draws.row
        hours, extreme = (sums_by(month, x.take(at)) for x in self._of_history)
        year = horizon.year_of_month[month] * (of_shapes.shape[1] // len(horizon.years))
        at = year + self._kind * (len(past.recent.rows) + 1) + past.recent.place_of_row[draws.row]
        shape, *tilts = (sums_by(month, x.take(at)) for x in of_shapes)
        for group, tilt in enumerate(tilts):
            shape -= draws.tilt[:, group] * tilt
        level = draws.level[:, self._curve]
        return np.asarray(np.sum([level * shape, level * hours, hours, extreme], axis=2))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)
