"""A distribution's figures, and how sure they are. Paths lie along the last axis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from gridhedge_contracts.base import Model
from gridhedge_contracts.results.valuation import Spread
from gridhedge_shared.arrays import DECIMALS, Floats, published
from gridhedge_shared.risk.measures import cvar

M = TypeVar("M", bound=Model)

_BELOW = (0.9, 0.5, 0.1, 0.01)
"""The share of paths below P10, P50, P90 and P99."""
_MOST_GROUPS, _FEWEST_BATCHES = 20, 4


def measures(values: Floats, confidence: float) -> Floats:
    """[figure, ...] in the order of `Figures`."""
    ordered = np.sort(values)
    quantiles = np.quantile(ordered, _BELOW, axis=-1)
    return np.array([values.mean(axis=-1), *quantiles, cvar(ordered, confidence)])


def cents(amount: object) -> float:
    return round(float(np.asarray(amount)), 2) + 0.0


def rounded(prices: Mapping[str, Any]) -> dict[str, float]:
    return {key: round(float(price), DECIMALS) + 0.0 for key, price in prices.items()}


def in_order(model: type[M], numbers: Floats, decimals: int = 2) -> M:
    """A model whose fields are all numbers."""
    rounded = published(numbers, decimals).tolist()
    return model(**dict(zip(model.model_fields, rounded, strict=True)))


def spread_of(values: Floats, decimals: int = DECIMALS) -> Spread:
    """The mean and percentiles of the paths that have a value, if most of them do."""
    known = values[np.isfinite(values)]
    if 2 * len(known) <= len(values):
        return Spread(mean=None, p10=None, p50=None, p90=None)
    return in_order(Spread, np.array([known.mean(), *np.quantile(known, _BELOW)]), decimals)


@dataclass(frozen=True)
class Jackknife:
    """Standard errors, from leaving out some whole batches at a time.

    The paths' mean price is held to the curve. So what each sample would have gained from its own
    mean price is taken out of it, by regression.
    """

    baseload: Floats
    batch_paths: int

    def of_mean(self, values: Floats) -> float:
        return float(self.error(lambda some: some.mean(axis=-1), values))

    def error(self, statistic: Callable[[Floats], Floats], values: Floats) -> Floats:
        """In the statistic's own unit. With θ[g] the statistic without group g of n (Efron, 1982):

        error = √((n − 1) / n × Σ (θ[g] − mean θ)²)
        """
        path = np.arange(len(self.baseload))
        batch = path // self.batch_paths
        group = (batch if batch[-1] + 1 >= _FEWEST_BATCHES else path) % _MOST_GROUPS
        count = group.max() + 1
        if count == 1:
            return 0 * statistic(values)
        price = self.baseload - self.baseload.mean()
        varies = price.std() > 1e-6
        slope = values @ price / (price @ price) if varies else np.zeros(values.shape[:-1])
        samples = [
            statistic(values[..., kept] - slope[..., None] * price[kept].mean())
            for kept in (group != one for one in range(count))
        ]
        return np.asarray(np.sqrt(count - 1) * np.std(samples, axis=0))
