"""What a decision starts from: signed contracts, the owner's running of its plant, and years."""

import numpy as np
import pandas as pd
import pytest

from gridhedge import InputError
from tests.support.backtests import cfd, saved
from tests.support.valuations import decision, designs, farm_history, with_buyer

PPA = cfd(name="PPA", unit="farm", strike_price=40)
NIGHTLY_GLUT = [-40] * 6 + [60] * 18


def steady(folder, price=50, **terms):
    """10 MW in every hour. The curve is at the mean of history's one repeated day."""
    terms = {"aversion": 0.5, "days": 7, "paths": 2, "kind": "renewable"} | terms
    curve = {"place": "hub", "price": float(np.mean(price))}
    return farm_history(folder, 10, price, **{"forward_curve": curve} | terms)


def signed(*contracts):
    return {"hedges": {"cfds": list(contracts)}}


def test_a_farm_that_has_swapped_half_its_output_takes_half_of_a_second_swap(value, tmp_path):
    offer = cfd(name="more", mw=10, strike_price=50)
    written = steady(tmp_path, volatility=0.3, paths=50, offers=[offer])
    valued = value(written | signed(cfd(mw=5, strike_price=50)))
    assert list(valued.designs) == ["No hedge", "As signed"]
    assert valued.best_mix.offers == {"more": 0.5}
    assert valued.best_mix.p99 == valued.best_mix.p10 == 10 * 8760 * 50
    assert valued.best_mix.contracts.keys() == {"c", "more"}
    assert "take 50% of “more”, on top of what it has signed" in decision(valued)[0]


@pytest.mark.parametrize("offer", [{"mw": 10}, {"unit": "farm"}])
def test_a_farm_that_has_sold_all_its_output_takes_nothing_more(value, tmp_path, offer):
    """The offer is even 10 above the curve, and has the signed contract's name."""
    written = steady(tmp_path, volatility=0.3, paths=25, offers=[cfd(**offer)])
    valued = value(written | signed(cfd(unit="farm", strike_price=70)))
    assert valued.best_mix.offers == {"c": 0}
    assert valued.best_mix.mean == valued.designs["As signed"].p99 == 6_132_000
    assert (valued.offers["c"].most_share, valued.offers["c"].break_even_strike) == (0, 50)
    first, second, *_ = decision(valued)
    assert first.startswith("farm should sign nothing more")
    assert "leave no capacity for “c”" in second


def test_offers_fit_what_is_left_in_each_hour_after_others_contracts_too(value, tmp_path):
    """The farm's 20 MW less 15 that a bank has in peak hours leave 5, and 20 off-peak."""
    offers = [cfd(name=x, mw=10, strike_price=45, period=x) for x in ("peak", "off_peak")]
    written = with_buyer(steady(tmp_path, aversion=0, offers=offers))
    written["participants"].append({"name": "bank"})
    valued = value(written | signed(cfd(buyer="bank", mw=15, period="peak")))
    assert valued.best_mix.offers == {"peak": 0.5, "off_peak": 1}
    assert list(valued.designs) == ["No hedge"]


def test_a_design_that_drops_a_signed_contract_is_shown_but_not_recommended(value, tmp_path):
    bad, good = cfd(name="bad", mw=10, strike_price=30), cfd(name="good", mw=1, strike_price=51)
    written = steady(tmp_path) | signed(bad) | designs(instead=good, besides=[bad, good])
    valued = value(written)
    means = [design.mean / 8760 for design in valued.designs.values()]
    assert means == [500, 300, 501, 301]
    first, second, *_ = decision(valued)
    assert first.startswith("farm should take “besides”")
    assert second.startswith("The design “instead” would suit farm better, but")
    with pytest.raises(InputError, match=r"designs\[0\].name: the scenario's own hedges"):
        value(written | designs(**{"As signed": good}))


@pytest.mark.parametrize("volatility", [0, 0.3])
def test_a_buyer_cannot_stop_the_sellers_farm(value, tmp_path, volatility):
    """Under the PPA the farm runs all day, so its output is worth (18 × 60 − 6 × 40) / 24 = 35."""
    terms = {"volatility": volatility, "paths": 25, "offers": [PPA]}
    valued = value(with_buyer(steady(tmp_path, NIGHTLY_GLUT, **terms), load_mw=3))
    assert valued.best_mix.offers == {"PPA": 0}
    assert valued.offers["PPA"].fair_strike == valued.offers["PPA"].break_even_strike == 35
    assert valued.best_mix.mean == valued.designs["No hedge"].mean == -3 * 8760 * 35
    assert "can expect to pay $919,800" in decision(valued)[0]


