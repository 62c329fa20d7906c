"""Strategies and portfolios in a run. Gas sets the price at 40, and the wind is 100 ± 10."""

import pytest

from gridhedge_shared.errors import InputError
from tests.support.checks import assert_money_balances
from tests.support.scenarios import (
    DAY_AHEAD_ONLY,
    listed,
    participant,
    renewable,
    scenario,
    thermal,
)


def farm(actual_mw=100, **conduct):
    written = scenario(
        [thermal("gas", 400, 40), renewable("wind", 200)],
        {"1": 300},
        {"wind": listed(100, actual_mw)},
    )
    return participant(written | {"forecasting": {"fallback_price_error": 0}}, "wind", **conduct)


def offered(run, unit="wind"):
    return run.first("availability")[unit]


@pytest.mark.parametrize(
    ("conduct", "bid_mw"),
    [
        ({"bidding": {"strategy": "forecast"}}, 100),
        ({"bidding": {"strategy": "quantile", "quantile": 0.3}}, 100 - 5.244),
        ({"bidding": {"strategy": "gomes"}}, 100),
        ({"bidding": {"strategy": "stochastic"}}, 100),
        # Its weights fall 0.01 on each of the best 36 scenarios and 0.16 on each of the worst 4,
        # so they reach a half at the fourth worst, the quantile at 3.5 / 40.
        ({"bidding": {"strategy": "stochastic"}, "risk": {"aversion": 0.6}}, 100 - 13.563),
    ],
)
def test_each_strategy(play, conduct, bid_mw):
    tolerance = 0.32 if conduct == {"bidding": {"strategy": "stochastic"}} else 0.01
    assert offered(play(farm(**conduct) | DAY_AHEAD_ONLY)) == pytest.approx(bid_mw, abs=tolerance)


def test_a_hedged_farm_bids_knowing_its_cover(play):
    written = farm(bidding={"strategy": "stochastic"}) | DAY_AHEAD_ONLY
    written["units"].append(thermal("peaker", 50, 60))
    written["participants"].append({"name": "peaker", "assets": ["peaker"]})
    run = play(written | {"hedges": {"calls": {"buyers": ["wind"], "sellers": ["peaker"]}}})
    # A covered shortfall costs nothing, so the band that it covers is centred on the median.
    assert offered(run) == pytest.approx(100 + run.table("contracts").mw[0] / 2, abs=0.4)


@pytest.mark.parametrize(("load_mw", "penalty"), [(310, 10 * (70 - 40)), (250, 10 * (40 - 20))])
def test_the_dual_rule_denies_a_farm_the_better_price(play, load_mw, penalty):
    """It is 10 MW long in a short system, or 10 MW short in a long one."""
    steps = [{"up_to_mw": mw, "price": price} for mw, price in ((180, 20), (205, 40), (400, 70))]
    short = load_mw > 300
    written = farm(110 if short else 90) | {"market": {"imbalance": {"rule": "dual"}}}
    written["units"][0]["price"] = steps
    written["series"]["load 1"] = listed(300, load_mw + 10 * short)
    run = play(written)
    assert run.dollars("wind", "imbalance_penalty", hour=0) == -penalty
    assert run.dollars("wind", hour=0) == 40 * (110 if short else 90)


def hybrid(**portfolio):
    written = farm(80, bidding={"strategy": "gomes"}, assets=["wind", "solar"])
    written["units"].append(renewable("solar", 100))
    written["series"]["solar"] = listed(50, 65)
    return written | {"portfolios": [{"name": "both", "units": ["wind", "solar"]} | portfolio]}


def test_a_portfolios_deviations_offset_each_other(play):
    run = play(hybrid())
    assert run.dollars("wind", "imbalance_penalty", hour=0) == -(20 - 15) * 20
    assert_money_balances(run)


def test_a_portfolio_offers_and_delivers_no_more_than_its_connection(play):
    run = play(hybrid(connection_mw=120))
    assert offered(run) + offered(run, "solar") == pytest.approx(120)
    assert run.wide("dispatch", "real_time")[["wind", "solar"]].sum(axis=1).max() == pytest.approx(
        120
    )
    assert run.dollars("wind", "imbalance_penalty", hour=0) == 0


def plugged(tmp_path, body):
    (tmp_path / "mine.py").write_text(f"def bid(prospects):\n    return {body}\n")
    return (
        farm(bidding={"strategy": "plugin", "plugin": f"{tmp_path}/mine.py:bid"}) | DAY_AHEAD_ONLY
    )


def test_a_users_own_strategy(play_plugins, tmp_path):
    assert offered(play_plugins(plugged(tmp_path, "prospects.day_ahead_price[:, 0] + 2"))) == 42


@pytest.mark.parametrize(
    ("body", "message"),
    [("[999] * 24", "must return 24 bids from 0 to 200 MW"), ("1 / 0", "ZeroDivisionError")],
)
def test_a_strategy_that_goes_wrong_ends_the_run_with_its_cause(
    play_plugins, tmp_path, body, message
):
    assert message in play_plugins(plugged(tmp_path, body), status="failed").summary["failure"]


def test_a_strategy_that_cannot_be_loaded_is_found_before_the_run(play, tmp_path):
    with pytest.raises(InputError, match=r"bidding\.plugin: .*SyntaxError"):
        play(plugged(tmp_path, "("))
