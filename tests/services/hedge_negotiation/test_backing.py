"""Only a unit that could deliver in the hour backs a call."""

import pytest

from tests.support.scenarios import listed, renewable, scenario, thermal

PENALTY = 5 * 0.5 * 20 * 24
"""What the farm pays with no cover: it is 5 MW short all day, at a price of 20."""


def with_seller(*args, market=None, **unit):
    units = [renewable("farm", 100), thermal("gas", 300, 20), thermal("seller", *args, **unit)]
    hedges = {"calls": {"buyers": ["farm"], "sellers": ["seller"]}}
    return scenario(units, {"1": 145}, {"farm": listed(50, 45)}, hedges=hedges, market=market or {})


def off_for(hours):
    return {"initial": {"on": False, "hours": hours}}


@pytest.mark.parametrize(
    "unit",
    [
        {"start_cost": 1e6, "min_down_hours": 48} | off_for(0),
        {"start_cost": 1e6, "min_down_hours": 48, "fast_start": True} | off_for(0),
        {"start_cost": 100} | off_for(99),
        {"fast_start": True, "market": {"fast_starts": False}},
    ],
    ids=["resting", "fast but resting", "slow and not worth running", "with fast starts off"],
)
def test_a_unit_that_will_be_off_backs_nothing(play, unit):
    run = play(with_seller(100, 1900, min_mw=50, **unit))
    assert run.table("contracts").empty
    assert run.dollars("farm", "imbalance_penalty") == -PENALTY


def test_a_fast_unit_backs_calls_once_it_has_rested(play):
    run = play(with_seller(100, 90, min_mw=10, fast_start=True, min_down_hours=8, **off_for(2)))
    assert sorted(set(run.table("contracts").start.dt.hour)) == list(range(6, 24))
    assert not run.wide("commitment", "day_ahead").seller.any()


def test_a_slow_unit_that_backs_a_call_is_committed(play):
    """It is just worth running on all its MW, and no longer once some are held back."""
    steps = [{"up_to_mw": 40, "price": 10}, {"up_to_mw": 50, "price": 19.5}]
    run = play(with_seller(50, steps, min_mw=40, no_load_cost=403))
    assert run.table("contracts").start.nunique() == 24
    assert run.wide("commitment", "real_time").seller.all()
