"""Four months of RTS-GMLC on two workers, beside one worker on one core and the unsplit run."""

import gzip
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from benchmarks.measure import Comparison, Score, run_gridhedge

_DAYS = 123
_RUN = "run", "rts-gmlc", "--start", "2020-07-01", "--days", _DAYS, "--hedges", "none", "--out"


def compare(_data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    first, second, *_ = sorted(os.sched_getaffinity(0))
    split = "--split", "month", "--workers"
    # The unsplit run has the other core meanwhile, so both cores are busy in both timings.
    with ThreadPoolExecutor(1) as beside:
        unsplit = beside.submit(run_gridhedge, *_RUN, scratch / "whole", core=second)
        one_seconds, one = run_gridhedge(*_RUN, scratch / "one", *split, 1, core=first)
    whole_seconds, whole = unsplit.result()
    two_seconds, two = run_gridhedge(*_RUN, scratch / "two", *split, 2)
    folder = scratch / "two"
    with gzip.open(folder / "events.jsonl.gz") as log:
        lines = [len(line) for line in log]
    yield Comparison(
        "four months, split over two workers",
        "one worker on one core",
        one_seconds,
        two_seconds,
        agrees=one == two,
        evidence=f"unsplit on one core {whole_seconds:.0f} s; a day is {len(lines) / _DAYS:.0f} "
        f"messages, of {sum(lines) / _DAYS / 1e6:.1f} MB in all",
        least_ratio=1 / 0.6,
    )
    costs = two["production_cost"], whole["production_cost"]
    evidence = f"{costs[0]:,.0f} against {costs[1]:,.0f}"
    yield Score("% from the unsplit cost", 100 * abs(costs[0] / costs[1] - 1), 0.5, evidence)
    yield from _balances(folder)


def _balances(folder: Path) -> Iterator[Score]:
    """Each transaction, and each of the operator's accounts, must sum to zero."""
    for key, prefix in (("transaction", ""), ("account", "operator:")):
        ledger = pd.read_parquet(folder / "tables/ledger.parquet", columns=[key, "amount_cents"])
        cents = ledger[ledger[key].str.startswith(prefix)].groupby(key)["amount_cents"].sum()
        yield Score(f"unbalanced {prefix}{key}s", int((cents != 0).sum()), 0, f"of {len(cents):,}")
