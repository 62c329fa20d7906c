"""The time series of an RTS-GMLC folder. They state no time zone, and are read as UTC."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.table import read_rows
from gridhedge_shared.readers.text import read_text
from gridhedge_shared.readers.traces import Trace, Window
from gridhedge_shared.time.days import HOUR, INTERVALS_PER_HOUR

_STAMP_COLUMNS = ["Year", "Month", "Day", "Period"]
_UNNAMED = ""
_POINTER_COLUMNS = ["Simulation", "Category", "Object", "Parameter", "Data File"]


class SeriesFiles:
    """Where each series is. Values are already in MW, whatever `Scaling Factor` says."""

    def __init__(self, source: Path, unit_of_store: Mapping[str, str]) -> None:
        self._source = source
        self._files: dict[tuple[str, str], Path] = {}
        self._columns: dict[str, str] = {}
        self._fixed_minimum: set[str] = set()
        self._requirements: set[str] = set()
        self._read: dict[tuple[Path, Window], dict[str, Floats]] = {}
        for row in read_rows(source / "timeseries_pointers.csv", _POINTER_COLUMNS):
            # A solar-thermal plant's pointer names its heat store, but its column the plant.
            column = unit_of_store.get(row.text("Object"), row.text("Object"))
            parameter = row.text("Parameter")
            if parameter == "PMin MW":
                self._fixed_minimum.add(column)
            elif parameter in ("PMax MW", "MW Load", "Natural_Inflow", "Requirement"):
                name = self.area_series(column) if parameter == "MW Load" else column
                self._files[name, row.text("Simulation")] = Path(
                    row.text("Data File").replace("\\", "/")
                )
                self._columns[name] = column
                if parameter == "Requirement":
                    self._requirements.add(name)

    @staticmethod
    def area_series(area: str) -> str:
        return f"area_{area}_load"

    def fixes_minimum(self, unit: str) -> bool:
        return unit in self._fixed_minimum

    def has(self, name: str, simulation: str) -> bool:
        return (name, simulation) in self._files

    def series(self) -> dict[str, Callable[[Window], Trace]]:
        return {name: partial(self._trace, name) for name in self._columns}

    def _trace(self, name: str, window: Window) -> Trace:
        forecast_mw = self._values(name, "DAY_AHEAD", window, per_hour=1)
        if name in self._requirements:
            return Trace(forecast_mw, np.repeat(forecast_mw, INTERVALS_PER_HOUR))
        return Trace(
            forecast_mw,
            self._values(name, "REAL_TIME", window, per_hour=INTERVALS_PER_HOUR),
        )

    def _values(self, name: str, simulation: str, window: Window, per_hour: int) -> Floats:
        pointer, column = self._files.get((name, simulation)), self._columns[name]
        if pointer is None:
            pointers = self._source / "timeseries_pointers.csv"
            raise InputError(f"{pointers}: '{column}' has no {simulation} row. Add one.")
        if (pointer, window) not in self._read:
            path = _whatever_the_case(self._source, pointer)
            self._read[pointer, window] = _read_window(path, window, per_hour)
        columns = self._read[pointer, window]
        values = columns.get(column, columns.get(_UNNAMED))
        if values is None:
            raise InputError(f"{self._source / pointer}:1: there is no column '{column}'. Add it.")
        return values


def _whatever_the_case(folder: Path, relative: Path) -> Path:
    """The published pointers differ from the files in letter case."""
    for part in relative.parts:
        if not (folder / part).exists() and folder.is_dir():
            alike = (entry.name for entry in folder.iterdir() if entry.name.lower() == part.lower())
            part = next(alike, part)
        folder /= part
    return folder


def _read_window(path: Path, window: Window, per_hour: int) -> dict[str, Floats]:
    """Parse only the window's lines. A whole year of them takes as long as a short run."""
    header, *lines = read_text(path).rstrip().split("\n")
    columns = [name.strip().strip('"') for name in header.split(",")]
    if columns[:4] == [*_STAMP_COLUMNS[:3], "1"]:
        columns, lines = [*_STAMP_COLUMNS, _UNNAMED], _a_row_per_period(lines)
    if columns[:4] != _STAMP_COLUMNS or not lines:
        raise InputError(f"{path}:1: begin with the columns {','.join(_STAMP_COLUMNS)}, then rows.")

    def position(line: int) -> int:
        try:
            year, month, day, period = map(int, lines[line].split(",", 4)[:4])
            midnight = datetime(year, month, day, tzinfo=UTC)
        except ValueError:
            raise InputError(
                f"{path}:{line + 2}: begin the row with its date and period."
            ) from None
        return (midnight - window.start) // HOUR * per_hour + period - 1

    values = np.full((window.hours * per_hour, len(columns) - 4), np.nan)
    offset = position(0)
    first, end = max(0, -offset), min(len(lines), len(values) - offset)
    if first < end:
        for line in (first, end - 1):
            if position(line) != offset + line:
                remedy = f"Give {24 * per_hour} rows for every day, in order."
                raise InputError(f"{path}:{line + 2}: rows are missing or repeated above. {remedy}")
        try:
            table = np.loadtxt(lines[first:end], delimiter=",", quotechar='"', ndmin=2)
            values[first + offset : end + offset] = table[:, 4:]
        except ValueError as error:
            raise InputError(f"{path}: counting from line {first + 2}: {error}") from None
    return dict(zip(columns[4:], values.T, strict=True))


def _a_row_per_period(days: list[str]) -> list[str]:
    """Some reserve files have a row for each day, and a column for each period."""
    return [
        f"{year},{month},{day},{period},{value}"
        for year, month, day, *values in (
            line.split(",") + [""] * (2 - line.count(",")) for line in days
        )
        for period, value in enumerate(values, start=1)
    ]
