"""Scoring the price forecasts of earlier days against what came of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridhedge.forecasting.track_record import TrackRecord
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.messages.inputs import Actuals
from gridhedge_contracts.messages.real_time import HourDispatched
from gridhedge_contracts.results.forecasts import PlantPull, PriceForecast
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import (
    KILOWATTS,
    Floats,
    block_means,
    names,
    published,
    to_rows,
    width_of,
)
from gridhedge_shared.risk.exposure import below_mean

_LUCK_SHARE = 0.5
"""This share of the miss that weather explains is luck. The rest may be biased forecasts."""
_NEWEST_PULL_WEIGHT = 0.1


@dataclass(frozen=True)
class EarlierForecasts:
    """The forecasts of the days before, and what came of them."""

    previous: PriceForecast | None
    cleared: DayAheadCleared | None
    """The day before, which has cleared but is not yet delivered."""
    scored: PriceForecast | None
    scored_hours: Sequence[Actuals]

    def record(self, setup: Setup, outlook: Floats) -> TrackRecord:
        buses = setup.grid.buses
        if self.previous is None:
            return TrackRecord.assumed(setup.forecasting, outlook)
        record = TrackRecord.of(self.previous)
        if self.cleared:
            before = _uncorrected(self.previous)
            lmp = to_rows(self.cleared.schedule.lmp, buses, before.shape[1])
            real_time = to_rows(self.previous.real_time_price, buses, before.shape[1])
            record = record.after_trading(before + record.day_ahead_bias[:, None], real_time, lmp)
            record = record.after_clearing(before, lmp)
        if self.scored and self.scored_hours:
            net_load_mw = _net_load_mw(setup, self.scored_hours)
            expected = np.array(list(self.scored.real_time_price.values()))
            expected -= TrackRecord.of(self.scored).real_time_bias[:, None]
            record = record.after_delivery(
                expected,
                mean_prices(setup, self.scored_hours, setup.market.day_ahead_minutes),
                _at_net_load(self.scored, net_load_mw) - expected,
                net_load_mw - self.scored.net_load_mw,
                _LUCK_SHARE,
            )
        return record

    def plants(self, setup: Setup, forecast: DayForecasted) -> dict[str, PlantPull]:
        """What is known of each plant's pull on its price, moved toward the scored day."""
        known = self.previous.grid.plants if self.previous and self.previous.grid else {}
        scored, pulls = self.scored, {}
        scored_plants = scored.grid.plants if scored and scored.grid and self.scored_hours else {}
        if scored and scored_plants:
            miss = mean_prices(setup, self.scored_hours, setup.market.day_ahead_minutes)
            miss -= _at_net_load(scored, _net_load_mw(setup, self.scored_hours))
            miss -= TrackRecord.of(scored).real_time_bias[:, None]
        for unit in setup.renewable_units:
            before = known.get(unit.name)
            moments = np.array([before.covariance, before.variance] if before else [0.0, 0])
            if scored_plants:
                delivered_mw = np.ravel([hour.mw[unit.name] for hour in self.scored_hours])
                steps = setup.market.day_ahead_minutes // setup.interval_minutes
                output_mw = block_means(delivered_mw, steps)
                expected = scored_plants[unit.name]
                shortfall_mw = np.maximum(np.subtract(expected.expected_mw, output_mw), 0)
                shortfall_mw -= expected.expected_shortfall_mw
                own = np.array([miss[setup.grid.buses.index(unit.bus)], shortfall_mw])
                moments += _NEWEST_PULL_WEIGHT * (np.mean(own * shortfall_mw, axis=1) - moments)
            covariance, variance = published(moments).tolist()
            mw = np.array(forecast.scenarios_mw[unit.name])
            pulls[unit.name] = PlantPull(
                expected_mw=published(mw.mean(axis=1), KILOWATTS).tolist(),
                expected_shortfall_mw=published(below_mean(mw).mean(axis=1), KILOWATTS).tolist(),
                covariance=covariance,
                variance=variance,
            )
        return pulls


def _at_net_load(forecast: PriceForecast, net_load_mw: Floats) -> Floats:
    """A forecast's real-time prices at the net load that came, uncorrected."""
    if not (forecast.grid and (bands := forecast.grid.bands)):
        return _uncorrected(forecast)
    by_bus = bands.price.values()
    return np.array([list(map(np.interp, net_load_mw, bands.net_load_mw, x)) for x in by_bus])


def _uncorrected(forecast: PriceForecast) -> Floats:
    if forecast.grid:
        return np.array(list(forecast.grid.price.values()))
    bias = TrackRecord.of(forecast).day_ahead_bias
    return np.asarray(np.array(list(forecast.price.values())) - bias[:, None])


def as_metered(delivery: HourDispatched) -> Actuals:
    """A delivered hour's prices, the load that was served, and what the weather allowed."""
    mw = {**delivery.schedule.served_mw, **delivery.available_mw}
    return Actuals(day=delivery.day, mw=mw, price=delivery.schedule.lmp)


def mean_prices(setup: Setup, delivered: Sequence[Actuals], minutes: int) -> Floats:
    """Real-time prices as means over `minutes` [bus, interval]."""
    lmp = [[one.price[bus] for one in delivered] for bus in setup.grid.buses]
    return block_means(np.reshape(lmp, (len(lmp), -1)), minutes // setup.interval_minutes)


def _net_load_mw(setup: Setup, delivered: Sequence[Actuals]) -> Floats:
    assets = names(setup.loads) + names(setup.weather_units)
    sign = np.where(np.arange(len(assets)) < len(setup.loads), 1, -1)[:, None]
    net_mw = [
        (sign * to_rows(one.mw, assets, width_of(one.price))).sum(axis=0) for one in delivered
    ]
    return block_means(np.ravel(net_mw), setup.market.day_ahead_minutes // setup.interval_minutes)
