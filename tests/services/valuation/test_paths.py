"""The paths meet the forward curve, and keep what history shows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridhedge import InputError
from gridhedge.client.inputs.valuation.prepare import Choices, prepare_valuation
from gridhedge.client.inputs.valuation.seasons import lasting_share
from gridhedge.client.inputs.valuation.variation import level_volatility
from gridhedge.valuation import DailyHistory, Horizon
from gridhedge.valuation.paths import ValuedMonth
from gridhedge.valuation.simulation import Simulated
from gridhedge_contracts.scenario.stated import Reading
from tests.support.backtests import cfd
from tests.support.scenarios import write
from tests.support.valuations import designs, farm_history, windy

WINDY = windy()
MONTHS = [f"2026-{month:02d}" for month in range(1, 13)]


def drawn(folder, written):
    """The first batch's hourly prices and MW, with a column for each path."""
    prepared = prepare_valuation(write(folder, written), Choices())
    plan, horizon = prepared.plan, Horizon.of(prepared.plan)
    source, zone = (
        Simulated(DailyHistory(plan.history), horizon, plan, plan.model),
        horizon.time_zone,
    )
    ((_, paths_of, _),) = source.groups(prepared.path_sets.valued, 0)
    months = [paths_of(month, ()).readings for month in ValuedMonth.each(plan, horizon, margin=0)]
    hours = pd.date_range("2026-01-01", periods=8760, freq="h", tz=zone)
    return [
        pd.DataFrame(np.hstack([month[reading] for month in months]).T, hours)
        for reading in (Reading("day_ahead", "hub"), Reading("metered", "farm"))
    ]


def curve(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "curve.csv").write_text(text)
    return {"place": "hub", "file": str(folder / "curve.csv")}


@settings(max_examples=10)
@given(
    st.lists(st.sampled_from([-20, -0.5, 0, 0.3, 4, 55, 900]), min_size=24, max_size=24),
    st.sampled_from([0, -30, -100]),
)
def test_the_mean_meets_any_curve_in_peak_and_off_peak_hours(tmp_path_factory, prices, shift):
    folder, quoted = tmp_path_factory.mktemp("curve"), np.reshape(prices, (12, 2))
    rows = "".join(
        f"{month},{off},{peak}\n" for month, (off, peak) in zip(MONTHS, quoted, strict=True)
    )
    terms = {"forward_curve": curve(folder, "month,off_peak,peak\n" + rows), "volatility": 0.5}
    written = farm_history(
        folder, WINDY[0], WINDY[1] + shift, zone="Europe/Berlin", paths=25, **terms
    )
    price = drawn(folder, written)[0].mean(axis=1)
    is_peak = (price.index.dayofweek < 5) & (price.index.hour >= 8) & (price.index.hour < 20)
    means = price.groupby([price.index.month, is_peak]).mean().unstack()
    assert means.to_numpy() == pytest.approx(quoted, abs=1e-6)


@pytest.mark.parametrize("level", [60, 1, 0, -15])
def test_historys_dearest_hours_stay_the_dearest(tmp_path, level):
    terms = {"forward_curve": {"place": "hub", "price": level}, "volatility": 0.4, "paths": 25}
    price, _ = drawn(
        tmp_path, farm_history(tmp_path, 10, [30] * 17 + [-5, 400] + [30] * 5, **terms)
    )
    by_day = price.to_numpy().reshape(365, 24, -1)
    assert (by_day.argmax(axis=1) == 18).all()
    assert (by_day.argmin(axis=1) == 17).all()
    assert by_day.mean() == pytest.approx(level, abs=1e-6)


def test_the_seasons_the_week_negative_hours_and_the_tie_to_output_are_kept(tmp_path):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h")
    season = 1 + 0.8 * np.cos(2 * np.pi * hours.dayofyear.to_numpy() / 365)
    _, sunny_mw = drawn(tmp_path, farm_history(tmp_path, 10 * season, 30, paths=25))
    by_month = sunny_mw.groupby(sunny_mw.index.month).mean().mean(axis=1)
    assert by_month.tolist() == pytest.approx(
        pd.Series(10 * season).groupby(hours.month).mean().tolist(), rel=0.06
    )

    price, _ = drawn(
        tmp_path, farm_history(tmp_path, 10, np.where(hours.dayofweek == 6, 10, 40), paths=25)
    )
    assert ((price < 30).to_numpy() == (price.index.dayofweek == 6)[:, None]).all()

    price, mw = drawn(tmp_path, farm_history(tmp_path, *WINDY, paths=25))
    assert (price < 0).mean(axis=None) == pytest.approx(np.mean(WINDY[1] < 0), rel=0.15)
    rates = [np.average(y, weights=x) / np.mean(y) for x, y in ((mw, price), WINDY)]
    assert rates[0] == pytest.approx(rates[1], abs=0.015)
    assert mw[0].autocorr(24) == pytest.approx(pd.Series(WINDY[0]).autocorr(24), abs=0.12)


