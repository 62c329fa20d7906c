"""Capture rates fall as wind and solar are built, and every contract sees the changed prices."""

import numpy as np
import pandas as pd
import pytest

from gridhedge import InputError
from tests.support.backtests import cfd, saved
from tests.support.valuations import decision, designs, farm_history, windy, with_buyer

BY_DAY = [0] * 8 + [10] * 8 + [0] * 8
CHEAP_BY_DAY = [55] * 8 + [40] * 8 + [55] * 8
"""The mean is 50, so the plant captures 0.8."""


def rates(valued, key="p50"):
    return [getattr(one.capture_rate, key) for one in valued.output.by_year.values()]


def solar(folder, **terms):
    return farm_history(folder, BY_DAY, CHEAP_BY_DAY, **{"first_day": "2027-01-01"} | terms)


def test_stated_rates_are_met_in_straight_lines_and_so_is_the_curve(value, tmp_path):
    """Case 49."""
    (tmp_path / "curve.csv").write_text(
        "month,price\n2026,50\n2027-Q1,80\n2027,60\n2028,40\n2029,50"
    )
    terms = {"capture_rate": {"farm": {2029: 0.5, 2027: 0.7}}, "first_day": "2026-01-01"}
    terms["forward_curve"] = {"place": "hub", "file": str(tmp_path / "curve.csv")}
    ppa = cfd(unit="farm", first_day="2028-01-01", last_day="2028-12-31")
    valued = value(solar(tmp_path, years=5, **terms) | designs(ppa=ppa))
    assert rates(valued) == pytest.approx([0.7, 0.7, 0.6, 0.5, 0.5], abs=1e-4)
    prices = valued.prices.by_month
    assert [prices[x].mean for x in ("2027-02", "2028-07", "2029-12")] == [80, 40, 50]
    assert valued.designs["ppa"].contracts["c"].fair_strike == pytest.approx(24, abs=0.005)


def test_stated_rates_are_met_through_weather_volatility_and_peak_quotes(value, tmp_path):
    (tmp_path / "curve.csv").write_text("month,price,peak\n2026,50,58\n2027,50,47\n")
    terms = {"capture_rate": {"farm": {2026: 0.9, 2027: 0.55}}, "capture_drift": None}
    terms["forward_curve"] = {"place": "hub", "file": str(tmp_path / "curve.csv")}
    written = farm_history(tmp_path, *windy(), years=2, volatility=0.3, paths=400, **terms)
    valued = value(written | designs(peak=cfd(mw=1, period="peak", first_day="2027-01-01")))
    assert rates(valued) == pytest.approx([0.9, 0.55], abs=0.01)
    assert valued.designs["peak"].contracts["c"].fair_strike == pytest.approx(47)


def test_a_stated_rate_is_a_whole_years_wherever_the_horizon_begins(value, tmp_path):
    summer = np.isin(pd.date_range("2023-01-01", periods=8760, freq="h").month, range(4, 10))
    mw = np.resize(BY_DAY, 8760) * np.where(summer, 2, 0.5)
    terms = {"capture_rate": {"farm": {2026: 0.6}}, "paths": 100}
    strikes = []
    for first_day in ("2026-01-01", "2026-11-01"):
        written = farm_history(tmp_path, mw, CHEAP_BY_DAY, first_day=first_day, **terms)
        strikes.append(
            value(written | designs(a=cfd(unit="farm"))).designs["a"].contracts["c"].fair_strike
        )
    assert strikes == pytest.approx([30, 30], abs=0.3)


