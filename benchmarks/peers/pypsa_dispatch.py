"""PyPSA on HiGHS, timed from loaded network to prices: `pypsa_dispatch.py TABLES.json`."""

import json
import sys
import time
from pathlib import Path

import pandas as pd
import pypsa


def main(path: str) -> None:
    tables = json.loads(Path(path).read_text())
    branches, units, loads = (pd.DataFrame(tables[name]) for name in ("branches", "units", "loads"))
    network = pypsa.Network(snapshots=range(len(tables["load_shape"])))
    network.add("Bus", tables["buses"])
    network.add("Line", branches.pop("name"), **branches.to_dict("list"))
    network.add("Generator", units.pop("name"), **units.to_dict("list"))
    demand = pd.DataFrame([loads["mw"] * share for share in tables["load_shape"]])
    demand = demand.set_axis(network.snapshots).set_axis(loads["name"].tolist(), axis=1)
    network.add("Load", demand.columns, bus=loads["bus"].tolist(), p_set=demand)

    began = time.perf_counter()
    network.optimize(solver_name="highs", solver_options={"threads": 1}, log_to_console=False)
    prices = network.buses_t.marginal_price
    seconds = time.perf_counter() - began
    lmp = prices[tables["buses"]].T.to_numpy().tolist()
    print(json.dumps({"seconds": seconds, "cost": network.objective, "lmp": lmp}))


if __name__ == "__main__":
    main(*sys.argv[1:])
