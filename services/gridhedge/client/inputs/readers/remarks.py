"""What was assumed, mended or left open in reading a file, and for which times."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np

from gridhedge.client.inputs.readers.timeseries.series import Repair, TimeSeries, utc


class LongGap(NamedTuple):
    file: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class Remarks:
    general: tuple[str, ...] = ()
    """The notes that hold for all times."""
    repairs: tuple[tuple[str, Repair], ...] = ()
    long_gaps: tuple[LongGap, ...] = ()

    @classmethod
    def of(cls, series: TimeSeries) -> Self:
        file, dated = series.file.name, {repair.note for repair in series.repairs}
        gaps = tuple(LongGap(file, utc(start), utc(end)) for start, end in series.open_gaps)
        general = tuple(f"{file}: {note}" for note in series.notes if note not in dated)
        remarks = cls(general, tuple((file, repair) for repair in series.repairs), gaps)
        for gap in gaps:
            remarks = remarks.outside(gap.start, gap.end)
        return remarks

    @property
    def notes(self) -> tuple[str, ...]:
        dated = (f"{file}: {repair.note}" for file, repair in self.repairs if len(repair.starts))
        return (*self.general, *dated)

    def within(self, start: datetime, end: datetime) -> Self:
        return self._less(-np.inf, start.timestamp())._less(end.timestamp(), np.inf)

    def outside(self, start: datetime, end: datetime) -> Self:
        return self._less(start.timestamp(), end.timestamp())

    def __add__(self, other: "Remarks") -> "Remarks":
        general, repairs = self.general + other.general, self.repairs + other.repairs
        return Remarks(general, repairs, self.long_gaps + other.long_gaps)

    def _less(self, start: float, end: float) -> Self:
        repairs = tuple(
            (file, one._replace(starts=one.starts[(one.starts < start) | (one.starts >= end)]))
            for file, one in self.repairs
        )
        return replace(self, repairs=repairs)
