"""What is read of a saved network."""

import re

KINDS = (
    *("buses", "carriers", "lines", "line_types", "transformers", "transformer_types", "links"),
    *("generators", "loads", "storage_units", "stores", "processes", "global_constraints"),
)

VARYING = re.compile(
    r"[pse]_(min_pu|max_pu|set)|p_(dispatch|store)_set|state_of_charge_set|q_set|phase_shift"
    r"|marginal_cost(_quadratic|_storage)?|(start_up|shut_down|stand_by|spill)_cost"
    r"|efficiency(_store|_dispatch)?|ramp_limit_(up|down)|standing_loss|inflow"
)
"""The other series are results."""

UNSUPPORTED = re.compile(r"^scenarios|marginal_cost.(pw|piecewise)|efficiency.(pw|piecewise)")
