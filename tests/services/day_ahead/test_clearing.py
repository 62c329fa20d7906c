"""Small markets with known answers, played through the whole timeline."""

from dataclasses import replace

import numpy as np
import pytest

from gridhedge_shared.program import Program
from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import scenario, thermal, triangle

OFF = {"on": False, "hours": 48}


@pytest.mark.parametrize("solver_says_on_is", [1, 0.9999999])
def test_a_started_unit_sets_the_price_and_is_made_whole(play, monkeypatch, solver_says_on_is):
    exact_solve = Program.solve

    def inexact_solve(program):
        solution = exact_solve(program)
        if not program._mixed_integer:
            return solution
        return replace(
            solution, values=np.where(solution.values == 1, solver_says_on_is, solution.values)
        )

    monkeypatch.setattr(Program, "solve", inexact_solve)
    units = [thermal("A", 100, 20), thermal("B", 100, 50, min_mw=20, start_cost=1000, initial=OFF)]
    run = play(scenario(units, {"1": 130}))
    assert run.first("dispatch") == {"A": 100, "B": 30}
    assert run.first("prices") == {"1": 50}
    assert run.dollars("B", "make_whole") == 1000
    assert run.dollars("A", "make_whole") == 0
    assert run.dollars("load 1", "uplift_allocation") == -1000


@pytest.mark.parametrize("market", ["day_ahead", "real_time"])
def test_congestion_can_price_a_bus_above_every_offer(play, market):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 30, bus="2")]
    run = play(scenario(units, {"3": 150}, grid=triangle(("1", "3"), 80)))
    assert run.first("dispatch", market) == {"cheap": 90, "dear": 60}
    assert run.first("prices", market) == {"1": 10, "2": 30, "3": 50}
    assert run.first("flows", market, "shadow_price") == {"1-2": 0, "1-3": 60, "2-3": 0}
    assert run.dollars("operator:congestion", "day_ahead_energy", hour=0) == 4800


@pytest.mark.parametrize("market", ["day_ahead", "real_time"])
def test_congestion_can_make_a_price_negative(play, market):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 50, bus="3")]
    run = play(scenario(units, {"3": 100}, grid=triangle(("2", "3"), 20)))
    assert run.first("dispatch", market) == {"cheap": 60, "dear": 40}
    assert run.first("prices", market) == {"1": 10, "2": -30, "3": 50}


@pytest.mark.parametrize(
    ("unit", "load_mw", "kind", "mw", "price"),
    [
        (thermal("gas", 100, 20), 120, "shed", 20, 2000),
        (thermal("nuclear", 80, 20, min_mw=80, must_run=True), 50, "surplus", 30, -500),
    ],
)
def test_an_imbalance_clears_at_the_cap_or_floor_and_is_named(play, unit, load_mw, kind, mw, price):
    run = play(scenario([unit], {"1": [80] * 5 + [load_mw] + [80] * 18}))
    violations = run.table("violations")
    assert violations.market.value_counts().to_dict() == {"day_ahead": 1, "real_time": 12}
    for row in violations.itertuples():
        assert (row.kind, row.bus, row.interval_start.hour, row.mw, row.price) == (
            kind,
            "1",
            5,
            mw,
            price,
        )
    assert run.wide("prices", "day_ahead")["1"].iloc[5] == price
    assert run.summary["load_shed_mwh" if kind == "shed" else "surplus_mwh"] == mw
    assert_power_balances(run)
    assert_money_balances(run)


def test_a_dc_line_joins_two_islands_up_to_its_limit(play):
    line = {"name": "dc", "from_bus": "1", "to_bus": "2", "limit_mw": 30}
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 40, bus="2")]
    run = play(scenario(units, {"1": 50, "2": 50}, grid={"buses": ["1", "2"], "dc_lines": [line]}))
    assert run.first("dispatch") == {"cheap": 80, "dear": 20}
    assert run.dollars("operator:congestion", "day_ahead_energy", hour=0) == 30 * (40 - 10)


@pytest.mark.parametrize(("hours_off", "start_cost"), [(3, 100), (4, 300), (9, 900)])
def test_a_start_costs_more_the_longer_the_unit_was_off(play, hours_off, start_cost):
    tiers = [
        {"after_hours_off": hours, "cost": cost} for hours, cost in ((1, 100), (4, 300), (8, 900))
    ]
    unit = thermal("gas", 100, 20, min_mw=50, start_cost=tiers)
    run = play(scenario([unit], {"1": [60] + [0] * hours_off + [60] * (23 - hours_off)}))
    assert run.summary["production_cost"] == (24 - hours_off) * 60 * 20 + start_cost


def test_the_commitment_margin_keeps_spare_capacity_on(play):
    units = [thermal("coal", 100, 20), thermal("gas", 50, 40, min_mw=10)]
    run = play(scenario(units, {"1": 95}, market={"commitment_margin": 0.1}))
    assert run.first("dispatch") == {"coal": 85, "gas": 10}
    assert run.first("prices") == {"1": 20}