def test_a_sellers_other_contract_keeps_its_farm_running_for_the_buyer_too(value, tmp_path):
    """With 30% sold at 40, an hour at −40 loses the farm 16. With 30% more, it gains 8."""
    part = PPA | {"share": 0.3}
    written = with_buyer(steady(tmp_path, NIGHTLY_GLUT, offers=[part]))
    assert value(written).offers["PPA"].fair_strike == 60
    written["participants"].append({"name": "bank"})
    assert value(written | signed(part | {"buyer": "bank"})).offers["PPA"].fair_strike == 35


def test_a_farm_that_would_stop_breaks_even_above_the_fair_strike(value, tmp_path):
    """Alone it earns 18 × 60 a day for each MW, which is 45 for each of 24 hours."""
    floor = cfd(name="floor", unit="farm", floor_price=20, premium=-10)
    valued = value(steady(tmp_path, NIGHTLY_GLUT, offers=[PPA, floor]), out=tmp_path / "out")
    ppa, floor = valued.offers.values()
    assert (ppa.fair_strike, ppa.break_even_strike) == (35, 45)
    assert (ppa.value, ppa.gain) == (5 * 87_600, -5 * 87_600)
    assert (floor.fair_premium, floor.break_even_premium) == (-15, -5)
    assert valued.best_mix.offers == {"PPA": 0, "floor": 0}
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("Break-even") < page.index(">Fair<") < page.index("Distributions")


def test_the_break_even_strike_counts_the_hours_that_it_would_itself_switch_on(value, tmp_path):
    """Half the output at 30 leaves the farm stopped at −40, and the straight line from there
    breaks even at 60. But above 40 it runs all day, and earns (35 + strike) / 2, against 45."""
    half = PPA | {"share": 0.5, "strike_price": 30}
    offer = value(steady(tmp_path, NIGHTLY_GLUT, offers=[half])).offers["PPA"]
    assert (offer.fair_strike, offer.break_even_strike) == (60, 55)


def test_a_buyer_has_the_sellers_uncertainties_and_stresses(value, tmp_path):
    terms = {"output_uncertainty": 0.1, "degradation": 0.5, "annual_mwh": 50_000, "years": 2}
    written = with_buyer(steady(tmp_path, paths=200, **terms) | designs(ppa=PPA), load_mw=0)
    valued = value(written)
    ppa = valued.designs["ppa"]
    assert [year.mean for year in ppa.by_year.values()] == pytest.approx([5e5, 2.5e5], rel=0.003)
    assert ppa.p90 / ppa.mean == pytest.approx(1 - 0.1282, abs=0.005)
    assert valued.stresses["poor_weather"].designs["ppa"].mean_change == pytest.approx(-5e4, 0.003)
    assert "falling_capture" in valued.stresses


@pytest.mark.parametrize(
    ("first_day", "year"),
    [("2026-01-01", "2026"), ("2025-11-01", "2025/26"), ("2025-11-17", "2025/26")],
)
def test_debt_cover_is_for_whole_years_whenever_they_begin(value, tmp_path, first_day, year):
    """A solar farm makes 10 MW on average, and a fifth of that at midwinter."""
    season = 1 - 0.8 * np.cos(2 * np.pi * np.arange(8760) / 8760)
    terms = {"first_day": first_day, "debt_service": 3e6, "fixed_cost": 380_000, "paths": 100}
    valued = value(farm_history(tmp_path, 10 * season, 50, **terms))
    unhedged = valued.designs["No hedge"]
    assert unhedged.debt_service_cover.p50 == pytest.approx(4 / 3, rel=0.02)
    assert valued.debt_service == {year: 3e6}
    assert unhedged.by_contract_year[year].mean == unhedged.mean
    assert not any("debt" in line for line in decision(valued))


def test_a_cover_under_one_is_in_the_decisions_first_lines(value, tmp_path):
    """The second year's 2,190,000 meets 184 days of 2027's service, and 182 of 2028's."""
    debt = {"by_year": {2026: 1e6, 2027: 2e6, 2028: 4e6}}
    terms = {"first_day": "2026-07-01", "years": 2, "degradation": 0.5, "debt_service": debt}
    valued = value(steady(tmp_path, **terms))
    assert valued.debt_service["2027/28"] == pytest.approx(3e6, rel=0.003)
    assert valued.designs["No hedge"].by_year["2027"].debt_service_cover is None
    assert decision(valued)[1] == (
        "With no hedge, farm cannot pay its debt service even in a middling year (P50): "
        "the cover in 2027/28 is 0.73."
    )


