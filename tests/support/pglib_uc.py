"""A pglib-uc schedule checked against the instance's own JSON, rule by rule."""

from itertools import groupby

import numpy as np

TOLERANCE_MW = 1e-4
ONE_UNIT_DAY = {
    "time_periods": 2,
    "demand": [50, 80],
    "reserves": [0, 0],
    "renewable_generators": {},
    "thermal_generators": {
        "gas": {
            "piecewise_production": [{"mw": 10, "cost": 300}, {"mw": 100, "cost": 3000}],
            "startup": [{"lag": 1, "cost": 0}],
            "power_output_minimum": 10,
            "power_output_t0": 50,
            "time_down_t0": 0,
            "must_run": 0,
        }
        | dict.fromkeys(("unit_on_t0", "time_up_t0", "time_up_minimum", "time_down_minimum"), 1)
        | {f"ramp_{way}_limit": 100 for way in ("up", "down", "startup", "shutdown")}
        | {"power_output_maximum": 100}
    },
}


def checked_cost(instance, result):
    """The schedule's cost. Raises AssertionError if it breaks any rule."""
    periods, dispatch = instance["time_periods"], result["dispatch"]
    assert np.allclose(
        np.sum(list(dispatch.values()), axis=0), instance["demand"], rtol=0, atol=1e-3
    )
    for name, unit in instance["renewable_generators"].items():
        assert np.all(
            np.array(dispatch[name]) >= np.array(unit["power_output_minimum"]) - TOLERANCE_MW
        )
        assert np.all(
            np.array(dispatch[name]) <= np.array(unit["power_output_maximum"]) + TOLERANCE_MW
        )
    cost, held = 0.0, np.zeros(periods)
    for name, unit in instance["thermal_generators"].items():
        reserve = np.array(result["reserve"].get(name, [0.0] * periods))
        cost += unit_cost(unit, result["commitment"][name], dispatch[name], reserve)
        held += reserve
    assert np.all(held >= np.array(instance["reserves"]) - 1e-3)
    return cost


def unit_cost(unit, on, mw, reserve):
    least, most = unit["power_output_minimum"], unit["power_output_maximum"]
    on, mw, reserve = [bool(unit["unit_on_t0"]), *on], [unit["power_output_t0"], *mw], [0, *reserve]
    points = unit["piecewise_production"]
    cost = 0.0
    for t in range(1, len(on)):
        assert on[t] or not unit["must_run"]
        assert reserve[t] >= 0
        assert least * on[t] - TOLERANCE_MW <= mw[t] <= most * on[t] - reserve[t] + TOLERANCE_MW
        rise = (mw[t] - least * on[t]) - (mw[t - 1] - least * on[t - 1])
        assert (
            -unit["ramp_down_limit"] - TOLERANCE_MW
            <= rise
            <= unit["ramp_up_limit"] - reserve[t] + TOLERANCE_MW
        )
        if on[t] and not on[t - 1]:
            assert mw[t] + reserve[t] <= unit["ramp_startup_limit"] + TOLERANCE_MW
        if on[t - 1] and not on[t]:
            assert mw[t - 1] + reserve[t - 1] <= unit["ramp_shutdown_limit"] + TOLERANCE_MW
        if on[t]:
            cost += np.interp(mw[t], [p["mw"] for p in points], [p["cost"] for p in points])
    return cost + start_costs(unit, on[1:])


def start_costs(unit, on):
    past = [True] * unit["time_up_t0"] if unit["unit_on_t0"] else [False] * unit["time_down_t0"]
    finished_spells = [(status, len(list(hours))) for status, hours in groupby([*past, *on])][:-1]
    cost = 0.0
    for status, hours in finished_spells:
        assert hours >= unit["time_up_minimum" if status else "time_down_minimum"]
        if not status:
            cost += [tier for tier in unit["startup"] if tier["lag"] <= hours][-1]["cost"]
    return cost
