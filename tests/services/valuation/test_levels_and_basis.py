"""Price shocks that fade, a curve or a basis for each place, and the price of a windy month."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from gridhedge import InputError
from gridhedge.valuation import stack_position, stacked
from gridhedge.valuation.levels import level_covariance
from tests.support.backtests import cfd, saved
from tests.support.valuations import designs, farm_history


def covariance_by_quadrature(first, second, volatility, long_run):
    def w(ahead):
        return long_run + (volatility - long_run) * 2 ** -max(ahead - 1, 0)

    kinks = [x for x in (first - 1, second - 1) if 0 < x < first]
    return quad(lambda now: w(first - now) * w(second - now), 0, first, points=kinks or None)[0]


@given(st.floats(0.01, 12), st.floats(0, 12), st.floats(0, 1), st.floats(0, 1))
def test_the_levels_covariance_is_the_integral_over_its_shocks(first, lag, volatility, long_run):
    found = level_covariance(np.array([first, first + lag]), volatility, long_run)
    expected = covariance_by_quadrature(first, first + lag, volatility, long_run)
    assert [found[0, 1], found[1, 0]] == pytest.approx([expected] * 2, abs=1e-6)


@given(st.lists(st.floats(-50, 500), min_size=2, max_size=20), st.floats(-3, 3))
def test_a_push_keeps_the_order_of_prices_and_no_push_keeps_the_prices(shapes, push):
    shapes = np.sort(shapes)
    assert stacked(stack_position(shapes)) == pytest.approx(shapes)
    assert (np.diff(stacked(stack_position(shapes) + push)) >= -1e-9).all()


def test_a_later_years_floor_is_blacks_puts_and_bad_years_keep_coming(value, tmp_path):
    """Case 50. At 30% and 10%, a year's price moves by about 0.26 from the last."""
    floor = cfd(mw=10, floor_price=45, first_day="2031-01-01", last_day="2031-12-31")
    written = farm_history(tmp_path, 10, 30, days=14, years=6, paths=2000, volatility=0.3)
    valued = value(written | designs(floor=floor), out=tmp_path / "out")
    days = pd.period_range("2031-01", periods=12, freq="M").days_in_month.to_numpy()
    ahead = (1826 + days.cumsum() - days / 2) / 365
    deviation = np.sqrt([covariance_by_quadrature(x, x, 0.3, 0.1) for x in ahead])
    d1 = np.log(50 / 45) / deviation + deviation / 2
    puts = 240 * days @ (45 * norm.cdf(deviation - d1) - 50 * norm.cdf(-d1))
    assert valued.designs["floor"].contracts["c"].value == pytest.approx(puts, rel=0.02)
    assert valued.long_run_volatility == pytest.approx(0.1)
    paths = pd.read_parquet(tmp_path / "out" / "paths.parquet").query("design == 'No hedge'")
    years = np.log(paths.pivot(index="path", columns="year", values="revenue"))
    assert (years[2031] - years[2030]).std() == pytest.approx(0.26, abs=0.015)


def at_node(folder, mw, hub, node, days=365, **terms):
    written = farm_history(folder, mw, hub, days, **terms)
    file = saved(folder / "node.csv", "2023-01-01", "UTC", 60, price=np.resize(node, 24 * days))
    written["prices"]["node"] = {"day_ahead": file | {"column": "price"}}
    written["units"][0]["bus"] = "node"
    return written | designs(hub=cfd(mw=1), node=cfd(mw=1, bus="node"))


def strikes(valued):
    return [valued.designs[place].contracts["c"].fair_strike for place in ("hub", "node")]


def test_a_node_keeps_its_difference_with_a_risk_that_grows(value, tmp_path):
    """Case 48. The risk is 0.25 × √(10 × 40) = 5 a year, and 2026 is three years on."""
    terms = {"forward_curve": {"place": "hub", "price": 80}, "years": 5, "paths": 500}
    valued = value(at_node(tmp_path, 10, 40, 30, **terms))
    assert strikes(valued) == [80, 70]
    assert valued.stresses["curve_up"].designs["No hedge"].mean_change == 10 * 16 * 24 * 1826
    first, *_, last = (one.basis for one in valued.output.by_year.values())
    assert (first.mean, last.mean, valued.past_years["2023"].basis) == (-10, -10, -10)
    # A Brownian path's mean over a year has the variance of a sixth of a year before its middle.
    spreads = [(one.p10 - one.p90) / 2 / 1.2816 for one in (first, last)]
    assert spreads == pytest.approx(5 * np.sqrt([3 - 1 / 6, 7 - 1 / 6]), rel=0.08)


