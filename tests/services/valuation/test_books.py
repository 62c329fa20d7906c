"""Books: what is delivered, what is open, and what has changed."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from gridhedge import InputError
from tests.support.archives import unpacked
from tests.support.backtests import cfd, saved
from tests.support.batteries import hybrid, on_revenue
from tests.support.valuations import decision, designs, farm_history, windy

SWAP = cfd(name="swap", mw=6, strike_price=50)
ON_WIND = [
    cfd(name="swap", mw=3, strike_price=48, period="peak"),
    cfd(
        name="PPA",
        unit="farm",
        share=0.3,
        strike_price=40,
        negative_prices="suspend",
        negative_hours=3,
    ),
    cfd(name="mean", mw=2, strike_price=45, averaging="month"),
    cfd(name="floor", unit="farm", share=0.2, floor_price=30, premium=-2),
]


def steady(folder, as_of="2025-04-01", curve=60, cfds=(SWAP,), **terms):
    """A steady 10 MW farm at a price of 40. Its history is 2023, and its files reach mid-2025."""
    terms = {"first_day": "2025-01-01", "as_of": as_of, "paths": 2} | terms
    curve = {"place": "hub"} | (curve if isinstance(curve, dict) else {"price": curve})
    written = farm_history(folder, 10, 40, days=912, forward_curve=curve, **terms)
    return written | {"days": 365, "hedges": {"cfds": list(cfds)}}


def wind(folder, cfds=ON_WIND, price=50, **terms):
    """Its history is 2023, and its files also hold 2024."""
    terms = {"first_day": "2024-01-01", "paths": 25, "volatility": 0.3} | terms
    terms["forward_curve"] = {"place": "hub", "price": price}
    written = farm_history(folder, *windy(731), days=731, kind="renewable", **terms)
    return written | {"days": 365, "hedges": {"cfds": list(cfds)}}


def test_a_swap_is_marked_and_a_move_of_the_curve_is_all_of_the_change(value, tmp_path):
    valued = value(steady(tmp_path), out=tmp_path / "april")
    swap = valued.designs["As signed"].contracts["swap"]
    assert (swap.delivered, swap.value, swap.fair_strike) == (129_600, -396_000, 60)
    assert dict(valued.position.by_month["2025-06"]["hub"]) == {
        **{"expected_mwh": 7200, "hedged_mwh": 4320, "open_mwh": 2880, "open_mw": 4, "hours": 720}
    }
    assert next(iter(valued.position.by_month)) == "2025-04"
    assert "have paid it $129,600 so far, and their mark is −$396,000" in decision(valued)[0]
    assert "sell 4.0 MW at hub" in " ".join(decision(valued))
    change = value(steady(tmp_path, curve=65), since=tmp_path / "april").change
    assert (change.total, change.curve) == (132_000, 132_000)
    assert change.delivery == change.contracts == change.other == 0


def test_each_cause_of_a_change_has_its_own_part(value, tmp_path):
    value(steady(tmp_path), out=tmp_path / "april")
    more = cfd(name="more", mw=2, strike_price=70, first_day="2025-07-01")
    written = steady(tmp_path, curve=65, cfds=[SWAP, more], other_revenue=1000)
    change = value(written, as_of="2025-05-11", since=tmp_path / "april/valuation.json").change
    # 40 days came at 40 and not 60. 235 are left, 184 of them under the new swap.
    delivered_more = 1000 * 61 / 365
    assert change.delivery == pytest.approx(4 * 960 * (40 - 60) + delivered_more, abs=0.01)
    assert change.curve == 4 * 235 * 24 * 5
    assert change.contracts == 2 * 184 * 24 * (70 - 65)
    assert change.other == pytest.approx(1000 - delivered_more, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_delivered_and_to_come_make_the_whole_and_the_parts_make_the_change(value, tmp_path, seed):
    rng = np.random.default_rng(seed)
    days = np.sort(rng.choice(np.arange(1, 366), 2, replace=False)) if seed else (0, 366)
    first, later = (date(2024, 1, 1) + timedelta(int(day)) for day in days)
    old = value(wind(tmp_path, ON_WIND[:3]), as_of=first, out=tmp_path / "old")
    new = value(
        wind(tmp_path, price=int(rng.integers(30, 80))), as_of=later, since=tmp_path / "old"
    )
    mw, price = (one[8760:] for one in windy(731))
    for valued, hours in zip((old, new), 24 * np.array(days), strict=True):
        bare, signed = valued.designs.values()
        assert bare.delivered == pytest.approx(mw[:hours] @ price[:hours], abs=0.01)
        assert signed.delivered + signed.to_come == pytest.approx(signed.mean, abs=0.02)
        paid = sum(one.delivered for one in signed.contracts.values())
        assert signed.delivered - bare.delivered == pytest.approx(paid, abs=0.05)
        for month, one in signed.by_month.items():
            assert one.p10 == one.p90 if month < f"{valued.as_of:%Y-%m}" else one.p10 > one.p90
    floor = 0.2 * mw[:hours] @ (np.maximum(30 - price[:hours], 0) - 2)
    assert signed.contracts["floor"].delivered == pytest.approx(floor, abs=0.01)
    change = new.change
    assert change.total == pytest.approx(signed.mean - old.designs["As signed"].mean, abs=0.01)
    assert change.delivery + change.curve + change.contracts + change.other == pytest.approx(
        change.total
    )
    # What is left is the luck of 25 paths.
    assert abs(change.other) < 0.01 * signed.mean


@pytest.mark.parametrize(
    "cfds",
    [[], ON_WIND[::2], [ON_WIND[3], cfd(name="year", mw=4, strike_price=50, averaging="year")]],
)
def test_selling_the_open_mwh_takes_away_the_risk_of_the_curve(value, tmp_path, cfds):
    def valued(cfds, prices):
        rows = "".join(f"2024-{month:02d},{price}\n" for month, price in enumerate(prices, 4))
        (tmp_path / "curve.csv").write_text(f"month,price\n{rows}")
        written = wind(tmp_path, cfds, as_of="2024-04-16")
        written["valuation"]["forward_curve"] = {
            "place": "hub",
            "file": str(tmp_path / "curve.csv"),
        }
        written["participants"][0]["trading_limit_mw"] = 50
        return value(written)

    open_mw = [x["hub"].open_mw for x in valued(cfds, [50] * 9).position.by_month.values()]
    assert min(open_mw) > 0
    closing = cfd(name="closing", mw={"by_month": [0, 0, 0, *open_mw]}, first_day="2024-04-16")
    moves = np.random.default_rng(len(cfds)).uniform(0, 2, 9).round(2)
    before, after = (valued([*cfds, closing], 50 + sign * moves).designs for sign in (-1, 1))
    bare, closed = (after[name].mean - before[name].mean for name in before)
    assert abs(closed) < 0.005 * bare


def test_each_place_has_its_own_position(value, tmp_path):
    written = steady(tmp_path, cfds=[cfd(unit="farm", strike_price=50)])
    node = saved(tmp_path / "node.csv", "2023-01-01", "UTC", 60, price=np.full(24 * 912, 35))
    written["prices"]["node"], written["units"][0]["bus"] = {"day_ahead": node}, "node"
    june = value(written).table("position").loc["2025-06"]
    assert june["open_mwh"].to_dict() == {"node": 7200, "hub": -7200}


def test_the_year_in_delivery_is_priced_for_the_days_that_are_left(value, tmp_path):
    written = steady(tmp_path, "2025-02-15")
    price = np.repeat(pd.date_range("2023", periods=912).month * 10, 24)
    saved(tmp_path / "history.csv", "2023-01-01", "UTC", 60, actual=0 * price + 10, price=price)
    assert value(written).designs["No hedge"].to_come == pytest.approx(10 * 320 * 24 * 60, abs=0.01)


def test_no_offer_and_no_design_is_chosen_with_hindsight(value, tmp_path):
    # At 55 it would have gained 15 for 90 days. From now on it loses 1.
    late = cfd(name="late", mw=4, strike_price=55)
    written = steady(tmp_path, curve=56, offers=[late]) | designs(both=[SWAP, late])
    valued = value(written)
    assert (valued.offers["late"].gain, valued.recommended) == (-4 * 6600, "As signed")
    assert valued.designs["both"].mean > valued.designs["As signed"].mean
    assert any("'both' has 'late' on days that are delivered" in text for text in valued.warnings)


def test_a_hybrids_delivered_days_are_the_same_on_every_path(value, tmp_path):
    terms = {"first_day": "2023-11-01", "last_day": "2024-01-31", "as_of": "2023-12-10"}
    written = hybrid(tmp_path, paths=4, volatility=0.3, **terms) | {"days": 304}
    written["hedges"] = {"revenue_contracts": [on_revenue(floor=0, cap=0, annual_payment=365_000)]}
    valued = value(written)
    november = valued.designs["No hedge"].by_month["2023-11"]
    assert (november.p10, november.p90) == (30 * 4400, 30 * 4400)
    # Under the toll, only the plant's revenue moves with the price.
    assert valued.position.by_month["2024-01"]["hub"].open_mwh > 0
    assert list(valued.position.by_month) == ["2023-12", "2024-01"]


def test_a_contracts_gain_is_the_same_among_other_plants(value, tmp_path):
    alone = wind(tmp_path, ON_WIND[1::2], as_of="2024-03-01")
    among = alone | {"units": [*alone["units"], alone["units"][0] | {"name": "twin"}]}
    among["participants"] = [{"name": "farm", "assets": ["farm", "twin"]}, {"name": "trader"}]
    among["hedges"] = {"cfds": [*ON_WIND[1::2], cfd(name="other", unit="twin", strike_price=35)]}
    one, several = (value(x).designs["As signed"].contracts for x in (alone, among))
    for name, own in one.items():
        assert several[name].gain == pytest.approx(own.gain, rel=1e-6)
        assert several[name].break_even_strike == pytest.approx(own.break_even_strike, abs=2e-3)


def test_a_released_valuation_can_be_the_earlier_one(value, tmp_path):
    folder = unpacked("valuation-1.tar.xz", tmp_path)
    text = (scenario := folder / "farm/scenario.yaml").read_text()
    (folder / "farm/forward-curve.csv").write_text(
        (folder / "farm/forward-curve.csv").read_text().replace("50.0", "52")
    )
    assert "forward-curve.csv" in text
    valued = value(scenario, paths=8, since=folder / "valuation")
    assert (valued.change.curve, valued.change.total) == pytest.approx((8760 * 8 * 2,) * 2, abs=0.5)


def test_what_does_not_fit_a_book_is_refused_with_the_remedy(value, tmp_path):
    with pytest.raises(InputError, match=r"price at hub on 2025-07-01. Extend them to 2025-07-31"):
        value(steady(tmp_path, "2025-08-01"))
    value(steady(tmp_path), out=tmp_path / "april")
    for changes, message in [
        ({"participant": "trader"}, "it values 'farm', and this scenario values 'trader'. Give"),
        ({"as_of": "2025-03-01"}, "it is as of 2025-04-01, which is after"),
        ({"first_day": "2026-01-01"}, "are none of those valued"),
    ]:
        with pytest.raises(InputError, match=message):
            value(steady(tmp_path, **changes), since=tmp_path / "april")
    with pytest.raises(InputError, match="Give the folder of a finished valuation"):
        value(steady(tmp_path), since=tmp_path)


def test_what_a_contract_has_paid_is_money_and_its_certificates_stand_apart(value, tmp_path):
    written = steady(tmp_path, cfds=[SWAP | {"certificates": True, "certificate_price": 4}])
    valued = value(written)
    swap = valued.designs["As signed"].contracts["swap"]
    # 6 MW, for 2,160 hours delivered and 6,600 to come.
    assert (swap.delivered, swap.delivered_certificates) == (129_600, -4 * 6 * 2160)
    assert (swap.value, swap.certificates_value) == (-396_000 - 158_400, -4 * 6 * 6600)
    assert "Of that mark, −$158,400 is certificates" in decision(valued)[0]


def test_a_strike_in_cents_is_warned_of(value, tmp_path):
    warnings = value(steady(tmp_path, cfds=[SWAP | {"strike_price": 5}])).warnings
    assert any("strike of 5.00, and its fair strike is 60.00" in one for one in warnings)
