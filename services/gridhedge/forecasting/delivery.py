"""What real time's prices would be, by the hour, if the weather turned out one way or another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.forecasting import DayForecasted
from gridhedge_contracts.results.forecasts import PriceBands
from gridhedge_contracts.scenario.assets import ThermalUnit, Unit
from gridhedge_shared.arrays import KILOWATTS, Floats, Indices, names, published, to_rows
from gridhedge_shared.clearing.dispatcher import Dispatcher
from gridhedge_shared.clearing.fleet import convex_envelope
from gridhedge_shared.clearing.market import Conditions
from gridhedge_shared.commitment.day import MarketDay
from gridhedge_shared.operation.costs import fleet_at_cost
from gridhedge_shared.risk.sampling import net_load_bands


def delivered_prices(day: MarketDay, on: Floats, weathers: Sequence[Profiles]) -> Floats:
    """Prices per MWh [bus, hour, weather], with the slow units committed as in `on`.

    They are the duals of the least-cost dispatch in each weather. A fast-start unit can run at any
    level, at its least average cost. No reserve is held.
    """
    market, fleet, hours = day.market, day.market.fleet, on.shape[1]
    spare = fleet.is_fast & market.rules.fast_starts & (fleet.min_mw >= 0) & (fleet.max_mw > 0)
    units = [
        _divisible(u) if is_spare else u for u, is_spare in zip(fleet.units, spare, strict=True)
    ]
    at_cost = fleet_at_cost(units, market.rules.products_per_hour, hours)
    real_time = replace(market, fleet=at_cost, reserves=())
    dispatcher = Dispatcher.day_ahead(real_time, hours, day.stored_mwh)
    on = np.maximum(on, spare[:, None])
    plants, prices = np.array(fleet.names)[fleet.is_weather_driven].tolist(), []
    for weather_mw in weathers:
        offered_mw = day.conditions.upper_mw.copy()
        offered_mw[fleet.is_weather_driven] = to_rows(weather_mw, plants, hours)
        load_mw = to_rows(weather_mw, names(market.loads), hours)
        conditions = Conditions.as_offered(
            real_time.fleet, offered_mw, load_mw, np.zeros((0, hours)), day.conditions.limit_mw
        )
        prices.append(dispatcher.solve(on, conditions, kept_periods=0).lmp)
    return np.stack(prices, axis=-1)


def price_bands(day: MarketDay, on: Floats, forecast: DayForecasted) -> PriceBands:
    net_load_mw = np.array(forecast.net_load_mw)
    band = net_load_bands(net_load_mw)
    weathers = list(_banded_weather(forecast, band, names(day.market.loads)))
    lmp = published(delivered_prices(day, on, weathers), decimals=2)
    means_mw = [net_load_mw.mean(axis=1, where=band == n) for n in range(len(weathers))]
    return PriceBands(
        band=band.tolist(),
        net_load_mw=published(np.transpose(means_mw), KILOWATTS).tolist(),
        price=dict(zip(day.market.network.buses, lmp.tolist(), strict=True)),
    )


def _banded_weather(
    forecast: DayForecasted, band: Indices, loads: Sequence[str]
) -> Iterator[Profiles]:
    """The mean of the scenarios in each band."""
    net_load_mw, hours = np.array(forecast.net_load_mw), len(band)
    median_mw = {name: np.array(mw[:hours]) for name, mw in forecast.median_mw.items()}
    plant_mw = {name: np.array(mw) for name, mw in forecast.scenarios_mw.items()}
    fixed_mw = sum(mw for name, mw in median_mw.items() if name not in {*plant_mw, *loads})
    load_mw = net_load_mw + sum(plant_mw.values())
    usual_load_mw = np.maximum(sum(median_mw[name] for name in loads), 1e-9)
    for number in range(band.max() + 1):
        within = band == number
        mw = {
            name: by_scenario.mean(axis=1, where=within) for name, by_scenario in plant_mw.items()
        }
        scale = np.maximum(load_mw.mean(axis=1, where=within) + fixed_mw, 0) / usual_load_mw
        mw |= {name: median_mw[name] * scale for name in loads}
        yield {name: tuple(one) for name, one in (median_mw | mw).items()}


def _divisible(unit: Unit) -> Unit:
    assert isinstance(unit, ThermalUnit)
    steps = convex_envelope(unit.costs, unit.min_mw)
    plain = {"min_mw": 0.0, "no_load_cost": 0.0, "quadratic_cost": 0.0, "price": steps}
    return unit.changed(**plain)
