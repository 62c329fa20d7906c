"""10,000 hourly years of a British wind farm under five designs, beside plain NumPy."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from ruamel.yaml import YAML

from benchmarks.measure import Comparison, Score, peak_of_gridhedge, run_gridhedge, run_script

_PATHS = 10_000
_SHEETS = {
    "As produced": {"unit": "farm", "strike_price": 70},
    "Flat": {"mw": 400, "strike_price": 80},
    "Peak": {"mw": 300, "strike_price": 90, "period": "peak"},
    "Floor": {"unit": "farm", "floor_price": 60, "premium": -5},
    "Collar": {"unit": "farm", "share": 0.5, "floor_price": 60, "cap_price": 100},
}


def compare(data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    rows = pd.read_csv(data / "markets" / "gb_2021_2024.csv.gz", index_col="time", parse_dates=True)
    hourly = rows.loc["2022":"2023", ["wind_mw", "day_ahead"]].resample("h").mean().interpolate()
    hourly.set_axis(["mw", "price"], axis=1).to_csv(scratch / "history.csv")

    def command(paths: int, years: int = 1) -> tuple[object, ...]:
        YAML().dump(_scenario(paths, years), scratch / "scenario.yaml")
        # One worker, so that both sides have one core, and one process holds all the memory.
        return (
            "value",
            scratch / "scenario.yaml",
            "--workers",
            1,
            "--out",
            scratch / "out",
            "--overwrite",
        )

    peer = run_script("numpy_valuation.py", scratch / "history.csv", _PATHS)[1]
    start_up = min(run_gridhedge(*command(1))[0] for _ in range(2))
    seconds, valued = run_gridhedge(*command(_PATHS))
    means = [design["mean"] for design in valued["designs"].values()]
    miss = max(abs(own / other - 1) for own, other in zip(means, peer["means"], strict=True))
    yield Comparison(
        f"{_PATHS:,} hourly years, with the stresses and reports",
        "NumPy",
        peer["seconds"],
        seconds - start_up,
        agrees=miss < 0.03,
        evidence=f"means within {miss:.1%}; {start_up:.1f} s of start-up left out",
        least_ratio=1 / 3,
    )
    (one, few_mb, _), (many, most_mb, _) = (
        peak_of_gridhedge(*command(_PATHS, years)) for years in (1, 25)
    )
    yield Score("MB for one year", few_mb, 1000, "the largest process")
    yield Score("MB for 25 years", most_mb, 1000, "its paths' hours would fill 17,500 MB a series")
    ratio = (many - start_up) / (one - start_up)
    yield Score(
        "25 years' time over one's", ratio, 30, f"{many:.0f} s and {one:.1f} s, with start-up"
    )


def _scenario(paths: int, years: int) -> dict[str, object]:
    parties = {"name": "deal", "seller": "Farm", "buyer": "Bank", "bus": "hub"}
    return {
        "name": "benchmark",
        "start": "2022-01-01",
        "days": 730,
        "prices": {"hub": {"day_ahead": {"file": "history.csv", "column": "price"}}},
        "series": {"farm": {"file": "history.csv", "actual": "mw", "negatives": "zero"}},
        "units": [
            {"name": "farm", "kind": "fixed", "bus": "hub", "max_mw": 1300, "series": "farm"}
        ],
        "participants": [{"name": "Farm", "assets": ["farm"]}, {"name": "Bank"}],
        "designs": [
            {"name": name, "hedges": {"cfds": [parties | terms]}} for name, terms in _SHEETS.items()
        ],
        "valuation": {
            "participant": "Farm",
            "first_day": "2026-01-01",
            "years": years,
            "paths": paths,
            "forward_curve": {"place": "hub", "price": 80},
            "volatility": 0.3,
        },
    }
