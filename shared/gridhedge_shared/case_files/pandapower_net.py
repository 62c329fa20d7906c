"""pandapower networks: JSON files, named cases and objects.

Elements are named by table and index, such as `gen0` or `line12`, and buses by their index.
pandapower's own converter works out the branches, so switches and transformers mean what they mean
to its DC optimal power flow.
"""

import copy
import logging
import math
import warnings
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from typing import Any

from gridhedge_contracts.base import suggest
from gridhedge_shared.case_files.builder import CaseBuilder, bounded
from gridhedge_shared.case_files.case import CONSTANT, PublishedCase, element, read_json_text
from gridhedge_shared.case_files.cost_curves import piecewise_cost, polynomial_cost
from gridhedge_shared.case_files.pandapower_json import only_data
from gridhedge_shared.errors import InputError

logger = logging.getLogger(__name__)

_Row = dict[str, Any]

_UNSUPPORTED = (
    "xward", "motor", "asymmetric_load", "asymmetric_sgen", "svc", "ssc", "tcsc", "vsc",
    "vsc_stacked", "vsc_bipolar", "bus_dc", "line_dc", "load_dc", "source_dc", "controller",
)  # fmt: skip
_CASE_PREFIXES = ("case", "GB", "iceland")
_SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "load": -1, "storage": -1}
"""Whether each table's positive power is produced or consumed."""


def load_pandapower() -> Any:
    """The library, which takes seconds to import, without its advice on speed and deprecations."""
    warnings.filterwarnings("ignore", module="pandapower")
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    import pandapower.converter.pypower
    import pandapower.networks

    return pandapower


def named_case(name: str) -> PublishedCase:
    networks = load_pandapower().networks
    cases = [x for x in vars(networks.power_system_test_cases) if x.startswith(_CASE_PREFIXES)]
    if name not in cases:
        raise InputError(f"{name}: no such file or pandapower case. {suggest(name, cases)}")
    return from_pandapower(getattr(networks, name)(), name)


def read_pandapower(path: Path) -> PublishedCase:
    text = read_json_text(path)
    try:
        data = only_data(text)
        net = load_pandapower().from_json_string(data, convert=True)
    except Exception as error:
        message = f"{path}: it cannot be read as a network ({error}). Save it with to_json."
        raise InputError(message) from None
    try:
        return from_pandapower(net, str(path))
    except (LookupError, TypeError, AttributeError, ValueError, NameError) as error:
        # pandapower takes in whatever tables a file holds, and checks none of them.
        problem = f"a table lacks a column, or has a value of the wrong kind ({error!r:.200})"
        raise InputError(f"{path}: {problem}. Check it with pandapower.diagnostic.") from None


def from_pandapower(net: Any, source: str = "the network") -> PublishedCase:
    """The network itself is left unchanged."""
    for table in _UNSUPPORTED:
        for index, _ in _in_service(net, table):
            raise InputError(
                f"{source}: {table}{index} is not supported. Remove it or take it out of service."
            )
    if not len(net.poly_cost) and not len(net.pwl_cost):
        raise InputError(f"{source}: no unit has a cost. Add some with create_poly_cost.")
    if not 1e-6 < net.sn_mva < 1e9:
        raise InputError(f"{source}: give a positive sn_mva, such as 1.")
    builder = CaseBuilder(net.sn_mva)
    bus_of = _read_network(net, builder, source)
    curves = net.poly_cost, net.pwl_cost.query("power_type == 'p'")
    costs = {(row["et"], row["element"]): row for one in curves for row in one.to_dict("records")}
    for table in _SIGNS:
        for index, row in net[table].to_dict("index").items():
            with element(f"{source}: {table}{index}"):
                if row["in_service"] and row["bus"] in bus_of:
                    cost = costs.get((table, index))
                    _add_injection(builder, table, index, row, bus_of[row["bus"]], cost)
                elif table != "load":
                    builder.idle_units.append(f"{table}{index}")
    for index, row in _in_service(net, "ward"):
        if bus := bus_of.get(row["bus"]):
            builder.add_demand(f"ward{index}", bus, row["ps_mw"], row["qs_mvar"], CONSTANT)
    for index, row in _in_service(net, "dcline"):
        with element(f"{source}: dcline{index}"):
            if ("dcline", index) in costs:
                raise ValueError("a cost on a DC line is not supported. Remove the cost.")
            if row["from_bus"] in bus_of and row["to_bus"] in bus_of:
                _add_dc_line(builder, f"dcline{index}", row, bus_of)
    return builder.build({str(bus): name for bus, name in bus_of.items() if str(bus) != name})


