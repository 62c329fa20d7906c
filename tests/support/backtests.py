"""Backtests on prices and output that a test writes."""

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
