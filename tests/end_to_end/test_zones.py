"""Zonal markets with redispatch, and loads that pay a zone's price."""

import numpy as np
import pandas as pd
import pytest

from gridhedge.client.analysis.audit.findings import audit
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.folder import RunFolder
from gridhedge_shared.errors import InputError
from tests.support.checks import assert_money_balances
from tests.support.networks import germany, random_market
from tests.support.scenarios import (
    DAY_AHEAD_ONLY,
    battery,
    branch,
    listed,
    renewable,
    right,
    scenario,
    thermal,
    write,
)

ZONES = [
    {"name": "All", "buses": ["*"]},
    {"name": "A", "buses": ["a"]},
    {"name": "B", "buses": ["b"]},
]
UNITS = [
    thermal("cheap", 100, 10, "a"),
    thermal("mid", 100, 30, "a"),
    thermal("dear", 200, 50, "b"),
]


def two_buses(zones, units=UNITS, load=120, market=None, **more):
    grid = {"buses": ["a", "b"], "branches": [branch("a", "b", 50)]}
    rules = {"bidding_zones": zones} | (market or {})
    return scenario(units, {"b": load}, grid=grid, zones=ZONES, market=rules, **more)


def hourly(run, name, key="profit"):
    return run.summary["participants"][name][key] / 24


def is_sound(run):
    assert_money_balances(run)
    assert not audit(RunFolder(run.path)).differences
    return True


@pytest.mark.parametrize("stages", [{}, DAY_AHEAD_ONLY])
@pytest.mark.parametrize(
    ("zones", "prices", "redispatch", "bill", "profit"),
    [
        ([], (10, 50), 0, 4000, 0),
        (["A", "B"], (10, 50), 0, 4000, 0),
        (["All"], (30, 30), 2400, 6000, 2000),
    ],
)
def test_each_design_costs_the_same_to_run_and_not_to_buy(
    play, stages, zones, prices, redispatch, bill, profit
):
    run = play(two_buses(zones, **stages))
    for market in ("day_ahead",) if stages else ("day_ahead", "real_time"):
        assert {tuple(row) for row in run.wide("prices", market)[["a", "b"]].to_numpy()} == {prices}
    assert (run.summary["production_cost"], run.summary["redispatch_cost"]) == (
        96_000,
        24 * redispatch,
    )
    assert [hourly(run, x) for x in ("load b", "cheap", "mid", "dear")] == [-bill, profit, 0, 0]
    assert run.table("relief")[["branch", "excess_mw", "cost"]].to_numpy().tolist() == [
        ["a-b", 70, 2400]
    ] * 24 * bool(redispatch)
    assert is_sound(run)


def test_a_unit_that_real_time_raises_behind_the_limit_is_paid_its_cost(play):
    """The load takes 10 MW more at the zone's 30. Only the dear unit can make them."""
    run = play(two_buses(["All"], load=listed(120, 130), stages={"forecasting": False}))
    assert set(run.wide("prices", "real_time")["b"]) == {30}
    assert (hourly(run, "dear"), run.summary["redispatch_cost"]) == (0, 24 * (2400 + 10 * 20))
    assert is_sound(run)


@pytest.mark.parametrize(("rule", "paid"), [("cost", 0), ("offer", 50 * 15)])
def test_a_farm_that_asks_below_zero_is_paid_to_stop_only_at_offers(play, rule, paid):
    units = [renewable("farm", 100, "a", offer_price=-15), UNITS[2]]
    run = play(two_buses(["All"], units, market={"redispatch": rule}, series={"farm": listed(100)}))
    assert run.dollars("farm", "redispatch") == 24 * paid
    assert hourly(run, "farm") == 100 * 50 + paid
    assert run.summary["curtailed_mwh"] == 24 * 50
    assert is_sound(run)


def test_water_that_real_time_calls_for_behind_the_limit_is_paid_at_its_value(play):
    """Its 480 MWh a day are worth 50 on the real grid. The zone's price is 30."""
    dam = {"name": "dam", "kind": "hydro", "bus": "b", "max_mw": 90, "series": "inflow"}
    units = [
        *UNITS[:2],
        thermal("dear", 60, 50, "b"),
        dam | {"capacity_mwh": 9000, "initial_mwh": 5000},
    ]
    keys = {"series": {"inflow": listed(20)}, "stages": {"forecasting": False}}
    run = play(two_buses(["All"], units, listed(120, 150), **keys))
    more_mwh = (
        run.wide("dispatch", "real_time")["dam"].sum() / 12
        - run.wide("dispatch", "redispatch")["dam"].sum()
    )
    paid = run.table("redispatch").query("market == 'real_time' and asset == 'dam'").paid.sum()
    assert more_mwh > 400
    assert paid + run.dollars("dam", "real_time_energy") == pytest.approx(50 * more_mwh, rel=0.01)
    assert is_sound(run)


