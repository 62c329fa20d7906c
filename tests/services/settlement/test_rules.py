"""One hour of one asset, settled at given prices."""

from collections import Counter
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridhedge.settlement.energy import settle_energy, settle_imbalances
from gridhedge.settlement.journal import Journal
from gridhedge.settlement.metering import Metered
from gridhedge.settlement.options import HeldOption, settle_options
from gridhedge_contracts.results.options import Call
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.rules import Imbalance, MarketRules
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.errors import RunError
from gridhedge_shared.payoffs.cents import apportion, to_cents
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue.positions import Position
from gridhedge_shared.time.days import day_start
from gridhedge_shared.time.grid import TimeGrid

DAY = date(2025, 1, 1)


def call(mw, premium, strike):
    parties = {"buyer": "farm", "seller": "gas", "plant": "wind", "backing_unit": "ct"}
    return Call(
        id=f"call {strike}", day=DAY, hour=0, mw=mw, premium=premium, strike_price=strike, **parties
    )


def settle(award, day_ahead, metered, real_time, rule="single", calls=(), **given):
    """Dollars by account."""

    def hour(value):
        return np.full(12, value, dtype=float)

    offered, available = given.get("offered", award), given.get("available", metered)
    farm = Position(
        "farm", "wind", "bus", "renewable", *map(hour, (award, metered, offered, available))
    )
    # A load elsewhere decides which way the whole system leans.
    town = Position(
        "town", "town", "far", "load", hour(0), hour(-999 if given.get("system_is_short") else 999)
    )
    prices = {"day_ahead": hour(day_ahead), "real_time": hour(real_time)}
    readings = {
        Reading(kind, bus): price for kind, price in prices.items() for bus in ("bus", "far")
    }
    grid = TimeGrid(day_start(DAY, "UTC"), 5, 12, "UTC")
    day = Metered(Paths(grid, PeakHours(), readings), [farm, town], (), ())
    setup = Setup.model_construct(market=MarketRules(imbalance=Imbalance(rule=rule)), portfolios=())
    journal = Journal(1, {})
    settle_energy(journal, day)
    held = [HeldOption(0, one) for one in calls]
    settle_options(journal, day, settle_imbalances(journal, day, setup, held))
    ledger, dollars = journal.ledger(), Counter()
    for account, cents in zip(ledger.account, ledger.cents, strict=True):
        dollars[ledger.texts[account]] += cents
    return {account: dollars[account] / 100 for account in ("farm", "gas", "operator:penalties")}


@pytest.mark.parametrize(
    ("metered", "real_time", "total"),
    [(40, 60, 2000), (45, 60, 2300), (0, 60, -400), (35, 30, 1850)],
)
def test_two_settlement_as_in_baldicks_example_11_3_3(metered, real_time, total):
    assert settle(40, 50, metered, real_time)["farm"] == total


def test_an_unhedged_shortfall_is_charged_once():
    assert settle(100, 40, 70, 50, "penalty")["farm"] == 4000 - 30 * 75


def test_a_call_covers_a_shortfall_up_to_its_quantity():
    paid = settle(100, 40, 70, 50, "penalty", [call(20, premium=2, strike=55)])
    assert paid["farm"] == 4000 - 40 - 20 * 55 - 10 * 75
    assert paid["gas"] == 40 + 20 * (55 - 50)


def test_a_call_is_not_exercised_when_the_imbalance_price_is_better():
    paid = settle(100, 40, 70, 30, "penalty", [call(20, premium=2, strike=55)])
    assert paid["farm"] == 4000 - 40 - 30 * 45
    assert paid["gas"] == 40


def test_calls_are_exercised_only_as_far_as_needed_and_cheapest_first():
    calls = [call(20, premium=0, strike=55), call(20, premium=0, strike=45)]
    assert settle(100, 40, 70, 50, "penalty", calls)["farm"] == 4000 - 20 * 45 - 10 * 55


@pytest.mark.parametrize(("metered", "total"), [(70, 4000 + 30 * 10), (130, 4000 - 30 * 30)])
def test_the_penalty_makes_a_negative_price_worse_too(metered, total):
    assert settle(100, 40, metered, -20, "penalty")["farm"] == total


@pytest.mark.parametrize(
    ("system_is_short", "real_time", "metered", "deviation_price"),
    [
        (True, 60, 90, 60),
        (True, 60, 110, 40),
        (False, 25, 90, 40),
        (False, 25, 110, 25),
        (True, 25, 90, 40),
    ],
)
def test_the_dual_rule_never_rewards_a_deviation(
    system_is_short, real_time, metered, deviation_price
):
    paid = settle(100, 40, metered, real_time, "dual", system_is_short=system_is_short)
    assert paid["farm"] == 4000 + (metered - 100) * deviation_price


def test_curtailment_ordered_by_the_operator_is_not_penalised():
    assert settle(100, 40, 60, 10, "penalty", available=90)["operator:penalties"] == 10 * 5
    assert settle(60, 0, 100, 10, "penalty", offered=100)["operator:penalties"] == 0


@given(
    metered=st.integers(0, 200),
    real_time=st.integers(-100, 200),
    strike=st.integers(-50, 200),
    rule=st.sampled_from(["single", "penalty", "dual"]),
)
def test_a_free_call_never_hurts_its_holder(metered, real_time, strike, rule):
    hedged = settle(100, 40, metered, real_time, rule, [call(20, 0, strike)])
    assert hedged["farm"] >= settle(100, 40, metered, real_time, rule)["farm"]


@pytest.mark.parametrize(
    ("amount", "cents"), [(1.005, 101), (-1.005, -101), (0.0049, 0), (2.675, 268)]
)
def test_half_a_cent_rounds_away_from_zero(amount, cents):
    assert to_cents(amount) == cents


@pytest.mark.parametrize("amount", [1e17, np.nan])
def test_an_amount_that_the_ledger_cannot_hold_is_refused(amount):
    with pytest.raises(RunError, match="too large for the ledger"):
        to_cents(amount)


@given(
    cents=st.integers(-(10**12), 10**12),
    weights=st.dictionaries(st.text(max_size=2), st.integers(1, 10**6), min_size=1, max_size=8),
)
def test_shares_add_up_and_are_each_within_a_cent(cents, weights):
    shares, total = apportion(cents, weights), sum(weights.values())
    assert sum(shares.values()) == cents
    assert all(abs(shares[name] * total - cents * weights[name]) < total for name in weights)