def test_the_decision_says_when_its_choice_restores_the_cover(value, tmp_path):
    terms = {"volatility": 0.3, "paths": 50, "debt_service": 4e6}
    valued = value(steady(tmp_path, offers=[cfd(mw=10, strike_price=50)], **terms))
    assert decision(valued)[1].startswith(
        "With no hedge, farm cannot pay its debt service one time"
    )
    assert decision(valued)[1].endswith("With the best choice, it is at least 1.09 in every year.")


def test_later_years_count_for_less(value, tmp_path):
    """Each MWh gains 10 in the first year and loses 11 in the second, or 11 / 1.2 today."""
    offer = cfd(mw=10, strike_price={"by_year": {2026: 60, 2027: 39}})
    written = steady(tmp_path, years=2, offers=[offer])
    assert value(written).best_mix.offers == {"c": 0}
    written["valuation"]["discount_rate"] = 0.2
    valued = value(written)
    assert valued.best_mix.offers == {"c": 1}
    worth = 87_600 * (60 / 1.2**0.5 + 39 / 1.2**1.5)
    assert valued.best_mix.measure == pytest.approx(worth)
    assert valued.best_mix.present_value == pytest.approx(worth, rel=0.002)
    assert valued.best_mix.mean_year.mean == 87_600 * 49.5
    first, second, *_ = decision(valued)
    assert "$4.336 million in a mean year" in first
    assert second.startswith("At 20% a year, the present value of the revenue to 2027-12-31 is")


def test_risk_is_judged_year_by_year(value, tmp_path):
    """Prices barely move after 2026. So a double swap in 2027 offsets 2026's last price in the
    total, while it makes 2027 as risky as with no hedge. A single one makes that year safe."""
    offer = cfd(mw=20, strike_price=50, first_day="2027-01-01")
    terms = {"years": 2, "volatility": 0.3, "long_run_volatility": 0, "paths": 50}
    valued = value(steady(tmp_path, offers=[offer], **terms))
    assert valued.best_mix.offers == {"c": 0.5}
    years = valued.best_mix.by_contract_year.values()
    assert valued.best_mix.measure == pytest.approx(sum((x.mean + x.cvar) / 2 for x in years))


def test_a_years_mean_price_is_known_in_each_of_its_months(value, tmp_path):
    """The first half of the year is at 20 and the second at 80, for a mean of 50.25."""
    (tmp_path / "curve.csv").write_text(
        "month,price\n2026-Q1,20\n2026-Q2,20\n2026-Q3,80\n2026-Q4,80"
    )
    curve = {"place": "hub", "file": str(tmp_path / "curve.csv")}
    floors = {x: cfd(unit="farm", floor_price=60, averaging=x) for x in ("month", "year")}
    valued = value(steady(tmp_path, forward_curve=curve) | designs(**floors))
    paid = [valued.designs[name].contracts["c"].value for name in floors]
    assert paid == pytest.approx([240 * 181 * 40, 240 * (181 * 40 - 184 * 20)])


def test_a_plant_with_two_imbalance_prices_runs_alike_for_both_parties(value, tmp_path):
    """It sold 4 MW day-ahead, and its other 6 would cost it 100 each, so it makes only 4."""
    ones = np.ones(7 * 24)
    columns = {"ahead": 50, "real": 50, "short": 70, "long": -100, "actual": 10, "forecast": 4}
    file = saved(
        tmp_path / "two.csv", "2023-01-01", "UTC", 60, **{k: x * ones for k, x in columns.items()}
    )
    written = steady(tmp_path) | designs(ppa=PPA | {"strike_price": 60})
    keys = {"day_ahead": "ahead", "real_time": "real", "shortfall": "short", "surplus": "long"}
    written["prices"]["hub"] = {key: file | {"column": column} for key, column in keys.items()}
    written["series"]["farm"] = file
    sold, bought = (
        value(x).designs["ppa"].contracts["PPA"] for x in (written, with_buyer(written))
    )
    assert (sold.value, bought.value) == (4 * 8760 * 10, -4 * 8760 * 10)


def test_a_name_that_looks_like_markup_stays_text_in_the_workbook(value, tmp_path):
    names = ["<r><t>swap</t></r>", "=1+1", "https://example.org", "007"]
    value(steady(tmp_path) | designs(**dict.fromkeys(names, PPA)), out=tmp_path / "out")
    summary = pd.read_excel(tmp_path / "out" / "valuation.xlsx", "Summary", dtype={"Design": str})
    assert summary["Design"].tolist() == ["No hedge", *names]
