"""Rights in a run. On the triangle, prices are 10, 30 and 50, and the rent is 60 × the limit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.grids import random_grid
from tests.support.scenarios import (
    DAY_AHEAD_ONLY,
    branch,
    listed,
    participant,
    right,
    scenario,
    span,
    thermal,
    triangle,
)

LARGEST = right("1", "3", 500, 40)


def on_the_triangle(*bids, load=150, derated=None, real_time_on=False, **terms):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 30, bus="2")]
    written = scenario(units, {"3": load}, grid=triangle(("1", "3"), 80))
    written["participants"] += [{"name": "trader"}, {"name": "other"}]
    derates = [{"branch": "1-3", "limit_mw": 60} | derated] if derated else []
    return written | {
        "hedges": {"crr": {"bids": bids, **terms}},
        "incidents": {"derates": derates},
        "stages": {"real_time": real_time_on},
    }


def test_the_largest_right_takes_exactly_the_rent_in_each_of_two_months(play):
    run = play(on_the_triangle(LARGEST | {"price": None}) | {"start": "2025-01-31", "days": 3})
    # With no price, the bid is the outlook's 50 − 10.
    contracts = run.table("contracts")[["mw", "premium", "hours"]]
    assert contracts.to_numpy().tolist() == [[120, 40, 24], [120, 40, 48]]
    assert len(run.events("rights_awarded")) == 2
    assert run.dollars("trader", "crr_payout") == 72 * 4800
    assert run.dollars("load 3", "congestion_refund") == 0
    assert run.dollars("load 3", "crr_auction_refund") == 72 * 120 * 40
    january, _, february = (day["operator_cents"] for day in run.events("day_settled"))
    assert set(january.values()) == set(february.values()) == {0}
    assert_money_balances(run)


def test_a_line_cut_after_the_auction_derates_the_payout_to_three_quarters(play):
    run = play(on_the_triangle(LARGEST, derated=span("03:00", "04:00")))
    assert run.dollars("trader", "crr_payout", "crr_shortfall", hour=3) == 0.75 * 4800
    assert run.dollars("trader", "crr_true_up") == 0
    assert run.table("crr_funding").rent[3] == 3600
    cause = run.table("crr_shortfalls").iloc[:, 1:].dropna(axis=1).to_numpy().tolist()
    assert cause == [["1-3", 60, 80, 60, 120_000]]
    assert_money_balances(run)


@pytest.mark.parametrize(
    ("mw", "terms", "cut", "repaid", "refund"),
    [
        # 119 MW leave 40 of rent in each of 23 hours, and claim 1,160 too much in the other.
        (119, {}, 1160, 920, 0),
        (119, {"shortfall": "full_funding"}, 0, 0, 920 - 1160),
        (100, {}, 400, 400, 23 * 800 - 400),
    ],
)
def test_the_periods_spare_rent_repays_cuts(play, mw, terms, cut, repaid, refund):
    held = right("1", "3", mw, side="held")
    run = play(on_the_triangle(held, derated=span("03:00", "04:00"), **terms))
    assert run.dollars("trader", "crr_shortfall") == -cut
    assert run.dollars("trader", "crr_true_up") == repaid
    assert run.dollars("load 3", "congestion_refund") == refund
    assert_money_balances(run)


def test_auction_revenue_can_repay_cuts_first(play):
    terms = {"derated": span("03:00", "04:00"), "auction_revenue": "shortfalls_first"}
    run = play(on_the_triangle(LARGEST, **terms))
    assert run.dollars("trader", "crr_true_up") == 1200
    assert run.dollars("load 3", "crr_auction_refund") == 24 * 4800 - 1200


@pytest.mark.parametrize(
    ("policy", "cuts"),
    # The claims are 100 × 20 and 50 × 30. The first limit lacks 40 × 20, and one right uses it.
    [("pro_rata", [457.14, 342.86]), ("by_constraint", [800, 0])],
)
def test_who_bears_a_shortfall(play, policy, cuts):
    units = [thermal(bus, 500, price, bus=bus) for bus, price in (("1", 10), ("2", 30), ("3", 60))]
    grid = {"buses": ["1", "2", "3"], "branches": [branch("1", "2", 100), branch("2", "3", 50)]}
    bids = [right("1", "2", 100, 1, "a", "1"), right("2", "3", 50, 1, "b", "2")]
    derate = {"branch": "1-2", "limit_mw": 60} | span("00:00", "01:00")
    written = scenario(units, {"2": 200, "3": 200}, grid=grid, incidents={"derates": [derate]})
    run = play(written | DAY_AHEAD_ONLY | {"hedges": {"crr": {"bids": bids, "shortfall": policy}}})
    assert [-run.dollars(holder, "crr_shortfall") for holder in "12"] == cuts


def test_options_lapse_periods_end_and_a_sale_is_paid(play):
    bids = [
        right("3", "1", 10, 1, "lapsing", kind="option"),
        right("3", "1", 10, side="held", name="owing", holder="other", period="off_peak"),
        right("1", "3", 120, side="held", name="held", holder="cheap", period="peak"),
        right("1", "3", 50, 20, "sale", "cheap", side="sell", period="peak"),
        right("1", "3", 90, 25, "purchase", "dear", period="peak"),
    ]
    run = play(on_the_triangle(*bids))
    assert run.dollars("trader", "crr_payout") == 0
    assert run.dollars("other", "crr_payout") == -8 * 10 * 40
    assert (
        run.dollars("cheap", "crr_auction") == -run.dollars("dear", "crr_auction") == 16 * 50 * 25
    )
    assert run.dollars("cheap", "crr_payout") == 16 * 70 * 40
    assert_money_balances(run)


def test_parties_bid_for_the_paths_that_their_cfd_leaves_exposed(play):
    written = on_the_triangle(bidders=["cheap", "load 3"])
    parties = {"seller": "cheap", "buyer": "load 3"}
    written["hedges"]["cfds"] = [
        {"name": "c", "mw": 60, "strike_price": 30, "bus": "hub"} | parties
    ]
    run = play(written | {"zones": [{"name": "hub", "buses": ["2", "3"], "weights": "equal"}]})
    bids = run.table("crr_awards")[["holder", "source", "sink", "mw", "bid_price"]]
    assert bids.to_numpy().tolist() == [
        ["cheap", "1", "hub", 60, 30],
        ["load 3", "hub", "3", 60, 10],
    ]
    shown = pd.read_html(run.path / "report.html", attrs={"id": "rights"})[0]
    assert shown.Right.tolist() == ["exposure"] * 2, "each period numbers them afresh"
    # Both now deal in those 60 MW at the strike, wherever they are.
    assert (
        run.dollars("cheap", "day_ahead_energy", "cfd", "crr_payout", hour=0) == 60 * 30 + 30 * 10
    )
    assert (
        run.dollars("load 3", "day_ahead_energy", "cfd", "crr_payout", hour=0) == -60 * 30 - 90 * 50
    )


def test_a_holder_that_fears_risk_bids_above_the_mean(play, tmp_path):
    # Two of the outlook's three days are quiet, and the first day's forecast is congested.
    days = [("2025-01-12", 50), ("2025-01-13", 50), ("2025-01-14", 50), ("2025-01-15", 150)]
    rows = [f"{day} {hour:02d}:00,{mw},{mw}" for day, mw in days for hour in range(24)]
    (tmp_path / "load.csv").write_text("\n".join(["time,forecast,actual", *rows]))
    bids = right("1", "3", 10), right("1", "3", 10, name="wary", holder="other")
    written = on_the_triangle(*bids, load={"file": str(tmp_path / "load.csv")})
    run = play(participant(written, "other", risk={"aversion": 0.5}))
    assert run.table("crr_awards").bid_price.tolist() == pytest.approx(
        [40 / 3, 20 / 3 + 20], abs=1e-4
    )


def test_a_real_time_right_clears_with_the_energy_offers(play):
    # The load of 90 puts 60 on line 1-3. The right takes the other 20, and sets the price.
    bids = [right("1", "3", 50, 6)]
    run = play(on_the_triangle(load=listed(90, 150), real_time=bids, real_time_on=True))
    assert run.first("prices") == pytest.approx({"1": 10, "2": 13, "3": 16}, abs=1e-4)
    assert set(run.table("contracts").mw) == {30}
    assert run.dollars("trader", "real_time_crr_purchase", hour=5) == -30 * 6
    assert run.dollars("trader", "real_time_crr_payout", hour=5) == 30 * 40
    assert_power_balances(run)
    assert_money_balances(run)


def random_market(seed):
    random = np.random.default_rng(seed)
    grid = random_grid(random, 6)
    buses = grid["buses"]
    units = [thermal(f"unit {bus}", 300, int(random.integers(-10, 90)), bus=bus) for bus in buses]
    loads = {bus: listed(random.integers(0, 200, 24).tolist()) for bus in buses}
    bids = [
        right(
            *random.choice([*buses, "zone"], 2, replace=False).tolist(),
            int(random.integers(20, 200)),
            name=str(number),
            holder=f"unit {random.choice(buses)}",
            kind=str(random.choice(["obligation", "obligation", "option"])),
            period=str(random.choice(["flat", "peak", "off_peak"])),
        )
        for number in range(40)
    ]
    policy = str(random.choice(["pro_rata", "by_constraint"]))
    return (
        scenario(units, loads, grid=grid)
        | DAY_AHEAD_ONLY
        | {
            "zones": [{"name": "zone", "buses": buses[:3]}],
            "market": {"n_minus_1": bool(seed % 2), "look_ahead_hours": 0},
            "hedges": {"crr": {"bids": bids, "shortfall": policy}},
        }
    )


def rent_and_claims(run):
    """For each hour, from prices, quantities and contracts alone."""
    lmp, bus = run.wide("prices", "day_ahead"), run.table("assets").set_index("asset").bus
    bought, sold = run.wide("loads", "day_ahead"), run.wide("dispatch", "day_ahead")
    rent = sum(
        sign * mw[name] * lmp[bus[name]] for sign, mw in ((1, bought), (-1, sold)) for name in mw
    )
    lmp["zone"] = sum(lmp[row.bus] * row.share for row in run.table("crr_zones").itertuples())
    peak = (lmp.index.hour >= 6) & (lmp.index.hour < 22)
    claims = []
    for one in run.table("contracts").itertuples():
        spread = (lmp[one.sink] - lmp[one.source]) * {"flat": 1, "peak": peak, "off_peak": ~peak}[
            one.period
        ]
        claims.append(one.mw * (spread.clip(lower=0) if one.kind == "crr_option" else spread))
    return rent.to_numpy(), np.array(claims)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_feasible_rights_never_draw_more_than_the_rent(play, seed):
    """Baldick's Corollary 11.1."""
    run = play(random_market(seed))
    rent, claims = rent_and_claims(run)
    assert claims.sum() > 0.5 * rent.sum() > 0
    assert (claims.sum(axis=0) <= rent + 0.005).all()
    assert run.table("crr_shortfalls").empty


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_a_derated_lines_shortfall_is_found_and_shared_to_the_cent(play, seed):
    written = random_market(seed)
    derates = [
        {"branch": line["name"], "limit_mw": line["limit_mw"] / 3}
        | span(f"{2 * at:02d}:00", f"{2 * at + 2:02d}:00")
        for at, line in enumerate(written["grid"]["branches"])
    ]
    run = play(written | {"incidents": {"derates": derates}})
    rent, claims = rent_and_claims(run)
    missing = np.maximum(claims.sum(axis=0) - rent, 0)
    assert missing.max() > 1

    def hourly(rows, column):
        return np.bincount(rows.interval_start.dt.hour, rows[column], 24)

    traced = run.table("crr_shortfalls")
    cuts = run.table("ledger").query("charge == 'crr_shortfall'")
    assert hourly(traced, "shortfall_cents") == pytest.approx(100 * missing, abs=0.6)
    assert (traced.branch == [f"line {hour // 2}" for hour in traced.interval_start.dt.hour]).all()
    cuts = cuts.dropna(subset="reference")
    assert (-hourly(cuts, "amount_cents") == hourly(traced, "shortfall_cents")).all()
    if written["hedges"]["crr"]["shortfall"] == "pro_rata":
        owed = np.maximum(claims, 0)
        at = run.table("contracts").set_index("id").index.get_indexer(cuts.reference)
        shares = (100 * missing * owed / np.maximum(owed.sum(axis=0), 1e-9))[
            at, cuts.interval_start.dt.hour
        ]
        assert -cuts.amount_cents.to_numpy() == pytest.approx(shares, abs=1.5)
    assert_money_balances(run)
