"""Negotiated forwards in a run."""

import pandas as pd
import pytest

from tests.support.backtests import saved
from tests.support.checks import assert_money_balances
from tests.support.scenarios import DAY_AHEAD_ONLY, participant, scenario, thermal


def duopoly(**terms):
    """Two firms whose marginal cost is about 10 + 0.1 × MW, and a load of 400 MW."""
    steps = [{"up_to_mw": mw, "price": 10 + 0.1 * (mw - 10)} for mw in range(20, 401, 20)]
    forwards = {"sellers": ["A", "B"], "buyers": ["load 1"], "bus": "1"} | terms
    units = [thermal(name, 400, steps) for name in "AB"]
    return scenario(units, {"1": 400}, hedges={"forwards": forwards}) | DAY_AHEAD_ONLY


def by_hand(forwards):
    """Each firm's output, its contract and the price, with one scenario and no limit binding."""
    # The load's line has a slope of 29 / (0.1 × 400) through 400 MW at the outlook's 29.
    slope, demand_slope = 0.1, 0.725
    markup_slope, response = 1 / (1 / slope + 1 / demand_slope), 2 / slope + 1 / demand_slope
    # The buyer values a contract above the price by what it still buys over the response.
    contracted = forwards * (2 / response) / (2 * slope + 2 / response)
    mw = (29 + 400 * demand_slope - 10) / (
        slope + markup_slope * (1 - contracted) + 2 * demand_slope
    )
    return mw, contracted * mw, 29 + demand_slope * (400 - 2 * mw), markup_slope


def test_forwards_come_from_the_fitted_fleets_and_settle_as_cfds(play):
    run = play(duopoly())
    _, contract_mw, price, markup_slope = by_hand(forwards=True)
    firm, contracts = run.table("supply_functions").iloc[0], run.table("contracts")
    assert (firm.intercept, firm.slope, firm.markup_slope) == pytest.approx(
        (10, 0.1, markup_slope), rel=0.006
    )
    assert run.table("equilibria").mean_price[0] == pytest.approx(price, abs=0.05)
    assert contracts.mw.tolist() == pytest.approx([contract_mw] * 2, rel=0.005)
    assert contracts.strike_price.tolist() == [29, 29], "they offer at cost, and earn no premium"
    assert run.first("prices") == {"1": 29}
    assert_money_balances(run)


@pytest.mark.parametrize("hedges", [True, False])
def test_a_firm_that_offers_its_equilibrium_bid_marks_up_what_it_has_not_sold(play, hedges):
    written = duopoly()
    for name in "AB":
        participant(written, name, offers="equilibrium")
    run = play(written, hedges=hedges)
    mw, contract_mw, _, markup_slope = by_hand(forwards=hedges)
    # The step from 180 to 200 MW sets the price.
    assert run.first("prices")["1"] == pytest.approx(
        29 + markup_slope * (190 - contract_mw), abs=0.05
    )
    assert run.summary["production_cost"] == 24 * 2 * 200 * 20
    if hedges:
        # Each firm's markup reaches the price by its share of all response to price.
        markups = 2 * markup_slope * (mw - contract_mw) * 10 / (20 + 1 / 0.725)
        parts = run.table("forward_strikes").iloc[0, 1:].tolist()
        assert parts == pytest.approx([29, markups, 0.1 * contract_mw, 0, 0], abs=0.1)
        strike = run.table("contracts").strike_price[0]
        assert strike == pytest.approx(sum(parts), abs=0.005)
        assert run.dollars("A", "cfd", hour=0) == pytest.approx(
            contract_mw * (strike - run.first("prices")["1"]), rel=0.01
        )


@pytest.mark.parametrize(
    ("party", "conduct", "terms", "risk", "beliefs"),
    [
        ("A", {}, {}, 0, 0),
        ("load 1", {"risk": {"aversion": 0.4, "confidence": 0.5}}, {}, 0.4 * 5 / 2, 0),
        ("A", {"risk": {"aversion": 0.4, "confidence": 0.5}}, {}, -0.4 * 5 / 2, 0),
        ("A", {}, {"concerns": {"load 1": [2, 1]}}, 0, 5 / 3 / 2),
    ],
)
def test_premiums_come_only_from_stated_aversion_or_beliefs(
    play, tmp_path, party, conduct, terms, risk, beliefs
):
    """The outlook has two days, at prices of 25 and 35. A pair meets halfway."""
    mw = [310] * 48 + [510] * 48
    load = saved(tmp_path / "load.csv", "2025-01-13", "UTC", 60, forecast=mw, actual=mw)
    written = participant(duopoly(**terms), party, **conduct) | {"series": {"load 1": load}}
    run = play(written | {"stages": {"real_time": False, "forecasting": False}})
    parts = run.table("forward_strikes").iloc[0]
    assert (parts.outlook, parts.risk, parts.beliefs) == pytest.approx(
        (30, risk, beliefs), abs=1e-3
    )
    shown = pd.read_html(run.path / "report.html", attrs={"id": "forward-strikes"}, flavor="lxml")[
        0
    ]
    assert (shown.Strike[0], shown["Price met"][0]) == pytest.approx(
        (30 + risk + beliefs, 35), abs=0.01
    )


def test_an_obligation_is_met_and_stated_contracts_limit_what_is_sold(play):
    written = duopoly(obligations={"A": 150})
    written["hedges"]["cfds"] = [
        {"name": "old", "seller": "B", "buyer": "load 1", "mw": 390, "strike_price": 30, "bus": "1"}
    ]
    sold_mw = play(written).table("contracts").groupby("seller").mw.sum()
    assert sold_mw.tolist() == pytest.approx([150, 400], abs=0.002)


def test_with_no_equilibrium_the_run_goes_on_and_says_so(play):
    # Together they would have to sell more than the load takes at any price that they accept.
    run = play(
        duopoly(obligations={"A": 400, "B": 400})
        | {"series": {"load 1": {"forecast_mw": [100, 700]}}}
    )
    assert run.table("contracts").empty
    assert run.table("equilibria").failure.notna().all()
    assert "No equilibrium was found" in (run.path / "report.html").read_text()
