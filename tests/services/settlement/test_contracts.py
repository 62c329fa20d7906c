"""CfDs and CRRs through the whole timeline. The tables are Baldick's exercises 11.1 and 11.2."""

import pytest

from tests.support.checks import assert_money_balances
from tests.support.scenarios import DAY_AHEAD_ONLY, branch, listed, renewable, scenario, thermal


def cfd(bus="1", **more):
    terms = {"name": "hedge", "seller": "G", "buyer": f"load {bus}", "mw": 10, "strike_price": 30}
    return terms | {"bus": bus} | more


def with_price_setters(offer, prices, **more):
    """G and a 10 MW load, in a market whose prices are set by a big unit and load at each bus."""
    setters = [
        thermal(f"M{bus}", 900, price, bus=bus, must_run=True) for bus, price in prices.items()
    ]
    load_bus = max(prices)
    written = scenario(
        [thermal("G", 10, offer), *setters], {load_bus: 10}, {"big": listed(500)}, **more
    )
    written["loads"] += [{"name": f"big{bus}", "bus": bus, "series": "big"} for bus in prices]
    written["participants"].append({"name": "others", "assets": ["big*"]})
    return written


@pytest.mark.parametrize(
    ("offer", "price", "dispatch", "cfd_to_generator", "total"),
    [
        (30, 30, None, 0, None),
        (20, 25, 10, 50, 300),
        (20, 35, 10, -50, 300),
        (20, 15, 0, 150, 150),
        (40, 35, 0, -50, -50),
        (40, 45, 10, -150, 300),
    ],
)
def test_a_cfd_at_one_bus(play, offer, price, dispatch, cfd_to_generator, total):
    run = play(with_price_setters(offer, {"1": price}, hedges={"cfds": [cfd()]}, **DAY_AHEAD_ONLY))
    mw = run.first("dispatch")["G"]
    assert run.first("prices") == {"1": price}
    assert dispatch in (mw, None)
    assert run.dollars("G", "cfd", hour=0) == cfd_to_generator
    assert run.dollars("G", hour=0) == (round(30 * mw, 2) if total is None else total)
    assert run.dollars("load 1", hour=0) == -300


@pytest.mark.parametrize(
    ("offer", "own_price", "load_price", "dispatch", "cfd_to_generator", "crr", "total"),
    [
        (20, 30, 30, 10, 0, 0, 300),
        (20, 30, 50, 10, -200, 200, 300),
        (20, 40, 50, 10, -200, 100, 300),
        (20, 15, 25, 0, 50, 100, 150),
        (50, 40, 50, 0, -200, 100, -100),
        (50, 40, 20, 0, 100, -200, -100),
    ],
)
def test_a_cfd_and_a_crr_at_two_buses(
    play, offer, own_price, load_price, dispatch, cfd_to_generator, crr, total
):
    right = {"name": "path", "holder": "G", "source": "1", "sink": "2", "mw": 10, "price": 0}
    run = play(
        with_price_setters(
            offer,
            {"1": own_price, "2": load_price},
            grid={"buses": ["1", "2"], "branches": [branch("1", "2", 50)]},
            hedges={"cfds": [cfd("2")], "crr": {"bids": [right]}},
            **DAY_AHEAD_ONLY,
        )
    )
    assert run.first("dispatch")["G"] == dispatch
    assert run.dollars("G", "cfd", hour=0) == cfd_to_generator
    assert run.dollars("G", "crr_payout", hour=0) == crr
    assert run.dollars("G", hour=0) == total
    assert run.dollars("load 2", hour=0) == -300
    assert_money_balances(run)


@pytest.mark.parametrize(
    ("day", "intervals", "mwh", "first"),
    [("2025-03-09", 276, 230, "05:00"), ("2025-11-02", 300, 250, "04:00")],
)
def test_new_yorks_short_and_long_days(play, day, intervals, mwh, first):
    written = scenario([thermal("G", 50, 20)], {"1": 10}, hedges={"cfds": [cfd()]})
    run = play(written | {"start": day, "time_zone": "America/New_York"})
    prices = run.wide("prices", "real_time")
    assert len(prices) == intervals
    assert f"{prices.index[0]:%H:%M %Z}" == f"{first} UTC"
    assert run.table("ledger").query("charge == 'cfd' and account == 'G'").quantity_mwh.sum() == mwh
    assert run.dollars("G", "cfd") == mwh * (30 - 20)


def test_a_real_time_cfd_follows_each_five_minute_price(play):
    units = [thermal("G", 50, 20), thermal("peaker", 50, 80, must_run=True)]
    ten_dear_minutes = listed(10, [60, 60] + [10] * 286, actual_minutes=5)
    run = play(scenario(units, {"1": ten_dear_minutes}, hedges={"cfds": [cfd(market="real_time")]}))
    assert run.dollars("G", "cfd", hour=0) == 10 * (30 - (2 * 80 + 10 * 20) / 12)


def test_a_cfd_settles_only_on_its_days_across_a_months_end(play):
    dated = cfd(first_day="2025-01-31", last_day="2025-02-01")
    written = scenario([thermal("G", 50, 20)], {"1": 10}, hedges={"cfds": [dated]})
    run = play(written | {"start": "2025-01-30", "days": 4} | DAY_AHEAD_ONLY)
    assert run.table("contracts").id.tolist() == ["cfd/2025-01-31/hedge", "cfd/2025-02-01/hedge"]
    assert run.dollars("G", "cfd") == 48 * 10 * (30 - 20)


def test_a_pay_as_produced_contract_follows_the_meter(play):
    half = cfd(seller="wind", unit="wind", share=0.5)
    del half["mw"]
    units = [thermal("G", 50, 20), renewable("wind", 30)]
    run = play(scenario(units, {"1": 40}, {"wind": listed(10, [16, 0])}, hedges={"cfds": [half]}))
    assert [run.dollars("wind", "cfd", hour=hour) for hour in (0, 1)] == [8 * (30 - 20), 0]
    assert "as produced by wind" in (run.path / "report.html").read_text()
