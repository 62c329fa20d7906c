"""PyPSA on HiGHS, from a saved network to its cost and prices: `pypsa_network.py PATH`."""

import json
import sys

import pypsa

network = pypsa.Network(sys.argv[1])
network.optimize(solver_name="highs", log_to_console=False)
print(
    json.dumps({"cost": network.objective, "lmp": network.buses_t.marginal_price.to_dict("list")})
)
