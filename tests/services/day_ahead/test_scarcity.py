"""A commitment leaves nothing short that another would serve, and lines give way at a price."""

import pandas as pd
import pytest
from ruamel.yaml import YAML

from gridhedge.studies.built_in import BUILT_IN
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


def test_the_same_goes_for_reserve(play):
    run = play(
        with_a_costly_start([80] * 12 + [90.5] + [80] * 11, reserves=[{"name": "r", "mw": 10}])
    )
    assert short_mwh(run) == 0


def test_a_shortage_that_no_commitment_avoids_does_not_excuse_another(play):
    run = play(with_a_costly_start([90] * 4 + [125] + [60] * 14 + [100.4] + [60] * 4))
    assert run.table("violations").mw.tolist() == [5]


@pytest.mark.parametrize(("start", "days"), [("2020-10-12", 2), ("2020-07-13", 3)])
def test_rts_gmlcs_first_commitments_invent_no_scarcity(play, tmp_path, start, days):
    """A dive alone lacks 9.55 MW of reserve on 13 October, and sheds 0.4 MWh on 15 July."""
    written = YAML(typ="safe").load(BUILT_IN["rts-gmlc"]) | DAY_AHEAD_ONLY
    written |= {
        "start": start,
        "days": days,
        "market": {"limit_share": 0.8, "commitment_searches": 0},
    }
    run = play(written, hedges=False)
    assert short_mwh(run) == 0
    assert run.wide("zone_prices", "day_ahead").Hub.resample("D").mean().max() < 30
    assert run.wide("zone_prices", "day_ahead").Hub.max() < 100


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
