"""The thesis's wind farms, whose error models are stated and not fitted."""

import numpy as np

from gridhedge.forecasting.models import fit
from gridhedge.forecasting.stretch import Stretch
from gridhedge_contracts.scenario.forecasts import ErrorFamily, ErrorModel
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.sampling import even_levels

LEAD_HOURS = 4
PENALTY = 0.5
"""γ: a deviation settles at the price, worse by this share of it."""

_OUTCOMES = 60_000


def outcomes_mw(
    model: ErrorFamily, spread: float, forecast_mw: float, capacity_mw: float = np.inf
) -> Floats:
    """Equally likely outputs, in rising order."""
    one = np.ones(1)
    hour = Stretch(forecast_mw * one, LEAD_HOURS * one, 0 * one, 0 * one)
    predict = fit(ErrorModel(model=model, spread=spread), hour[:0], one[:0], capacity_mw, 0)
    return predict(hour, even_levels(_OUTCOMES), slice(None))[:, 0]
