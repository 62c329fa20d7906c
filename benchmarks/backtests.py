"""Three years' backtest of one farm, beside the first release, and how it grows with its rows."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Comparison, Score, peak_of_gridhedge, run_gridhedge, run_release
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.studies.samples import write_sample

_DAYS = 3 * 365
_CFDS = ("Baseload CfD", "Pay-as-produced CfD", "Collar")
_CALLS = "Daily calls"
_DAY_BY_DAY, _DAYS_COMPARED = "f5f1b92", 70
"""The last commit whose every command was for one day."""


def compare(_data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    sample = write_sample(scratch / "years", backtest=True, days=31 + _DAYS)
    # The release knows no valuation, and no collar.
    text = sample.read_text().partition("\nvaluation:")[0]
    sample.write_text(
        text.replace("floor_price: 55, cap_price: 80", "share: 0.5, strike_price: 70")
    )
    designs = [word for name in _CFDS for word in ("--design", name)]
    command = "compare", sample, "--days", _DAYS, *designs, "--out"
    # A shared machine's speed drifts, so the short run is timed on both sides of the long one.
    earlier_seconds, _ = run_gridhedge(*command, scratch / "earlier")
    peer_seconds, peer = run_release(scratch, *command, scratch / "release")
    later_seconds, own = run_gridhedge(*command, scratch / "later")
    # The other designs change the farm's offers, which in the release took no notice of them.
    miss = abs(_daily_gain(own, _CFDS[0]) - _daily_gain(peer, _CFDS[0]))
    yield Comparison(
        "three hourly years under no hedge and three CfDs",
        "the release",
        peer_seconds,
        (earlier_seconds + later_seconds) / 2,
        agrees=miss < 0.05,
        evidence=f"the baseload CfD's daily gain is within {miss:.2f}",
        least_ratio=6,
    )
    quick = sample.with_name("quick.yaml")
    quick.write_text(sample.read_text() + "\nforecasting: {price_model: recent_mean}\n")
    calls = "--days", _DAYS, "--design", _CALLS, "--out"
    peer_seconds, peer = run_release(scratch, "compare", sample, *calls, scratch / "calls-before")
    own_seconds, own = run_gridhedge("compare", quick, *calls, scratch / "calls-after")
    gains = [_daily_gain(one, _CALLS) for one in (own, peer)]
    yield Comparison(
        "the same under no hedge and negotiated calls",
        "the release",
        peer_seconds,
        own_seconds,
        agrees=own["days"] == peer["days"],
        evidence=f"the calls' daily gain is {gains[0]:.2f}, and was {gains[1]:.2f}",
        least_ratio=3,
    )
    yield _equal_ledgers(quick, scratch)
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


def _equal_ledgers(scenario: Path, scratch: Path) -> Score:
    command = "compare", scenario, "--days", _DAYS_COMPARED, "--out"
    run_release(scratch, *command, scratch / "single", commit=_DAY_BY_DAY)
    designs = run_gridhedge(*command, scratch / "together")[1]["designs"]
    unequal = sum(
        not RunFolder(scratch / "single" / run)
        .read("ledger")
        .equals(RunFolder(scratch / "together" / run).read("ledger"))
        for design in designs.values()
        for run in design["runs"]
    )
    evidence = f"of {len(designs)} designs, over {_DAYS_COMPARED} days"
    return Score("ledgers that differ from those played day by day", unequal, 0, evidence)


def _daily_gain(comparison: dict, design: str) -> float:
    return comparison["designs"][design]["participants"]["Farm"]["mean"]["change"]