@pytest.mark.parametrize(
    ("mw", "label", "drift"),
    [
        (BY_DAY, "other", -0.03),
        (np.add(BY_DAY, 0.4), "other", -0.03),
        (BY_DAY, "Offshore Wind", -0.01),
        (BY_DAY, "run of river", 0),
        (np.add(BY_DAY, 4), "other", -0.01),
    ],
)
def test_by_default_a_rate_drifts_for_ten_years_by_its_technology(
    value, tmp_path, mw, label, drift
):
    """The middle of history is 2 July 2023, so 2031 is eight years on."""
    terms = {"first_day": "2031-01-01", "years": 4, "capture_drift": None, "paths": 25}
    written = farm_history(tmp_path, mw, CHEAP_BY_DAY, capture_uncertainty=0, **terms)
    written["units"][0]["technology"] = label
    history = np.average(CHEAP_BY_DAY, weights=mw) / 50
    valued = value(written)
    assert rates(valued) == pytest.approx(
        history * np.exp(drift * np.array([8, 9, 10, 10])), abs=1e-4
    )
    assert valued.past_years["2023"].capture_rate == pytest.approx(history, abs=1e-4)
    assert any("in hindsight" in text for text in valued.outlook) == bool(drift)


def test_the_uncertainty_grows_with_the_horizon_unless_the_drift_is_off(value, tmp_path):
    valued = value(solar(tmp_path, years=4, paths=2000, capture_drift={"solar": -0.05}))
    years = np.arange(4, 8)
    middle = 0.8 * np.exp(-0.05 * years)
    assert rates(valued, "mean") == pytest.approx(middle, abs=0.001)
    assert rates(valued, "p90") == pytest.approx(middle * (1 - 1.2816 * 0.025 * years), abs=0.003)
    assert rates(valued, "p99") == pytest.approx(middle * (1 - 2.3263 * 0.025 * years), abs=0.01)
    still = value(solar(tmp_path, years=2))
    assert rates(still, "p99") == rates(still, "p10") == [0.8, 0.8]
    assert "no_change" not in still.stresses


def test_a_negative_price_clause_and_a_buyers_load_see_the_changed_prices(value, tmp_path):
    """Noon is at 5 and the other sunny hours at 45, so noon is the first to fall below zero."""
    price = [55] * 8 + [45] * 4 + [5] + [45] * 3 + [55] * 8
    terms = {"capture_rate": {"farm": {2026: 0.8, 2027: 0.5}}, "years": 2, "paths": 25}
    spans = {x: {"first_day": f"{x}-01-01", "last_day": f"{x}-12-31"} for x in ("2026", "2027")}
    each = {x: cfd(unit="farm", negative_prices="suspend", **days) for x, days in spans.items()}
    written = farm_history(tmp_path, BY_DAY, price, **terms) | designs(**each)
    seller, buyer = value(written), value(with_buyer(written))
    assert [seller.designs[x].contracts["c"].mwh for x in spans] == [365 * 80, 365 * 70]
    assert (
        buyer.designs["2027"].contracts["c"].value == -seller.designs["2027"].contracts["c"].value
    )
    assert buyer.designs["No hedge"].mean == pytest.approx(-2 * 87_600 * 50)


def test_only_the_last_three_years_shape_prices_but_all_give_the_output(value, tmp_path):
    """In the first of four years, the plant made twice as much and captured 1."""
    old = np.arange(24 * 1461) < 8760
    mw, price = np.resize(BY_DAY, len(old)) * (1 + old), np.resize(CHEAP_BY_DAY, len(old))
    valued = value(
        farm_history(
            tmp_path, mw, np.where(old, 50, price), days=1461, first_day="2029-01-01", paths=200
        )
    )
    assert rates(valued, "mean") == pytest.approx([0.8], abs=0.002)
    assert valued.output.mwh.mean == pytest.approx(1.25 * 365 * 80, rel=0.01)
    assert [one.capture_rate for one in valued.past_years.values()] == [1, 0.8, 0.8, 0.8]


def with_second_plant(written, folder, mw):
    file = saved(folder / "other.csv", "2023-01-01", "UTC", 60, actual=np.resize(mw, 8760))
    written["series"]["other"] = file
    written["units"].append(written["units"][0] | {"name": "other", "series": "other"})
    written["participants"][0]["assets"].append("other")
    return written


