"""Backtests on the public data, and what some must earn, worked out apart in pandas."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

Written = dict[str, Any]


def heftcom(data: Path) -> Written:
    """The competition's days began at 23:00 UTC, and its bids closed at 09:20 UTC."""
    prices = {"file": str(data / "markets" / "gb_2021_2024.csv.gz")}
    site = {"file": str(data / "markets" / "heftcom_2024.csv.gz"), "unit": "MWh"}
    return {
        "name": "HEFTCom2024",
        "start": "2024-02-20",
        "days": 90,
        "time_zone": "Etc/GMT-1",
        "prices": {
            "GB": {
                "day_ahead": prices | {"column": "day_ahead"},
                "real_time": prices | {"column": "imbalance"},
            }
        },
        "series": {"farm": site | {"actual": "actual_mwh", "forecast": "forecast_mwh"}},
        "units": [_farm("GB", 3600)],
        "participants": [{"name": "Team", "assets": ["farm"]}],
        "market": {
            "currency": "£",
            "day_ahead_minutes": 30,
            "gate_time": "10:20",
            "imbalance": {"impact": 0.07},
            "delay_hours": dict.fromkeys(("day_ahead", "real_time", "meters"), 7 * 24),
        },
        "stages": {"forecasting": False},
    }


def ercot_battery(data: Path, hub: str, strategy: str) -> Written:
    files = {"day_ahead": "ercot_day_ahead_2021_2022", "real_time": "ercot_real_time_2020_2022"}
    prices = {
        market: {"file": str(data / "markets" / f"{name}.csv.gz"), "column": hub}
        for market, name in files.items()
    }
    battery = {"kind": "storage", "max_mw": 1, "capacity_mwh": 2, "efficiency": 0.85}
    return {
        "name": f"a two-hour battery at {hub}",
        "start": "2022-01-01",
        "days": 365,
        "time_zone": "America/Chicago",
        "prices": {hub: prices},
        "units": [{"name": "battery", "bus": hub} | battery],
        "participants": [
            {"name": "Owner", "assets": ["battery"], "bidding": {"strategy": strategy}}
        ],
    }


def dk2(data: Path, _scratch: Path) -> tuple[Written, float, int]:
    """October 2021, less its long gaps' days: the scenario, the farm's revenue, and the hours."""
    path, zone = data / "markets" / "dk2_2021_2022.csv.gz", "Europe/Copenhagen"
    rows = _read(path, zone)
    missing = rows.isna()
    gap_hours = missing.apply(lambda flags: flags.groupby((~flags).cumsum()).transform("sum"))
    in_long_gap = (missing & (gap_hours > 20)).any(axis=1)
    month = rows.ffill()[~in_long_gap.groupby(rows.index.date).transform("any")].loc["2021-10"]
    bid_mw, surplus_mw = month.wind_forecast_mw, month.wind_mw - month.wind_forecast_mw
    revenue = bid_mw * month.day_ahead + surplus_mw * month.down.where(surplus_mw > 0, month.up)
    file = {"file": str(path), "gaps": "previous"}
    columns = {
        "day_ahead": "day_ahead",
        "real_time": "imbalance",
        "shortfall": "up",
        "surplus": "down",
    }
    prices = {key: file | {"column": column} for key, column in columns.items()}
    series = file | {"actual": "wind_mw", "forecast": "wind_forecast_mw", "negatives": "zero"}
    return _month("2021-10-01", zone, prices, series), float(revenue.sum()), len(month)


def belgium(data: Path, scratch: Path) -> tuple[Written, float, int]:
    """March 2025, by quarter-hour, for a synthetic farm of which half is under a PPA."""
    path, zone = data / "markets" / "belgium_2024_2025.csv.gz", "Europe/Brussels"
    month = _read(path, zone).ffill().loc["2025-03"]
    mw = np.random.default_rng(0).uniform(0, 30, (len(month), 2)).round(3)
    farm = pd.DataFrame(mw, month.index, ["forecast", "actual"])
    farm.to_csv(scratch / "farm.csv")
    revenue = farm.forecast * month.day_ahead + (farm.actual - farm.forecast) * month.imbalance
    revenue += 0.5 * farm.actual * (80 - month.day_ahead)
    file = {"file": str(path), "gaps": "previous"}
    prices = {
        "day_ahead": file | {"column": "day_ahead"},
        "real_time": file | {"column": "imbalance"},
    }
    written = _month("2025-03-01", zone, prices, {"file": str(scratch / "farm.csv"), "unit": "MW"})
    ppa = {"name": "PPA", "seller": "Farm", "buyer": "Buyer", "unit": "farm", "share": 0.5}
    written["hedges"] = {"cfds": [ppa | {"strike_price": 80, "bus": "zone"}]}
    written["market"] = {"day_ahead_minutes": 15}
    return written, float(revenue.sum()) / 4, len(month) // 4


def _farm(bus: str, max_mw: float) -> Written:
    """It never stops, so its output is as recorded."""
    unit = {"name": "farm", "kind": "renewable", "series": "farm", "offer_price": -1e6}
    return unit | {"bus": bus, "max_mw": max_mw}


def _month(start: str, zone: str, prices: Written, series: Written) -> Written:
    return {
        "name": "a month",
        "start": start,
        "days": 31,
        "time_zone": zone,
        "prices": {"zone": prices},
        "series": {"farm": series},
        "units": [_farm("zone", 30)],
        "participants": [{"name": "Farm", "assets": ["farm"]}, {"name": "Buyer"}],
        "stages": {"forecasting": False},
    }


def _read(path: Path, zone: str) -> pd.DataFrame:
    return pd.read_csv(path, index_col="time", parse_dates=["time"]).tz_convert(zone)