def test_load_that_is_shed_behind_a_limit_is_blamed_on_the_network(play):
    run = play(two_buses(["All"], [*UNITS[:2], thermal("dear", 60, 50, "b")]))
    shed = run.table("violations")
    assert set(zip(shed.market, shed.mw, shed.price, shed.cause, strict=True)) == {
        (market, 10, 2000, "network") for market in ("redispatch", "real_time")
    }
    assert run.dollars("load b", "redispatch") == 24 * 10 * 30
    assert is_sound(run)


def test_the_operator_starts_one_unit_and_stops_another_at_cost(play):
    """The big unit cannot run as low as the line needs."""
    off = {"on": False, "hours": 9}
    units = [
        thermal("big", 200, 10, "a", min_mw=80, no_load_cost=100),
        thermal("peaker", 200, 50, "b", min_mw=20, start_cost=700, initial=off),
    ]
    run = play(two_buses(["All"], units))
    assert run.summary["load_shed_mwh"] == run.summary["surplus_mwh"] == 0
    assert run.summary["production_cost"] == 24 * 6000 + 700
    assert run.summary["redispatch_cost"] == 24 * (6000 - 1300) + 700
    assert (hourly(run, "big"), hourly(run, "peaker")) == (0, 0)
    assert is_sound(run)


def test_a_store_is_moved_within_the_day_and_ends_it_as_the_market_left_it(play):
    """It fills while the line has room, and saves 8 MWh of the dear unit's at 40."""
    units = [thermal("cheap", 200, 10, "a"), UNITS[2], battery(bus="b")]
    run = play(two_buses(["All"], units, [30] * 12 + [70] * 12, **DAY_AHEAD_ONLY))
    assert run.summary["redispatch_cost"] == (12 * 20 - 8) * 40
    assert (hourly(run, "battery"), run.wide("storage", "redispatch")["battery"].iloc[-1]) == (0, 0)
    assert is_sound(run)


def test_rights_between_zones_keep_to_the_transfer_and_are_paid_from_its_rent(play):
    """The market may send 30 north to south. Redispatch then uses the line's other 20."""
    limits = [
        {"from_zone": "A", "to_zone": "B", "mw": 30},
        {"from_zone": "B", "to_zone": "A", "mw": 45},
    ]
    written = two_buses(["A", "B"], market={"transfer_limits": limits})
    written["participants"].append({"name": "trader"})
    run = play(written | {"hedges": {"crr": {"bids": [right("A", "B", 100, 5)]}}})
    assert run.table("crr_awards").mw.tolist() == pytest.approx([30])
    assert run.dollars("trader", "crr_payout") == 24 * 30 * 40
    assert run.table("crr_shortfalls").empty
    assert run.summary["redispatch_cost"] == -24 * 20 * 40
    assert is_sound(run)


def test_loads_pay_their_zones_weighted_price(play):
    """40 MW at 10 and 120 MW at 50 come to 40 a MWh."""
    grid = {"buses": ["a", "b"], "branches": [branch("a", "b", 50)]}
    keys = {"grid": grid, "zones": ZONES[:1], "market": {"load_pricing": "zone"}}
    run = play(scenario(UNITS, {"a": 40, "b": 120}, **keys))
    assert [run.dollars(f"load {x}", "day_ahead_energy") for x in "ab"] == [-24 * 1600, -24 * 4800]
    assert is_sound(run)


def test_the_audit_finds_a_move_that_was_paid_too_much(play):
    run = play(two_buses(["All"], **DAY_AHEAD_ONLY))
    (part,) = RunFolder(run.path).parts("redispatch")[-1:]
    rows = run.table("redispatch")
    rows.assign(paid=rows.paid + (rows.asset == "dear")).to_parquet(part, index=False)
    found = " ".join(map(str, audit(RunFolder(run.path)).differences))
    assert "cost 84,000.00 to 84,000.00, and were paid 84,024.00" in found


