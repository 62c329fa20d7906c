"""An hour's real-time prices, as seen at its intraday gate."""

import math
from collections.abc import Sequence

import numpy as np

from gridhedge.forecasting.hindsight import hourly_prices
from gridhedge_contracts.events import (
    DayAheadCleared,
    HourDispatched,
    PricesForecasted,
)
from gridhedge_contracts.inputs import Setup
from gridhedge_shared.arrays import (
    Floats,
)
from gridhedge_shared.risk.exposure import price_deviation
from gridhedge_shared.risk.volatility import historical_volatility

_MIN_RECENT_HOURS = 4


def hour_prices(
    setup: Setup,
    hour: int,
    lead_hours: float,
    day_forecast: PricesForecasted,
    cleared: Sequence[DayAheadCleared],
    recent: Sequence[HourDispatched],
) -> tuple[Floats, Floats]:
    """Each bus's expected price, and its standard deviation.

    The first is the day-ahead price plus real time's recent median difference from it. The second
    follows from the recent prices' historical volatility.
    """
    buses, lmp = setup.grid.buses, {day.day: day.schedule.lmp for day in cleared}
    day_ahead = np.array([lmp[day_forecast.day][bus][hour] for bus in buses])
    if len(recent) < _MIN_RECENT_HOURS:
        return day_ahead, np.array([price_deviation(day_forecast, bus)[hour] for bus in buses])
    real_time = hourly_prices(setup, recent)
    spread = real_time - [[lmp[past.day][bus][past.hour] for past in recent] for bus in buses]
    volatility = np.array([historical_volatility(prices, "bachelier") for prices in real_time])
    return day_ahead + np.median(spread, axis=1), volatility * math.sqrt(lead_hours)
