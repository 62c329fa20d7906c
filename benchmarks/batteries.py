"""What a battery earns of the optimum, and what it costs to value one beside a plant."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from ruamel.yaml import YAML

from benchmarks.battery_years import BATTERY
from benchmarks.measure import Band, Score, peak_of_gridhedge, run_gridhedge

_DAY_AHEAD = {
    "Britain": ("markets/gb_2021_2024", "Europe/London", (2022, 2023)),
    "Germany": ("long/germany_2015_2024", "Europe/Berlin", (2019, 2023)),
}


def compare(data: Path, scratch: Path) -> Iterator[Band | Score]:
    for market, (file, zone, years) in _DAY_AHEAD.items():
        for year in years:
            yield from _day_ahead(f"{market} {year}", data / f"{file}.csv.gz", zone, year, scratch)
    for stops in ("run", "stop"):
        yield from _hybrid(data, scratch / stops, stops)


def _day_ahead(name: str, file: Path, zone: str, year: int, scratch: Path) -> Iterator[Band]:
    """On the year itself, with a backtest's price forecast, and on paths that are drawn from it."""
    written = {
        "name": name,
        "start": f"{year}-01-01",
        "days": 365,
        "time_zone": zone,
        "prices": {
            "hub": {"day_ahead": {"file": str(file), "column": "day_ahead", "gaps": "previous"}}
        },
        "units": [{"name": "battery", "bus": "hub"} | BATTERY],
        "participants": [{"name": "Owner", "assets": ["battery"]}],
    }
    found = {}
    for paths in ("history", 64):
        valuation = {"valuation": {"participant": "Owner", "paths": paths}}
        (scenario := scratch / "scenario.yaml").write_text(json.dumps(written | valuation))
        _, valued = run_gridhedge("value", scenario, "--out", scratch / str(paths), "--overwrite")
        (found[paths],) = valued["storage"]["battery"]["by_year"].values()
    optimum = pd.read_parquet(scratch / "history/history/tables/marks.parquet")["foresight"].item()
    own, drawn = found.values()
    evidence = (
        f"with foresight, {own['foresight'] / optimum:.1%}; on paths, with the last fortnight's "
        f"prices for a forecast, {drawn['revenue'] / drawn['foresight']:.1%}"
    )
    yield Band(f"{name}, the share of the optimum", own["revenue"] / optimum, 0.75, 1, evidence)


def _hybrid(data: Path, folder: Path, stops: str) -> Iterator[Score]:
    """`init`'s scenario for British solar, with its four offers, and the same with a battery."""
    history = (data / "markets" / "gb_2021_2024.csv.gz").absolute()
    files = ["--prices", history, "--output", history, "--output-column", "solar_mw"]
    terms = ["--tz", "Europe/London", "--forward-price", "75", "--volatility", "0.4"]
    terms += ["--first-year", "2027", "--years", "15", "--negative-prices", stops]
    init = [sys.executable, "-m", "gridhedge", "init", folder, *files, *terms]
    subprocess.run(init, check=True, capture_output=True)
    value = ("value", folder, "--workers", 1, "--out", folder / "out", "--overwrite")
    alone_seconds, _, _ = peak_of_gridhedge(*value)

    yaml = YAML()
    written = yaml.load(folder / "scenario.yaml")
    size = {"max_mw": 700, "capacity_mwh": 1400, "degradation": 0.02}
    written["units"].append({"name": "battery", "bus": "market"} | BATTERY | size)
    written["participants"][0]["assets"].append("battery")
    written["portfolios"] = [{"name": "site", "units": ["plant", "battery"], "connection_mw": 1400}]
    yaml.dump(written, folder / "scenario.yaml")
    seconds, peak_mb, _ = peak_of_gridhedge(*value)
    work = f"a hybrid's time over its plant's, on 2,000 paths of 15 years, if it is to {stops}"
    times = f"{seconds:.0f} s and {alone_seconds:.0f} s"
    yield Score(f"{work} at negative prices", seconds / alone_seconds, 3, times)
    yield Score("its MB", peak_mb, 1500, "the one process")
