import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gridhedge.option_pricing import (
    bachelier,
    binomial,
    black_scholes,
    cover_value,
    greeks,
    historical_volatility,
    implied_volatility,
)
from gridhedge.option_pricing.underlying import Underlying
from tests.support.scenarios import renewable, scenario, thermal


def test_black_scholes_at_the_money():
    # 100 × (2 Φ(0.1) − 1), with Φ(0.1) = 0.539828
    assert black_scholes("call", 100, 100, 0.1, 4) == pytest.approx(7.9656, abs=1e-4)


def test_a_one_step_tree_by_hand():
    # The price doubles with probability 1/3, or halves.
    assert binomial("call", 30, 30, math.log(2), 1, steps=1) == pytest.approx(30 / 3)
    assert binomial("put", 30, 24, math.log(2), 1, steps=1) == pytest.approx(9 * 2 / 3)


def test_bachelier_matches_integration_at_negative_prices():
    expected = stats.norm(-5, 8).expect(lambda price: price - 2, lb=2)
    assert bachelier("call", -5, 2, 4, 4) == pytest.approx(expected)


def test_a_deep_tree_approaches_black_scholes():
    expected = black_scholes("put", 30, 34, 0.1, 9)
    assert binomial("put", 30, 34, 0.1, 9, steps=5000) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("model", [black_scholes, binomial, bachelier])
@given(forward=st.floats(0.1, 500), strike=st.floats(0.1, 500), volatility=st.floats(0, 1))
def test_put_call_parity(model, forward, strike, volatility):
    call, put = (model(kind, forward, strike, volatility, 4) for kind in ("call", "put"))
    assert call - put == pytest.approx(forward - strike, abs=1e-7)


@pytest.mark.parametrize("model", [black_scholes, binomial])
def test_lognormal_models_refuse_a_negative_price(model):
    with pytest.raises(ValueError, match="use the Bachelier model"):
        model("call", -1, 30, 0.1, 4)


def test_an_american_call_on_futures_as_in_hulls_textbook():
    # 300 at the money for four months, at 30% a year and 8% interest: 19.16 on four steps.
    terms = ("call", 300, 300, 0.3 / math.sqrt(8760), 8760 / 3)
    american = binomial(*terms, steps=4, rate=0.08, american=True)
    assert american == pytest.approx(19.16, abs=0.005)
    assert binomial(*terms, steps=4, rate=0.08) < american - 0.1


def test_without_interest_early_exercise_is_worth_nothing():
    assert binomial("put", 30, 36, 0.1, 4, american=True) == pytest.approx(
        binomial("put", 30, 36, 0.1, 4)
    )


@pytest.mark.parametrize(
    ("model", "function", "volatility"),
    [("black-scholes", black_scholes, 0.1), ("bachelier", bachelier, 3)],
)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_greeks_are_the_slopes_of_the_premium(model, function, volatility, kind):
    terms = {"forward": 30, "strike": 33, "volatility": volatility, "hours": 9, "rate": 0.5}

    def slope(name, of=lambda **terms: function(kind, **terms)):
        higher, lower = (of(**terms | {name: terms[name] + step}) for step in (1e-5, -1e-5))
        return (higher - lower) / 2e-5

    gamma = slope("forward", of=lambda **terms: greeks(model, kind, **terms).delta)
    slopes = (slope("forward"), gamma, slope("volatility"), -slope("hours"), slope("rate"))
    assert greeks(model, kind, **terms) == pytest.approx(slopes, rel=1e-5)


def test_a_deep_trees_greeks_approach_black_scholes():
    tree = greeks("binomial", "put", 30, 33, 0.1, 9, steps=4000, rate=0.05)
    assert tree == pytest.approx(
        greeks("black-scholes", "put", 30, 33, 0.1, 9, rate=0.05), rel=0.01
    )


@pytest.mark.parametrize(
    ("model", "premium", "volatility"), [("black-scholes", 7.9656, 0.1), ("bachelier", 7.9788, 10)]
)
def test_implied_volatility_at_the_money(model, premium, volatility):
    assert implied_volatility(model, "call", 100, 100, premium, 4) == pytest.approx(
        volatility, rel=1e-4
    )


@pytest.mark.parametrize("premium", [9.99, 40])
def test_a_premium_out_of_range_implies_no_volatility(premium):
    with pytest.raises(ValueError, match="choose one from 10 to below 40"):
        implied_volatility("black-scholes", "call", 40, 30, premium, 4)


