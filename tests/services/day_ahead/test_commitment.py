"""Unit commitment against published results, and against brute force."""

import json
import signal
import subprocess
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridhedge.day_ahead import clear
from gridhedge.day_ahead.cases import market_of
from gridhedge_shared.case_files.reading import read_case
from gridhedge_shared.clearing.model import MarketModel
from gridhedge_shared.clearing.ties import share_ties
from gridhedge_shared.clearing.unit_states import initial_states
from gridhedge_shared.commitment.day import MarketDay
from gridhedge_shared.errors import InputError
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program, Solution
from tests.support.pglib_uc import checked_cost, start_costs
from tests.support.processes import started
from tests.support.scenarios import DAY_AHEAD_ONLY, scenario, thermal

HOURS = 5


@pytest.mark.parametrize(
    ("day", "best_known"),
    [
        pytest.param("2020-01-27", 1_230_475, marks=pytest.mark.slow),
        ("2020-07-06", 3_729_195),
        ("2020-12-23", 2_707_458),
    ],
)
def test_pglib_uc_days_are_feasible_and_within_one_percent(public_data, day, best_known):
    path = public_data / "unit-commitment" / f"{day}.json"
    result = clear(path).model_dump()
    assert checked_cost(json.loads(path.read_text()), result) == pytest.approx(
        result["objective"], abs=1
    )
    assert result["lower_bound"] <= best_known
    assert result["objective"] <= min(1.01 * best_known, result["lower_bound"] / 0.99)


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


def least_cost_by_enumeration(written):
    """Try every schedule of `steam`. `backup` is always on, and has no limit but its size."""
    steam, best = written["thermal_generators"]["steam"], np.inf
    least, was_on = steam["power_output_minimum"], steam["unit_on_t0"]
    for on in product([False, True], repeat=HOURS):
        try:
            starts = start_costs(steam, on)
        except AssertionError:
            continue
        if was_on and not on[0] and steam["power_output_t0"] > steam["ramp_shutdown_limit"]:
            continue
        most = [
            min(
                steam["power_output_maximum"] * on[t],
                written["demand"][t],
                np.inf if (was_on, *on)[t] else steam["ramp_startup_limit"],
                np.inf if (*on, True)[t + 1] else steam["ramp_shutdown_limit"],
            )
            for t in range(HOURS)
        ]
        rise = np.eye(HOURS) - np.eye(HOURS, k=-1)
        before = np.eye(HOURS)[0] * (steam["power_output_t0"] - least) * was_on
        limits = np.append(steam["ramp_up_limit"] + before, steam["ramp_down_limit"] - before)
        bounds = [(0, mw - least * status) for mw, status in zip(most, on, strict=True)]
        above = linprog([20 - 60] * HOURS, np.vstack([rise, -rise]), limits, bounds=bounds)
        if above.success:
            all_backup = 100 * HOURS + 60 * sum(written["demand"])
            best = min(best, all_backup + starts + sum(on) * (100 + (20 - 60) * least) + above.fun)
    return best


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_the_tight_formulation_cuts_off_no_schedule(tmp_path_factory, seed):
    draw = np.random.default_rng(seed)

    def one_of(*choices):
        return int(draw.choice(choices))

    was_on, min_down = one_of(0, 1), one_of(1, 2)
    steam = unit(
        20,
        100,
        20,
        ramp_up_limit=one_of(10, 30, 100),
        ramp_down_limit=one_of(10, 30, 100),
        ramp_startup_limit=one_of(20, 45, 100),
        ramp_shutdown_limit=one_of(20, 45, 100),
        time_up_minimum=one_of(1, 2, 3, 4, 5),
        time_down_minimum=min_down,
        unit_on_t0=was_on,
        power_output_t0=was_on * one_of(20, 30),
        time_up_t0=5 * was_on,
        time_down_t0=one_of(1, 2, 4) * (1 - was_on),
        startup=[{"lag": min_down, "cost": 50}, {"lag": 3, "cost": one_of(50, 900)}],
    )
    backup = unit(0, 200, 60, must_run=1)
    written = instance(
        [one_of(25, 120)] + [one_of(5, 60, 120, 120) for _ in range(HOURS - 1)],
        steam=steam,
        backup=backup,
    )
    result = clear(saved(tmp_path_factory.mktemp("uc"), written), gap=0).model_dump()
    assert result["objective"] == pytest.approx(least_cost_by_enumeration(written), abs=0.01)
    assert checked_cost(written, result) == pytest.approx(result["objective"], abs=0.01)


def test_with_no_searches_the_first_commitment_stands_and_its_gap_is_reported(play):
    """The relaxation runs half of `big`, for (1,000 + 100 × 10) / 2 an hour, and not 1,500."""
    units = [thermal("big", 100, 10, min_mw=20, no_load_cost=1000), thermal("dear", 100, 100)]

    def summary(**market):
        market |= {"gap_cost_floor": 0}
        return play(scenario(units, {"1": 50}, market=market, **DAY_AHEAD_ONLY)).summary

    first, proven = summary(commitment_searches=0), summary()
    assert first["day_ahead_cost"] == proven["day_ahead_cost"] == 24 * 1500
    assert first["commitment_gap"] == pytest.approx(500 / 1500, abs=1e-5)
    assert proven["commitment_gap"] <= 0.01


def test_a_renewable_keeps_its_minimum(tmp_path):
    wind = {"power_output_minimum": [30, 0], "power_output_maximum": [50, 50]}
    written = instance([60, 60], renewables={"wind": wind}, paid=unit(0, 100, -5, must_run=1))
    assert clear(saved(tmp_path, written)).dispatch == {"paid": (30, 60), "wind": (30, 0)}


