"""A pandas object as a file, which the scenario then reads like any other."""

import re
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from gridhedge.client.inputs.readers.timeseries.units import unit_in
from gridhedge.client.store.folder import write_whole
from gridhedge_shared.errors import InputError

Place = tuple[Any, ...]

_STAMPS = "interval_start"


def named(place: Place) -> str:
    steps = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place)
    return f"the scenario: {steps.lstrip('.')}"


def as_file(
    data: "pd.Series[Any] | pd.DataFrame", keys: dict[str, Any], place: Place, folder: Path
) -> dict[str, Any]:
    """The keys that name the file and say how to read it. Those that the user gave win."""
    if place[:2] == ("valuation", "forward_curve"):
        return keys | {"file": _saved(_curve(data).encode(), ".csv", place, folder)}
    frame, usual = _table(data, place), dict[str, Any](time=_STAMPS, stamps="start")
    is_output = len(place) == 2 and place[0] == "series"
    columns = list(frame.columns[1:])
    if is_output and len(columns) == 1:
        usual["actual"] = columns[0]
    elif place[-1:] == ("drivers",):
        usual["columns"] = columns
    elif len(columns) == 1:
        usual["column"] = columns[0]
    if place[:1] == ("series",):
        given = usual | keys
        column = given.get("actual", "actual") if is_output else given.get("column", columns[0])
        usual |= {} if unit_in(str(column)) else {"unit": "MW"}
    return usual | keys | {"file": _saved(frame.to_parquet(index=False), ".parquet", place, folder)}


def _table(data: "pd.Series[Any] | pd.DataFrame", place: Place) -> pd.DataFrame:
    index = data.index.to_timestamp() if isinstance(data.index, pd.PeriodIndex) else data.index
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(
            f"{named(place)}: its index should hold the start of each interval. Set one with "
            "set_index and pd.to_datetime, or give plain values as a list."
        )
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    frame = frame.set_axis(list(map(str, frame.columns)), axis="columns")
    if frame.empty or frame.columns.has_duplicates or _STAMPS in frame.columns:
        raise InputError(
            f"{named(place)}: it needs some rows, and columns with names of their own, "
            f"other than '{_STAMPS}'."
        )
    frame = frame.reset_index(drop=True)
    # A column of mixed objects is kept as text, so that the reader can name a bad cell.
    frame = frame.astype(dict.fromkeys(frame.columns[frame.dtypes == "object"], "string"))
    frame.insert(0, _STAMPS, index.tz_convert("UTC") if index.tz else index)
    return frame


def _curve(data: "pd.Series[Any] | pd.DataFrame") -> str:
    """Periods are written by their days, since a fiscal one's name does not tell its months."""
    name = str(data.name) if isinstance(data, pd.Series) else ""
    frame = (
        data.to_frame(name if unit_in(name) else "price") if isinstance(data, pd.Series) else data
    )
    if not (isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0):
        labels = [
            x or ("month" if at == frame.index.nlevels - 1 else "date")
            for at, x in enumerate(frame.index.names)
        ]
        is_kept = "month" not in frame.columns
        frame = frame.reset_index(names=labels, allow_duplicates=True) if is_kept else frame
    for column in [x for x, kind in frame.dtypes.items() if isinstance(kind, pd.PeriodDtype)][-1:]:
        periods = pd.PeriodIndex(frame[column])
        frame = frame.drop(columns=column).assign(**{"Delivery start": periods.start_time})
        if (periods.end_time - periods.start_time).max() > pd.Timedelta(days=1):
            frame["Delivery end"] = periods.end_time.normalize()
    return frame.to_csv(index=False)


def _saved(content: bytes, suffix: str, place: Place, folder: Path) -> str:
    """Named by its content, so that the same data gives the same scenario."""
    label = re.sub(r"[^\w.-]+", "-", ".".join(map(str, place)), flags=re.ASCII)[:80]
    path = folder / f"{label}-{sha256(content).hexdigest()[:12]}{suffix}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            write_whole(path, content)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Choose another `out`.") from None
    return str(path)
