"""A valuation whose years are drawn from runs of the market in two years."""

import pytest

from gridhedge_shared.errors import InputError
from tests.support.scenarios import listed, renewable, scenario, thermal

SUN = [0] * 6 + [10] * 12 + [0] * 6
PPA = {"name": "c", "seller": "farm", "buyer": "load 1", "unit": "farm", "bus": "1"}


def market(start, others=0, gas=40, **more):
    """The farm sells 120 MWh a day. With ten others like it, the sun alone meets the load."""
    units = [renewable("farm", 10), thermal("gas", 200, gas)]
    units += [renewable("rest", 200, series="farm", scale=others, price=4)]
    stages = {"forecasting": False, "real_time": False}
    keys = {"start": start, "stages": stages, "time_zone": "Europe/Berlin"}
    return scenario(units, {"1": 100}, {"farm": listed(SUN)}, **keys | more)


@pytest.fixture(scope="module")
def runs(play):
    now = [play(market("2027-01-15")), play(market("2027-07-15", gas=20))]
    later = play(market("2031-04-02", others=10))
    return {"2027": [str(run.path) for run in now], "2031": str(later.path)}


def valued(runs, **terms):
    own = {"participant": "farm", "history": runs, "paths": 200, "volatility": 0}
    return market("2027-01-15") | {"valuation": own | terms}


def test_years_move_from_one_market_to_the_next(value, runs):
    """2027 is at 40 in winter and 20 in summer. In 2031, days are at 4 and nights at 40."""
    found = value(valued(runs))
    assert list(found.output.by_year) == ["2027", "2028", "2029", "2030", "2031"]
    price = {month: one.mean for month, one in found.prices.by_month.items()}
    expected = {"2027-01": 40, "2027-07": 20, "2028-01": 35.5, "2029-07": 21, "2031-12": 22}
    assert {month: price[month] for month in expected} == pytest.approx(expected, abs=0.1)
    years = found.output.by_year
    assert years["2027"].capture_rate.mean == pytest.approx(1, abs=0.001)
    assert years["2031"].capture_rate.mean == pytest.approx(4 / 22, abs=0.001)
    assert years["2029"].mwh.mean == pytest.approx(365 * 120)
    assert any("2031 has no run near" in one for one in found.warnings)


def test_a_curve_sets_the_level_and_the_runs_the_shape(value, runs):
    curve = {"place": "1", "price": 55}
    found = value(valued(runs, first_day="2033-01-01", forward_curve=curve))
    months = [one.mean for one in found.prices.by_month.values()]
    assert sum(months) / 12 == pytest.approx(55, abs=0.2)
    assert found.output.by_year["2033"].capture_rate.mean == pytest.approx(4 / 22, abs=0.001)
    assert any("Later years keep that market" in one for one in found.warnings)


def test_each_run_is_played_again_in_its_own_market_under_a_ppa(value, runs):
    ppa = {"cfds": [PPA | {"strike_price": 30}]}
    designs = {"designs": [{"name": "none"}, {"name": "ppa", "hedges": ppa}]}
    found = value(valued(runs, first_day="2031-01-01") | designs)
    assert found.designs["ppa"].contracts["c"].fair_strike == pytest.approx(4)
    assert found.designs["ppa"].mean == pytest.approx(365 * 120 * 30)


def test_no_other_view_of_capture_rates_goes_with_them(value, runs):
    with pytest.raises(InputError, match=r"capture_rate.*runs by year"):
        value(valued(runs, capture_rate={"farm": {"2030": 0.5}}))


def test_output_and_capture_rates_are_before_the_farm_stops(value, play):
    """The others pay 5 to produce, so the farm stops by day. Nights are at 40."""
    written = market("2031-04-02", others=20)
    written["units"][2]["price"] = -5
    found = value(valued({"2031": str(play(written).path)})).output.by_year["2031"]
    assert (found.mwh.mean, found.capture_rate.mean) == pytest.approx((43_800, -5 / 17.5), rel=1e-3)


def test_a_month_with_no_run_takes_the_nearest_season_from_a_yearly_curve(value, runs):
    """Half of the pattern is kept: 40 and 20 become 35 and 25, around 30."""
    terms = {"history": {"2027": runs["2027"]}, "forward_curve": {"place": "1", "price": 30}}
    months = value(valued(runs, **terms)).prices.by_month
    found = [months[f"2027-{month:02}"].mean for month in (1, 2, 12, 6, 7, 8)]
    assert found == pytest.approx([35] * 3 + [25] * 3, abs=0.5)
