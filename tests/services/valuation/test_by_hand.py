"""Valuations of histories so plain that the answers can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tests.support.backtests import cfd, saved
from tests.support.valuations import designs, farm_history

FIGURES = ("mean", "p10", "p50", "p90", "p99", "cvar")
HOURS = 24 * pd.period_range("2026-01", periods=12, freq="M").days_in_month.to_numpy()
MIDDLES = (HOURS.cumsum() - HOURS / 2) / 8760
SWAPS = designs(flat=cfd(mw=10, strike_price=50), produced=cfd(unit="farm", strike_price=45))


def figures(design):
    return [getattr(design, key) for key in FIGURES]


def test_with_no_volatility_every_path_earns_the_curve(value, tmp_path):
    valued = value(farm_history(tmp_path, 10, 30) | SWAPS)
    unhedged, flat, produced = valued.designs.values()
    assert figures(unhedged) == figures(unhedged.by_year["2026"]) == [4_380_000] * 6
    assert figures(unhedged.by_month["2026-02"]) == [10 * 50 * 672] * 6
    assert figures(unhedged.sampling_error) == [0] * 6
    assert [one.contracts["c"].fair_strike for one in (flat, produced)] == [50, 50]
    assert produced.contracts["c"].value == -5 * 87_600
    assert produced.exposure["trader"]["2026"].owed_by_participant == 5 * 87_600
    assert produced.exposure["trader"]["2026"].owed_to_participant == 0


def test_a_volatile_level_gives_blacks_prices_and_a_swap_removes_its_risk(value, tmp_path):
    offer = cfd(name="swap", mw=20, strike_price=50)
    written = farm_history(
        tmp_path, 10, 30, aversion=0.5, volatility=0.3, paths=2000, offers=[offer]
    )
    valued = value(
        written | designs(flat=cfd(mw=10, strike_price=50), floor=cfd(mw=10, floor_price=45))
    )
    unhedged, flat, floor = valued.designs.values()
    assert unhedged.mean == 4_380_000
    assert unhedged.p90 / unhedged.mean == pytest.approx(0.79, abs=0.005)
    assert figures(flat) == [4_380_000] * 6

    deviation = 0.3 * np.sqrt(MIDDLES)
    d1 = np.log(50 / 45) / deviation + deviation / 2
    puts = 10 * HOURS @ (45 * norm.cdf(deviation - d1) - 50 * norm.cdf(-d1))
    assert floor.contracts["c"].value == pytest.approx(puts, rel=0.02)
    assert abs(floor.contracts["c"].value - puts) < 3 * floor.contracts["c"].value_error
    assert floor.contracts["c"].fair_premium == pytest.approx(-puts / 87_600, rel=0.02)
    assert valued.best_mix.offers == {"swap": 0.5}
    assert figures(valued.best_mix) == [4_380_000] * 6
    halved = valued.stresses["volatility_down"].designs["No hedge"]
    assert halved.p90 / halved.mean == pytest.approx(0.89, abs=0.02)


def test_a_farm_that_runs_in_the_cheap_half_of_each_day_captures_half(value, tmp_path):
    curve = {"place": "hub", "price": 80}
    written = farm_history(
        tmp_path, [10] * 12 + [0] * 12, [20] * 12 + [60] * 12, forward_curve=curve
    )
    valued = value(written | SWAPS)
    rates = [dict(month.capture_rate) for month in valued.output.by_month.values()]
    assert {rate for month in rates for rate in month.values()} == {0.5}
    assert valued.designs["produced"].contracts["c"].fair_strike == 40
    assert valued.designs["flat"].contracts["c"].fair_strike == 80
    parts = {"baseload": 80, "shape": -40, "covariance": 0, "basis": 0, "trading": 0, "cost": 0}
    assert valued.designs["produced"].price_parts.model_dump() == parts | {"hedge": 5, "net": 45}

    changes = {key: one.designs["No hedge"].mean_change for key, one in valued.stresses.items()}
    expected = {"curve_up": 0.2, "curve_down": -0.2, "poor_weather": -0.1, "worst_event": 0}
    expected["falling_capture"] = 0.4 / 0.5 - 1
    assert changes == pytest.approx({key: x * 40 * 43_800 for key, x in expected.items()}, abs=1)
    assert valued.stresses["curve_down"].designs["produced"].mean_change == 0


def test_a_lenders_terms(value, tmp_path):
    terms = {"years": 3, "annual_mwh": 100_000, "degradation": 0.1, "discount_rate": 0.08}
    terms |= {"debt_service": {"by_year": {2026: 2e6, 2027: 2.5e6}}, "fixed_cost": 500_000}
    written = farm_history(tmp_path, 10, 30, as_of="2025-01-01", **terms)
    written["units"][0]["price"] = 2
    swap = cfd(mw=10, strike_price=51, escalation=0.1, last_day="2027-12-31")
    revenue_swap = cfd(unit="farm", strike_price=0, annual_payment=4e6, last_day="2026-12-31")
    unhedged, hedged, swapped = value(written | designs(a=swap, b=revenue_swap)).designs.values()
    years = [4_800_000, 4_320_000, 3_888_000 * 366 / 365]
    assert [one.p50 for one in unhedged.by_year.values()] == pytest.approx(years, abs=0.01)
    assert unhedged.by_year["2026"].debt_service_cover.p90 == 4.3 / 2
    assert unhedged.by_year["2028"].debt_service_cover is None
    assert unhedged.debt_service_cover.p99 == pytest.approx(3.82 / 2.5)
    assert unhedged.price_parts.cost == -2

    first, second = (10 * HOURS @ 1.08 ** -(MIDDLES + ahead) for ahead in (1, 2))
    contract = hedged.contracts["c"]
    assert contract.value == pytest.approx(first * (51 - 50) + second * (56.1 - 50), abs=0.01)
    assert contract.fair_strike == pytest.approx(50 * (first + second) / (first + 1.1 * second))
    assert hedged.exposure["trader"]["2026"].remaining_to_participant == 87_600 * 7.1
    assert swapped.contracts["c"].fair_annual_payment == 5e6


def test_the_long_term_output_is_drawn_once_for_all_years(value, tmp_path):
    valued = value(farm_history(tmp_path, 10, 30, years=2, paths=500, output_uncertainty=0.1))
    unhedged = valued.designs["No hedge"]
    assert unhedged.p90 / 8_760_000 == pytest.approx(1 - 0.1282, abs=0.003)
    assert unhedged.by_year["2027"].p90 == pytest.approx(unhedged.p90 / 2)


def test_a_plant_stops_at_negative_prices_unless_its_contract_pays(value, tmp_path):
    written = farm_history(tmp_path, 10, [-10] * 6 + [70] * 18, kind="renewable")
    suspended = cfd(unit="farm", strike_price=45, negative_prices="suspend", negative_hours=6)
    valued = value(written | designs(pays=cfd(unit="farm", strike_price=45), stops=suspended))
    means = [design.mean for design in valued.designs.values()]
    assert means == pytest.approx([3650 * 18 * 70, 3650 * 24 * 45, 3650 * 18 * 45])
    assert valued.output.mwh.p50 == 87_600


def test_plants_at_several_places_keep_their_basis_and_a_load_pays(value, tmp_path):
    written = farm_history(tmp_path, 10, 30)
    ones = np.ones(8760)
    west = saved(tmp_path / "west.csv", "2023-01-01", "UTC", 60, price=24 * ones, actual=5 * ones)
    written["prices"]["west"] = {"real_time": west | {"column": "price"}}
    written["series"]["west"] = west
    written["units"].append(written["units"][0] | {"name": "west", "bus": "west", "series": "west"})
    written["loads"] = [{"name": "mill", "bus": "hub", "series": "west"}]
    written["participants"][0]["assets"].append("west")
    written["participants"][1]["assets"] = ["mill"]
    written |= designs(ppa=cfd(unit="west", strike_price=45))
    seller = value(written).designs["No hedge"]
    assert seller.mean == 8760 * (10 * 50 + 5 * 44)
    assert seller.price_parts.basis == pytest.approx(-6 / 3)
    written["valuation"]["participant"] = "trader"
    assert [one.mean for one in value(written).designs.values()] == [-43_800 * 50, -43_800 * 45]
