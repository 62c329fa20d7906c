"""Three hourly years of the sample farm beside plain pandas, and how a backtest grows with rows."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Comparison, Score, peak_of_gridhedge, run_gridhedge, run_script
from gridhedge.client.studies.samples import write_sample

_START, _DAYS_OF_HISTORY = "2025-02-01", 31
_BASELOAD = "Baseload CfD"
_CFDS = (_BASELOAD, "Pay-as-produced CfD", "Collar")
_ROUNDING = 0.005
"""The ledger rounds each posting to a cent, which moves it by at most this much."""


def compare(_data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    yield from beside_pandas(scratch, days=3 * 365)
    yield from growth(scratch, days=36)


def beside_pandas(scratch: Path, days: int) -> Iterator[Comparison]:
    """No hedge and three CfDs, whole process: on the script's own bids, and then as written."""
    sample = _sample(scratch / "sample", days)
    peer_seconds, peer = run_script("pandas_backtest.py", sample.parent, _START, days)
    hours = 24 * days

    given_bids = sample.with_name("given-bids.yaml")
    given_bids.write_text(sample.read_text("utf-8") + "stages: {forecasting: false}\n", "utf-8")
    seconds, totals = _farm_totals(given_bids, days, scratch / "given-bids")
    miss = max(abs(totals[design] - peer[design]) for design in peer)
    yield Comparison(
        f"{days:,} hourly days under no hedge and three CfDs, bidding the file's forecast",
        "pandas",
        peer_seconds,
        seconds,
        # The farm has three postings in an hour: day-ahead, real time and its contract.
        agrees=miss <= 3 * hours * _ROUNDING,
        evidence=f"each design's revenue is within {miss:.2f}, of {peer['No hedge']:,.0f}",
    )

    # The fitted forecast changes the bids. What a fixed-volume CfD gains does not depend on them.
    seconds, totals = _farm_totals(sample, days, scratch / "fitted-bids")
    own_gain, peer_gain = (one[_BASELOAD] - one["No hedge"] for one in (totals, peer))
    yield Comparison(
        "the same with the forecast's errors fitted each day, which the script does not do",
        "pandas",
        peer_seconds,
        seconds,
        agrees=abs(own_gain - peer_gain) <= hours * _ROUNDING,
        evidence=f"the baseload CfD gains {own_gain:,.2f} against {peer_gain:,.2f}",
    )


def growth(scratch: Path, days: int) -> Iterator[Score]:
    """A run's time and peak memory at ten times the rows, in its files and in its days played."""
    (few_seconds, few_mb, _), (many_seconds, many_mb, _) = (
        peak_of_gridhedge(
            "run", _sample(scratch / f"{n}-days", n), "--days", n, "--out", scratch / f"run-{n}"
        )
        for n in (days, 10 * days)
    )
    for what, few, many, unit in (
        ("time", few_seconds, many_seconds, "s"),
        ("peak memory", few_mb, many_mb, "MB"),
    ):
        evidence = f"{few:.1f} {unit} for {days} days, and {many:.1f} {unit} for {10 * days}"
        yield Score(f"a backtest's {what} at ten times the rows", many / few, 10, evidence)


def _sample(folder: Path, days: int) -> Path:
    return write_sample(folder, backtest=True, days=_DAYS_OF_HISTORY + days)


def _farm_totals(scenario: Path, days: int, out: Path) -> tuple[float, dict[str, float]]:
    """The seconds that the comparison takes, and the farm's revenue under each design."""
    chosen = [word for name in _CFDS for word in ("--design", name)]
    seconds, result = run_gridhedge("compare", scenario, "--days", days, *chosen, "--out", out)
    designs = result["designs"].items()
    return seconds, {name: design["participants"]["Farm"]["total"] for name, design in designs}
