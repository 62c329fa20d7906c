"""A battery of 10 MW and 20 MWh, on prices that are 20 until noon and then 100."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog

from tests.support.valuations import farm_history

STEP = [20] * 12 + [100] * 12
BATTERY = {"name": "battery", "kind": "storage", "bus": "hub", "max_mw": 10, "capacity_mwh": 20}
PARTIES = {"seller": "farm", "buyer": "trader"}


def hybrid(folder, mw=(15,) * 12 + (0,) * 12, price=STEP, battery=None, connection_mw=10, **terms):
    """By default it values 2026 at history's own mean price, with no volatility."""
    curve = {"forward_curve": {"place": "hub", "price": float(np.mean(price))}}
    if terms.get("paths") == "history":
        curve = dict.fromkeys(("forward_curve", "first_day", "volatility"))
    written = farm_history(folder, mw, price, kind="renewable", **curve | terms)
    written["series"]["farm"] |= {"forecast": "actual"}
    written["units"].append(BATTERY | {"efficiency": 0.8} | (battery or {}))
    written["participants"][0]["assets"].append("battery")
    site = {"name": "site", "units": ["farm", "battery"], "connection_mw": connection_mw}
    return written | {"portfolios": [site]}


def lone(folder, **terms):
    written = hybrid(folder, **terms)
    written["participants"][0]["assets"] = ["battery"]
    return written | {"units": written["units"][1:], "series": {}, "portfolios": []}


def on_revenue(name="c", units="battery", **terms):
    return {"name": name, "units": units} | PARTIES | terms


def on_spreads(name="c", **terms):
    return {"name": name, "bus": "hub", "mw": 1, "hours": 2} | PARTIES | terms


def design(name, **hedges):
    return {"name": name, "hedges": {key: [one] for key, one in hedges.items()}}


def best_possible(price, per_day, capacity_mwh=2, plants_mw=None, connection_mw=1e3, cycles=None):
    """What 1 MW at an efficiency of 0.85 adds to its plants, by SciPy's linear program.

    The variables are discharge, charge, energy and the plants' output.
    """
    count, hours, one = len(price), 24 / per_day, sp.eye(len(price))
    plants_mw = np.zeros(count) if plants_mw is None else plants_mw
    energy = sp.hstack([hours * one, -0.85 * hours * one, one - sp.eye(count, k=-1), 0 * one])
    net, both = sp.hstack([one, -one, 0 * one, one]), sp.hstack([one, one, 0 * one, 0 * one])
    daily = sp.kron(sp.eye(count // per_day, 4 * count // per_day), np.full((1, per_day), hours))
    most = [np.full(2 * count, connection_mw), np.ones(count)]
    most.append(np.full(count // per_day, (cycles or 24) * capacity_mwh))
    upper = np.r_[np.ones(2 * count), np.full(count, capacity_mwh), plants_mw]
    best = linprog(
        hours * np.r_[-price, price, 0 * price, -price],
        sp.vstack([net, -net, both, daily]),
        np.concatenate(most),
        energy,
        np.zeros(count),
        np.c_[0 * upper, upper],
    )
    return -best.fun - hours * np.minimum(plants_mw, connection_mw) @ price.clip(0)
