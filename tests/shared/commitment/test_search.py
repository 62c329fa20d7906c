"""Searching for a commitment, with like units merged or a large fleet taken apart."""

from dataclasses import replace

import numpy as np
import pytest

from gridhedge.day_ahead.cases import Clearing
from gridhedge_shared.commitment.search import commit
from tests.support.pglib_instances import market_day, random_fleet, saved
from tests.support.pglib_uc import checked_cost
from tests.support.scenarios import DAY_AHEAD_ONLY, scenario, thermal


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
    day = replace(market_day(tmp_path, written), out_hours={"1e": 5}, running_hours={"2d": [3, 4]})
    assert day.like_units.group.tolist() == [0, 0, 1, 0, 0, 2, 2, 3, 2, 4, 5, 5, 6, 7, 5]
    merged = day.relaxed(day.model())
    assert merged.cost == pytest.approx(day.model().relaxed().cost, rel=1e-8)
    shares = np.full((15, 1), 0.4)
    assert day.like_units.one_by_one(shares)[:5, 0] == pytest.approx([1, 0.6, 0.4, 0, 0])


@pytest.mark.parametrize("seed", range(3))
def test_a_fleet_that_is_relaxed_by_unit_is_bounded_by_the_whole_relaxation(tmp_path, seed):
    written = random_fleet(seed, units=100, hours=12)
    day = market_day(tmp_path, written)
    least, model = day.model().relaxed().cost, day.model()
    model.is_large = True
    relaxed = model.relaxed()
    assert 0.9975 * least <= relaxed.lower_bound <= least + 0.01 <= relaxed.cost + 0.02

    commitment = commit(model, relaxed, falls_short=lambda on: True)
    result = Clearing(saved(tmp_path, written), 0.01, False, False).priced(commitment).model_dump()
    assert checked_cost(written, result) == pytest.approx(result["objective"], abs=1)
    assert result["objective"] <= result["lower_bound"] / 0.99
