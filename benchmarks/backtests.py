"""A year's backtest of one farm, beside ten simulated days, and how it grows with its rows."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Comparison, Score, peak_of_gridhedge, run_gridhedge
from gridhedge.studies.samples import write_sample


def compare(_data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    year, tenth = (
        write_sample(scratch / str(days), backtest=True, days=31 + days) for days in (365, 36)
    )
    peer_seconds, _ = run_gridhedge("run", "rts-gmlc", "--days", 10, "--out", scratch / "rts")
    own_seconds, result = run_gridhedge("compare", year, "--days", 365, "--out", scratch / "year")
    yield Comparison(
        "a year's hourly backtest under four designs",
        "ten RTS-GMLC days",
        peer_seconds,
        own_seconds,
        agrees=result["days"] == 365 and len(result["designs"]) == 4,
        evidence=f"{', '.join(result['designs'])}; {result['stages_reused']} stages reused",
        least_ratio=1,
    )
    small, large = (
        peak_of_gridhedge("run", path, "--days", days, "--out", scratch / f"run{days}")
        for path, days in ((tenth, 36), (year, 360))
    )
    for what, at, unit in (("time", 0, "s"), ("peak memory", 1, "MB")):
        evidence = f"{small[at]:.0f} {unit} for 36 days, and {large[at]:.0f} {unit} for 360"
        yield Score(
            f"a backtest's {what} at ten times the rows", large[at] / small[at], 10, evidence
        )
