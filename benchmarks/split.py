"""Four months of RTS-GMLC on two workers, beside one worker on one core and the unsplit run."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.measure import Comparison, Score, run_gridhedge
from gridhedge.client.store.event_log import logged_lines
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.ledger import OPERATOR_PREFIX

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
    folder = RunFolder(scratch / "two")
    lines = [len(line) for line in logged_lines(folder.events)]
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
    for key, is_counted in (("transaction", ""), ("account", OPERATOR_PREFIX)):
        sums = folder.read(
            "ledger", lambda rows, key=key: rows.groupby(key, as_index=False)["amount_cents"].sum()
        )
        cents = sums[sums[key].str.startswith(is_counted)].groupby(key)["amount_cents"].sum()
        yield Score(
            f"unbalanced {is_counted}{key}s", int((cents != 0).sum()), 0, f"of {len(cents):,}"
        )
