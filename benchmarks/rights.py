"""An auction of 5,000 CRR bids on 2,869 buses, beside the same program with every limit in it."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Comparison, Score, peak_of_gridhedge, run_gridhedge, run_script
from gridhedge_shared.case_files.matpower import read_matpower

_BIDS = 5000
_OPTION_SHARE = 0.2


def compare(data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    case, bids = data / "dc-opf" / "pglib_opf_case2869_pegase.m", scratch / "bids.csv"
    system, random = read_matpower(case), np.random.default_rng(0)
    sources, sinks = ([asset.bus for asset in assets] for assets in (system.units, system.loads))
    rows = []
    while len(rows) < _BIDS:
        source, sink = random.choice(sources), random.choice(sinks)
        kind = "option" if random.random() < _OPTION_SHARE else "obligation"
        if source != sink:
            mw, price = random.integers(1, 100), round(random.uniform(0.1, 10), 2)
            rows.append((len(rows), "trader", source, sink, kind, mw, price))
    with bids.open("w", newline="") as file:
        csv.writer(file).writerows(
            [("id", "holder", "source", "sink", "kind", "mw", "price"), *rows]
        )

    own_seconds, result = run_gridhedge("crr-auction", case, bids)
    peak_gb = peak_of_gridhedge("crr-auction", case, bids)[1] / 1024
    yield Score("CRR auction, peak GB", peak_gb, 2, f"{len(result['limits'])} limits bind")
    value = sum(result["awards"][str(row[0])]["mw"] * row[-1] for row in rows)
    peer_seconds, peer = run_script("whole_auction.py", case, bids)
    yield Comparison(
        f"CRR auction of {_BIDS:,} bids, whole process",
        "every limit written out",
        peer_seconds,
        own_seconds,
        agrees=abs(value / peer["value"] - 1) < 1e-6,
        evidence=f"value {value:,.2f} against {peer['value']:,.2f}",
        least_ratio=5,
    )
