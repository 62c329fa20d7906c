"""One series out of a long table of a million rows, beside pandas."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Comparison, Score, run_gridhedge, run_script

_ROWS, _TRIES = 1_000_000, 3


def compare(_: Path, scratch: Path) -> Iterator[Comparison | Score]:
    for suffix in ("csv", "parquet"):
        for locations in (100, 10):
            path = _written(scratch / f"long.{suffix}", _ROWS, locations)
            seconds, read = _best_reading(path)
            peer_seconds, peer = min(
                (run_script("pandas_series.py", path, "NODE_7") for _ in range(_TRIES)),
                key=lambda timed: timed[0],
            )
            yield Comparison(
                f"one of {locations} locations in {_ROWS:,} rows of {suffix}, whole process",
                "pandas",
                peer_seconds,
                seconds,
                read["intervals"] == peer["intervals"] and abs(read["mean"] - peer["mean"]) < 1e-6,
                f"{read['intervals']:,} intervals; pandas less start-up {peer['seconds']:.2f} s",
                least_ratio=1 / 3,
            )
        tenth = _best_reading(_written(path, _ROWS // 10, locations))[0]
        evidence = f"{seconds:.2f} s and {tenth:.2f} s"
        yield Score(f"ten times the rows of {suffix}", seconds / tenth, 12, evidence)


def _best_reading(path: Path) -> tuple[float, dict[str, float]]:
    tries = (run_gridhedge("series", path, "--where", "location=NODE_7") for _ in range(_TRIES))
    return min(tries, key=lambda timed: timed[0])


def _written(path: Path, rows: int, locations: int) -> Path:
    times = pd.date_range("2023-01-01", periods=rows // locations, freq="5min", tz="UTC")
    table = pd.DataFrame(
        {
            "time": times.repeat(locations),
            "location": np.tile([f"NODE_{at}" for at in range(locations)], len(times)),
            "market": "REAL_TIME",
            "lmp": np.random.default_rng(0).normal(40, 15, rows).round(2),
        }
    )
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
    else:
        table.to_parquet(path)
    return path
