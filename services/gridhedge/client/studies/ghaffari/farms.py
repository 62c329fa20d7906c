"""The thesis's wind farms: their stated errors, and their revenue as it counts it."""

from typing import NamedTuple

import numpy as np

from gridhedge.forecasting.families import stated_quantiles
from gridhedge_contracts.scenario.forecasts import ErrorFamily, ErrorModel
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.sampling import even_levels

LEAD_HOURS = 4
PENALTY = 0.5
"""γ: a deviation settles at the price, worse by this share of it."""

_OUTCOMES = 60_000


def outcomes_mw(model: ErrorFamily, spread: float, forecast_mw: float) -> Floats:
    """Equally likely outputs, in rising order. Only Cauchy's are cut, at twice the forecast."""
    choice = ErrorModel(model=model, spread=spread)
    mw, hours = np.array([forecast_mw]), np.array([LEAD_HOURS])
    return stated_quantiles(choice, even_levels(_OUTCOMES), mw, hours, 2 * forecast_mw)[:, 0]


class FarmHours(NamedTuple):
    """Some hours of some farms, with the market's price per MWh."""

    forecast_mwh: Floats
    actual_mwh: Floats
    price: Floats

    def revenue(self, bought_mwh: Floats | float = 0, *, twice: bool) -> Floats:
        """The revenue with `bought_mwh` delivered under an option, or taken away if negative.

        The thesis pays only for what is delivered and then also charges 1.5 times the price for
        what is missing (Tables 2.2, 3.5 and 4.8), which counts a shortfall `twice`.
        """
        deviation_mwh = self.actual_mwh + bought_mwh - self.forecast_mwh
        factor = np.where(deviation_mwh > 0, 1 - PENALTY, 1 + PENALTY + twice)
        return np.asarray(self.price * (self.forecast_mwh + factor * deviation_mwh))

    def gain(self, bought_mwh: Floats, paid: Floats, *, twice: bool) -> Floats:
        return self.revenue(bought_mwh, twice=twice) - paid - self.revenue(twice=twice)
