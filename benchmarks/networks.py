"""`gridhedge clear` on a saved PyPSA network beside PyPSA, whole process against whole process."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.measure import Comparison, run_gridhedge, run_peer

_REPEATS = 5


def compare(data: Path, _scratch: Path) -> Iterator[Comparison]:
    for name in ("scigrid-de", "scigrid-de.nc"):
        path = data / "pypsa" / name
        rounds = [
            (run_peer("pypsa", "pypsa_network.py", path), run_gridhedge("clear", path))
            for _ in range(_REPEATS)
        ]
        (_, peer), (_, own) = rounds[0]
        apart = np.abs([np.subtract(own["lmp"][bus], lmp) for bus, lmp in peer["lmp"].items()])
        cost_error, same = abs(own["objective"] - peer["cost"]), (apart <= 0.001).mean()
        yield Comparison(
            f"Germany's grid for a day, from {name}",
            "PyPSA",
            median(theirs[0] for theirs, _ in rounds),
            median(ours[0] for _, ours in rounds),
            agrees=cost_error < 1 and same > 0.99,
            evidence=f"costs differ by {cost_error:.4f}; {same:.2%} of prices are within 0.001",
            least_ratio=10,
        )
