"""What `gridhedge series` says of a file, so that a person can see a misreading."""

from typing import Any

import numpy as np

from gridhedge.client.inputs.readers.timeseries.missing_codes import PRICE_NAMES
from gridhedge.client.inputs.readers.timeseries.series import Example, TimeSeries, utc

_MOST_GAPS = 20


def described(series: TimeSeries) -> dict[str, Any]:
    """Values are in the file's own unit."""
    known, account = np.isfinite(series.values[0]), series.account
    values, starts = series.values[0][known], series.starts[known]
    minutes, counts = np.unique((series.ends - series.starts)[known] / 60, return_counts=True)
    spells = np.flatnonzero(np.diff(~known, prepend=False, append=False)).reshape(-1, 2)
    units = series.units[0].of(prices=True)
    if not PRICE_NAMES.search(series.columns[0]):
        units = series.units[0].of(prices=False) or units
    return {
        "publisher": series.publisher,
        "column": series.columns[0],
        "unit": " or ".join(unit.label for unit in units) or None,
        "clock": account.clock,
        "stamps": account.stamps,
        "intervals": len(values),
        "interval_minutes": minutes[counts.argmax()],
        "first_start": _iso(starts[0]),
        "last_start": _iso(starts[-1]),
        "mean": round(values.mean(), 9),
        "min": values.min(),
        "max": values.max(),
        "missing": int((~known).sum()),
        "first_row": _row(series, account.first),
        "last_row": _row(series, account.last),
        "gaps": [
            {"start": _iso(series.starts[a]), "end": _iso(series.ends[b - 1])}
            for a, b in spells[:_MOST_GAPS]
        ],
        "notes": series.notes,
    }


def in_words(about: dict[str, Any]) -> str:
    absent = {"publisher": "none recognised", "unit": "none stated"}
    labels = {key: key.replace("_", " ") for key in about} | {"stamps": "a stamp names"}
    lines = [
        f"{labels[key]:<17}{absent[key] if value is None else _shown(value)}"
        for key, value in about.items()
        if not isinstance(value, dict | list)
    ]
    for key in ("first", "last"):
        row = about[f"{key}_row"]
        number = "a gap" if row["value"] is None else _shown(row["value"])
        lines += [
            f"\n{f'{key} row':<17}{row['place']}",
            f"{'  is written':<17}{row['written_time']:<44}  {row['written_value']}",
            f"{'  and read as':<17}{row['start'] + ' to ' + row['end']:<44}  {number}",
        ]
    gaps = [f"No value from {gap['start']} to {gap['end']}." for gap in about["gaps"]]
    remarks = [*about["notes"], *gaps]
    return "\n".join([*lines, "", *remarks] if remarks else lines)


def _row(series: TimeSeries, example: Example) -> dict[str, Any]:
    number = series.values[0, np.searchsorted(series.starts, example.start, "right") - 1]
    return {
        "place": example.place,
        "written_time": example.time,
        "written_value": example.value,
        "start": _iso(example.start),
        "end": _iso(example.end),
        "value": None if np.isnan(number) else number,
    }


def _shown(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _iso(seconds: float) -> str:
    return f"{utc(seconds):%Y-%m-%dT%H:%M:%SZ}"
