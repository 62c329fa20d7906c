"""Three years' backtest of one farm, beside the first release, and how it grows with its rows."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Comparison, Score, peak_of_gridhedge, run_gridhedge, run_release
from gridhedge.studies.samples import write_sample

_DAYS = 3 * 365
_CFDS = ("Baseload CfD", "Pay-as-produced CfD", "Collar")


def compare(_data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    sample = write_sample(scratch / "years", backtest=True, days=31 + _DAYS)
    # The release knows no valuation, and no collar.
    text = sample.read_text().partition("\nvaluation:")[0]
    sample.write_text(
        text.replace("floor_price: 55, cap_price: 80", "share: 0.5, strike_price: 70")
    )
    designs = [word for name in _CFDS for word in ("--design", name)]
    command = "compare", sample, "--days", _DAYS, *designs, "--out"
    peer_seconds, peer = run_release(scratch, *command, scratch / "before")
    own_seconds, own = run_gridhedge(*command, scratch / "after")
    # The other designs change the farm's offers, which in the release took no notice of them.
    miss = abs(_daily_gain(own, _CFDS[0]) - _daily_gain(peer, _CFDS[0]))
    yield Comparison(
        "three hourly years under no hedge and three CfDs",
        "the release",
        peer_seconds,
        own_seconds,
        agrees=miss < 0.05,
        evidence=f"the baseload CfD's daily gain is within {miss:.2f}",
        least_ratio=6,
    )
    paths = {
        days: write_sample(scratch / str(days), backtest=True, days=31 + days) for days in (36, 360)
    }
    small, large = (
        peak_of_gridhedge("run", path, "--days", days, "--out", scratch / f"run{days}")
        for days, path in paths.items()
    )
    for what, at, unit in (("time", 0, "s"), ("peak memory", 1, "MB")):
        evidence = f"{small[at]:.0f} {unit} for 36 days, and {large[at]:.0f} {unit} for 360"
        yield Score(
            f"a backtest's {what} at ten times the rows", large[at] / small[at], 10, evidence
        )


def _daily_gain(comparison: dict, design: str) -> float:
    return comparison["designs"][design]["participants"]["Farm"]["mean"]["change"]