def test_quarters_and_years_are_shaped_by_history_around_the_months_that_are_quoted(
    value, tmp_path
):
    month = pd.date_range("2023-01-01", periods=730 * 24, freq="h").month
    quotes = curve(tmp_path, "Month;Price\nJan-26;90,5\n2026-Q1;70\nCal 26;60\n")
    written = farm_history(
        tmp_path, 10, np.where(month == 7, 60, 30), days=730, years=2, forward_curve=quotes
    )
    valued = value(
        written
        | designs(year=cfd(mw=1, last_day="2026-12-31"), quarter=cfd(mw=1, last_day="2026-03-31"))
    )
    price = {month: one.mean for month, one in valued.prices.by_month.items()}
    assert price["2026-01"] == price["2027-01"] == 90.5
    assert price["2026-07"] == pytest.approx(2 * price["2026-08"])
    strikes = [valued.designs[name].contracts["c"].fair_strike for name in ("year", "quarter")]
    assert strikes == pytest.approx([60, 70])
    assert any("ends in 2026-12" in warning for warning in valued.warnings)


def test_off_peak_follows_from_baseload_and_peak(value, tmp_path):
    written = farm_history(
        tmp_path, *WINDY, forward_curve=curve(tmp_path, "month,price,peak\n2026,50,71\n")
    )
    valued = value(written | designs(flat=cfd(mw=1), peak=cfd(mw=1, period="peak")))
    strikes = [valued.designs[name].contracts["c"].fair_strike for name in ("flat", "peak")]
    assert strikes == pytest.approx([50, 71])


def test_without_a_curve_historys_level_stands(value, tmp_path):
    valued = value(farm_history(tmp_path, *WINDY, forward_curve=None, volatility=None, paths=200))
    assert valued.designs["No hedge"].mean == pytest.approx(WINDY[0] @ WINDY[1], rel=0.04)
    assert "history's own level stands" in valued.warnings[0]
    assert any("estimate" in text for text in valued.assumptions)
    assert {"volatility_up", "volatility_down"} <= valued.stresses.keys()


def test_the_volatility_is_estimated_without_the_seasons_and_as_futures_would_show_it(tmp_path):
    day = np.arange(3650)
    walk = np.random.default_rng(0).normal(size=len(day)).cumsum() / 365**0.5
    season = 1 + 0.5 * np.cos(2 * np.pi * day / 365)

    def estimates(daily):
        written = farm_history(tmp_path, 10, np.repeat(50 * daily, 24), len(daily), volatility=None)
        prepared = prepare_valuation(write(tmp_path, written), Choices())
        return level_volatility(DailyHistory(prepared.plan.history)), prepared.basis.volatility

    seen, taken = estimates(season[:1095])
    assert (seen < 0.05, taken) == (True, 0.2)
    seen, taken = estimates(season * np.exp(0.5 * walk))
    assert seen == pytest.approx(0.5, rel=0.25)
    assert taken == pytest.approx((0.35 * seen) ** 0.5, abs=1e-3)
    assert estimates(np.exp(1.5 * walk[:1095]))[1] == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,price\n2026-01,50\n2026-03,50\n", "no price for 2026-02. Add a row"),
        ("month,price\n2025,50\n", "no price for 2026-01"),
        ("month,price\n2026-13,50\n", "curve.csv:2: column 'month': '2026-13' is not a delivery"),
        ("month,price\n2026,50\nCal-26,51\n", "curve.csv:3: column 'month': line 2 quotes it too"),
        ("month,peak\n2026,50\n", "Give it, or both peak and off_peak"),
        ("month,price\n2026,n/a\n", "curve.csv:2: column 'price'"),
        ("date,price\nsoon,50\n", "no delivery periods were found"),
        ("month,price\n", "there are no prices"),
    ],
)
def test_a_bad_curve_is_refused_with_its_place(value, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        value(farm_history(tmp_path, 10, 30, days=7, forward_curve=curve(tmp_path, text)))


def test_the_sampling_error_is_how_far_other_seeds_differ(value, tmp_path):
    written = farm_history(tmp_path, *windy(100), days=100, volatility=0.3, paths=200)
    unhedged = [value(written, seed=seed).designs["No hedge"] for seed in range(8)]
    for key in ("mean", "p90", "cvar"):
        stated = np.mean([getattr(one.sampling_error, key) for one in unhedged])
        assert 0.4 < np.std([getattr(one, key) for one in unhedged], ddof=1) / stated < 2, key


def test_the_share_of_a_pattern_that_lasts():
    """Two years 4 apart give a variance of 8, or 4 for their mean. Months vary by 100 × 12/11."""
    seen = [[38, 42]] * 6 + [[58, 62]] * 6
    assert lasting_share(seen) == pytest.approx(1 - 4 / (100 * 12 / 11))
    assert lasting_share([[20, 60]] * 6 + [[22, 62]] * 6) == 0
    assert lasting_share([[40]] * 6 + [[60]] * 6) == 0.5


def test_a_years_quote_follows_half_of_a_single_years_pattern(tmp_path):
    """January was 84 and the rest 48, so 51 on average. Half way there is 67.5 and 49.5."""
    terms = {"forward_curve": curve(tmp_path, "month,price\n2026,60\n"), "paths": 25}
    prices = [84] * 24 * 31 + [48] * 24 * 334
    price = drawn(tmp_path, farm_history(tmp_path, 10, prices, **terms))[0].mean(axis=1)
    by_month = price.groupby(price.index.month).mean()
    assert by_month[1] / by_month[7] == pytest.approx(67.5 / 49.5)
    assert price.mean() == pytest.approx(60)