def test_basis_stays_in_the_hours_that_had_it(value, tmp_path):
    mw, node = [10] * 12 + [0] * 12, [20] * 12 + [40] * 12
    valued = value(at_node(tmp_path, mw, 40, node, forward_curve={"place": "hub", "price": 120}))
    assert strikes(valued) == [120, 110]
    assert valued.output.by_year["2026"].basis.mean == -20


def test_a_places_own_markets_keep_their_spread_as_a_share(value, tmp_path):
    """The node's real-time price was a tenth of the hub's level over its day-ahead price."""
    written = at_node(tmp_path, 10, 40, 30, forward_curve={"place": "hub", "price": 80})
    file = saved(tmp_path / "later.csv", "2023-01-01", "UTC", 60, price=np.full(8760, 34))
    written["prices"]["node"]["real_time"] = file | {"column": "price"}
    valued = value(written | designs(later=cfd(mw=1, bus="node", market="real_time")))
    assert valued.designs["later"].contracts["c"].fair_strike == 78


@pytest.mark.parametrize("sign", [1, -1])
def test_each_place_meets_its_own_curve_and_they_move_as_in_history(value, tmp_path, sign):
    swing = np.repeat(0.3 * np.sin(np.arange(730) / 50), 24)
    (tmp_path / "curve.csv").write_text("month,price,peak\n2026,33,45\n")
    curves = [{"place": "hub", "price": 80}, {"place": "node", "file": str(tmp_path / "curve.csv")}]
    terms = {"forward_curve": curves, "volatility": 0.3, "paths": 200}
    written = at_node(tmp_path, 10, 40 * np.exp(swing), 30 * np.exp(sign * swing), 730, **terms)
    written["designs"] += designs(peak=cfd(mw=1, bus="node", period="peak"))["designs"]
    valued = value(written, out=tmp_path / "out")
    assert strikes(valued) == pytest.approx([80, 33])
    assert valued.designs["peak"].contracts["c"].fair_strike == pytest.approx(45)
    paths = pd.read_parquet(tmp_path / "out" / "paths.parquet")
    revenue = paths.pivot(index="path", columns="design", values="revenue")
    assert sign * revenue["No hedge"].corr(revenue["No hedge"] - revenue["hub"]) > 0.9


def test_a_list_of_curves_names_the_one_at_fault(value, tmp_path):
    hub = {"place": "hub", "price": 80}
    (tmp_path / "curve.csv").write_text("month,price\n2025,50\n")
    for other, message in (
        (hub, r"forward_curve\[1\].place.*already has a curve"),
        ({"place": "nod", "price": 1}, r"forward_curve\[1\].place.*unknown place 'nod'"),
        ({"place": "node", "file": str(tmp_path / "curve.csv")}, r"forward_curve\[1\].file"),
    ):
        with pytest.raises(InputError, match=message):
            value(at_node(tmp_path, 10, 40, 30, 7, forward_curve=[hub, other]))


def test_a_basis_that_dwarfs_the_curve_brings_a_warning(value, tmp_path):
    valued = value(at_node(tmp_path, 10, 240, 140, 7))
    assert any("Give node a forward curve of its own" in text for text in valued.warnings)


def test_a_windy_month_is_as_cheap_as_in_history(value, tmp_path):
    """Each day's price is its wind to the power −0.5, and wind lasts for weeks."""
    rng, wind = np.random.default_rng(0), np.zeros(1096)
    for day, shock in enumerate(rng.normal(size=len(wind) - 1)):
        wind[day + 1] = 0.9 * wind[day] + 0.12 * shock
    hourly = np.resize([0.3, 1.7], 24 * len(wind))
    mw, price = np.repeat(4 * np.exp(wind), 24) * hourly, np.repeat(50 * np.exp(-0.5 * wind), 24)
    march = {"first_day": "2026-03-01", "last_day": "2026-03-31"}
    each = {x: cfd(unit="farm", strike_price=float(x), **march) for x in "01"}
    written = farm_history(tmp_path, mw.round(3), price.round(2), len(wind), paths=500)
    value(written | designs(swap=cfd(mw=1, strike_price=0, **march), **each), out=tmp_path / "out")
    paths = pd.read_parquet(tmp_path / "out" / "paths.parquet")
    revenue = paths.pivot(index="path", columns="design", values="revenue")
    logs = np.log([revenue["1"] - revenue["0"], revenue["No hedge"] - revenue["swap"]])
    assert np.polyfit(*logs, 1)[0] == pytest.approx(-0.5, abs=0.08)