@pytest.mark.parametrize(
    ("values", "model", "step_hours", "volatility"),
    [
        ([10, 20, 10], "black-scholes", 1, math.log(2) * math.sqrt(2)),
        ([-5, 0, -5], "bachelier", 0.25, 5 * math.sqrt(2) * 2),
        # The mean size is 10, so the values are on a scale of 1: asinh(30) = 4.0946.
        ([0, 30, 0], "black-scholes", 1, 4.0946 * math.sqrt(2)),
        ([0, 0, 0], "binomial", 1, 0),
    ],
)
def test_historical_volatility(values, model, step_hours, volatility):
    assert historical_volatility(values, model, step_hours) == pytest.approx(volatility, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "price", "strike", "premium"),
    [
        ("call", 1.0001, 0.5668, 0.4333),
        ("call", 1.01, 0.7872, 0.2228),
        ("call", 1.10, 1.0354, 0.0646),
        ("call", 1.20, 1.1742, 0.0258),
        ("put", 0.99, 1.3011, 0.3111),
        ("put", 0.95, 1.0765, 0.1265),
        ("put", 0.75, 0.7564, 0.0064),
    ],
)
def test_a_price_splits_into_strike_and_premium(kind, price, strike, premium):
    split = Underlying("black-scholes", 1, 0.1, 4).split(kind, price)
    assert split == pytest.approx((strike, premium, True), abs=1e-4)


@pytest.mark.parametrize(("kind", "price"), [("call", 1), ("call", -47), ("put", 1.2), ("put", 0)])
def test_a_price_with_no_split_is_all_strike(kind, price):
    assert Underlying("binomial", 1, 0.1, 4, steps=4).split(kind, price) == (price, 0, False)


@pytest.mark.parametrize("model", ["black-scholes", "binomial", "bachelier"])
@given(
    kind=st.sampled_from(["call", "put"]),
    forward=st.floats(-100, 500),
    deviation=st.floats(0, 2000),
    margin=st.floats(0.001, 0.99),
)
def test_a_splits_premium_is_the_value_of_its_option(model, kind, forward, deviation, margin):
    price = Underlying.matching(model, forward, deviation, 4, steps=4)
    sign = 1 if kind == "call" else -1
    total = forward + sign * margin * max(abs(forward), 1e-3)
    strike, premium, exists = price.split(kind, total)
    assert exists
    assert strike + sign * premium == pytest.approx(total, abs=1e-6)
    assert premium == pytest.approx(price.value(kind, strike), abs=1e-6)


def test_cover_is_worth_more_when_shortfalls_come_with_high_prices():
    shortfall_mw = [-10, 0, 5, 30]
    # Half of the 10 MW is used in the third scenario, and all of it in the fourth.
    assert cover_value("call", shortfall_mw, [20, 40, 60, 80], 10, 50) == (0.5 * 10 + 30) / 4
    assert cover_value("call", shortfall_mw, [80, 60, 40, 20], 10, 50) == 0
    assert cover_value("put", shortfall_mw, [80, 60, 40, 20], 10, 50) == (0.5 * 10 + 30) / 4


@pytest.mark.parametrize(
    ("model", "premium"),
    # The price is 40 ± 12. Bachelier: 12 / √(2π). Lognormal: 40 × (2 Φ(√ln 1.09 / 2) − 1).
    [("bachelier", 4.787), ("black-scholes", 4.668), ("binomial", 4.668)],
)
def test_a_run_quotes_with_the_chosen_model(play, model, premium):
    units = [thermal("gas", 300, 40), renewable("wind", 50)]
    calls = {"buyers": ["wind"], "sellers": ["gas"], "model": model}
    # In the second hour the wind alone meets the load, and the price is zero.
    written = scenario(units, {"1": [150] + [20] + [150] * 22}, {"wind": {"forecast_mw": [30]}})
    written |= {"hedges": {"calls": calls}, "forecasting": {"fallback_price_error": 0.3 * 24 / 23}}
    quotes = play(written).table("quotes")
    assert quotes.model[:2].tolist() == [model, "bachelier"]
    assert quotes.premium[0] == pytest.approx(premium, abs=0.015)


def test_a_quote_rises_with_the_correlation_of_shortfall_and_price(play):
    def mean_value(correlation):
        units = [thermal("gas", 300, 40), renewable("wind", 200)]
        written = scenario(units, {"1": 150}, {"wind": {"forecast_mw": [100]}})
        written["hedges"] = {"calls": {"buyers": ["wind"], "sellers": ["gas"]}}
        written["forecasting"] = {
            "fallback_price_correlation": correlation,
            "scenarios": 400,
            "models": [{"assets": ["load 1"], "model": "gaussian", "spread": 0}],
        }
        return play(written | {"stages": {"real_time": False}}).table("quotes").cover_value.mean()

    def in_step(score):
        return min(score / 1.28155, 1) * (1.5 * (40 + 12 * score) - 40)

    # Apart, it uses 0.2744 of the cover, and a call at 40 on 1.5 × (40 ± 12) is worth 21.207.
    assert mean_value(0) == pytest.approx(0.2744 * 21.207, rel=0.03)
    assert mean_value(1) == pytest.approx(stats.norm.expect(in_step, lb=0), rel=0.005)
