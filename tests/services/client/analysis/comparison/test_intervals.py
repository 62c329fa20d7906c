"""How often a comparison takes chance for an effect, and how often it misses a real one."""

import numpy as np
import pytest
from scipy.signal import lfilter

from gridhedge.client.analysis.comparison.resampling import LEAST_DAYS, MEASURES, Resampler

TRIALS = 600


def daily(chance, days, autocorrelation):
    return 100 * lfilter([1], [1, -autocorrelation], chance.standard_normal((1, days + 20)))[:, 20:]


def share_significant(measure, days, autocorrelation, effect=0):
    chance, resampler, found = np.random.default_rng(days), Resampler.over(days), 0
    for _ in range(TRIALS):
        hedged, unhedged = (daily(chance, days, autocorrelation) for _ in range(2))
        low, high = resampler.interval(measure, hedged + effect, unhedged)
        found += not low <= 0 <= high
    return found / TRIALS


@pytest.mark.parametrize("autocorrelation", [0, 0.5])
@pytest.mark.parametrize("days", [LEAST_DAYS, 20, 21, 28, 56, 365])
def test_no_effect_is_called_one_at_most_one_time_in_ten(days, autocorrelation):
    assert share_significant("mean", days, autocorrelation) <= 0.1


@pytest.mark.parametrize("measure", [one for one in MEASURES if one != "mean"])
@pytest.mark.parametrize("days", [LEAST_DAYS, 21, 56])
def test_the_same_holds_for_the_measures_of_risk(measure, days):
    assert share_significant(measure, days, 0.5) <= 0.1


def test_an_effect_of_one_standard_deviation_shows_in_eight_weeks():
    assert share_significant("mean", 56, 0, effect=141) > 0.95


def test_fewer_days_get_no_interval():
    assert Resampler.over(LEAST_DAYS - 1) is None
