"""Explaining each spell of shed load or surplus by what differed from the day-ahead plan."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.analysis.markets import hours_per_row
from gridhedge.client.store.parquet import read_part
from gridhedge_shared.arrays import names
from gridhedge_shared.time.days import HOUR, day_start

EPISODES_EXPLAINED = 25


def explain_episodes(run: Digest) -> list[dict[str, Any]]:
    """Each spell's market, kind, start, hours, mwh, worst_mw, buses and cause, the largest first.

    The largest real-time spells also get the surprises of their worst interval, in MW.
    """
    violations = run.folder.read("violations")
    episodes = sorted(_spells(run, violations), key=lambda episode: -episode["mwh"])
    for episode in episodes[:EPISODES_EXPLAINED]:
        if episode["market"] == "real_time":
            episode["surprises"] = _surprises(run, episode["worst"], violations)
    return episodes


def _spells(run: Digest, violations: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for (market, kind), rows in violations.groupby(["market", "kind"]):
        hours = hours_per_row(run, rows).iloc[0]
        for _, spell in rows.groupby((rows["interval_start"].diff() > 1.5 * hours * HOUR).cumsum()):
            keys = ("interval_start", "bus", "cause")
            total_mw, by_bus, by_cause = (spell.groupby(key)["mw"].sum() for key in keys)
            yield {
                "market": market,
                "kind": kind,
                "start": total_mw.index[0],
                "hours": len(total_mw) * hours,
                "mwh": total_mw.sum() * hours,
                "worst_mw": total_mw.max(),
                "worst": total_mw.idxmax(),
                "buses": list(by_bus.sort_values(ascending=False).index),
                "cause": by_cause.idxmax(),
                "surprises": None,
            }


def _surprises(run: Digest, moment: datetime, violations: pd.DataFrame) -> dict[str, float]:
    """Real time less day-ahead, for load, for weather-driven output, and for broken capacity."""
    day = moment.astimezone(run.setup.clock).date()
    start = day_start(day, run.setup.time_zone)
    product = HOUR / run.setup.market.products_per_hour
    moments = {"real_time": moment, "day_ahead": start + (moment - start) // product * product}

    def at(rows: pd.DataFrame, market: str) -> pd.DataFrame:
        return rows[(rows["market"] == market) & (rows["interval_start"] == moments[market])]

    def change_mw(rows: pd.DataFrame) -> float:
        return float(at(rows, "real_time")["mw"].sum() - at(rows, "day_ahead")["mw"].sum())

    tables = "availability", "loads", "outages"
    available, loads, outages = (read_part(run.folder.part(table, str(day))) for table in tables)
    offers, broken = at(available, "day_ahead"), at(outages[outages["out"]], "real_time")
    return {
        "load_mw": change_mw(loads) + change_mw(violations[violations["kind"] == "shed"]),
        "weather_mw": change_mw(available[available["unit"].isin(names(run.setup.weather_units))]),
        "broken_mw": float(offers["mw"][offers["unit"].isin(broken["unit"])].sum()),
    }
