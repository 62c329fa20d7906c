"""How errors go together across assets and hours: a Gaussian copula with a one-step memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from gridhedge.forecasting.models import FALLBACK_PERSISTENCE
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.sampling import normal_scores, standardised

_FALLBACK_CORRELATION = 0.5
_MOST_PERSISTENCE = 0.99
_LEAST_KEPT = 0.6
"""The least share of a correlation that errors keep, so that chance is not magnified much."""


@dataclass(frozen=True)
class Dependence:
    """error[t] = persistence × error[t − 1] + √(1 − persistence²) × loadings · noise[t]"""

    loadings: Floats
    """Weights [asset, source of noise]. The product of two rows is their assets' correlation."""
    persistence: Floats
    """Each asset's correlation from one hour, or shorter product, to the next."""

    @classmethod
    def learnt(cls, error_mw: Floats) -> Self:
        """The dependence of past errors [asset, hour]. An asset that never erred is independent."""
        scores = standardised(error_mw)
        persistence = (scores[:, 1:] * scores[:, :-1]).sum(axis=1).clip(0, _MOST_PERSISTENCE)
        return cls(np.hstack([scores, np.diag(~scores.any(axis=1))]), persistence)

    @classmethod
    def assumed(
        cls, series: Sequence[str], technologies: Sequence[str], step_hours: float = 1
    ) -> Self:
        """Assets on one series move together, and those of one technology half so."""

        def members(labels: Sequence[str], share: float) -> Floats:
            return np.asarray(np.sqrt(share) * (np.array(labels)[:, None] == np.unique(labels)))

        alike = members(technologies, _FALLBACK_CORRELATION)
        loadings = [alike, members(series, 1 - _FALLBACK_CORRELATION)]
        return cls(np.hstack(loadings), np.full(len(series), FALLBACK_PERSISTENCE**step_hours))

    def matched_to(self, quantiles_mw: Floats) -> Self:
        """Draws that give errors of these even quantiles [asset, hour, level] its correlations.

        Skewed errors, whose size changes by the hour, are less alike than the normal draws behind
        them. To first order, two errors' covariance is the draws' correlation times the product of
        each error's slope on its own draw.
        """
        centred = quantiles_mw - quantiles_mw.mean(axis=2, keepdims=True)
        slopes = np.mean(centred * normal_scores(np.arange(centred.shape[2], dtype=float)), axis=2)
        slopes /= np.maximum(np.sqrt(centred.var(axis=2).sum(axis=1, keepdims=True)), 1e-9)
        wanted = self.loadings @ self.loadings.T / np.maximum(slopes @ slopes.T, _LEAST_KEPT)
        sizes, shapes = np.linalg.eigh(wanted.clip(-1, 1))
        root = shapes * np.sqrt(sizes.clip(min=0).round(9)) @ shapes.T
        return replace(self, loadings=root / np.linalg.norm(root, axis=1, keepdims=True))

    def draw(self, random: np.random.Generator, hours: int, count: int) -> Floats:
        """Standard normal errors [asset, hour, scenario]."""
        noise = random.standard_normal((self.loadings.shape[1], hours * count))
        errors = (self.loadings @ noise).reshape(-1, hours, count)
        kept = self.persistence[:, None]
        errors[:, 1:] *= np.sqrt(1 - kept**2)[:, None]
        for earlier, later in pairwise(errors.swapaxes(0, 1)):
            later += kept * earlier
        return errors
