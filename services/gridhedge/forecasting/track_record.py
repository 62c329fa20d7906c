"""How the prices that were posted have differed from the outlook."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_shared.arrays import Floats, known_mean
from gridhedge_shared.risk.sampling import standardised

NEWEST_DAY_WEIGHT = 0.2
_SPIKE_MULTIPLE = 2


@dataclass(frozen=True)
class TrackRecord:
    """Arrays are by bus. A bias is what must be added to the outlook."""

    day_ahead_bias: Floats
    real_time_bias: Floats
    error: Floats
    """The error of an hour's real-time price, beyond what the weather's bands explain."""
    correlation: float
    """The correlation between that error and the net load's."""
    pull: float = 0
    """How far the day-ahead price goes from its outlook toward the expected real-time price."""

    @classmethod
    def of(cls, forecast: PriceForecast) -> Self:
        learnt = forecast.correction
        by_bus = learnt.day_ahead_bias, learnt.real_time_bias, forecast.price_error
        day_ahead, real_time, error = (np.array(list(one.values())) for one in by_bus)
        return cls(day_ahead, real_time, error, learnt.correlation, learnt.pull)

    @classmethod
    def assumed(cls, rules: ForecastRules, outlook: Floats) -> Self:
        """The record to assume for an outlook [bus, hour] that has none yet."""
        error = np.full(len(outlook), rules.fallback_price_error * np.abs(outlook).mean())
        return cls(0 * error, 0 * error, error, rules.fallback_price_correlation)

    @classmethod
    def from_misses(cls, miss: Floats, net_load_miss_mw: Floats, assumed: Self) -> Self:
        """From real time's distance from past forecasts [bus, day, hour], with NaN for a gap."""
        weights = (1 - NEWEST_DAY_WEIGHT) ** np.arange(miss.shape[1], dtype=np.float64)[::-1]
        error = np.sqrt(known_mean(known_mean(miss**2, 2), 1, weights))
        pairs = np.reshape([known_mean(miss, 0), net_load_miss_mw], (2, -1))
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        scores = standardised(pairs) if pairs.size else pairs
        correlation = scores[0] @ scores[1] if scores.any(axis=1).all() else assumed.correlation
        return replace(
            assumed,
            error=np.where(np.isnan(error), assumed.error, error),
            correlation=round(float(correlation), 6),
        )

    def after_clearing(
        self, outlook: Floats, lmp: Floats, weight: float = NEWEST_DAY_WEIGHT
    ) -> Self:
        """Move toward a day's day-ahead prices, per MWh [bus, hour].

        bias += weight × (the day's mean of price − outlook, with spikes cut − bias)
        """
        bias = _moved(self.day_ahead_bias, _usual_miss(outlook, lmp), weight)
        return replace(self, day_ahead_bias=bias)

    def after_trading(self, outlook: Floats, real_time: Floats, lmp: Floats) -> Self:
        """Learn the pull from a day's corrected outlooks for both markets, and its prices.

        the day's pull = Σ gap × (price − outlook) / Σ gap²,  where gap = real time − outlook
        """
        apart = real_time - outlook
        if np.abs(apart).max() < 0.01:
            return self
        share = np.clip(np.sum(apart * (lmp - outlook)) / np.sum(apart**2), 0, 1)
        return replace(self, pull=round(float(_moved(self.pull, share, NEWEST_DAY_WEIGHT)), 6))

    def after_delivery(
        self,
        outlook: Floats,
        lmp: Floats,
        explained: Floats | float,
        net_load_miss_mw: Floats,
        luck_share: float,
        weight: float = NEWEST_DAY_WEIGHT,
    ) -> Self:
        """Move toward a day's real-time prices [bus, hour].

        The weather `explained` some of their miss. The bands hold that part, so it is no error,
        and `luck_share` of it teaches no bias either.
        """
        miss = lmp - outlook - explained - self.real_time_bias[:, None]
        luck = luck_share * explained
        scores = standardised(np.array([miss.mean(axis=0), net_load_miss_mw]))
        correlation = scores[0] @ scores[1] if scores.any(axis=1).all() else self.correlation
        return replace(
            self,
            real_time_bias=_moved(self.real_time_bias, _usual_miss(outlook + luck, lmp), weight),
            error=np.sqrt(_moved(self.error**2, np.mean(miss**2, axis=1), weight)),
            correlation=round(float(_moved(self.correlation, correlation, weight)), 6),
        )


def _usual_miss(outlook: Floats, lmp: Floats) -> Floats:
    """The mean, with spikes cut down, so that an hour of scarcity does not lift a whole week."""
    miss = lmp - outlook
    middle = np.median(miss, axis=1, keepdims=True)
    reach = _SPIKE_MULTIPLE * max(np.abs(outlook).mean(), np.median(np.abs(lmp)))
    return np.asarray(np.clip(miss, middle - reach, middle + reach).mean(axis=1))


def _moved(old: Floats | float, new: Floats | float, weight: float) -> Floats:
    return np.asarray(old + weight * (new - old))
