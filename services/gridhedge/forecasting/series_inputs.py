"""What is known beforehand of consecutive intervals of one series."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from gridhedge_shared.arrays import Floats


@dataclass(frozen=True)
class SeriesInputs:
    """Arrays with a value for each interval. NaN marks a gap."""

    forecast_mw: Floats
    lead_hours: Floats
    hour_of_day: Floats
    latest_error_mw: Floats
    """The last error of that forecast that had been seen by then, or zero."""
    weather: Mapping[str, Floats] = field(default_factory=dict)
    neighbours: tuple[Mapping[str, Floats], ...] = ()
    step_hours: float = 1

    def __getitem__(self, span: slice) -> Self:
        def cut(columns: Mapping[str, Floats]) -> dict[str, Floats]:
            return {name: values[span] for name, values in columns.items()}

        return replace(
            self,
            forecast_mw=self.forecast_mw[span],
            lead_hours=self.lead_hours[span],
            hour_of_day=self.hour_of_day[span],
            latest_error_mw=self.latest_error_mw[span],
            weather=cut(self.weather),
            neighbours=tuple(map(cut, self.neighbours)),
        )

    def updated(self, actual_mw: Floats, hours_before: int) -> Self:
        """What is known `hours_before` each interval begins, with the last error seen by then."""
        lag = round(hours_before / self.step_hours) + 1
        error_mw = np.nan_to_num(actual_mw - self.forecast_mw)
        latest_mw = np.concatenate([np.zeros(lag), error_mw])[: len(error_mw)]
        return self.knowing(latest_mw, hours_before)

    def knowing(self, latest_error_mw: Floats | float, hours_before: int) -> Self:
        """What is known `hours_before` each interval begins, if this is the last error seen."""
        ones = np.ones_like(self.lead_hours)
        lead_hours = ones * (hours_before + self.step_hours / 2)
        return replace(self, lead_hours=lead_hours, latest_error_mw=ones * latest_error_mw)

    def shifted(self, values: Floats, hours: float) -> Floats:
        """The value `hours` later. Past either end, the last one holds."""
        return values.take(np.arange(len(values)) + round(hours / self.step_hours), mode="clip")

    def smoothed(self, values: Floats, hours: float) -> Floats:
        """A bell-shaped mean, with a standard deviation of `hours`, that passes over gaps."""
        width = hours / self.step_hours
        reach = int(3 * width)
        bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        known = np.isfinite(values)
        total, weight = (
            np.convolve(part, bell)[reach : reach + len(values)]
            for part in (np.where(known, values, 0), known)
        )
        return np.asarray(total / np.where(known, weight, np.nan))
