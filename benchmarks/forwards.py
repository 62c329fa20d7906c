"""How the time to find and certify a forward equilibrium grows with the number of players."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.measure import Score
from gridhedge.client.studies.banaei import base_case, members
from gridhedge.hedge_negotiation import ForwardGame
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


def tripled_case() -> ForwardGame:
    """Banaei et al., section 4.8: 9 × 15. The third demand is at 0.98, since 0.9 finds none."""
    sellers = members(base_case().producers, [0, 1, 2] * 3)
    buyers = members(base_case().consumers, [0, 1, 2, 3, 4] * 3)
    cost = sellers.intercept * np.repeat([1, 1, 0.9], 3)
    slope = sellers.slope * np.repeat([1, 0.9, 1], 3)
    demand_slope = buyers.slope * np.repeat([1, 0.9, 1], 5)
    demand = buyers.intercept * np.repeat([1, 1, 0.98], 5)[:, None, None]
    return ForwardGame(
        replace(sellers, intercept=cost, slope=slope, forward_slope=slope),
        replace(buyers, intercept=demand, slope=demand_slope, forward_slope=demand_slope),
    )
