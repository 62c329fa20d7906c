from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridhedge.crr.auction import auction_rights
from gridhedge.crr.payout import pay_rights
from gridhedge_contracts.grid import Grid
from gridhedge_contracts.instruments import Crr, CrrTerms
from gridhedge_shared.grid.network import Network
from tests.support.checks import assert_money_balances
from tests.support.scenarios import branch, scenario, thermal, triangle

ONE_LINE = {"buses": ["1", "2"], "branches": [branch("1", "2", 100)]}


def bid(source, sink, mw, price, name="bid", holder="trader"):
    return {
        "name": name,
        "holder": holder,
        "source": source,
        "sink": sink,
        "mw": mw,
        "price": price,
    }


def auction(grid, *bids, **terms):
    return auction_rights(Network(Grid(**grid)), CrrTerms(bids=bids, **terms), {}, date(2025, 1, 1))


def test_the_marginal_bid_sets_the_price_of_the_capacity_released():
    rights = auction(ONE_LINE, bid("1", "2", 50, 9), bid("1", "2", 50, 4), capacity_share=0.8)
    assert [(right.mw, right.price) for right in rights] == [(50, 4), (30, 4)]


def test_obligations_in_opposite_directions_net():
    rights = auction(ONE_LINE, bid("1", "2", 200, 5), bid("2", "1", 200, 5))
    assert [right.mw for right in rights] == [200, 200]


@given(
    st.lists(
        st.tuples(st.permutations("123"), st.integers(1, 300), st.integers(-5, 20)), max_size=6
    )
)
def test_awards_are_simultaneously_feasible_and_nobody_pays_above_their_bid(drawn):
    bids = [bid(ends[0], ends[1], mw, price, str(n)) for n, (ends, mw, price) in enumerate(drawn)]
    rights = auction(triangle(("1", "3"), 80), *bids)
    toward_bus_3 = {"1": 2 / 3, "2": 1 / 3, "3": 0}
    assert (
        abs(sum(r.mw * (toward_bus_3[r.source] - toward_bus_3[r.sink]) for r in rights)) <= 80.00001
    )
    assert all(right.price <= bids[int(right.id[-1])]["price"] + 1e-4 for right in rights)


def test_a_short_rent_cuts_positive_claims_alike():
    rights = [
        Crr(id="with", holder="a", source="1", sink="3", mw=130, price=0),
        Crr(id="against", holder="b", source="3", sink="1", mw=10, price=0),
    ]
    payouts, funded_share = pay_rights(rights, {"1": (10,), "3": (50,)}, rent=(3500,))
    assert funded_share == pytest.approx([(3500 + 400) / 5200])
    np.testing.assert_allclose(payouts, [[3900], [-400]])


def test_the_largest_right_takes_exactly_the_rent_in_each_of_two_months(play):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 30, bus="2")]
    bids = [bid("1", "3", 500, price=None, holder="cheap")]
    written = scenario(
        units, {"3": 150}, grid=triangle(("1", "3"), 80), hedges={"crr": {"bids": bids}}
    )
    run = play(written | {"start": "2025-01-31", "days": 3})
    # With no price, the bid is the outlook's 50 − 10.
    assert run.table("contracts")[["mw", "premium"]].to_numpy().tolist() == [[120, 40], [120, 40]]
    assert run.dollars("cheap", "crr_payout") == 72 * 4800
    assert run.dollars("load 3", "congestion_refund") == 0
    assert run.dollars("load 3", "crr_auction_refund") == 72 * 120 * 40
    assert_money_balances(run)
