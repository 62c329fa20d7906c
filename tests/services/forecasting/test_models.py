"""Each error model against SciPy's distributions or hand arithmetic."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gridhedge.forecasting.dependence import Dependence
from gridhedge.forecasting.models import fit
from gridhedge.forecasting.series_inputs import SeriesInputs
from gridhedge_contracts.scenario.forecasts import ErrorModel

LEVELS = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
FITTED = ["empirical", "gaussian", "cauchy", "binomial", "lognormal", "beta"]


def stretch(forecast_mw, lead_hours=4):
    mw = np.array(forecast_mw, dtype=float)
    return SeriesInputs(mw, lead_hours + 0 * mw, 0 * mw, 0 * mw)


def quantiles(ahead, past=None, actual_mw=(), capacity_mw=200, **choice):
    predict = fit(
        ErrorModel(**choice),
        past or stretch([]),
        np.array(actual_mw, dtype=float),
        capacity_mw,
        0.1,
    )
    return predict(ahead, LEVELS, slice(None))


CAUCHY = stats.cauchy(50, 10)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("gaussian", stats.norm(50, 10).ppf(LEVELS)),
        ("cauchy", CAUCHY.ppf(CAUCHY.cdf(0) + LEVELS * (CAUCHY.cdf(200) - CAUCHY.cdf(0)))),
        ("lognormal", stats.lognorm(0.4, scale=50 * math.exp(-0.08)).ppf(LEVELS)),
        (
            "binomial",
            50 * np.exp(0.2 * (2 * stats.binom(4, 1 / (1 + math.exp(0.2))).ppf(LEVELS) - 4)),
        ),
        # A mean of 1/4 and a deviation of 1/20 make a + b = (3/16) / (1/400) − 1 = 74.
        ("beta", 200 * stats.beta(18.5, 55.5).ppf(LEVELS)),
    ],
)
def test_a_stated_model(model, expected):
    assert quantiles(stretch([50]), model=model, spread=0.2)[:, 0] == pytest.approx(expected)


def test_a_historical_spread_is_the_volatility_of_past_output():
    doubling_and_halving = [50, 100] * 24 + [50]
    found = quantiles(
        stretch([50], 1),
        stretch([70] * 49),
        doubling_and_halving,
        model="lognormal",
        spread="historical",
    )
    spread = math.log(2) * math.sqrt(48 / 47)
    assert found[2, 0] == pytest.approx(50 * math.exp(-(spread**2) / 2))


@pytest.mark.parametrize("model", FITTED)
def test_a_fitted_model_removes_the_bias_and_leaves_the_night_alone(model):
    draw = np.random.default_rng(0)
    forecast_mw = np.tile([0] * 12 + [100] * 12, 30)
    actual_mw = forecast_mw * draw.normal(0.8, 0.05, len(forecast_mw))
    found = quantiles(stretch(forecast_mw[:24]), stretch(forecast_mw), actual_mw, model=model)
    assert found[2, 18] == pytest.approx(80, abs=1.5)
    assert 8 < found[-1, 18] - found[0, 18] < 22
    assert not found[:, :12].any()


def test_the_empirical_model_depends_on_level_and_lead_time():
    level, lead = np.repeat([40.0, 160], 4000), np.tile([15.0, 38], 4000)
    deviation = level / 40 * np.where(lead > 20, 3, 1)
    actual_mw = level + deviation * np.random.default_rng(1).normal(size=8000)

    def width(mw, lead_hours):
        found = quantiles(stretch([mw], lead_hours), stretch(level, lead), actual_mw)
        return (found[-1, 0] - found[0, 0]) / 2.563

    widths = [width(40, 15), width(40, 38), width(160, 15), width(160, 38)]
    assert widths == pytest.approx([1, 3, 4, 12], rel=0.2)


def test_an_intraday_forecast_carries_on_an_error_that_persists():
    errors_mw = np.zeros(5000)
    for hour, shock in enumerate(np.random.default_rng(2).normal(0, 3, 4999)):
        errors_mw[hour + 1] = 0.9 * errors_mw[hour] + shock
    past = stretch([100] * 5000).updated(100 + errors_mw, hours_before=4)
    found = quantiles(stretch([100]).knowing(20, 4), past, 100 + errors_mw, model="gaussian")
    assert found[2, 0] == pytest.approx(100 + 20 * 0.9**5, abs=1)


@pytest.mark.parametrize("model", FITTED)
@given(seed=st.integers(0, 10**6), hours=st.sampled_from([0, 47, 48, 200]))
def test_quantiles_rise_and_stay_in_range_whatever_the_history(model, seed, hours):
    draw = np.random.default_rng(seed)

    def awkward(size):
        return draw.choice(draw.choice([0, 0, 1e-3, 37.5, 200], 2), size)

    found = quantiles(stretch(awkward(6)), stretch(awkward(hours)), awkward(hours), model=model)
    assert (np.diff(found, axis=0) >= -1e-9).all()
    assert 0 <= found.min() <= found.max() <= 200


def test_scenarios_keep_the_correlation_across_plants_and_hours():
    draw, shared = np.random.default_rng(3), np.zeros(4000)
    for hour, shock in enumerate(draw.normal(size=3999)):
        shared[hour + 1] = 0.8 * shared[hour] + 0.6 * shock
    errors_mw = np.array([shared, -3 * shared, draw.normal(size=4000), 0 * shared])
    drawn = Dependence.learnt(errors_mw).draw(draw, hours=3, count=2000)
    assert np.corrcoef(drawn[:, 2])[0] == pytest.approx([1, -1, 0, 0], abs=0.07)
    assert np.corrcoef(drawn[0])[0] == pytest.approx([1, 0.8, 0.64], abs=0.05)


def test_skewed_errors_are_drawn_more_alike_so_that_they_come_out_as_alike_as_before():
    shared, *own = np.random.default_rng(0).normal(size=(3, 4000))
    learnt = Dependence.learnt(0.4**0.5 * shared + 0.6**0.5 * np.array(own))
    exponential = -np.log(1 - (np.arange(4000) + 0.5) / 4000)
    quantiles_mw = np.array([[exponential, 3 * exponential], [2 * exponential, exponential]])

    def correlation(dependence):
        order = dependence.draw(np.random.default_rng(1), 2, 4000).argsort().argsort()
        drawn = np.take_along_axis(quantiles_mw, order, axis=2)
        return np.corrcoef((drawn - drawn.mean(axis=2, keepdims=True)).reshape(2, -1))[0, 1]

    assert correlation(learnt) < 0.3
    assert correlation(learnt.matched_to(quantiles_mw)) == pytest.approx(0.4, abs=0.06)


def test_an_error_that_follows_exactly_from_the_forecast_leaves_no_spread():
    forecast_mw = np.random.default_rng(0).uniform(60, 160, 600)
    found = quantiles(stretch([150]), stretch(forecast_mw), 0.9 * forecast_mw)
    assert found[:, 0] == pytest.approx(135, abs=0.01)


def test_a_shortfall_is_a_share_of_the_forecast():
    """Output has been half or one and a half of 100. So at 20 it is no lower than 10."""
    found = quantiles(stretch([20]), stretch([100] * 600), np.tile([50.0, 150], 300))
    assert found[0, 0] == pytest.approx(10)
