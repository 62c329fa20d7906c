"""24 hourly dispatches on large grids, from loaded grid to prices, beside PyPSA on HiGHS."""

import json
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.measure import Comparison, run_peer
from gridhedge.day_ahead.cases import market_of
from gridhedge_contracts.scenario.assets import ThermalUnit
from gridhedge_shared.arrays import Floats
from gridhedge_shared.case_files.case import PublishedCase
from gridhedge_shared.case_files.matpower import read_matpower
from gridhedge_shared.clearing.dispatcher import Dispatcher

_LOAD_SHAPE = 0.875 - 0.125 * np.cos(2 * np.pi * (np.arange(24) - 4) / 24)
_REPEATS = 9


def compare(data: Path, scratch: Path) -> Iterator[Comparison]:
    for buses in (1354, 2869):
        system = _without_angles(read_matpower(data / "dc-opf" / f"pglib_opf_case{buses}_pegase.m"))
        tables = scratch / "tables.json"
        tables.write_text(json.dumps(_pypsa_tables(system)))
        _, peer = run_peer("pypsa", "pypsa_dispatch.py", tables)

        seconds = []
        for _ in range(_REPEATS):
            began = time.perf_counter()
            cost, lmp = dispatch_day(system)
            seconds.append(time.perf_counter() - began)
        cost_error, price_error = abs(cost / peer["cost"] - 1), np.abs(lmp - peer["lmp"]).max()
        yield Comparison(
            f"24 dispatches on {buses:,} buses",
            "PyPSA",
            peer["seconds"],
            median(seconds),
            agrees=cost_error < 1e-6 and price_error < 0.01,
            evidence=f"costs differ by a share of {cost_error:.0e}, prices by {price_error:.0e}",
            least_ratio=100,
        )


def dispatch_day(system: PublishedCase) -> tuple[float, Floats]:
    """Everything after reading the file, through the dispatcher that real time uses."""
    market, conditions = market_of(system)
    dispatcher, on = Dispatcher.looking_ahead(market, 1, 1), np.ones_like(conditions.upper_mw)
    hours = [
        dispatcher.solve(on, replace(conditions, load_mw=conditions.load_mw * share))
        for share in _LOAD_SHAPE
    ]
    output_mw = np.hstack([hour.output_mw for hour in hours])
    return float(market.fleet.running_cost(on, output_mw).sum()), np.hstack(
        [hour.lmp for hour in hours]
    )


def _without_angles(system: PublishedCase) -> PublishedCase:
    """PyPSA's lines have no phase shifts or angle limits, so neither side gets them."""
    plain = {"phase_shift_deg": 0.0, "min_angle_deg": None, "max_angle_deg": None}
    branches = tuple(branch.model_copy(update=plain) for branch in system.grid.branches)
    return replace(system, grid=system.grid.model_copy(update={"branches": branches}))


def _pypsa_tables(system: PublishedCase) -> dict[str, Any]:
    return {
        "buses": system.grid.buses,
        "load_shape": _LOAD_SHAPE.tolist(),
        "branches": [
            {
                "name": b.name,
                "bus0": b.from_bus,
                "bus1": b.to_bus,
                "x": b.reactance_pu * b.tap_ratio,
                "s_nom": b.limit_mw,
            }
            for b in system.grid.branches
        ],
        "units": [
            {
                "name": unit.name,
                "bus": unit.bus,
                "p_nom": 1,
                "p_min_pu": unit.min_mw if isinstance(unit, ThermalUnit) else unit.max_mw,
                "p_max_pu": unit.max_mw,
                "marginal_cost": unit.price,
            }
            for unit in system.units
        ],
        "loads": [{"name": load.name, "bus": load.bus, "mw": load.scale} for load in system.loads],
    }
