"""The valuation that `init --years 10` writes for British solar, beside a plain NumPy script."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Comparison, Score, peak_of_gridhedge, run_script


def compare(data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    history, folder = (data / "markets" / "gb_2021_2024.csv.gz").absolute(), scratch / "solar"
    files = ["--prices", history, "--output", history, "--output-column", "solar_mw"]
    terms = ["--tz", "Europe/London", "--forward-price", "75", "--volatility", "0.4"]
    init = ["init", folder, *files, *terms, "--first-year", "2027", "--years", "10"]
    subprocess.run([sys.executable, "-m", "gridhedge", *init], check=True, capture_output=True)
    # One worker, so that both sides have one core, and one process holds all the memory.
    value = ("value", folder, "--workers", 1, "--out", scratch / "out", "--overwrite")

    seconds, peak_mb, valued = peak_of_gridhedge(*value)
    # The curve is by the year, and the script does not spread it over the seasons itself.
    curve = [month["mean"] for month in valued["prices"]["by_month"].values()]
    peer_seconds, peer = run_script("numpy_valuation.py", folder / "scenario.yaml", *curve)
    means = [design["mean"] for design in valued["designs"].values()]
    miss = max(abs(own / other - 1) for own, other in zip(means, peer["means"], strict=True))
    yield Comparison(
        "2,000 paths of ten half-hourly years, with four offers, their mix and the stresses",
        "NumPy",
        peer_seconds,
        seconds,
        agrees=miss < 0.03,
        evidence=f"whole processes; the designs' means are within {miss:.1%}",
        least_ratio=1 / 2,
    )
    yield Score("MB for ten years", peak_mb, 1000, "the largest process")

    scenario = folder / "scenario.yaml"
    scenario.write_text(scenario.read_text().replace("years: 10", "years: 25"))
    longer_seconds, peak_mb, _ = peak_of_gridhedge(*value)
    yield Score("MB for 25 years", peak_mb, 1000, "its paths would fill 7,000 MB for each series")
    times = f"{longer_seconds:.0f} s and {seconds:.0f} s"
    yield Score("25 years' time over that of ten", longer_seconds / seconds, 3, times)
