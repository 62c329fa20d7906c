"""The invariants of a finished run, worked out from its tables with none of the product's code."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd

from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.store.folder import RunFolder


def assert_money_balances(run):
    assert audit(RunFolder(run.path)).differences == ()
    ledger = run.table("ledger")
    assert ledger.amount_cents.dtype == np.int64
    assert len(ledger) > 0
    assert (ledger.groupby("transaction").amount_cents.sum() == 0).all()
    balances = ledger.groupby("account").amount_cents.sum()
    assert (balances[balances.index.str.startswith("operator:")] == 0).all()
    for name, result in run.summary["participants"].items():
        assert result["revenue"] == balances.get(name, 0) / 100


def assert_power_balances(run):
    """At every bus, what is produced, consumed and spilled equals what flows away."""
    grid = json.loads((run.path / "setup.json").read_text())["grid"]
    links = pd.DataFrame(
        grid["branches"] + grid["dc_lines"], columns=["name", "from_bus", "to_bus"]
    )
    bus = run.table("assets").set_index("asset").bus
    dispatch, loads, flows = (run.table(name) for name in ("dispatch", "loads", "flows"))
    spilled = run.table("violations").query("kind == 'surplus'")
    ends = links.set_index("name")
    parts = [
        dispatch.assign(bus=dispatch.unit.map(bus)),
        loads.assign(bus=loads.load.map(bus), mw=-loads.mw),
        run.table("transfers"),
        spilled.assign(mw=-spilled.mw),
        flows.assign(bus=flows.branch.map(ends.from_bus), mw=-flows.mw),
        flows.assign(bus=flows.branch.map(ends.to_bus)),
    ]
    columns = ["market", "interval_start", "bus", "mw"]
    net = pd.concat(part[columns] for part in parts if len(part)).groupby(columns[:3]).mw.sum()
    assert net.abs().max() < 1e-3
    assert not (flows.mw.abs() > flows.limit_mw + 1e-4).any()


def assert_units_keep_their_limits(run):
    """In real time, each thermal unit keeps its range, ramp and minimum times until it breaks."""
    units = json.loads((run.path / "setup.json").read_text())["units"]
    output, on = run.wide("dispatch", "real_time"), run.wide("commitment", "real_time")
    broken = run.wide("outages", "real_time").reindex_like(on).eq(True)
    for unit in (unit for unit in units if unit["kind"] == "thermal"):
        name = unit["name"]
        mw, running, out = output[name].to_numpy(), on[name].to_numpy(), broken[name].to_numpy()
        above_minimum = mw - unit["min_mw"] * running
        assert not (running & out).any(), name
        assert above_minimum.min() > -1e-4, name
        assert (mw <= unit["max_mw"] * running + 1e-4).all(), name
        ramp_mw = (unit["ramp_mw_per_hour"] or np.inf) / 12
        assert (np.abs(np.diff(above_minimum))[~out[1:]] <= ramp_mw + 1e-4).all(), name
        for begin, end in pairwise(np.flatnonzero(np.diff(running)) + 1):
            least_hours = unit["min_up_hours" if running[begin] else "min_down_hours"]
            assert out[end] or (end - begin) / 12 >= least_hours - 1e-3, (name, begin)


def assert_options_are_backed(run):
    """Reserve options fit in their units' room, and no plant pays more than it expects to save."""
    units = {u["name"]: u for u in json.loads((run.path / "setup.json").read_text())["units"]}
    options = run.table("contracts").query("kind in ('reserve_call', 'reserve_put')")
    scheduled, offered = run.wide("dispatch", "day_ahead"), run.wide("availability", "day_ahead")
    for (kind, start, name), mw in (
        options.groupby(["kind", "start", "backing_unit"]).mw.sum().items()
    ):
        least_mw = units[name].get("min_mw", -units[name]["max_mw"])
        exercised_mw = scheduled[name][start] + (mw if kind == "reserve_call" else -mw)
        assert least_mw - 1e-4 <= exercised_mw <= offered[name][start] + 1e-4, (name, start)
        assert scheduled[name][start] >= least_mw - 1e-4, (name, start)
    bought = options.dropna(subset="plant")
    assert (bought.cover_value >= bought.premium - 1e-3).all()
