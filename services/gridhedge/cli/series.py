"""`gridhedge series`."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridhedge.cli import options

_MOST_GAPS = 20


def series(
    file: Annotated[Path, typer.Argument(help="A CSV, xlsx or Parquet file. * joins several.")],
    column: Annotated[str | None, typer.Option(metavar="C", help="The column of values.")] = None,
    where: options.WhereOption = None,
    tz: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of stamps that state none.")
    ] = None,
    time: options.TimeOption = None,
    dates: options.DatesOption = None,
    stamps: options.StampsOption = None,
    decimal: options.DecimalOption = None,
    duplicates: options.DuplicatesOption = None,
    gaps: Annotated[
        Literal["previous", "linear", "zero"] | None, typer.Option(help="Fill missing intervals.")
    ] = None,
    sheet: options.SheetOption = None,
    encoding: options.EncodingOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Show how a file of time series is read."""
    import numpy as np

    from gridhedge_shared.readers.timeseries.reading import read_timeseries, utc

    source = options.timed_file(
        file,
        where,
        time_zone=tz,
        time=time,
        dates=dates,
        stamps=stamps,
        decimal=decimal,
        duplicates=duplicates,
        gaps=gaps,
        sheet=sheet,
        encoding=encoding,
    )
    read = read_timeseries(source, [column])
    known = np.isfinite(read.values[0])
    values, starts = read.values[0][known], read.starts[known]
    minutes, counts = np.unique((read.ends - read.starts)[known] / 60, return_counts=True)
    spells = np.flatnonzero(np.diff(~known, prepend=False, append=False)).reshape(-1, 2)

    def iso(seconds: float) -> str:
        return f"{utc(seconds):%Y-%m-%dT%H:%M:%SZ}"

    about = {
        "publisher": read.publisher,
        "column": read.columns[0],
        "intervals": len(values),
        "interval_minutes": minutes[counts.argmax()],
        "first_start": iso(starts[0]),
        "last_start": iso(starts[-1]),
        "mean": round(values.mean(), 9),
        "min": values.min(),
        "max": values.max(),
        "missing": int((~known).sum()),
    }
    listed = [
        {"start": iso(read.starts[a]), "end": iso(read.ends[b - 1])} for a, b in spells[:_MOST_GAPS]
    ]
    if as_json:
        print(json.dumps(about | {"gaps": listed, "notes": read.notes}))
        return
    for key, value in about.items():
        print(f"{key.replace('_', ' '):<17}{'none recognised' if value is None else value}")
    for line in (
        *read.notes,
        *(f"No value from {gap['start']} to {gap['end']}." for gap in listed),
    ):
        print(line)
