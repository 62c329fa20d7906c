"""Storage units and stores."""

import numpy as np

from gridhedge.day_ahead.snapshots.costs import SquareCosts
from gridhedge.day_ahead.snapshots.plants import add_squares, with_set_points
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.case_files.pypsa.network import PypsaNetwork, times
from gridhedge_shared.case_files.pypsa.tables import Table
from gridhedge_shared.optimisation.blocks import ABSENT, Term
from gridhedge_shared.optimisation.program import Program


def add_storage_units(
    program: Program, network: PypsaNetwork, squares: SquareCosts
) -> tuple[Indices, Indices, Indices]:
    """What they deliver, draw and hold."""
    table, hours = network.storage_units, network.cost_hours
    size_mw, nothing = table.number("p_nom", 0).clip(0), np.zeros((len(table), table.periods))

    def variables(key: str, most: Floats, price: Floats) -> Indices:
        table.refuse(most < 0, "p_min_pu is above 0, or another limit is below 0. Correct it.")
        lower, upper = with_set_points(table, key, nothing, most)
        return program.add_variables(most.shape, lower=lower, upper=upper, cost=price * hours)

    most_mw = times(size_mw, table.varying("p_max_pu", 1))
    out = variables("p_dispatch_set", most_mw, table.varying("marginal_cost", 0))
    into = variables("p_store_set", times(size_mw, -table.varying("p_min_pu", -1)), nothing)
    most_mwh = times(size_mw, nothing + table.number("max_hours", 1)[:, None])
    level = variables("state_of_charge_set", most_mwh, table.varying("marginal_cost_storage", 0))
    inflow_mw, spill_cost = table.varying("inflow", 0), table.varying("spill_cost", 0) * hours
    spill = program.add_variables(out.shape, upper=inflow_mw, cost=spill_cost, where=inflow_mw > 0)
    add_squares(table, squares, out, hours)
    fixed = table.varying("p_set", np.nan)
    is_set, fixed = ~np.isnan(fixed), np.nan_to_num(fixed)
    program.add_rows(out.shape, Term(out), Term(into, -1), lower=fixed, upper=fixed, where=is_set)
    yielded = table.varying("efficiency_dispatch", 1)
    table.refuse(yielded <= 0, "efficiency_dispatch is not above 0. Raise it.")
    taken = [
        Term(out, 1 / np.where(yielded > 0, yielded, 1)),
        Term(into, -table.varying("efficiency_store", 1)),
        Term(spill),
    ]
    start = table.flag("cyclic_state_of_charge"), table.number("state_of_charge_initial", 0)
    _carry_over(program, table, level, taken, inflow_mw, network.store_hours, *start)
    return out, into, level


def add_stores(program: Program, network: PypsaNetwork, squares: SquareCosts) -> Indices:
    """What they deliver. They have no limit on power."""
    table, hours, size_mwh = network.stores, network.cost_hours, network.stores.number("e_nom", 0)
    least = times(size_mwh, table.varying("e_min_pu", 0))
    most = times(size_mwh, table.varying("e_max_pu", 1))
    table.refuse(least > most, "e_min_pu is above e_max_pu. Lower it.")

    def variables(key: str, lower: Floats, upper: Floats, price: str) -> Indices:
        lower, upper = with_set_points(table, key, lower, upper)
        cost = table.varying(price, 0) * hours
        return program.add_variables(most.shape, lower=lower, upper=upper, cost=cost)

    level = variables("e_set", least, most, "marginal_cost_storage")
    unlimited = np.full(most.shape, np.inf)
    out = variables("p_set", -unlimited, unlimited, "marginal_cost")
    add_squares(table, squares, out, hours)
    start = table.flag("e_cyclic"), table.number("e_initial", 0)
    _carry_over(
        program, table, level, [Term(out)], np.zeros(most.shape), network.store_hours, *start
    )
    return out


def _carry_over(
    program: Program,
    table: Table,
    level: Indices,
    taken: list[Term],
    inflow_mw: Floats,
    hours: Floats,
    is_cyclic: Flags,
    initial_mwh: Floats,
) -> None:
    loss = table.varying("standing_loss", 0)
    table.refuse((loss < 0) | (loss > 1), "standing_loss is not a share from 0 to 1. Correct it.")
    before, gained_mwh = np.roll(level, 1, axis=1), inflow_mw * hours
    before[~is_cyclic, 0] = ABSENT
    gained_mwh[~is_cyclic, 0] += initial_mwh[~is_cyclic]
    terms = Term(level), Term(before, -((1 - loss.clip(0, 1)) ** hours))
    flows = (term.times(hours) for term in taken)
    program.add_rows(level.shape, *terms, *flows, lower=gained_mwh, upper=gained_mwh)
