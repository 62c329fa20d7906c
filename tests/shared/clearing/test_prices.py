"""Small markets with known answers, played through the whole timeline."""

import highspy
import pytest

from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import branch, listed, renewable, scenario, thermal, triangle

BOTH_MARKETS = pytest.mark.parametrize("market", ["day_ahead", "real_time"])
OFF = {"on": False, "hours": 48}


@pytest.mark.parametrize("solver_says_on_is", [1, 0.9999999])
def test_a_started_unit_sets_the_price_and_is_made_whole(play, monkeypatch, solver_says_on_is):
    read_exactly = highspy.Highs.getSolution

    def read_inexactly(highs):
        found = read_exactly(highs)
        # Only a mixed-integer solve has no duals.
        if not found.dual_valid:
            found.col_value = [solver_says_on_is if x == 1 else x for x in found.col_value]
        return found

    monkeypatch.setattr(highspy.Highs, "getSolution", read_inexactly)
    units = [thermal("A", 100, 20), thermal("B", 100, 50, min_mw=20, start_cost=1000, initial=OFF)]
    run = play(scenario(units, {"1": 130}))
    assert run.first("dispatch") == {"A": 100, "B": 30}
    assert run.first("prices") == {"1": 50}
    assert run.dollars("B", "make_whole") == 1000
    assert run.dollars("A", "make_whole") == 0
    assert run.dollars("load 1", "uplift_allocation") == -1000


@BOTH_MARKETS
def test_congestion_can_price_a_bus_above_every_offer(play, market):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 30, bus="2")]
    run = play(scenario(units, {"3": 150}, grid=triangle(("1", "3"), 80)))
    assert run.first("dispatch", market) == {"cheap": 90, "dear": 60}
    assert run.first("prices", market) == {"1": 10, "2": 30, "3": 50}
    assert run.first("constraints", market, "shadow_price") == {"1-3": 60}
    assert run.first("prices", market, "energy") == {"1": 50, "2": 50, "3": 50}
    assert run.first("prices", market, "congestion") == {"1": -40, "2": -20, "3": 0}
    assert run.dollars("operator:congestion", "day_ahead_energy", hour=0) == 4800


@BOTH_MARKETS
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


@BOTH_MARKETS
def test_the_last_accepted_offer_sets_the_price_and_noise_accepts_nothing(play, market):
    units = [thermal("small", 0.3, 30, must_run=True), thermal("dear", 1, 1000, must_run=True)]
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2")]}
    run = play(scenario(units, {"1": 0.1, "2": 0.2}, grid=grid))
    assert run.first("prices", market) == {"1": 30, "2": 30}
    assert run.first("dispatch", market) == {"small": 0.3, "dear": 0}


@pytest.mark.parametrize(("max_mw", "load_mw"), [(80, 80), (100, 80), (100, 0)])
def test_a_market_that_just_balances_is_priced_at_an_offer_not_the_floor(play, max_mw, load_mw):
    run = play(scenario([thermal("coal", max_mw, 20, min_mw=80)], {"1": load_mw}))
    assert set(run.table("prices").lmp) == {20}


@BOTH_MARKETS
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("second_mw", "shares"), [(100, (50, 50)), (300, (25, 75))])
def test_equal_offers_share_in_proportion_in_either_order(play, market, order, second_mw, shares):
    units = [thermal("a", 100, 30), thermal("b", second_mw, 30)][::order]
    assert play(scenario(units, {"1": 100})).first("dispatch", market) == dict(
        zip("ab", shares, strict=True)
    )


@pytest.mark.parametrize(("limit_mw", "expected"), [(None, (20, 40, 60)), (30, (10, 20, 90))])
def test_curtailment_is_shared_across_buses_as_far_as_the_network_allows(play, limit_mw, expected):
    farms = [renewable("a", 50), renewable("b", 100), renewable("c", 150, bus="2")]
    series = {"a": listed(30), "b": listed(60), "c": listed(90)}
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2", limit_mw)]}
    run = play(scenario(farms, {"2": 120}, series, grid=grid))
    assert run.first("dispatch") == dict(zip("abc", expected, strict=True))


def test_a_ramp_can_make_an_earlier_price_negative(play):
    units = [
        thermal("A", 200, 10, ramp_mw_per_hour=20, must_run=True),
        thermal("B", 200, 50, must_run=True),
    ]
    run = play(scenario(units, {"1": [50, 100] + [70] * 22}, market={"look_ahead_hours": 0}))
    assert run.wide("dispatch", "day_ahead").A.iloc[:2].tolist() == [50, 70]
    assert run.wide("prices", "day_ahead")["1"].iloc[:2].tolist() == [-30, 50]


@BOTH_MARKETS
def test_unconnected_areas_have_their_own_prices(play, market):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 40, bus="2")]
    run = play(scenario(units, {"1": 50, "2": 50}, grid={"buses": ["1", "2"]}))
    assert (
        run.first("prices", market) == run.first("prices", market, "energy") == {"1": 10, "2": 40}
    )


def test_the_look_ahead_keeps_a_unit_on_for_tomorrow(play):
    units = [thermal("base", 100, 20), thermal("cycler", 50, 30, min_mw=20, start_cost=5000)]
    loads = {"1": [130] * 22 + [90] * 2}
    myopic, wise = (
        play(scenario(units, loads, market={"look_ahead_hours": hours})) for hours in (0, 6)
    )
    assert myopic.wide("dispatch", "day_ahead").cycler.iloc[-1] == 0
    assert wise.wide("dispatch", "day_ahead").cycler.iloc[-1] == 20


def test_a_load_with_a_bid_sets_the_price_and_is_not_shed(play):
    written = scenario([thermal("cheap", 100, 20), thermal("dear", 100, 90)], {"1": 130})
    written["loads"][0]["bid_price"] = 60
    run = play(written)
    assert run.first("loads", "real_time") == {"load 1": 100}
    assert set(run.table("prices").lmp) == {60}
    assert run.table("violations").empty


@BOTH_MARKETS
def test_zones_weigh_buses_by_load_and_hubs_equally(play, market):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 40, bus="2")]
    zones = [
        {"name": "zone", "buses": ["*"]},
        {"name": "hub", "buses": ["1", "2"], "weights": "equal"},
    ]
    cfd = {
        "name": "c",
        "seller": "cheap",
        "buyer": "load 1",
        "mw": 10,
        "strike_price": 30,
        "bus": "hub",
        "market": market,
    }
    run = play(
        scenario(
            units,
            {"1": 75, "2": 25},
            grid={"buses": ["1", "2"]},
            zones=zones,
            hedges={"cfds": [cfd]},
        )
    )
    assert run.first("zone_prices", market) == {"zone": 0.75 * 10 + 0.25 * 40, "hub": 25}
    assert run.dollars("cheap", "cfd", hour=0) == 10 * (30 - 25)
