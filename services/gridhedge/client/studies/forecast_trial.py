"""Models side by side on a user's own history: their scores, charts and predictions."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import AwareDatetime

from gridhedge.client.reports import plotting
from gridhedge.client.reports.document import Section
from gridhedge.forecasting.hindcast import PERCENTILES
from gridhedge.forecasting.history import Observed
from gridhedge_contracts.base import Model
from gridhedge_shared.arrays import Flags, Floats, published
from gridhedge_shared.risk.scores import covered, fell_below, pinball_loss

VENDOR = "vendor"

_P10, _P50, _P90 = 9, 49, 89
_FAN_HOURS = 14 * 24


class Scores(Model):
    """In the file's own unit. A vendor's interval has only the first two."""

    coverage_80: float
    pinball_10_90: float
    pinball: float | None = None
    """The mean over the 99 percentiles."""
    mean_absolute_error: float | None = None
    bias: float | None = None
    """Of the median, as is the error."""


class TrialSummary(Model):
    scored_intervals: int
    predicted_intervals: int
    """Those after the last actual."""
    first_scored: AwareDatetime | None
    last_scored: AwareDatetime | None
    models: Mapping[str, Scores]


@dataclass(frozen=True)
class Trial:
    history: Observed
    quantiles: Mapping[str, Floats]
    """Each model's percentiles [level, interval]. The recommended one is first."""
    quantity: str = "Power"

    @property
    def _forecast(self) -> Flags:
        return np.asarray(np.isfinite([mw[0] for mw in self.quantiles.values()]).all(axis=0))

    @property
    def _scored(self) -> Flags:
        """Every model is scored on the same intervals: those that all of them forecast."""
        known = np.isfinite([self.history.actual, *self.history.interval]).all(axis=0)
        return np.asarray(self._forecast & known)

    def summary(self) -> TrialSummary:
        at, starts = np.flatnonzero(self._scored).tolist(), self.history.starts
        last_actual = np.flatnonzero(np.isfinite(self.history.actual))[-1]
        return TrialSummary(
            scored_intervals=len(at),
            predicted_intervals=int(self._forecast[last_actual + 1 :].sum()),
            first_scored=starts[at[0]] if at else None,
            last_scored=starts[at[-1]] if at else None,
            models=dict(self._scores()) if at else {},
        )

    def sections(self) -> list[Section]:
        summary, scored = self.summary(), self._scored
        fans = {name: self._fan(mw) for name, mw in self.quantiles.items()}
        latest = Section("The last two weeks", charts=fans)
        if not summary.models:
            return [
                Section("Scores", text=["No interval has both a forecast and an actual."]),
                latest,
            ]
        headings = [
            "Model",
            "80% covers",
            "Pinball",
            "Pinball, P10 and P90",
            "Median's error",
            "Bias",
        ]
        rows = [
            [name, f"{s.coverage_80:.1%}"]
            + [
                "–" if value is None else f"{value:.4g}"
                for value in (s.pinball, s.pinball_10_90, s.mean_absolute_error, s.bias)
            ]
            for name, s in summary.models.items()
        ]
        text = (
            f"{summary.scored_intervals:,} intervals from {summary.first_scored:%Y-%m-%d} to "
            f"{summary.last_scored:%Y-%m-%d}, each from earlier data only. Pinball loss is "
            "the mean over 99 percentiles, in the file's unit; lower is better."
        )
        actual = self.history.actual[scored]
        observed = {
            name: published(fell_below(mw[:, scored], actual).mean(axis=1), 4).tolist()
            for name, mw in self.quantiles.items()
        }
        charts = {"Calibration": plotting.calibration(PERCENTILES.tolist(), observed)}
        return [Section("Scores", text=[text], table=[headings, *rows], charts=charts), latest]

    def write_predictions(self, path: Path) -> None:
        history, at = self.history, np.flatnonzero(self._forecast).tolist()
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(
                ["model", "interval_start", "actual", *(f"p{n}" for n in range(1, 100))]
            )
            for name, mw in self.quantiles.items():
                rows = zip(
                    at, _listed(history.actual[at]), published(mw.T[at]).tolist(), strict=True
                )
                writer.writerows(
                    [name, history.starts[i].isoformat(), actual, *row] for i, actual, row in rows
                )

    def _scores(self) -> Iterator[tuple[str, Scores]]:
        scored = self._scored
        actual = self.history.actual[scored]

        def of_interval(edges: Floats) -> dict[str, float]:
            return {
                "coverage_80": covered(edges[0], edges[1], actual).mean(),
                "pinball_10_90": pinball_loss(PERCENTILES[[_P10, _P90]], edges, actual).mean(),
            }

        for name, every in self.quantiles.items():
            mw = every[:, scored]
            yield (
                name,
                Scores(
                    **of_interval(mw[[_P10, _P90]]),
                    pinball=pinball_loss(PERCENTILES, mw, actual).mean(),
                    mean_absolute_error=np.abs(mw[_P50] - actual).mean(),
                    bias=(mw[_P50] - actual).mean(),
                ),
            )
        if len(self.history.interval):
            yield VENDOR, Scores(**of_interval(self.history.interval[:, scored]))

    def _fan(self, mw: Floats) -> plotting.Figure:
        history, at = self.history, np.flatnonzero(self._forecast)
        shown = slice(max(at[0], at[-1] + 1 - round(_FAN_HOURS / history.step_hours)), at[-1] + 1)
        low, middle, high = (_listed(mw[level, shown]) for level in (_P10, _P50, _P90))
        times = [f"{start:%Y-%m-%d %H:%M}" for start in history.starts[shown]]
        return plotting.fan(times, low, middle, high, _listed(history.actual[shown]), self.quantity)


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in published(values).tolist()]
