"""Basis years on, the tie between a month's wind and its price, and the length of history."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.long_history import DK1, ERCOT, GERMANY, Market, rate_of, read, valued
from benchmarks.measure import Band, Score

_HUBS = ("real_time_west", "real_time_pan")


def compare(data: Path, scratch: Path) -> Iterator[Band | Score]:
    out = scratch / "out"
    yield from _basis(read(ERCOT, data), out)
    for market in (GERMANY, DK1):
        rows = read(market, data)
        (own, seen), lately = (_elasticity(market, rows, range(x, 2025), out) for x in (2015, 2022))
        both = f"history's is {seen:.2f}; from 2022 alone, {lately[0]:.2f} beside {lately[1]:.2f}"
        work = f"the elasticity of monthly prices to wind, {market.name}"
        yield Band(work, own, seen - 0.15, seen + 0.15, both)
    rows, flat = read(GERMANY, data), {"forward_curve": {"place": "hub", "price": 80}}
    strikes = []
    for first in (2022, 2015, 2024):
        result = valued(GERMANY, rows, "solar", range(first, 2025), range(2025, 2035), flat, out)
        strikes.append(result.designs["PPA"].contracts["PPA"].fair_strike)
    three, ten, one = strikes
    each = f"at a curve of 80: {three:.1f} and {ten:.1f}, and {one:.1f} from 2024 alone"
    work = "German solar's fair strikes for 2025 to 2034, from three years and from ten, apart by"
    yield Score(work, abs(ten / three - 1), 0.1, each)


def _basis(rows: pd.DataFrame, out: Path) -> Iterator[Band]:
    """From the start of history, and from its last three years, to each later year."""
    held: dict[str, list[bool]] = {hub: [] for hub in _HUBS}
    for hub, last in product(_HUBS, range(2020, 2024)):
        history, later = range(max(last - 2, 2020), last + 1), range(last + 1, 2025)
        by_year = valued(ERCOT, rows, "wind", history, later, {}, out, hub).output.by_year
        for year in later:
            own, spread = rows[rows["year"] == year], by_year[str(year)].basis
            basis = (rate_of(own, "wind", hub) - rate_of(own, "wind")) * own["price"].mean()
            held[hub].append(spread.p90 <= basis <= spread.p10)
    for hub, inside in held.items():
        counted = f"{sum(inside)} of {len(inside)}"
        yield Band(
            f"years whose basis lay from P90 to P10, {hub}", np.mean(inside), 0.6, 1, counted
        )


def _elasticity(
    market: Market, rows: pd.DataFrame, history: range, out: Path
) -> tuple[float, float]:
    """That of the paths, and history's.

    That is the slope of log price on log wind, less each year's and each month's mean.

    On the paths, a swap at a strike of zero gives a month's price, and a PPA's premium its output.
    """
    months = rows[rows["year"].isin(history)].groupby("month")[["price", "wind"]].mean()
    logs = np.log(months)
    for part in (np.s_[:4], np.s_[5:]):
        logs -= logs.groupby(logs.index.str[part]).transform("mean")
    seen = logs["price"] @ logs["wind"] / (logs["wind"] @ logs["wind"])
    contracts = {}
    for month in pd.period_range("2025-01", periods=12, freq="M"):
        days = {"first_day": month.start_time.date(), "last_day": month.end_time.date()}
        contracts[f"price {month}"] = days | {"mw": 1, "strike_price": 0}
        for strike in (0, 1):
            contracts[f"output at {strike}, {month}"] = days | {
                "unit": "farm",
                "strike_price": strike,
            }
    terms = {"forward_curve": {"place": "hub", "price": 80}, "volatility": 0}
    valued(market, rows, "wind", history, range(2025, 2026), terms, out, contracts=contracts)
    paths = pd.read_parquet(out / "paths.parquet")
    revenue = paths.pivot(index="path", columns="design", values="revenue")
    price = np.log(revenue.filter(like="price ").rsub(revenue["No hedge"], axis=0).to_numpy())
    mwh = np.log(revenue.filter(like="at 1,").to_numpy() - revenue.filter(like="at 0,").to_numpy())
    price, mwh = (x - x.mean(axis=0) for x in (price, mwh))
    return float(np.sum(price * mwh) / np.sum(mwh * mwh)), seen
