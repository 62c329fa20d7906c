"""A plant stops where one more MWh stops paying, with its own contracts counted."""

import pytest

import gridhedge
from gridhedge.client.reports.dashboard.views import RunView
from gridhedge.client.store.folder import RunFolder
from tests.support import scenarios
from tests.support.backtests import backtest, cfd, saved
from tests.support.checks import assert_money_balances
from tests.support.scenarios import branch, listed, renewable, scenario, thermal

AS_PRODUCED = {"unit": "farm", "strike_price": 50}


def crowded_grid(rival_price, terms=None, **farm):
    """Either farm could serve the whole load."""
    units = [renewable("farm", 100, **farm), renewable("rival", 100, price=rival_price)]
    written = scenario(
        [*units, thermal("gas", 100, 20)], {"1": 100}, {"farm": listed(100), "rival": listed(100)}
    )
    cfds = [cfd(buyer="load 1", bus="1", **terms)] if terms else []
    return written | {"stages": {"forecasting": False}, "hedges": {"cfds": cfds}}


def profit(run, name="farm"):
    result = run.summary["participants"][name]
    return result["revenue"] - result["production_cost"]


def test_a_farm_that_nets_its_strike_at_any_price_underbids_a_subsidised_rival(play):
    run = play(crowded_grid(-5, AS_PRODUCED))
    assert profit(run) == 100 * 50 * 24
    assert run.wide("dispatch", "real_time").rival.max() == 0
    assert_money_balances(run)


@pytest.mark.parametrize(
    ("terms", "asked"),
    [
        ({"negative_prices": "zero"}, -50),
        ({"negative_prices": "suspend"}, 0),
        ({"share": 0.2}, -12.5),
        ({"premium": 8, "negative_prices": "zero"}, -58),
    ],
)
def test_a_clause_sets_the_price_at_which_it_stops(play, terms, asked):
    def farm_mw(rival_price):
        run = play(crowded_grid(rival_price, AS_PRODUCED | terms) | scenarios.DAY_AHEAD_ONLY)
        assert run.first("offer_prices")["farm"] == pytest.approx(asked, abs=1e-5)
        return run.first("dispatch")["farm"]

    assert (farm_mw(asked - 1), farm_mw(asked + 1)) == (0, 100)


def test_on_the_other_markets_price_it_stops_at_the_expected_price_less_its_strike(play):
    run = play(crowded_grid(-5, AS_PRODUCED | {"market": "real_time"}))
    assert run.first("offer_prices")["farm"] == -5 - 50


def test_a_fixed_volume_changes_no_offer(play):
    run = play(crowded_grid(-5, {"mw": 100, "strike_price": 50}) | scenarios.DAY_AHEAD_ONLY)
    assert run.first("dispatch")["farm"] == 0


def test_an_offer_price_books_no_subsidy_and_a_cost_does(play):
    offered, subsidised = (play(crowded_grid(-5, **{key: -6})) for key in ("offer_price", "price"))
    assert offered.first("dispatch", "real_time")["farm"] == 100
    assert offered.summary["participants"]["farm"]["production_cost"] == 0
    assert subsidised.summary["participants"]["farm"]["production_cost"] == -6 * 100 * 24


def test_behind_a_full_line_it_stops_at_the_hubs_price_less_its_strike(play):
    units = [renewable("farm", 100), thermal("gas", 200, 30, bus="2")]
    written = scenario(units, {"2": 150}, {"farm": listed(100)}, days=2)
    written["grid"] = {"buses": ["1", "2"], "branches": [branch("1", "2", 60)]}
    run = play(written | {"hedges": {"cfds": [cfd(buyer="load 2", bus="2", **AS_PRODUCED)]}})
    for market in ("day_ahead", "real_time"):
        assert run.wide("prices", market).iloc[-1].to_dict() == pytest.approx({"1": -20, "2": 30})
    assert profit(run) == pytest.approx(0, abs=0.01), "congestion takes all that the CfD gives"


PRICES = [30, 5, -5, -40, -60, -2000]


