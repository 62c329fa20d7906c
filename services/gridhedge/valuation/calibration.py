"""Making the paths' mean price meet the forward curve, in each month and period.

On an ordinary day, with `shape` for history's price over its own level:

    price = level × (scale × shape × (1 − tilt × windiness) + lift) + shift

On a day of an extreme event it is `severity` times the recorded price. `scale` alone meets the
curve where it can. It stays above zero, so that the dearest hours stay the dearest, and what it
cannot do is left to `lift` (up) or `shift` (down).
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridhedge.valuation.draws import Draws
from gridhedge.valuation.history import DailyHistory, day_numbers
from gridhedge.valuation.horizon import Horizon, sums_by
from gridhedge_contracts.messages.valuation import PathModel
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.peak import hours_of_use

_LEAST_SCALE = 0.25
"""The scale is at least this share of history's lower price levels."""
_LEAST_SHAPE = 0.25
"""Shapes with a lower mean are lifted, since scaling them would magnify every swing."""


class CurveFit(NamedTuple):
    """The terms of the formula above. Each is [off-peak or peak, month]."""

    scale: Floats
    lift: Floats
    shift: Floats
    severity: Floats


class Calibration:
    """It needs only each day's sums, so it costs little beside valuing the paths."""

    def __init__(
        self, past: DailyHistory, horizon: Horizon, peak: PeakHours, model: PathModel
    ) -> None:
        self._month, self._model = horizon.month_of_day, model
        self._least_scale = _LEAST_SCALE * float(np.quantile(past.level, 0.1))
        grid, hours = horizon.hourly, np.zeros((2, len(horizon.days), 24))
        is_peak = hours_of_use(peak, grid)["peak"].astype(np.intp)
        np.add.at(hours, (is_peak, day_numbers(grid), grid.hour_of_day), 1)
        self._hours = sums_by(horizon.month_of_day, hours.sum(axis=2))
        kinds, kind = np.unique(hours.reshape(-1, 24), axis=0, return_inverse=True)
        prices, replay = past.played[past.history.benchmark], np.array(model.curve_replay or 0)
        self._kind = (kind.reshape(2, 1, -1) * len(prices) + replay) * len(past.days)
        is_ordinary = np.broadcast_to(past.is_ordinary[:, None], prices.shape)
        shape = is_ordinary * prices / past.level[:, None]
        tables = (shape, shape * past.windiness, is_ordinary, ~is_ordinary * prices)
        hourly = np.reshape(tables, (len(tables), -1, 24, prices.shape[-1] // 24)).mean(axis=3)
        self._day_sums = (kinds @ hourly.transpose(0, 2, 1)).reshape(len(tables), -1)

    def fit(self, batches: Iterable[Draws], curve_change: float) -> CurveFit:
        """The terms of the formula above, such that in each month and period

            Σ over paths and hours of price = paths × hours × the curve's price

        `curve_change` moves the curve by that share, for a stress.
        """
        curve = np.array([(month.off_peak, month.peak) for month in self._model.curve]).T
        curve = curve + curve_change * np.maximum(np.abs(curve), self._least_scale)
        sums, paths = np.zeros((5, *curve.shape)), 0
        for draws in batches:
            sums[:4] += self._sums(draws)
            paths += len(draws.row)
        sums[4] = curve * self._hours * paths
        is_split = [month.is_split for month in self._model.curve]
        shaped, levels, hours, extreme, wanted = np.where(is_split, sums, sums.sum(axis=1)[:, None])

        room = self._model.most_event_share * np.maximum(wanted, 0)
        severity = np.where(extreme > room, _ratio(room, extreme), 1)
        wanted = wanted - severity * extreme
        scale = _ratio(wanted, np.maximum(shaped, _LEAST_SHAPE * levels))
        scale = np.maximum(scale, self._least_scale)
        rest = wanted - scale * shaped
        rest[np.abs(rest) < 1e-9 * hours] = 0
        lift = _ratio(rest.clip(min=0), levels)
        return CurveFit(scale, lift, _ratio(rest.clip(max=0), hours), severity)

    def _sums(self, draws: Draws) -> Floats:
        """Over the paths' hours: level × tilted shape, level, ordinary hours and events' prices."""
        at = self._kind + draws.row
        shape, tilted, hours, extreme = (sums_by(self._month, x.take(at)) for x in self._day_sums)
        parts = [draws.level * (shape - draws.tilt * tilted), draws.level * hours, hours, extreme]
        return np.asarray(np.sum(parts, axis=2))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.inf)
