"""Valuations of a 20 MW farm on a history that a test writes."""

import numpy as np

from gridhedge.client.reports.valuation.answer import answer
from tests.support.backtests import saved


def farm_history(folder, mw, price, days=365, zone="UTC", kind="fixed", aversion=0, **valuation):
    """Hourly from 2023. `mw` and `price` repeat. By default it values 2026 at a sure 50, with
    no drift.
    """
    folder.mkdir(exist_ok=True)
    columns = {"actual": np.resize(mw, 24 * days), "price": np.resize(price, 24 * days)}
    file = saved(folder / "history.csv", "2023-01-01", zone, 60, **columns)
    terms = {
        "participant": "farm",
        "first_day": "2026-01-01",
        "paths": 50,
        "forward_curve": {"place": "hub", "price": 50},
        "volatility": 0,
        "capture_drift": 0,
    }
    return {
        "name": "farm",
        "start": "2023-01-01",
        "days": days,
        "time_zone": zone,
        "prices": {"hub": {"day_ahead": file | {"column": "price"}}},
        "series": {"farm": file},
        "units": [{"name": "farm", "kind": kind, "bus": "hub", "max_mw": 20, "series": "farm"}],
        "participants": [
            {"name": "farm", "assets": ["farm"], "risk": {"aversion": aversion}},
            {"name": "trader"},
        ],
        "valuation": {key: one for key, one in (terms | valuation).items() if one is not None},
    }


def designs(**contracts):
    """Each has one contract, or a list."""
    return {
        "designs": [
            {"name": name, "hedges": {"cfds": own if isinstance(own, list) else [own]}}
            for name, own in contracts.items()
        ]
    }


def windy(days=365, seed=0):
    """MW and prices. Wind lasts for days and lowers the price, at times below zero."""
    rng, wind = np.random.default_rng(seed), np.zeros(24 * days)
    for hour, shock in enumerate(rng.normal(size=len(wind) - 1)):
        wind[hour + 1] = 0.98 * wind[hour] + 0.2 * shock
    mw = (20 / (1 + np.exp(0.5 - 1.5 * wind))).round(3)
    daily = 10 * np.sin(np.arange(len(wind)) * np.pi / 12)
    return mw, (60 - 3 * mw + daily + rng.normal(0, 8, len(wind))).round(2)


def with_buyer(written, load_mw=10, aversion=0):
    """The same deals, valued for the trader, which has a steady load."""
    farm, _, *others = written["participants"]
    buyer = {"name": "trader", "assets": ["mill"], "risk": {"aversion": aversion}}
    return written | {
        "series": written["series"] | {"mill": {"forecast_mw": [load_mw]}},
        "loads": [{"name": "mill", "bus": "hub", "series": "mill"}],
        "participants": [farm, buyer, *others],
        "valuation": written["valuation"] | {"participant": "trader"},
    }


def decision(valuation):
    """The lines with which its page and the terminal begin."""
    return answer(valuation)[0].text
