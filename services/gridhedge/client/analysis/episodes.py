"""Explaining each spell of shed load or surplus by what differed from the day-ahead plan."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd

from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.parquet import read_part
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import HOUR, INTERVALS_PER_HOUR, day_start

EPISODES_EXPLAINED = 25

_HOURS_PER_ROW = {"day_ahead": 1, "real_time": 1 / INTERVALS_PER_HOUR}


def hours_per_row(rows: pd.DataFrame) -> "pd.Series[float]":
    return rows["market"].map(_HOURS_PER_ROW).astype(float)


def explain_episodes(violations: pd.DataFrame, folder: RunFolder, setup: Setup) -> pd.DataFrame:
    """A row for each spell: market, kind, start, hours, mwh, worst_mw, buses and cause.

    The largest real-time spells also get the surprises of their worst interval, in MW.
    """
    violations["hours"] = hours_per_row(violations)
    episodes = []
    for (market, kind), rows in violations.groupby(["market", "kind"]):
        gap_hours = rows["interval_start"].diff().dt.total_seconds() / 3600
        for _, spell in rows.groupby((gap_hours > 1.5 * rows["hours"]).cumsum()):
            total_mw = spell.groupby("interval_start")["mw"].sum()
            episodes.append(
                {
                    "market": market,
                    "kind": kind,
                    "start": total_mw.index[0],
                    "hours": len(total_mw) * spell["hours"].iloc[0],
                    "mwh": total_mw.sum() * spell["hours"].iloc[0],
                    "worst_mw": total_mw.max(),
                    "worst": total_mw.idxmax(),
                    "buses": list(
                        spell.groupby("bus")["mw"].sum().sort_values(ascending=False).index
                    ),
                    "cause": spell.groupby("cause")["mw"].sum().idxmax(),
                    "surprises": None,
                }
            )
    episodes.sort(key=lambda episode: -episode["mwh"])
    for episode in episodes[:EPISODES_EXPLAINED]:
        if episode["market"] == "real_time":
            episode["surprises"] = _surprises(episode["worst"], violations, folder, setup)
    return pd.DataFrame(episodes)


def _surprises(
    moment: datetime, violations: pd.DataFrame, folder: RunFolder, setup: Setup
) -> dict[str, float]:
    """Real time less day-ahead, for load, for weather-driven output, and for broken capacity."""
    day = moment.astimezone(ZoneInfo(setup.time_zone)).date()
    start = day_start(day, setup.time_zone)
    moments = {"real_time": moment, "day_ahead": start + (moment - start) // HOUR * HOUR}

    def at(rows: pd.DataFrame, market: str) -> pd.DataFrame:
        return rows[(rows["market"] == market) & (rows["interval_start"] == moments[market])]

    def change_mw(rows: pd.DataFrame) -> float:
        return float(at(rows, "real_time")["mw"].sum() - at(rows, "day_ahead")["mw"].sum())

    def read(table: str) -> pd.DataFrame:
        return read_part(folder.part(table, day.isoformat()))

    availability, outages = read("availability"), at(read("outages"), "real_time")
    offers = at(availability, "day_ahead")
    weather = availability["unit"].isin([unit.name for unit in setup.weather_units])
    return {
        "load_mw": change_mw(read("loads")) + change_mw(violations[violations["kind"] == "shed"]),
        "weather_mw": change_mw(availability[weather]),
        "broken_mw": float(
            offers[offers["unit"].isin(outages["unit"][outages["out"]])]["mw"].sum()
        ),
    }
