"""A farm's revenue for one hour, as the thesis counts it and as a market would."""

from dataclasses import dataclass

from gridhedge.client.studies.ghaffari.errors import PENALTY


@dataclass(frozen=True)
class FarmHour:
    forecast_mwh: float
    actual_mwh: float
    price: float

    def revenue(self, bought_mwh: float = 0, paid: float = 0, *, twice: bool) -> float:
        """With `bought_mwh` delivered to it under an option, or taken from it if negative.

        The thesis pays only for what is delivered and then also charges 1.5 times the price for
        what is missing (Tables 2.2, 3.5 and 4.8), which counts a shortfall `twice`.
        """
        deviation_mwh = self.actual_mwh + bought_mwh - self.forecast_mwh
        factor = 1 - PENALTY if deviation_mwh > 0 else 1 + PENALTY + twice
        return self.price * (self.forecast_mwh + factor * deviation_mwh) - paid

    def gain(self, bought_mwh: float, paid: float, *, twice: bool) -> float:
        return self.revenue(bought_mwh, paid, twice=twice) - self.revenue(twice=twice)
