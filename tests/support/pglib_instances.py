"""Small unit commitments, written in pglib-uc's format."""

import json

import numpy as np

from gridhedge.day_ahead.cases import market_of
from gridhedge_shared.case_files.reading import read_case
from gridhedge_shared.clearing.unit_states import initial_states
from gridhedge_shared.commitment.day import MarketDay


def unit(least, most, price, **changes):
    ends = [{"mw": least, "cost": 100 + price * least}, {"mw": most, "cost": 100 + price * most}]
    limits = {f"ramp_{kind}_limit": most for kind in ("up", "down", "startup", "shutdown")}
    return limits | {
        "must_run": 0,
        "power_output_minimum": least,
        "power_output_maximum": most,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "unit_on_t0": 0,
        "power_output_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 9,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": ends,
        **changes,
    }


def instance(demand, reserves=0, renewables=None, **units):
    return {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": [reserves] * len(demand),
        "thermal_generators": units,
        "renewable_generators": renewables or {},
    }


def saved(folder, written):
    (folder / "case.json").write_text(json.dumps(written))
    return folder / "case.json"


def random_fleet(seed, units, hours):
    draw = np.random.default_rng(seed)
    fleet = {
        f"unit{n}": unit(
            most * 0.4,
            most,
            draw.uniform(10, 60),
            time_up_minimum=int(draw.integers(1, 7)),
            ramp_up_limit=most * draw.uniform(0.2, 1),
            startup=[{"lag": 1, "cost": 200}, {"lag": 4, "cost": draw.uniform(200, 4000)}],
        )
        for n, most in enumerate(draw.uniform(50, 300, units))
    }
    demand = units * (60 + 35 * np.sin(np.arange(hours) / 3))
    return instance(demand.tolist(), reserves=5 * units, **fleet)


def market_day(folder, written):
    system = read_case(saved(folder, written))
    return MarketDay(*market_of(system), initial_states(system.units))
