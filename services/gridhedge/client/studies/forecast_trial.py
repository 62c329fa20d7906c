"""Models side by side on a user's own history: their scores, charts and predictions."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from pydantic import AwareDatetime

from gridhedge.client.reports import plotting
from gridhedge.client.reports.document import Section
from gridhedge.forecasting import PERCENTILES
from gridhedge_contracts.base import Model
from gridhedge_shared.arrays import Flags, Floats, published
from gridhedge_shared.risk.scores import covered, fell_below, pinball_loss

_P10, _P50, _P90 = 9, 49, 89
_FAN_HOURS = 14 * 24
_HEADINGS = "Model", "80% covers", "Pinball", "Pinball, P10 and P90", "Median's error", "Bias"


class Scores(Model):
    """A forecast's scores, in the file's own unit. A vendor's interval has only the first two."""

    coverage_80: float
    pinball_10_90: float
    pinball: float | None = None
    """The mean over the 99 percentiles."""
    mean_absolute_error: float | None = None
    bias: float | None = None
    """The mean error of the median."""


class TrialSummary(Model):
    scored_intervals: int
    predicted_intervals: int
    first_scored: AwareDatetime | None
    last_scored: AwareDatetime | None
    models: Mapping[str, Scores]


@dataclass(frozen=True)
class ForecastTrial:
    starts: list[datetime]
    step_hours: float
    actual: Floats
    interval: list[Floats]
    """A vendor's own P10 and P90, if it has them."""
    quantiles: Mapping[str, Floats]
    """Each model's percentiles [level, interval]. The recommended one is first."""
    quantity: str = "Power"

    @property
    def _forecast(self) -> Flags:
        return np.asarray(np.isfinite([mw[0] for mw in self.quantiles.values()]).all(axis=0))

    @property
    def _scored(self) -> Flags:
        """Every model is scored on the same intervals: those that all of them forecast."""
        known = np.isfinite([self.actual, *self.interval]).all(axis=0)
        return np.asarray(self._forecast & known)

    def summary(self) -> TrialSummary:
        at, starts = np.flatnonzero(self._scored).tolist(), self.starts
        last_actual = np.flatnonzero(np.isfinite(self.actual))[-1]
        return TrialSummary(
            scored_intervals=len(at),
            predicted_intervals=int(self._forecast[last_actual + 1 :].sum()),
            first_scored=starts[at[0]] if at else None,
            last_scored=starts[at[-1]] if at else None,
            models=self._scores() if at else {},
        )

    def sections(self) -> list[Section]:
        summary, scored = self.summary(), self._scored
        fans = {name: self._fan(mw) for name, mw in self.quantiles.items()}
        latest = Section("The last two weeks", charts=fans)
        if not summary.models:
            nothing = Section("Scores", text=["No interval has both a forecast and an actual."])
            return [nothing, latest]
        rows = [list(_HEADINGS)]
        for name, one in summary.models.items():
            errors = one.pinball, one.pinball_10_90, one.mean_absolute_error, one.bias
            shown = ["–" if error is None else f"{error:.4g}" for error in errors]
            rows.append([name, f"{one.coverage_80:.1%}", *shown])
        text = (
            f"{summary.scored_intervals:,} intervals from {summary.first_scored:%Y-%m-%d} to "
            f"{summary.last_scored:%Y-%m-%d}, each from earlier data only. Pinball loss is "
            "the mean over 99 percentiles, in the file's unit; lower is better."
        )
        actual = self.actual[scored]
        observed = {
            name: published(fell_below(mw[:, scored], actual).mean(axis=1), 4).tolist()
            for name, mw in self.quantiles.items()
        }
        charts = {"Calibration": plotting.calibration(PERCENTILES.tolist(), observed)}
        return [Section("Scores", text=[text], table=rows, charts=charts), latest]

    def write_predictions(self, path: Path) -> None:
        at = np.flatnonzero(self._forecast).tolist()
        starts, actual = [self.starts[i].isoformat() for i in at], _listed(self.actual[at])
        with path.open("w", newline="", encoding="utf-8") as file:
            writer, levels = csv.writer(file), [f"p{level}" for level in range(1, 100)]
            writer.writerow(["model", "interval_start", "actual", *levels])
            for name, mw in self.quantiles.items():
                rows = zip(starts, actual, published(mw.T[at]).tolist(), strict=True)
                writer.writerows([name, start, value, *row] for start, value, row in rows)

    def _scores(self) -> dict[str, Scores]:
        scored, scores = self._scored, {}
        actual = self.actual[scored]

        def of_interval(edges: Floats, **others: float) -> Scores:
            loss = pinball_loss(PERCENTILES[[_P10, _P90]], edges, actual).mean()
            coverage = covered(edges[0], edges[1], actual).mean()
            return Scores(coverage_80=coverage, pinball_10_90=loss, **others)

        for name, every in self.quantiles.items():
            mw = every[:, scored]
            scores[name] = of_interval(
                mw[[_P10, _P90]],
                pinball=pinball_loss(PERCENTILES, mw, actual).mean(),
                mean_absolute_error=np.abs(mw[_P50] - actual).mean(),
                bias=(mw[_P50] - actual).mean(),
            )
        if self.interval:
            scores["vendor"] = of_interval(np.array(self.interval)[:, scored])
        return scores

    def _fan(self, mw: Floats) -> plotting.Figure:
        at = np.flatnonzero(self._forecast)
        shown = slice(max(at[0], at[-1] + 1 - round(_FAN_HOURS / self.step_hours)), at[-1] + 1)
        low, middle, high = (_listed(mw[level, shown]) for level in (_P10, _P50, _P90))
        times = [f"{start:%Y-%m-%d %H:%M}" for start in self.starts[shown]]
        return plotting.fan(times, low, middle, high, _listed(self.actual[shown]), self.quantity)


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in published(values).tolist()]