def test_wind_and_solar_each_meet_their_own_rate_at_the_same_prices(value, tmp_path):
    terms = {"capture_rate": {"other": {2027: 0.85}}, "capture_drift": {"solar": -0.05, "wind": 0}}
    written = solar(tmp_path, capture_uncertainty=0, paths=200, **terms)
    written = with_second_plant(written, tmp_path, windy()[0])
    valued = value(written | designs(sun=cfd(unit="farm"), wind=cfd(unit="other")))
    strikes = [valued.designs[x].contracts["c"].fair_strike for x in ("sun", "wind")]
    assert strikes == pytest.approx([40 * np.exp(-0.2), 0.85 * 50], abs=0.3)
    each = [by_year["2027"].capture_rate.p50 for by_year in valued.output.by_plant.values()]
    assert each == pytest.approx([0.8 * np.exp(-0.2), 0.85], abs=0.006)
    assert valued.past_years["2023"].capture_rates["farm"] == 0.8


def with_fleets(written, folder, **columns):
    file = saved(
        folder / "market.csv",
        "2023-01-01",
        "UTC",
        60,
        **{x: np.resize(mw, 8760) for x, mw in columns.items()},
    )
    written["series"] |= {key: file | {"actual": key} for key in columns}
    written["valuation"]["fleets"] = {key: key for key in columns}
    return written


def test_a_build_out_moves_prices_along_historys_slope(value, tmp_path):
    """Net load is 1 by night and 0.85 by day, and shapes are 1.1 and 0.8: a slope of 2.

    Half as much solar again makes the day's 0.65, and twice as much 0.5. With load doubled too,
    nothing changes.
    """

    def built(**sizes):
        written = solar(tmp_path, first_day="2024-01-01", years=3, build_out=sizes, paths=100)
        return value(with_fleets(written, tmp_path, load=[1000], solar=15 * np.array(BY_DAY)))

    by_day = np.array([0.65, 0.5, 0.5])
    expected = by_day / ((2.2 + by_day) / 3)
    valued = built(solar={2025: 2})
    assert rates(valued, "mean") == pytest.approx(expected, abs=1e-3)
    assert rates(valued, "p90") == pytest.approx(expected - 1.2816 * (0.8 - expected) / 2, abs=0.01)
    assert valued.prices.by_month["2026-06"].mean == 50
    assert rates(built(solar={2025: 2}, load={2025: 2})) == pytest.approx([0.8] * 3)
    huge = built(solar={2024: 3.5})
    assert 0 < rates(huge, "p99")[0] < rates(huge)[0] < 0.35
    assert any("no new storage" in text for text in huge.warnings)
    assert any("For 80% more, write 1.8" in text for text in built(solar={2025: 0.8}).warnings)
    with pytest.raises(InputError, match=r"solar\.2022: sizes are multiples of those in 2023"):
        built(solar={2022: 2})


def test_a_series_that_is_no_markets_solar_is_refused(value, tmp_path):
    for mw, message in (
        (100 + np.array(BY_DAY), "all through the night"),
        (BY_DAY, "0.0001 times"),
    ):
        written = solar(tmp_path, build_out={"solar": {2030: 2}})
        with pytest.raises(InputError, match=rf"fleets\.solar.*{message}"):
            value(with_fleets(written, tmp_path, load=[1e5], solar=mw))


def test_a_drift_that_begins_far_above_the_last_year_brings_a_warning(value, tmp_path):
    """The rates were 1, 1 and 0.4, so 0.8 on average."""
    price = [*[50] * 24 * 731, *np.resize([65] * 8 + [20] * 8 + [65] * 8, 8760)]
    valued = value(farm_history(tmp_path, BY_DAY, price, days=1096, capture_drift=None))
    assert any("in 2026, though it was 40% in 2025" in text for text in valued.warnings)


def test_a_buyer_with_no_plant_sees_the_drift_of_the_markets_fleet(value, tmp_path):
    written = with_buyer(solar(tmp_path, capture_drift=None, paths=25))
    written["series"]["mill"] = {"forecast_mw": BY_DAY}
    valued = value(with_fleets(written, tmp_path, solar=100 * np.array(BY_DAY)))
    assert valued.designs["No hedge"].mean == pytest.approx(
        -365 * 80 * 40 * np.exp(-0.12), rel=1e-4
    )


