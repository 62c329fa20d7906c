"""Four markets' long histories, and the valuation of a plant of constant size on them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import gridhedge
from gridhedge_contracts.results.valuation import Valuation

PLANT_MW = 100


class Market(NamedTuple):
    name: str
    file: str
    zone: str
    price: str = "day_ahead"
    neighbour: str | None = None
    """The file of a market whose fleets set its prices too."""


_GERMANY = "germany_2015_2024"
MARKETS = GERMANY, FRANCE, DK1, ERCOT = (
    Market("Germany", _GERMANY, "Europe/Berlin"),
    Market("France", "france_2015_2024", "Europe/Paris"),
    Market("DK1", "dk1_2015_2024", "Europe/Copenhagen", neighbour=_GERMANY),
    Market("ERCOT", "ercot_2020_2024", "America/Chicago", "real_time_north"),
)


def read(market: Market, data: Path) -> pd.DataFrame:
    """Hourly. `solar` and `wind` are the fleets over their size, and `all_…` the market's MW."""
    rows, *others = (
        pd.read_csv(data / "long" / f"{name}.csv.gz", index_col="time", parse_dates=True)
        .tz_convert(market.zone)
        .asfreq("h")
        for name in filter(None, (market.file, market.neighbour))
    )
    rows = rows.assign(price=rows[market.price], year=rows.index.year)
    rows = rows[rows.groupby("year")["price"].transform("count") > 8000]
    rows["month"] = rows.index.strftime("%Y-%m")
    moment = rows["year"] + rows.index.dayofyear / 365
    for key in ("load", "solar", "wind"):
        mw = rows[f"{key}_mw"].clip(lower=0)
        rows[f"all_{key}"] = sum((x[f"{key}_mw"].clip(lower=0) for x in others), mw)
        size = mw.groupby(rows["year"]).quantile(0.995)
        rows[key] = PLANT_MW * mw / np.interp(moment, size.index + 0.5, size)
    return rows


def rate_of(rows: pd.DataFrame, plant: str, price: str = "price") -> float:
    """The output's worth at a price, over the baseload of the market's own."""
    known = rows.dropna(subset=[plant, price])
    return float(np.average(known[price], weights=known[plant]) / rows["price"].mean())


def valued(
    market: Market,
    rows: pd.DataFrame,
    plant: str,
    history: range,
    later: range,
    terms: dict[str, Any],
    out: Path,
    node: str | None = None,
    contracts: dict[str, dict[str, Any]] | None = None,
) -> Valuation:
    """The curve is the later months' realised prices, unless `terms` has another.

    The plant is at the market's own price, or at the column `node`. Each contract is a design.
    """
    past, bus = rows[rows["year"].isin(history)], "node" if node else "hub"
    curve = rows[rows["year"].isin(later)].groupby("month")["price"].mean()
    series = {x: past[x] for x in (plant, *terms.get("fleets", {}).values())}
    parties = {"seller": "Farm", "buyer": "Bank", "bus": bus}
    contracts = contracts or {"PPA": {"unit": "farm", "strike_price": 50}}
    scenario = {
        "name": market.name,
        "start": f"{history[0]}-01-01",
        "days": past.index.normalize().nunique(),
        "time_zone": market.zone,
        "prices": {
            place: {"day_ahead": past[column]}
            for place, column in {"hub": "price", bus: node or "price"}.items()
        },
        "series": series,
        "units": [
            {"name": "farm", "kind": "fixed", "bus": bus, "max_mw": 2 * PLANT_MW, "series": plant}
        ],
        "participants": [{"name": "Farm", "assets": ["farm"]}, {"name": "Bank"}],
        "designs": [
            {"name": name, "hedges": {"cfds": [{"name": name} | parties | own]}}
            for name, own in contracts.items()
        ],
        "valuation": {
            "participant": "Farm",
            "first_day": f"{later[0]}-01-01",
            "years": len(later),
            "paths": 500,
            "forward_curve": {"place": "hub", "file": curve},
        }
        | terms,
    }
    return gridhedge.value(scenario, out=out, workers=1, overwrite=True)
