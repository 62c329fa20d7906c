"""Backtests on prices and output that a test writes."""

import numpy as np
import pandas as pd

from tests.support.scenarios import renewable


def saved(path, start, zone, minutes, **columns):
    count = len(next(iter(columns.values())))
    times = pd.date_range(start, periods=count, freq=f"{minutes}min", tz=zone, name="time")
    pd.DataFrame(columns, index=times).to_csv(path)
    return {"file": str(path)}


def backtest(prices, farm, start, zone="UTC", days=1, bus="hub", others=(), **more):
    units = [renewable("farm", 100, bus), *others]
    owners = [{"name": unit["name"], "assets": [unit["name"]]} for unit in units]
    return {
        "name": "backtest",
        "start": start,
        "days": days,
        "time_zone": zone,
        "prices": prices,
        "series": {"farm": farm},
        "units": units,
        "participants": [*owners, {"name": "trader"}],
        "stages": {"forecasting": False},
    } | more


def cfd(**terms):
    """A swap at 60, unless it is given a floor or a cap."""
    strike = {} if terms.keys() & {"floor_price", "cap_price"} else {"strike_price": 60}
    return (
        {
            "name": "c",
            "seller": "farm",
            "buyer": "trader",
            "bus": "hub",
        }
        | strike
        | terms
    )


def priced(path, start, zone, minutes, **columns):
    """A place whose columns are named after its keys."""
    file = saved(path, start, zone, minutes, **columns)
    return {key: file | {"column": key} for key in columns}


def market_history(days, minutes=60, seed=0):
    """Load drives the price, and real time is 12 cheaper before noon and 12 dearer after it."""
    rng, per_day = np.random.default_rng(seed), 24 * 60 // minutes
    count, phase = days * per_day, np.arange(days * per_day) % per_day / per_day
    load = 100 - 20 * np.cos(2 * np.pi * phase) + rng.normal(0, 15, days).repeat(per_day)
    day_ahead = 0.5 * load + rng.normal(0, 1, count)
    real_time = day_ahead + np.where(phase < 0.5, -12, 12) + rng.normal(0, 4, count)
    forecast = 50 + 25 * np.sin(np.arange(count) * minutes / 700)
    columns = {
        "load": load,
        "day_ahead": day_ahead,
        "real_time": real_time,
        "shortfall": np.maximum(day_ahead, real_time),
        "surplus": np.minimum(day_ahead, real_time),
        "forecast": forecast,
        "actual": (forecast + rng.normal(0, 8, count)).clip(0, 100),
    }
    return {key: values.round(2) for key, values in columns.items()}
