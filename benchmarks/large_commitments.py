"""pglib-uc's `ferc` and `ca` days to a proven 2% gap, with a check of each schedule."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Band, Score, peak_of_gridhedge, run_peer
from tests.support.pglib_uc import checked_cost

_GAP = 0.02
_DAYS = (
    "ferc/2015-01-01_hw",
    "ferc/2015-06-01_lw",
    "ferc/2015-10-01_hw",
    "ca/2015-03-01_reserves_3",
)
_BEST_KNOWN = {"ferc/2015-01-01_hw": 41_483_157}


def compare(_data: Path, _scratch: Path) -> Iterator[Band | Score]:
    folder = Path(run_peer("pglib", "pglib_folder.py")[1])
    for day in _DAYS:
        path = folder / f"{day}.json"
        seconds, mb, own = peak_of_gridhedge("clear", path, "--gap", _GAP)
        cost, bound = checked_cost(json.loads(path.read_text()), own), own["lower_bound"]
        evidence = f"checked cost {cost:,.0f}, bound {bound:,.0f}, in {seconds:.0f} s"
        yield Band(f"{day}, proven gap", 1 - bound / cost, 0, _GAP, evidence)
        error, printed = abs(own["objective"] / cost - 1), f"it printed {own['objective']:,.0f}"
        yield Score(f"{day}, relative error of the printed cost", error, 1e-6, printed)
        yield Score(f"{day}, peak MB", mb, 4096, "the largest process")
        if best := _BEST_KNOWN.get(day):
            above = f"the schedule costs {cost / best - 1:.2%} more than the best known"
            yield Score(f"{day}, bound over the best known cost", bound / best, 1, above)
