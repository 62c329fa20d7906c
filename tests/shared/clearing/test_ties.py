"""Ties are settled by rule, so neither noise nor the processor moves an award."""

import platform

import numpy as np
import pandas as pd
import pytest

from gridhedge.day_ahead.cases import market_of
from gridhedge_shared.case_files.reading import read_case
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.clearing.ties import share_ties
from gridhedge_shared.optimisation.program import Solution
from tests.support.pglib_instances import instance, saved, unit
from tests.support.processes import gridhedge
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import (
    DAY_AHEAD_ONLY,
    battery,
    branch,
    listed,
    renewable,
    right,
    scenario,
    thermal,
)

OFF = {"initial": {"on": False, "hours": 48}}
NOISY = ("price", "reactance_pu", "no_load_cost", "start_cost", "shortage_price")


def with_noise(written, random):
    """Every price and reactance, changed in its last two digits."""
    if isinstance(written, list):
        return [with_noise(one, random) for one in written]
    if not isinstance(written, dict):
        return written
    return {
        key: value * (1 + 1e-14 * random.uniform(-1, 1))
        if key in NOISY and value is not None
        else with_noise(value, random)
        for key, value in written.items()
    }


def full_of_ties():
    """Equal units of every kind on a ring with one full line, in every market."""
    slow = {"min_mw": 20, "ramp_mw_per_hour": 90, "start_cost": 300, "no_load_cost": 70}
    quick = {"min_mw": 4, "fast_start": True, "start_cost": 20, **OFF}
    units = [
        *(thermal(f"coal {n}", 90, 21.3, bus, **slow) for n, bus in enumerate("1124")),
        *(thermal(f"gas {n}", 60, 33.7, bus, **slow, **OFF) for n, bus in enumerate("3324")),
        *(thermal(f"jet {n}", 15, 61.1, bus, **quick) for n, bus in enumerate("333")),
        renewable("wind", 80, "2"),
        *(battery(name=f"store {n}", bus="3", efficiency=0.9) for n in range(2)),
    ]
    hour = np.arange(24)
    load_mw = (290 + 110 * np.sin(hour / 3.8)).round()
    load = listed(load_mw.tolist(), (load_mw + 45 * np.cos(hour)).round().tolist())
    wind = listed(40, (40 + 25 * np.sin(1.7 * hour)).round().tolist())
    written = scenario(units, {"3": load}, {"wind": wind})
    lines = [branch("1", "2"), branch("2", "3"), branch("3", "4"), branch("4", "1")]
    written["grid"] = {"buses": list("1234"), "branches": [*lines, branch("1", "3", 110)]}
    written["market"] = {"look_ahead_hours": 0, "commitment_searches": 0}
    written["reserves"] = [
        {"name": "spin", "mw": 20, "minutes": 10, "shortage_price": 300.1},
        {"name": "slow", "mw": 15, "shortage_price": 300.1},
        {"name": "down", "mw": 10, "direction": "down"},
    ]
    sellers = [unit["name"] for unit in units if unit["kind"] == "thermal"]
    bids = [right(bus, "3", 400, 2.3, f"from {bus}", "wind") for bus in "24"]
    written["hedges"] = {
        "crr": {"bids": [*bids, right("2", "3", 100, 2.3, "too", "coal 0")]},
        "calls": {"buyers": ["wind"], "sellers": sellers[-3:]},
        "reserve_options": {"buyers": ["wind"], "sellers": sellers, "min_mw": 0.1},
    }
    return written


def assert_same_awards(one, other):
    for name in ("commitment", "dispatch", "reserve_awards", "crr_awards", "contracts", "prices"):
        left, right = (run.table(name) for run in (one, other))
        assert len(left), name
        pd.testing.assert_frame_equal(left, right, rtol=0, atol=2e-6, obj=name)


def test_noise_in_the_last_digits_changes_no_award(play):
    plain = play(full_of_ties())
    assert {"call", "reserve_call", "reserve_put"} <= set(plain.table("contracts").kind)
    assert_same_awards(plain, play(with_noise(full_of_ties(), np.random.default_rng(0))))


@pytest.mark.parametrize("order", [1, -1])
def test_reserve_goes_to_equal_units_in_the_order_of_their_names(play, order):
    spare = [thermal(name, 30, 50) for name in "abc"][::order]
    reserves = [{"name": "r", "mw": 40}]
    run = play(scenario([thermal("base", 70, 20), *spare], {"1": 70}, reserves=reserves))
    for market in ("day_ahead", "real_time"):
        awards = run.table("reserve_awards").query(f"market == '{market}'")
        assert set(zip(awards.unit, awards.mw, strict=True)) == {("a", 30), ("b", 10)}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("market", "forecast_mw"), [("day_ahead", 120), ("real_time", 90)])
def test_of_equal_units_the_first_by_name_is_started(play, order, market, forecast_mw):
    terms = {"min_mw": 10, "start_cost": 100, "fast_start": True, **OFF}
    units = [thermal("base", 100, 20), *[thermal(name, 30, 50, **terms) for name in "abc"][::order]]
    dispatch = play(scenario(units, {"1": listed(forecast_mw, 120)})).wide("dispatch", market)
    assert dispatch.max().to_dict() == {"base": 100, "a": 20, "b": 0, "c": 0}


def test_a_dc_line_carries_no_more_than_lowers_the_cost(play):
    units = [thermal("near", 50, 10, "2"), thermal("far", 100, 30)]
    written = scenario(units, {"2": 90}, **DAY_AHEAD_ONLY)
    line = {"name": "dc", "from_bus": "1", "to_bus": "2", "limit_mw": 100}
    written["grid"] = {"buses": ["1", "2"], "branches": [branch("1", "2", 25)], "dc_lines": [line]}
    assert play(written).first("flows") == {"1-2": 25, "dc": 15}


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the kernel is one of x86-64's")
def test_an_old_processors_kernels_give_the_same_days_of_rts_gmlc(rts_gmlc, tmp_path):
    old = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3"}
    assert gridhedge("run", "rts-gmlc", "--days", 3, "--out", tmp_path, **old).returncode == 0
    assert_same_results(rts_gmlc, Results(tmp_path))


def test_sharing_a_tie_keeps_a_unit_within_its_limit_when_its_steps_fill_out_of_order(tmp_path):
    """A may give 60 MW. The solver's 50 lie in its second step, which is dearer by a rounding."""
    points = [(0, 0), (50, 1000), (100, 2000 + 1e-9)]
    curve = [{"mw": mw, "cost": cost} for mw, cost in points]
    written = instance([150], a=unit(0, 100, 20, piecewise_production=curve), b=unit(0, 100, 20))
    market, conditions = market_of(read_case(saved(tmp_path, written)))
    conditions.upper_mw[0] = 60
    model = MarketModel(market, 1)
    solution = Solution(0, 0, np.zeros(100)).changed(model.on, 1)
    solution = solution.changed(model.steps, np.array([[0], [50], [100]]))
    shared = share_ties(
        model, conditions, solution, np.array([[20.0]]), lambda _: np.array([False])
    )
    assert model.output_mw(shared)[:, 0] == pytest.approx([50, 100])