@pytest.fixture
def in_real_time(tmp_path):
    """A 10 MW farm at a node with only real-time prices, and no forecast. The hub's price is 20."""
    when = "2025-01-15", "UTC", 60
    file = saved(tmp_path / "prices.csv", *when, node=PRICES * 4, hub=[20] * 24)
    prices = {place: {"real_time": file | {"column": place}} for place in ("node", "hub")}
    output = saved(tmp_path / "farm.csv", *when, actual=[10] * 24)
    return backtest(prices, output, "2025-01-15", bus="node") | {"stages": {}}


@pytest.mark.parametrize(
    ("terms", "hours_run", "nets"),
    [
        (None, 2, 30 + 5),
        ({}, 6, 6 * 50),
        ({"negative_prices": "zero"}, 4, 50 + 50 + 45 + 10),
        ({"negative_prices": "suspend"}, 2, 50 + 50),
        ({"bus": "hub"}, 3, 60 + 35 + 25),
        ({"volume": "available"}, 2, 35 + 6 * 50 - sum(PRICES)),
    ],
)
def test_in_a_backtest_it_runs_in_the_hours_that_pay(play, in_real_time, terms, hours_run, nets):
    own = AS_PRODUCED | {"bus": "node", "market": "real_time"}
    run = play(in_real_time | {"hedges": {"cfds": [] if terms is None else [cfd(**own | terms)]}})
    mw = run.wide("dispatch", "real_time").farm
    assert mw[:6].tolist() == [10] * hours_run + [0] * (6 - hours_run)
    assert run.dollars("farm") == 4 * 10 * nets
    assert run.dollars("farm", "day_ahead_energy") == 0
    assert "day_ahead" not in set(run.table("prices").market)


def test_the_dashboard_shows_the_prices_that_a_place_has(play, in_real_time):
    view = RunView(RunFolder(play(in_real_time).path))
    assert view.overview()["markets"] == ["real_time"]
    in_real_time["prices"]["hub"]["day_ahead"] = in_real_time["prices"]["hub"]["real_time"]
    view = RunView(RunFolder(play(in_real_time).path))
    assert view.network(view.days[0], "day_ahead", 0)["lmp"] == {"hub": 20}
    assert view.network(view.days[0], "real_time", 0)["lmp"] == {"node": 30, "hub": 20}


@pytest.mark.parametrize(("terms", "bid_mw"), [(None, 0), (AS_PRODUCED, 100)])
def test_a_strategy_that_plans_to_curtail_counts_what_its_contract_pays(play, terms, bid_mw):
    written = crowded_grid(-5, terms)
    written["series"]["load 1"] = listed(90)
    bidding = {"strategy": "stochastic", "curtail": True}
    run = play(scenarios.participant(written, "farm", bidding=bidding))
    assert run.first("availability")["farm"] == pytest.approx(bid_mw)


def test_with_no_strategy_everything_is_sold_in_real_time(play, tmp_path):
    file = saved(tmp_path / "p.csv", "2025-01-15", "UTC", 60, da=[50] * 24, rt=[30] * 24)
    prices = {"hub": {"day_ahead": file | {"column": "da"}, "real_time": file | {"column": "rt"}}}
    written = backtest(prices, listed(10), "2025-01-15")
    assert play(written).dollars("farm") == 10 * 50 * 24
    run = play(scenarios.participant(written, "farm", bidding={"strategy": "none"}))
    assert run.dollars("farm") == run.dollars("farm", "real_time_energy") == 10 * 30 * 24


def test_a_price_below_the_floor_is_an_offer_and_no_subsidy(tmp_path, deployment):
    prices = {"hub": {"day_ahead": saved(tmp_path / "p.csv", "2025-01-15", "UTC", 60, p=[30] * 24)}}
    written = backtest(prices, listed(10), "2025-01-15", hedges={"cfds": [cfd(mw=5)]})
    written["units"][0]["price"] = -10_000
    path = scenarios.write(tmp_path, written)
    comparison = gridhedge.compare(path, out=tmp_path / "out", redis=deployment, workers=1)
    assert comparison.designs["No hedge"].participants["farm"].mean.value == 7200
    assert "not as a subsidy" in comparison.notes[0]
