"""Egret's tight formulation on HiGHS, one thread: `egret_commitment.py FILE GAP`."""

import json
import sys

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs


def main(path: str, gap: str) -> None:
    model = create_tight_unit_commitment_model(create_ModelData(path))
    solver = Highs()
    solver.config.mip_gap = float(gap)
    solver.highs_options = {"threads": 1}
    result = solver.solve(model)
    answer = {"cost": result.best_feasible_objective, "lower_bound": result.best_objective_bound}
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
