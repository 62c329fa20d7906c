"""A battery's revenue in each later year, valued from the three years before it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import gridhedge
from benchmarks.long_history import DK1, ERCOT, FRANCE, GERMANY, Market, read
from benchmarks.measure import Band
from gridhedge_contracts.results.valuation import StoreYear

BATTERY = {"kind": "storage", "max_mw": 1, "capacity_mwh": 2, "efficiency": 0.85}


def compare(data: Path, scratch: Path) -> Iterator[Band]:
    """The curve is each year's realised monthly prices, so only the shape of prices is tested."""
    for markets in ((GERMANY, ERCOT), (FRANCE, DK1)):
        cases = [one for market in markets for one in later_years(market, data, scratch / "out")]
        for at, level in enumerate(("a level that is sure", "the estimated volatility"), 2):
            held = [case[at].p90 <= case[1] <= case[at].p10 for case in cases]
            errors = [case[at].revenue / case[1] - 1 for case in cases]
            each = ", ".join(f"{x[0]} {e:+.0%}" for x, e in zip(cases, errors, strict=True))
            evidence = (
                f"{sum(held)} of {len(held)}; the mean's bias is {np.mean(errors):+.1%}, and its "
                f"mean error {np.abs(errors).mean():.1%}: {each}"
            )
            names = " and ".join(market.name for market in markets)
            work = f"years from P90 to P10 in {names}, with {level}"
            yield Band(work, float(np.mean(held)), 0.6, 1, evidence)


def later_years(
    market: Market, data: Path, out: Path
) -> Iterator[tuple[str, float, StoreYear, StoreYear]]:
    """What it earned in a year, and its valuations with no volatility and with history's."""
    rows = read(market, data)
    price = rows["price"].ffill(limit=6)
    for year in rows["year"].unique()[3:].tolist():
        curve = rows[rows["year"] == year].groupby("month")["price"].mean()
        terms = {"first_day": f"{year}-01-01", "paths": 500}
        terms["forward_curve"] = {"place": "hub", "file": curve}
        past, until_then = range(year - 3, year), price[rows["year"] <= year]
        own = _valued(market, until_then, range(year, year + 1), {"paths": "history"}, out)
        ahead = (_valued(market, price, past, terms | x, out) for x in ({"volatility": 0}, {}))
        yield f"{market.name} {year}", own.revenue, *ahead


def _valued(market: Market, price: pd.Series, years: range, terms: dict, out: Path) -> StoreYear:
    scenario = {
        "name": market.name,
        "start": f"{years[0]}-01-01",
        "days": price.index[price.index.year.isin(years)].normalize().nunique(),
        "time_zone": market.zone,
        "prices": {"hub": {"day_ahead" if market.price == "day_ahead" else "real_time": price}},
        "units": [{"name": "battery", "bus": "hub"} | BATTERY],
        "participants": [{"name": "Owner", "assets": ["battery"]}],
        "valuation": {"participant": "Owner"} | terms,
    }
    valuation = gridhedge.value(scenario, out=out, workers=1, overwrite=True)
    (year,) = valuation.storage["battery"].by_year.values()
    return year
