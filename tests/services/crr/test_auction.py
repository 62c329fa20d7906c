import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gridhedge.crr.auction import Auction, clear_auction
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.rights import CrrBid
from gridhedge_shared.grid.network import Network
from tests.support.grids import random_grid, shift_factors
from tests.support.scenarios import branch, right, triangle

ONE_LINE = {"buses": ["1", "2"], "branches": [branch("1", "2", 100)]}


def auction(grid, *bids, weights=None, peak_share=0.25, **terms):
    """Each order's MW and price."""
    terms = Auction(Network(Grid(**grid)), weights or {}, peak_share, **terms)
    cleared = clear_auction(terms, [CrrBid(**bid) for bid in bids])
    return list(zip(cleared.mw.tolist(), cleared.price.tolist(), strict=True))


def test_the_marginal_bid_sets_the_price_of_the_capacity_released():
    bids = right("1", "2", 50, 9), right("1", "2", 50, 4), right("1", "2", 50, 1)
    assert auction(ONE_LINE, *bids, capacity_share=0.8) == [(50, 4), (30, 4), (0, 4)]


@pytest.mark.parametrize(("kind", "award"), [("obligation", (200, 0)), ("option", (100, 5))])
def test_obligations_in_opposite_directions_net_and_options_never_do(kind, award):
    bids = right("1", "2", 200, 5, kind=kind), right("2", "1", 200, 5, kind=kind)
    assert auction(ONE_LINE, *bids) == [award, award]


def test_counterflow_is_paid_for_the_room_that_it_makes():
    bids = right("1", "2", 200, 6), right("2", "1", 30, -2)
    assert auction(ONE_LINE, *bids) == [(130, 6), (30, -6)]


def test_equal_bids_share_in_proportion():
    assert auction(ONE_LINE, right("1", "2", 300, 5), right("1", "2", 100, 5)) == [(75, 5), (25, 5)]


@pytest.mark.parametrize(
    ("flat_price", "awards"),
    # A flat MW must outbid a quarter of the time at 8 and three quarters at 2, which is 3.5.
    [(3, [(0, 3.5), (100, 8), (100, 2)]), (4, [(60, 3.5), (40, 8), (40, 2)])],
)
def test_a_flat_bid_competes_with_peak_and_off_peak_together(flat_price, awards):
    bids = [right("1", "2", 60, flat_price)]
    bids += [right("1", "2", 150, 8, period="peak"), right("1", "2", 150, 2, period="off_peak")]
    assert auction(ONE_LINE, *bids) == awards


def test_a_held_right_uses_capacity_until_its_holder_sells_it():
    held, buy = right("1", "2", 70, side="held"), right("1", "2", 80, 6, holder="other")
    assert auction(ONE_LINE, held, buy) == [(70, 6), (30, 6)]
    assert auction(ONE_LINE, held, buy, right("1", "2", 20, 5, side="sell")) == [
        (50, 6),
        (50, 6),
        (20, 6),
    ]
    assert auction(ONE_LINE, held, buy, right("1", "2", 20, 7, side="sell"))[2] == (0, 6)


def test_held_rights_above_the_limit_stand_and_nothing_more_is_sold():
    held, buy = right("1", "2", 130, side="held"), right("1", "2", 10, 6)
    assert [mw for mw, _ in auction(ONE_LINE, held, buy)] == [130, 0]


def test_a_right_to_a_zone_loads_the_line_by_its_buses_shares():
    # To bus 2 a third of the flow takes line 1-3, and to bus 3 two thirds: 7/12 in all.
    weights = {"south": {"2": 0.25, "3": 0.75}}
    awards = auction(triangle(("1", "3"), 70), right("1", "south", 500, 7), weights=weights)
    assert awards == [(120, 7)]


def test_with_n_minus_1_the_line_must_carry_it_all():
    assert auction(triangle(("1", "3"), 80), right("1", "3", 500, 7), secure=True) == [(80, 7)]


@given(st.integers(0, 10**6), st.booleans())
def test_the_value_is_that_of_the_program_with_every_limit_written_out(seed, secure):
    random = np.random.default_rng(seed)
    grid = random_grid(random, 7)
    bids = [
        right(
            *random.choice(grid["buses"], 2, replace=False).tolist(),
            int(random.integers(10, 150)),
            round(random.uniform(-2, 10), 2),
            kind=str(random.choice(["obligation", "option"])),
            period=str(random.choice(["flat", "peak", "off_peak"])),
        )
        for _ in range(20)
    ]
    mw, price = np.transpose(auction(grid, *bids, capacity_share=0.9, secure=secure))

    column = {key: np.array([bid[key] for bid in bids]) for key in bids[0]}
    rows, limits = [], []
    for outage in [None, *range(len(grid["branches"]) * secure)]:
        factors = shift_factors(grid, outage)
        flows = (
            factors[:, column["source"].astype(int) - 1]
            - factors[:, column["sink"].astype(int) - 1]
        )
        for use in (flows, -flows):
            use = np.where(column["kind"] == "option", np.maximum(use, 0), use)
            rows += [use * (column["period"] != other) for other in ("peak", "off_peak")]
            limits += 2 * [0.9 * line["limit_mw"] for line in grid["branches"]]
    time = np.select([column["period"] == "peak", column["period"] == "off_peak"], [0.25, 0.75], 1)
    best = linprog(
        -column["price"] * time,
        np.vstack(rows),
        limits,
        bounds=[(0, most) for most in column["mw"]],
    )
    assert (np.vstack(rows) @ mw <= np.add(limits, 1e-4)).all()
    assert mw @ (column["price"] * time) == pytest.approx(-best.fun, abs=1e-2)
    assert (price <= column["price"] + 1e-4)[mw > 0].all()
    assert (price >= column["price"] - 1e-4)[mw < column["mw"]].all()
