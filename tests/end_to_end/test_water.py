"""Reservoirs, monthly budgets and long stores, which are offered at the value of their energy."""

import numpy as np
import pandas as pd
import pytest

from tests.support.checks import assert_money_balances, assert_power_balances
from tests.support.scenarios import (
    DAY_AHEAD_ONLY,
    battery,
    branch,
    listed,
    right,
    scenario,
    thermal,
)

FLEET = [thermal("base", 120, 20), thermal("peaker", 200, 100)]
WEEK = [100] * 120 + [200] * 48


def hydro(**more):
    return {"name": "dam", "kind": "hydro", "bus": "1", "max_mw": 100} | more


def reservoir(**more):
    return hydro(**{"capacity_mwh": 6000, "initial_mwh": 1000, "series": "river"} | more)


def levels(run, market="day_ahead", unit="dam"):
    return run.wide("storage", market)[unit]


def test_a_reservoir_saves_its_water_for_the_dear_days_and_ends_where_it_began(play):
    """At best a week's 3,360 MWh all replace the peaker: 403,200, against 595,200 as it flows."""
    run = play(
        scenario(
            [*FLEET, reservoir()], {"1": WEEK}, {"river": listed(20)}, days=28, **DAY_AHEAD_ONLY
        )
    )
    assert 4 * 403_200 - 1 <= run.summary["production_cost"] <= 4 * 403_200 * 1.05
    assert levels(run).iloc[-1] == pytest.approx(1000, abs=1)
    assert run.table("water_values").price.iloc[8:14].tolist() == pytest.approx([100] * 6, abs=0.1)
    assert "Reservoirs and long stores" in (run.path / "report.html").read_text()


def test_real_time_keeps_the_books_of_the_water_and_the_next_plans_make_up_a_dry_day(play):
    river = listed(20, [5] * 24 + [20] * 96)
    load = [100] * 12 + [150] * 12
    run = play(scenario([*FLEET, reservoir(min_mw=2)], {"1": load}, {"river": river}, days=5))
    mw, stored = run.wide("dispatch", "real_time").dam, levels(run, "real_time")
    assert stored.iloc[-1] == pytest.approx(1000 + 24 * 85 - mw.sum() / 12, abs=1e-3)
    assert stored.iloc[-1] == pytest.approx(1000, abs=5)
    assert mw.min() == pytest.approx(2)
    assert_money_balances(run)
    assert_power_balances(run)


def test_a_full_reservoir_spills_and_an_empty_one_falls_below_its_minimum(play):
    river = listed([300] * 24 + [1] * 48)
    dam = reservoir(capacity_mwh=50, initial_mwh=0, min_mw=10)
    run = play(scenario([*FLEET, dam], {"1": 150}, {"river": river}, days=3))
    for market in ("day_ahead", "real_time"):
        mw = run.wide("dispatch", market).dam
        assert (mw.iloc[0], mw.iloc[-1]) == pytest.approx((100, 1))
        assert levels(run, market).between(0, 50).all()


def test_each_months_budget_goes_to_its_own_peaks_in_the_share_of_the_days_played(play):
    """Two days of January have 2 × 310 MWh, and three of February 3 × 100. Peaks need 360 a day."""
    dam = hydro(monthly_mwh=[31 * 310, 28 * 100] + [0] * 10)
    run = play(scenario([*FLEET, dam], {"1": [100] * 12 + [150] * 12}, start="2025-01-30", days=5))
    for mw, hours in (
        (run.wide("dispatch", x).dam, h) for x, h in (("day_ahead", 1), ("real_time", 1 / 12))
    ):
        assert (mw.groupby(mw.index.month).sum() * hours).tolist() == pytest.approx([620, 300])
        assert mw[mw.index.hour < 12].max() < 1e-6


