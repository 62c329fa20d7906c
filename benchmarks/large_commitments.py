"""pglib-uc's `ferc` and `ca` days to a proven 2% gap, whole process, beside the first release."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Comparison, Score, peak_of_gridhedge, run_peer, run_release
from tests.support.pglib_uc import checked_cost

_GAP, _LEAST_RATIO = 0.02, 4
_FERC = ("2015-01-01_hw", "2015-06-01_lw", "2015-10-01_hw")
_CA = "2015-03-01_reserves_3.json"
_BEST_KNOWN = {"2015-01-01_hw": 41_483_157}


def compare(_data: Path, scratch: Path) -> Iterator[Comparison | Score]:
    folder = Path(run_peer("pglib", "pglib_folder.py")[1])
    for path in [*(folder / "ferc" / f"{day}.json" for day in _FERC), folder / "ca" / _CA]:
        command = "clear", path, "--gap", _GAP
        seconds, mb, own = peak_of_gridhedge(*command)
        cost, bound = checked_cost(json.loads(path.read_text()), own), own["lower_bound"]
        evidence = f"checked cost {cost:,.0f}, bound {bound:,.0f}, gap {1 - bound / cost:.2%}"
        is_proven = cost * (1 - _GAP) <= bound <= _BEST_KNOWN.get(path.stem, cost)
        yield Score(f"{path.stem}, peak MB", mb, 4096, f"{seconds:.0f} s; {evidence}")
        if path.stem in _FERC:
            # The release may take hours, so it is stopped once the target is safe.
            limit = 1.25 * _LEAST_RATIO * seconds
            peer_seconds, peer = run_release(scratch, *command, most_seconds=limit)
            name = "the release" if peer else "the release, stopped with no answer,"
            agrees = is_proven and abs(cost - own["objective"]) < 1e-6 * cost
            yield Comparison(path.stem, name, peer_seconds, seconds, agrees, evidence, _LEAST_RATIO)
