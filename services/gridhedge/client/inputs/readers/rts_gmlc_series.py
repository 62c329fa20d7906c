"""The time series of an RTS-GMLC folder. They state no time zone, and are read as UTC."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path

import numpy as np

from gridhedge.client.inputs.readers.rows import read_rows
from gridhedge.client.inputs.readers.traces import Trace, Window
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import check_within_reach, read_text
from gridhedge_shared.time.days import HOUR, INTERVALS_PER_HOUR

_STAMP_COLUMNS = ["Year", "Month", "Day", "Period"]
_UNNAMED = ""
_POINTER_COLUMNS = ["Simulation", "Category", "Object", "Parameter", "Data File"]


def area_series(area: str) -> str:
    return f"area_{area}_load"


class SeriesFiles:
    """Where each series is. Values are already in MW, whatever `Scaling Factor` says."""

    def __init__(self, source: Path, unit_of_store: Mapping[str, str]) -> None:
        self._index, self._read_window = source / "timeseries_pointers.csv", cache(_read_window)
        self.pointers: dict[tuple[str, str], Path] = {}
        """The file of each series and market."""
        self.fixed_units: set[str] = set()
        self.series: dict[str, Callable[[Window], Trace]] = {}
        for row in read_rows(self._index, _POINTER_COLUMNS):
            # A solar-thermal plant's pointer names its heat store, but its column the plant.
            column = unit_of_store.get(row.text("Object"), row.text("Object"))
            if (parameter := row.text("Parameter")) == "PMin MW":
                self.fixed_units.add(column)
            elif parameter in ("PMax MW", "MW Load", "Natural_Inflow", "Requirement"):
                name = area_series(column) if parameter == "MW Load" else column
                relative = Path(row.text("Data File").replace("\\", "/"))
                self.pointers[name, row.text("Simulation")] = relative
                self.series[name] = partial(self._trace, name, column, parameter == "Requirement")

    def _trace(self, name: str, column: str, is_hourly: bool, window: Window) -> Trace:
        def values(market: str, per_hour: int) -> Floats:
            if (pointer := self.pointers.get((name, market))) is None:
                raise InputError(f"{self._index}: '{column}' has no {market} row. Add one.")
            path = _whatever_the_case(self._index.parent, pointer)
            columns = self._read_window(path, window, per_hour)
            if (found := columns.get(column, columns.get(_UNNAMED))) is None:
                raise InputError(f"{path}:1: there is no column '{column}'. Add it.")
            return found

        forecast_mw = values("DAY_AHEAD", 1)
        if is_hourly:
            return Trace(forecast_mw, np.repeat(forecast_mw, INTERVALS_PER_HOUR))
        return Trace(forecast_mw, values("REAL_TIME", INTERVALS_PER_HOUR))


def _whatever_the_case(folder: Path, relative: Path) -> Path:
    """The published pointers differ from the files in letter case."""
    check_within_reach(folder / relative)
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
            remedy = "begin the row with its date and period."
            raise InputError(f"{path}:{line + 2}: {remedy}") from None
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
    rows = []
    for line in days:
        cells = line.split(",")
        rows += [",".join([*cells[:3], str(at), x]) for at, x in enumerate(cells[3:], start=1)]
    return rows
