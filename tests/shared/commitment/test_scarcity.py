"""Load is served, reserve is held where it is worth its cost, and lines give way at a price."""

import pandas as pd
import pytest
from ruamel.yaml import YAML

from gridhedge.client.studies.samples import BUILT_IN
from tests.support.checks import assert_money_balances
from tests.support.scenarios import (
    DAY_AHEAD_ONLY,
    branch,
    listed,
    renewable,
    right,
    scenario,
    thermal,
)

OFF = {"initial": {"on": False, "hours": 48}}
NO_SEARCH = {"market": {"commitment_searches": 0}} | DAY_AHEAD_ONLY


def short_mwh(run):
    reserves = run.table("reserves").query("market == 'day_ahead'")
    shed = run.table("violations").query("market == 'day_ahead' and kind == 'shed'")
    return round((reserves.required_mw - reserves.held_mw).sum() + shed.mw.sum(), 3)


def with_a_costly_start(load, **more):
    turbine = thermal("turbine", 20, 100, min_mw=5, start_cost=5000, **OFF)
    return scenario([thermal("base", 100, 20), turbine], {"1": listed(load)}, **NO_SEARCH | more)


def test_a_unit_is_started_even_where_shedding_a_little_would_cost_less(play):
    run = play(with_a_costly_start([90] * 12 + [100.4] + [90] * 11))
    assert short_mwh(run) == 0
    assert run.wide("commitment", "day_ahead").turbine.sum() == 1
    assert run.table("prices").lmp.max() == 20


@pytest.mark.parametrize("market", [{}, {"commitment_searches": 0}, {"commitment_gap": 0.5}])
@pytest.mark.parametrize(
    ("shortage_price", "load_mw", "short", "starts"),
    [
        # The turbine's hour costs 5,000 + 5 × (100 − 20) = 5,400.
        (500, 90.5, 0.5, 0),
        (530, 100, 10, 0),
        (550, 100, 0, 1),
    ],
)
def test_a_unit_is_started_for_reserve_only_if_the_shortage_would_cost_more(
    play, market, shortage_price, load_mw, short, starts
):
    reserves = [{"name": "r", "mw": 10, "shortage_price": shortage_price}]
    load = [80] * 12 + [load_mw] + [80] * 11
    run = play(with_a_costly_start(load, reserves=reserves, market=market))
    assert short_mwh(run) == short
    assert run.wide("commitment", "day_ahead").turbine.sum() == starts


def with_a_demand_curve(first_mw):
    """Steam has 30 MW to spare. The diesel's day costs 9,000 + 24 × (200 + 25 × 60) = 49,800."""
    diesel = thermal("diesel", 80, 90, min_mw=25, start_cost=9000, no_load_cost=200, **OFF)
    reserves = [
        {"name": "first", "mw": first_mw, "shortage_price": 1500},
        {"name": "last", "mw": 60, "shortage_price": 4},
    ]
    return scenario([thermal("steam", 180, 30), diesel], {"1": 150}, reserves=reserves)


def test_reserve_that_is_worth_little_goes_short_at_its_stated_price(play):
    run = play(with_a_demand_curve(first_mw=12))
    for market in ("day_ahead", "real_time"):
        assert run.wide("dispatch", market).diesel.max() == 0
        assert run.first("prices", market) == {"1": 30 + 4}
        assert run.first("reserves", market, "held_mw") == {"first": 12, "last": 18}
        assert run.first("reserves", market, "price") == {"first": 4, "last": 4}
    assert run.summary["production_cost"] == 24 * 150 * 30
    assert_money_balances(run)


@pytest.mark.parametrize(("first_mw", "price"), [(12, 34), (45, 30)])
def test_the_price_outlook_values_each_reserve_at_its_own_price(play, first_mw, price):
    """With 45 MW to hold at 1,500, the diesel runs, and then there is room for all reserve."""
    written = with_a_demand_curve(first_mw) | DAY_AHEAD_ONLY
    written["forecasting"] = {"models": [{"assets": ["load 1"], "model": "gaussian", "spread": 0}]}
    written["hedges"] = {"calls": {"buyers": ["wind"], "sellers": ["steam"]}}
    written["units"].append(renewable("wind", 1))
    written["series"]["wind"] = listed(0)
    written["participants"].append({"name": "wind", "assets": ["wind"]})
    run = play(written)
    assert set(run.table("prices").lmp) == {price}
    assert set(run.price_forecast["grid"]["price"]["1"]) == {price}