def test_the_page_says_how_the_decision_moves(value, tmp_path):
    """At a rate of 0.7 the output is worth 35, so a PPA at 37 gains 2. At 0.8 it loses 3."""
    offer = cfd(name="PPA", unit="farm", strike_price=37)
    written = solar(tmp_path, years=2, capture_rate={"farm": {2027: 0.7}}, offers=[offer])
    valued = value(written, out=tmp_path / "out")
    faster, none = (valued.stresses[x].decision for x in ("faster_change", "no_change"))
    assert (valued.recommended, faster.recommended, none.recommended) == (
        "Best mix",
        "Best mix",
        "No hedge",
    )
    assert (faster.capture_rates["2028"], none.capture_rates["2028"]) == (0.6, 0.8)
    gains = [valued.offers["PPA"].gain, faster.gains["PPA"], none.gains["PPA"]]
    assert gains == pytest.approx(731 * 80 * np.array([2, 7, -3]), abs=1)
    said = "to reach 70% in 2028. If it changes not at all, the best choice is “No hedge”."
    assert any(said in line for line in decision(valued))
    assert "2023, history" in (tmp_path / "out" / "report.html").read_text()


def test_the_paths_file_has_each_designs_revenue_and_output_by_year(value, tmp_path):
    written = farm_history(tmp_path, *windy(), years=2, volatility=0.3)
    valued = value(written | designs(ppa=cfd(unit="farm", strike_price=45)), out=tmp_path / "out")
    paths = pd.read_parquet(tmp_path / "out" / "paths.parquet")
    assert list(paths) == ["design", "path", "year", "contract_year", "revenue", "mwh"]
    assert len(paths) == len(paths.drop_duplicates(["design", "path", "year"])) == 2 * 50 * 2
    ppa, unhedged = paths[paths.design == "ppa"], paths[paths.design == "No hedge"]
    assert ppa.revenue.to_numpy() == pytest.approx(45 * ppa.mwh.to_numpy(), abs=0.1)
    later = unhedged[unhedged.year == 2027]
    assert later.revenue.quantile(0.1) == pytest.approx(
        valued.designs["No hedge"].by_year["2027"].p90
    )
    assert later.mwh.quantile(0.01) == pytest.approx(valued.output.by_year["2027"].mwh.p99)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"capture_rate": {"fram": {2027: 0.7}}}, "unknown wind or solar plant 'fram'.*'farm'"),
        ({"capture_rate": {"farm": {2027: 62}}}, r"capture_rate.*2027.*0\.55 for 55%"),
        ({"capture_rate": {"farm": {2027: 0.7}, "other": {2027: 0.5}}}, "same prices as 'other'"),
        ({"capture_drift": {"solar": -3}}, "capture_drift.solar"),
        ({"fleets": {"wind": "gusts"}}, "fleets.wind.*unknown series 'gusts'"),
        ({"build_out": {"solar": {2030: 2}}}, "Name that series as fleets.load"),
        ({"build_out": {"wind": {2030: 2}}, "fleets": {"load": "farm"}}, "as fleets.wind"),
        ({"build_out": {"load": {2030: 2}}, "fleets": {"load": "farm"}}, "do not rise with"),
    ],
)
def test_a_view_that_cannot_be_followed_is_refused(value, tmp_path, terms, message):
    with pytest.raises(InputError, match=message):
        value(with_second_plant(solar(tmp_path, **terms), tmp_path, BY_DAY))


def test_a_steady_plant_cannot_be_given_a_rate_and_does_not_drift(value, tmp_path):
    with pytest.raises(InputError, match=r"The nearest is 1\.00"):
        value(farm_history(tmp_path, 10, CHEAP_BY_DAY, capture_rate={"farm": {2026: 0.7}}))
    steady = value(farm_history(tmp_path, 10, CHEAP_BY_DAY, capture_drift=None))
    assert steady.designs["No hedge"].p99 == 4_380_000
