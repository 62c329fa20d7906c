"""An hour's real-time prices, as seen at its intraday gate."""

import math
from collections.abc import Sequence

import numpy as np

from gridhedge.forecasting.scoring import as_metered, mean_prices
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.real_time import HourDispatched
from gridhedge_contracts.results.forecasts import ImbalanceOutlook, PriceForecast
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.risk.exposure import price_deviation
from gridhedge_shared.risk.volatility import historical_volatility

_MIN_RECENT_HOURS = 4


def hour_prices(
    setup: Setup,
    hour: int,
    lead_hours: float,
    day_forecast: PriceForecast,
    cleared: Sequence[DayAheadCleared],
    recent: Sequence[HourDispatched],
) -> tuple[Floats, Floats]:
    """Each bus's expected real-time price, and its standard deviation, per MWh.

    expected  = day-ahead price + the recent median of (real time − day-ahead)
    deviation = the recent prices' Bachelier volatility × √lead_hours
    """
    buses, per_hour = setup.grid.buses, setup.market.products_per_hour
    lmp = {
        one.day: block_means([one.schedule.lmp[bus] for bus in buses], per_hour) for one in cleared
    }
    day_ahead = lmp[day_forecast.day][:, hour]
    if len(recent) < _MIN_RECENT_HOURS:
        deviation = block_means([price_deviation(day_forecast, bus) for bus in buses], per_hour)
        return day_ahead, deviation[:, hour]
    real_time = mean_prices(setup, list(map(as_metered, recent)), 60)
    spread = real_time - np.transpose([lmp[past.day][:, past.hour] for past in recent])
    volatility = np.array([historical_volatility(prices, "bachelier") for prices in real_time])
    return day_ahead + np.median(spread, axis=1), volatility * math.sqrt(lead_hours)


def hour_imbalances(
    setup: Setup, hour: int, day_forecast: PriceForecast
) -> dict[str, ImbalanceOutlook]:
    per_hour = setup.market.products_per_hour
    return {
        bus: one.changed(spread=(float(block_means(one.spread, per_hour)[hour]),))
        for bus, one in day_forecast.recorded.imbalances.items()
        if bus in setup.two_price_places
    }
