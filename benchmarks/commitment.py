"""pglib-uc's RTS-GMLC days to a proven 1% gap, whole process, beside Egret on HiGHS."""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks.measure import Comparison, run_gridhedge, run_peer

_GAP = 0.01


def compare(data: Path, _scratch: Path) -> Iterator[Comparison]:
    days = []
    for path in sorted((data / "unit-commitment").glob("*.json")):
        peer_seconds, peer = run_peer("prescient", "egret_commitment.py", path, _GAP)
        own_seconds, own = run_gridhedge("clear", path, "--gap", _GAP)
        brackets_overlap = (
            own["lower_bound"] <= peer["cost"] and peer["lower_bound"] <= own["objective"]
        )
        proven = own["objective"] - own["lower_bound"] <= _GAP * own["objective"]
        evidence = (
            f"bound to cost: Egret {peer['lower_bound']:,.0f} to {peer['cost']:,.0f}, "
            f"gridhedge {own['lower_bound']:,.0f} to {own['objective']:,.0f}"
        )
        days.append(
            Comparison(
                path.stem, "Egret", peer_seconds, own_seconds, brackets_overlap and proven, evidence
            )
        )
        yield days[-1]
    yield Comparison(
        "pglib-uc, geometric mean",
        "Egret",
        geometric_mean(day.peer_seconds for day in days),
        geometric_mean(day.own_seconds for day in days),
        all(day.agrees for day in days),
        f"over {len(days)} days",
        least_ratio=5,
    )
