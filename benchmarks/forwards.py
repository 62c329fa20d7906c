"""How the time to find and certify a forward equilibrium grows with the number of players."""

import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.measure import Score
from gridhedge.client.studies.banaei import base_case, tripled_case
from gridhedge.hedge_negotiation.forwards.equilibrium import find_equilibrium

_REPEATS = 5


def compare(_data: Path, _scratch: Path) -> Iterator[Score]:
    seconds: tuple[list[float], list[float]] = ([], [])
    for _ in range(_REPEATS):
        for times, case in zip(seconds, (base_case, tripled_case), strict=True):
            began = time.perf_counter()
            find_equilibrium(case())
            times.append(time.perf_counter() - began)
    small, large = map(median, seconds)
    evidence = f"3 × 5 in {small:.2f} s, and 9 × 15 in {large:.2f} s, each certified"
    yield Score("a 9 × 15 equilibrium, as a multiple of 3 × 5", large / small, 10, evidence)
