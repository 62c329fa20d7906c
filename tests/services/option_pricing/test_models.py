import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gridhedge.option_pricing import bachelier, binomial, black_scholes
from gridhedge.option_pricing.quotes import Underlying, cover_value
from gridhedge_contracts.rules import Imbalance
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


@pytest.mark.parametrize(("rule", "value"), [("single", 10), ("penalty", 30), ("dual", 10)])
def test_cover_is_worth_the_imbalance_price_less_the_strike(rule, value):
    certain = Underlying("bachelier", forward=40, deviation=0, hours=4)
    assert cover_value(certain, 30, Imbalance(rule=rule, gamma=0.5)) == value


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