def test_a_valuation_counts_what_redispatch_leaves_a_farm(value):
    """It sells 100 MW at 50, and is lowered to 50 MW for nothing."""
    written = two_buses(
        ["All"], [renewable("farm", 100, "a"), UNITS[2]], series={"farm": listed(100)}
    )
    terms = {
        "valuation": {"participant": "farm", "paths": "history"},
        "stages": {"forecasting": False},
    }
    assert value(written | terms).designs["No hedge"].mean == pytest.approx(24 * 5000)


@pytest.mark.parametrize(
    ("market", "words"),
    [
        ({"bidding_zones": ["A"]}, "no bidding zone holds these buses: 'b'"),
        ({"bidding_zones": ["All", "B"]}, "'All' and 'B' both hold bus 'b'"),
        ({"bidding_zones": ["Al"]}, "unknown zone 'Al'. Did you mean"),
        ({"transfer_limits": [{"from_zone": "A", "to_zone": "C", "mw": 1}]}, "unknown zone 'C'"),
        ({"load_pricing": "zone"}, "'All' and 'B' both hold bus 'b'"),
        ({"losses": True}, "no branch has any resistance"),
    ],
)
def test_mistakes_in_a_design_are_named(tmp_path, market, words):
    with pytest.raises(InputError, match=words):
        prepare(write(tmp_path, two_buses([], market=market)))


@pytest.mark.parametrize("seed", range(4))
def test_redispatch_at_cost_meets_the_limits_and_leaves_each_unit_its_profit(play, seed):
    written = random_market(seed) | DAY_AHEAD_ONLY
    written["market"] = {
        "bidding_zones": ["All"] if seed % 2 else ["Low", "High"],
        "n_minus_1": seed == 3,
    }
    run = play(written)
    flows = run.table("flows")
    assert run.table("redispatch").mw.abs().sum() > 100
    assert not (flows.mw.abs() > flows.limit_mw + 1e-4).any()
    award_mw, price = run.wide("dispatch", "day_ahead"), run.wide("prices", "day_ahead")
    for unit in written["units"]:
        margin = ((price[unit["bus"]] - unit["price"]) * award_mw[unit["name"]]).sum()
        assert 24 * hourly(run, unit["name"]) == pytest.approx(margin, abs=0.5)
    assert is_sound(run)


@pytest.mark.parametrize("seed", range(3))
def test_a_zone_for_each_bus_of_a_radial_grid_is_nodal(play, seed):
    written = random_market(seed, loops=0) | DAY_AHEAD_ONLY
    zones = [{"name": f"zone {bus}", "buses": [bus]} for bus in written["grid"]["buses"]]
    rules = {"bidding_zones": [zone["name"] for zone in zones]}
    nodal, zonal = play(written), play(written | {"zones": zones, "market": rules})
    np.testing.assert_allclose(
        zonal.wide("prices", "day_ahead"), nodal.wide("prices", "day_ahead"), atol=1e-4
    )
    assert zonal.summary["participants"] == nodal.summary["participants"]


@pytest.mark.slow
@pytest.mark.parametrize(("split", "cost"), [(False, 4_716_313.03), (True, 5_474_089.24)])
def test_germany_costs_what_pypsa_finds_before_and_after_redispatch(play, public_data, split, cost):
    buses = pd.read_csv(
        public_data / "pypsa/scigrid-de/buses.csv", index_col=0, dtype={"name": str}
    )
    zones = [{"name": "Germany", "buses": ["*"]}]
    rules = {"bidding_zones": ["Germany"]}
    if split:
        zones = [
            {"name": "North", "buses": list(buses.index[buses.y > 51])},
            {"name": "South", "buses": list(buses.index[buses.y <= 51])},
        ]
        limit = {"from_zone": "North", "to_zone": "South", "mw": 8000}
        rules = {"bidding_zones": ["North", "South"], "transfer_limits": [limit]}
    run = play(germany(public_data) | {"zones": zones, "market": rules})
    assert run.summary["day_ahead_cost"] == pytest.approx(cost, abs=1)
    assert run.summary["production_cost"] == pytest.approx(9_411_167.04, abs=1)
    assert run.summary["redispatch_cost"] == pytest.approx(9_411_167.04 - cost, abs=1)