def test_real_time_starts_no_turbine_for_reserve_that_is_worth_less(play):
    """Load is 8 MW over what steam can give. One turbine serves it, and 38 MW stay short."""
    terms = {"min_mw": 5, "start_cost": 200, "fast_start": True, **OFF}
    turbines = [thermal(name, 20, 100, **terms) for name in "abc"]
    written = scenario(
        [thermal("steam", 100, 20), *turbines],
        {"1": listed(50, [50] * 23 + [108])},
        reserves=[{"name": "r", "mw": 50, "shortage_price": 3}],
    )
    dispatch = play(written).wide("dispatch", "real_time")
    assert dispatch.max().to_dict() == {"steam": 100, "a": 8, "b": 0, "c": 0}


def test_a_shortage_that_no_commitment_avoids_does_not_excuse_another(play):
    run = play(with_a_costly_start([90] * 4 + [125] + [60] * 14 + [100.4] + [60] * 4))
    assert run.table("violations").mw.tolist() == [5]


@pytest.mark.parametrize(
    ("start", "days"), [("2020-10-12", 2), pytest.param("2020-07-13", 3, marks=pytest.mark.slow)]
)
def test_rts_gmlcs_first_commitments_invent_no_scarcity(play, tmp_path, start, days):
    """A dive alone lacks reserve worth thousands on 13 October, and sheds load on 13 July."""
    written = YAML(typ="safe").load(BUILT_IN["rts-gmlc"]) | DAY_AHEAD_ONLY
    written |= {
        "start": start,
        "days": days,
        "market": {"limit_share": 0.8, "commitment_searches": 0},
    }
    run = play(written, hedges=False)
    assert run.table("violations").empty
    price = {product["name"]: product["shortage_price"] for product in written["reserves"]}
    reserves = run.table("reserves")
    cost = (reserves.required_mw - reserves.held_mw) * reserves["product"].map(price)
    cost = cost.groupby(reserves.interval_start).sum()
    hub = run.wide("zone_prices", "day_ahead").Hub
    assert hub.resample("D").mean().max() < 30
    assert hub[cost < 0.01].max() < 100

    # An idle oil turbine could hold 12 MW for one hour. It costs 52 to start, 303 with no load,
    # and at most 8 × 98 for its minimum.
    turbines = run.wide("commitment", "day_ahead").filter(regex="^10[12]_CT")
    assert not turbines[cost >= 0.01].all(axis="columns").any()
    assert cost.max() < 52 + 303 + 8 * 98


@pytest.mark.parametrize(("overload_price", "flow_mw", "price"), [(None, 50, 2000), (300, 58, 310)])
def test_a_line_is_overloaded_only_at_its_price(play, overload_price, flow_mw, price):
    units = [thermal("far", 200, 10), thermal("near", 12, 80, bus="2"), renewable("wind", 30, "2")]
    written = scenario(
        units, {"2": 90}, {"wind": listed(20)}, market={"overload_price": overload_price}
    )
    written["grid"] = {"buses": ["1", "2"], "branches": [branch("1", "2", 50)]}
    written["hedges"] = {
        "crr": {"bids": [right("1", "2", 50, 1, holder="far")]},
        "reserve_options": {"buyers": ["wind"], "sellers": ["far"], "min_mw": 0.1},
    }
    written["forecasting"] = {"models": [{"assets": ["load 2"], "model": "gaussian", "spread": 0}]}
    run = play(written)
    for market in ("day_ahead", "real_time"):
        assert run.first("flows", market) == {"1-2": flow_mw}
        assert run.first("prices", market) == {"1": 10, "2": price}
    assert_money_balances(run)
    if overload_price:
        table = pd.read_html(run.path / "report.html", attrs={"id": "overloads"}, flavor="lxml")[0]
        assert table.iloc[0].tolist() == ["1-2", "Day-ahead", 24, 8]