def test_an_impossible_case_names_what_it_could_not_meet(tmp_path):
    result = clear(saved(tmp_path, instance([90, 120], reserves=20, gas=unit(0, 100, 20))))
    assert sum(violation.mw for violation in result.violations) == 10 + 40
    assert {violation.period for violation in result.violations} == {0, 1}


def test_an_unknown_element_is_refused_by_name(tmp_path):
    written = instance([50], gas=unit(0, 100, 20)) | {"storage_units": {}}
    with pytest.raises(InputError, match="storage_units: this is not supported"):
        clear(saved(tmp_path, written))


def test_an_instance_can_be_the_system_of_a_run(play, tmp_path):
    path = saved(tmp_path, instance([50, 80], reserves=10, gas=unit(0, 100, 20)))
    everything = [{"name": "utility", "assets": ["*"]}]
    run = play(
        scenario(
            [],
            {},
            grid={},
            system={"format": "pglib-uc", "path": str(path)},
            participants=everything,
        )
    )
    assert run.summary["day_ahead_cost"] == 24 * 100 + 12 * (50 + 80) * 20
    assert run.first("reserves", column="held_mw") == {"spinning": 10}


def test_reserve_beyond_all_the_units_is_a_priced_shortage(tmp_path):
    cleared = clear(saved(tmp_path, instance([40], reserves=3000, gas=unit(10, 100, 20))))
    assert sum(x.mw for x in cleared.violations) == pytest.approx(3000 + 40 - 100)


def test_ctrl_c_gives_the_best_schedule_so_far(public_data):
    """No search could close this day's gap before it is stopped."""
    path = public_data / "unit-commitment" / "2020-01-27.json"
    with started("clear", path, "--gap", 0, "--json", stdout=subprocess.PIPE) as process:
        shown = next(line for line in process.stderr if "best cost" in line)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=120)[0])
    assert process.returncode == 0
    assert checked_cost(json.loads(path.read_text()), result) == pytest.approx(
        result["objective"], abs=1
    )
    assert result["lower_bound"] <= 1_230_475
    assert result["objective"] <= float(shown.split()[4].replace(",", "")) + 1


def test_a_watched_search_tells_of_its_solutions_within_their_bounds():
    """A knapsack of 30, which the items of 13 and 17 fill best."""
    program, told = Program(), []
    taken = program.add_variables((5,), upper=1, cost=-np.array([14.0, 19, 12, 9, 21]))
    weights = np.array([13.0, 17, 11, 9, 20])
    program.add_rows((1,), Term(taken, weights, into=np.zeros(5, dtype=int)), upper=30)
    program.set_integer(taken, True)
    program.set_options(presolve="off")
    with program.watched(told.append):
        program.solve()
    assert told[-1][taken].round().tolist() == [1, 1, 0, 0, 0]
    assert all(one.lower_bound - 1e-6 <= -33 <= one.objective + 1e-6 for one in told)


def test_one_stop_discounts_one_start_in_the_relaxation(tmp_path):
    """Off for 9 hours, so its first start is cold. Small restarts must not hide that cost."""
    starts = [{"lag": 1, "cost": 0}, {"lag": 6, "cost": 6000}]
    steam = unit(10, 100, 10, startup=starts, ramp_startup_limit=100)
    written = instance([100] * 12, steam=steam, backup=unit(0, 200, 90, must_run=1))
    day = MarketDay(*market_of(system := read_case(saved(tmp_path, written))), initial(system))
    assert day.model().relaxed().cost == pytest.approx(6000 + 12 * (100 + 1000 + 100))


def initial(system):
    return initial_states(system.units)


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


@pytest.mark.parametrize("seed", range(3))
def test_a_fleet_that_is_relaxed_by_unit_is_bounded_by_the_whole_relaxation(
    tmp_path, monkeypatch, seed
):
    written = random_fleet(seed, units=100, hours=12)
    system = read_case(path := saved(tmp_path, written))
    day = MarketDay(*market_of(system), initial(system))
    least = day.model().relaxed().cost
    monkeypatch.setattr("gridhedge_shared.commitment.model._LARGE_UNIT_HOURS", 0)
    relaxed, result = day.model().relaxed(), clear(path).model_dump()
    assert 0.9975 * least <= relaxed.lower_bound <= least + 0.01 <= relaxed.cost + 0.02
    assert checked_cost(written, result) == pytest.approx(result["objective"], abs=1)
    assert result["objective"] <= result["lower_bound"] / 0.99


@pytest.mark.parametrize("seed", range(5))
def test_merging_like_units_leaves_the_relaxations_cost_as_it_was(tmp_path, seed):
    """Of five copies, one has a nearer past, one a promise to run and one an outage."""
    written = random_fleet(seed, units=15, hours=12)
    kinds = list(written["thermal_generators"].values())[:3]
    written["thermal_generators"] = {
        f"{n}{copy}": kind | {"time_down_t0": hours_off}
        for n, kind in enumerate(kinds)
        for copy, hours_off in zip("abcde", (9, 20, 1, 9, 9), strict=True)
    }
    system = read_case(saved(tmp_path, written))
    day = MarketDay(
        *market_of(system), initial(system), out_hours={"1e": 5}, running_hours={"2d": [3, 4]}
    )
    assert day.like_units.group.tolist() == [0, 0, 1, 0, 0, 2, 2, 3, 2, 4, 5, 5, 6, 7, 5]
    merged = day.relaxed(day.model())
    assert merged.cost == pytest.approx(day.model().relaxed().cost, rel=1e-8)
    shares = np.full((15, 1), 0.4)
    assert day.like_units.one_by_one(shares)[:5, 0] == pytest.approx([1, 0.6, 0.4, 0, 0])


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
