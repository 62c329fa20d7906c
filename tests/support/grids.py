"""Random grids, and shift factors by dense algebra that shares nothing with the product."""

import numpy as np

from tests.support.scenarios import branch

TWO_BUSES = """function mpc = two
mpc.version = '2';  % with a 100% plain comment
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0   0 0 0 1 1 0 0 1 1.1 0.9;
  7 1 100 0 0 0 1 1 0 0 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 Inf -Inf 1 100 1 Inf 0;
  7 0 0 Inf -Inf 1 100 1 200 0;
];
mpc.branch = [
  1 7 0 0.1 0 60 0 0 0 0 1 -360 360;
];
mpc.gencost = [
  2 0 0 2 10 0;
  2 0 0 2 40 0;
];
mpc.bus_name = { 'a]b'; 'c' };
"""


def random_grid(random, buses):
    """A ring, so that no outage splits it, and some chords."""
    names = [str(number) for number in range(1, buses + 1)]
    pairs = [*zip(names, names[1:] + names[:1], strict=True)]
    pairs += [tuple(random.choice(names, 2, replace=False).tolist()) for _ in range(buses // 2)]
    lines = [
        branch(*pair, int(random.integers(20, 120)), name=f"line {number}")
        | {"reactance_pu": round(random.uniform(0.05, 0.3), 3)}
        for number, pair in enumerate(pairs)
    ]
    return {"buses": names, "branches": lines}


def shift_factors(grid, without=None):
    """[branch, bus], with one branch out of service if asked."""
    incidence = np.array(
        [
            [(bus == b["from_bus"]) - (bus == b["to_bus"]) for bus in grid["buses"]]
            for b in grid["branches"]
        ]
    )
    admittance = np.array(
        [(at != without) / b["reactance_pu"] for at, b in enumerate(grid["branches"])]
    )
    to_flows = admittance[:, None] * incidence
    return to_flows @ np.linalg.pinv(incidence.T @ to_flows)
