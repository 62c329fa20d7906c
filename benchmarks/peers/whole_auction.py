"""A CRR auction as one program, with a row for each direction of every line, solved by HiGHS."""

import csv
import json
import sys
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from gridhedge_shared.case_files.matpower import read_matpower
from gridhedge_shared.grid.network import Network

network = Network(read_matpower(Path(sys.argv[1])).grid)
with Path(sys.argv[2]).open() as file:
    bids = list(csv.DictReader(file))
factors = network.shift_factors(np.arange(len(network.grid.branches)))
sources, sinks = (network.locate(bid[end] for bid in bids) for end in ("source", "sink"))
flows = factors[:, sources] - factors[:, sinks]
flows[np.abs(flows) < 1e-9] = 0
is_option = np.array([bid["kind"] == "option" for bid in bids])
least_mw, most_mw = (
    mw[:, 0] - network.loop_flow_mw for mw in network.flow_range(network.limit_mw[:, None])
)
limit_mw = np.append(most_mw, -least_mw)
rows = sparse.vstack(
    [sparse.csr_array(np.where(is_option, np.maximum(use, 0), use)) for use in (flows, -flows)]
)
limited = np.isfinite(limit_mw)
result = linprog(
    [-float(bid["price"]) for bid in bids],
    rows[limited],
    limit_mw[limited],
    bounds=[(0, float(bid["mw"])) for bid in bids],
)
print(json.dumps({"value": -result.fun}))
