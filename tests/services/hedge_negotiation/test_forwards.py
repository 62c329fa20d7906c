"""Negotiated forwards in a run."""

import pytest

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
    assert contracts.strike_price[0] == pytest.approx(29 + 0.1 * contract_mw, abs=0.05)
    assert run.first("prices") == {"1": 29}
    assert run.dollars("A", "cfd", hour=0) == round(
        contracts.mw[0] * (contracts.strike_price[0] - 29), 2
    )
    assert_money_balances(run)


@pytest.mark.parametrize("hedges", [True, False])
def test_a_firm_that_offers_its_equilibrium_bid_marks_up_what_it_has_not_sold(play, hedges):
    written = duopoly()
    for name in "AB":
        participant(written, name, offers="equilibrium")
    run = play(written, hedges=hedges)
    _, contract_mw, price, markup_slope = by_hand(forwards=hedges)
    # The step from 180 to 200 MW sets the price.
    assert run.first("prices")["1"] == pytest.approx(
        29 + markup_slope * (190 - contract_mw), abs=0.05
    )
    assert run.summary["production_cost"] == 24 * 2 * 200 * 20
    strikes = run.table("contracts").strike_price.tolist()
    assert strikes == pytest.approx([price + 0.1 * contract_mw] * 2 * hedges, abs=0.05)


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
