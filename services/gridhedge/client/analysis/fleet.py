"""What a run's units burnt and emitted, and how its water was used."""

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge_shared.arrays import names


def by_fuel(run: Digest) -> pd.DataFrame:
    """By fuel: what was burnt, its cost, the emissions_t and their carbon_cost."""
    rows = run.folder.read("fuel_use")
    rows["cost"] = rows["burnt"] * rows["fuel_price"]
    rows["carbon_cost"] = rows["emissions_t"] * rows["carbon_price"]
    return rows.groupby("fuel")[["burnt", "cost", "emissions_t", "carbon_cost"]].sum()


def fuel_prices(run: Digest) -> pd.DataFrame:
    """As a table [day, fuel]."""
    rows = run.folder.read("fuel_use", lambda rows: rows.drop_duplicates(["day", "fuel"]))
    return rows.pivot(index="day", columns="fuel", values="fuel_price")


def water_use(run: Digest) -> pd.DataFrame:
    """By reservoir or long store: its first and last level, its output_mwh, and its mean value."""
    setup, valued = run.setup, run.folder.read("water_values").groupby("unit")
    market = setup.delivered_market
    minutes = setup.interval_minutes if setup.stages.real_time else setup.market.day_ahead_minutes
    where = {"market": [market], "unit": names(setup.long_stores)}
    last = run.folder.read("storage", lambda rows: rows.groupby("unit").tail(1), where=where)
    output_mw = run.folder.read("dispatch", lambda rows: rows[rows["mw"] > 0], where=where)
    columns = {
        "first_mwh": valued["opening_mwh"].first(),
        "last_mwh": last.groupby("unit")["stored_mwh"].last(),
        "output_mwh": output_mw.groupby("unit")["mw"].sum() * minutes / 60,
        "value": valued["price"].mean(),
    }
    return pd.DataFrame(columns).fillna(0)