def test_water_behind_a_full_line_is_worth_only_the_price_there(play):
    units = [reservoir(), thermal("near", 100, 15), thermal("far", 200, 80, "2")]
    grid = {"buses": ["1", "2"], "branches": [branch("1", "2", 50)]}
    hedges = {"crr": {"bids": [right("1", "2", 5)]}}
    written = scenario(units, {"2": 150}, {"river": listed(20)}, days=4, grid=grid, hedges=hedges)
    written["participants"].append({"name": "trader"})
    run = play(written | DAY_AHEAD_ONLY)
    assert run.table("water_values").price.tolist() == pytest.approx([15] * 4, abs=0.05)
    assert run.table("period_outlook").price.tolist() == pytest.approx([15, 80], abs=0.05)


def test_a_long_store_waits_for_the_dear_days_and_fills_up_again(play):
    store = battery(max_mw=20, capacity_mwh=2000, initial_mwh=1000, efficiency=0.8)
    load = [100] * 72 + [200] * 48 + [100] * 48
    run = play(scenario([*FLEET, store], {"1": load}, days=14, **DAY_AHEAD_ONLY))
    mw = run.wide("dispatch", "day_ahead").battery.to_numpy().reshape(14, 24).sum(axis=1)
    assert (mw[:3] <= 0).all()
    assert mw[[3, 4, 10, 11]].tolist() == pytest.approx([480] * 4)
    assert levels(run, unit="battery").iloc[-1] == pytest.approx(1000, abs=1)


def test_daily_inflows_come_from_a_file_in_its_own_unit(play, tmp_path):
    rows = "".join(f"2025-01-{day},{0.24 * (day - 10):.2f}\n" for day in range(11, 20))
    (tmp_path / "river.csv").write_text("date,inflow (GWh)\n" + rows)
    river = {
        "file": str(tmp_path / "river.csv"),
        "actual": "inflow (GWh)",
        "forecast_from_history": True,
    }
    run = play(scenario([*FLEET, reservoir()], {"1": 150}, {"river": river}))
    assert run.table("water_values").inflow_mwh.tolist() == [720]
    used_mwh = run.wide("dispatch", "real_time").dam.sum() / 12
    assert levels(run, "real_time").iloc[-1] == pytest.approx(1000 + 1200 - used_mwh, abs=1e-3)


def test_no_later_load_inflow_or_days_fuel_price_changes_what_a_gate_decided(play, tmp_path):
    """The third day's gate knows the first day's actuals, and forecasts to the fourth's noon.

    It knows stated fuel prices too, so only a thermal unit's own offer is held to the day's."""

    def played(seed, later_gas, with_water=True):
        rng, later = np.random.default_rng(0), np.random.default_rng(seed)

        def series(low, high):
            forecast, actual = rng.uniform(low, high, (2, 120))
            forecast[84:], actual[24:] = later.uniform(low, high, 36), later.uniform(low, high, 96)
            return listed(forecast.round(1).tolist(), actual.round(1).tolist())

        gas = {"start": "2025-01-15T00:00Z", "values": [4] * 48 + [5] * 24 + [later_gas] * 48}
        units = [thermal(f"gas {n}", 50, 0, fuel="gas", heat_rate=6 + n) for n in range(5)]
        terms = {"days": 5, "fuels": {"gas": {"price": gas}}, "market": {"real_time_look_ahead": 0}}
        units += [reservoir()] if with_water else []
        terms |= {} if with_water else DAY_AHEAD_ONLY
        run = play(scenario(units, {"1": series(80, 220)}, {"river": series(5, 40)}, **terms))
        early = "interval_start < '2025-01-18 00:00Z' and market == 'day_ahead'"
        tables = [run.table(name).query(early) for name in ("dispatch", "prices", "offered_costs")]
        return run.table("water_values"), tables

    (water, tables), (other_water, other_tables) = played(1, 5), played(2, 5)
    pd.testing.assert_frame_equal(water[:3], other_water[:3], check_exact=True)
    assert not water[3:].equals(other_water[3:])
    pairs = [*zip(tables, other_tables, strict=True)]
    pairs += zip(played(1, 5, with_water=False)[1], played(2, 9, with_water=False)[1], strict=True)
    for one, other in pairs:
        pd.testing.assert_frame_equal(one, other, check_exact=True)
    assert played(1, 9)[0].price[0] > water.price[0], "water is kept for dearer gas"