def _read_network(net: Any, builder: CaseBuilder, source: str) -> dict[int, str]:
    """Add the buses, branches and shunts. Returns the node of each bus that is in service."""
    pandapower, passive = load_pandapower(), copy.deepcopy(net)
    live = [index for index, _ in _in_service(net, "bus")]
    for table in (*_SIGNS, "dcline", "poly_cost", "pwl_cost"):
        passive[table] = passive[table].iloc[:0]
    passive.bus["min_vm_pu"], passive.bus["max_vm_pu"] = 0.0, 2.0
    try:
        # The converter keeps a bus with no branch only if it is a reference, and reads the limits
        # only for an optimisation.
        pandapower.create_gens(passive, live, p_mw=0.0, slack=True, controllable=False)
        case = pandapower.converter.pypower.to_ppc(
            passive, init="flat", mode="opf", check_connectivity=False
        )
    except Exception as error:
        raise InputError(f"{source}: pandapower cannot build its network: {error!r}") from None
    lookups = passive._pd2ppc_lookups
    nodes = {int(lookups["bus"][index]): str(index) for index in reversed(live)}
    for position, row in enumerate(case["bus"].real.tolist()):
        bus = nodes.setdefault(position, f"internal{position}")
        builder.buses.append(bus)
        builder.add_demand(f"shunt{bus}", bus, row[4], -row[5], CONSTANT)

    labels = []
    for table, (first, end) in lookups["branch"].items():
        indices = list(net[table].index) if table != "switch" else list(range(end - first))
        windings = ("_hv", "_mv", "_lv") if table == "trafo3w" else ("",)
        labels += [f"{table}{index}{winding}" for winding in windings for index in indices]
    kept = compress(labels, case["internal"]["branch_is"])
    for label, row in zip(kept, case["branch"].real.tolist(), strict=True):
        with element(f"{source}: {label}"):
            if row[0] != row[1]:  # Else closed switches bypass it, and it carries nothing.
                builder.add_branch(label, (nodes[int(row[0])], nodes[int(row[1])]), row)
    return {index: nodes[int(lookups["bus"][index])] for index in live}


def _add_dc_line(builder: CaseBuilder, name: str, row: _Row, bus_of: dict[int, str]) -> None:
    """As in `rundcopp`, with each end's power counted into the grid:

        (1 + loss_percent / 100) × to + from = −loss_mw

    `max_p_mw` bounds both ends. The line runs toward `from_bus` unless `p_mw` is above zero.
    """
    ends, ratio = (bus_of[row["from_bus"]], bus_of[row["to_bus"]]), 1 + row["loss_percent"] / 100
    most_mw, loss_mw = _given(row, "max_p_mw", math.inf), row["loss_mw"]
    if not (1 <= ratio < 2 and loss_mw >= 0):
        raise ValueError("give a loss_percent from 0 to under 100, and a loss_mw of 0 or more.")
    if row["p_mw"] > 0:
        builder.add_dc_line(name, ends, (loss_mw, most_mw), loss_mw / ratio, 1 - 1 / ratio)
        return
    if ratio > 1:
        logger.warning(
            "%s runs backwards, so pandapower turns its loss_percent into a gain, and it is read "
            "so. For a loss, give it a positive p_mw, with from_bus as the end that sends.",
            name,
        )
    range_mw = loss_mw / ratio, min(most_mw, (most_mw + loss_mw) / ratio)
    builder.add_dc_line(name, (ends[1], ends[0]), range_mw, loss_mw, 1 - ratio)


def _add_injection(
    builder: CaseBuilder, table: str, index: int, row: _Row, bus: str, cost: _Row | None
) -> None:
    name, sign, scaling = f"{table}{index}", _SIGNS[table], _given(row, "scaling", 1)
    # pandapower's optimiser pins a fixed generator at its p_mw, and does not scale that.
    set_mw = _given(row, "p_mw", 0) * (1 if table == "gen" else scaling)
    controllable = table == "ext_grid" or _given(row, "controllable", table == "gen")
    if not controllable and table != "gen":
        builder.add_demand(name, bus, -sign * set_mw, -sign * _given(row, "q_mvar", 0) * scaling)
        return
    if table == "storage":
        raise ValueError("controllable storage is not imported. Define it as a unit in a scenario.")
    limits = (_given(row, "min_p_mw", -math.inf), _given(row, "max_p_mw", math.inf))
    least_mw, most_mw = sorted(sign * mw for mw in (limits if controllable else (set_mw, set_mw)))
    curve = _cost_curve(cost, sign, bounded(most_mw))
    builder.add_unit(name, bus, (least_mw, most_mw), voltage_pu=row.get("vm_pu"), **curve)


def _cost_curve(cost: _Row | None, sign: int, max_mw: float) -> dict[str, Any]:
    """Costs are stated against a table's own power, which for a load is what it consumes."""
    if cost is None:
        return {"price": 0.0}
    if "points" not in cost:
        # pandapower turns the sign of all three of a load's coefficients, as of the linear one.
        keys = ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2")
        if sign * cost[keys[2]] < 0 and sign < 0:
            raise ValueError("pandapower makes this load's cost concave. Give it a negative cp2.")
        return polynomial_cost([sign * cost[key] for key in keys])
    first_mw, _, first_price = cost["points"][0]
    points = [(first_mw, first_mw * first_price)]
    for _, end_mw, price in cost["points"]:
        points.append((end_mw, points[-1][1] + price * (end_mw - points[-1][0])))
    return piecewise_cost(sorted((sign * mw, total) for mw, total in points), max_mw)


def _in_service(net: Any, table: str) -> Iterator[tuple[int, _Row]]:
    rows = net[table].to_dict("index") if table in net else {}
    return ((index, row) for index, row in rows.items() if row["in_service"])


def _given(row: _Row, column: str, default: float) -> float:
    value = row.get(column)
    return value if isinstance(value, int | float) and not math.isnan(value) else default
