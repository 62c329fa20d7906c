"""The formulation of a commitment, against brute force and hand arithmetic."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridhedge.day_ahead import clear
from tests.support.pglib_instances import instance, market_day, saved, unit
from tests.support.pglib_uc import checked_cost, start_costs

HOURS = 5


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


def test_one_stop_discounts_one_start_in_the_relaxation(tmp_path):
    """Off for 9 hours, so its first start is cold. Small restarts must not hide that cost."""
    starts = [{"lag": 1, "cost": 0}, {"lag": 6, "cost": 6000}]
    steam = unit(10, 100, 10, startup=starts, ramp_startup_limit=100)
    written = instance([100] * 12, steam=steam, backup=unit(0, 200, 90, must_run=1))
    day = market_day(tmp_path, written)
    assert day.model().relaxed().cost == pytest.approx(6000 + 12 * (100 + 1000 + 100))
