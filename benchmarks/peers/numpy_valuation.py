"""A plant's offers over ten half-hourly years, as one would write it in plain NumPy and pandas.

It takes blocks of 14 days from the same season and weekday, over a moving median of the price. It
lowers the sunny hours year by year, and gives the level shocks that fade. Like gridhedge, it values
2,000 paths by month, searches for the best mix, and values 250 paths under each stress. It knows no
clock changes, stops or extreme events, and writes no report. Its arguments are the scenario, and
then each month's forward price.
"""

import json
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

PATHS, STRESSED_PATHS, BATCH, SLOTS = 2000, 250, 2, 48
STRESSES = [
    {},
    *({"curve": change} for change in (1.2, 0.8)),
    *({"volatility": change} for change in (1.5, 0.5)),
    {"first_year": 0.9},
    {"by_day": 0.9},
    {"worst_week": 3},
    *({"pace": pace} for pace in (0, 2)),
]

scenario = YAML(typ="safe").load(Path(sys.argv[1]))
terms, source = scenario["valuation"], scenario["series"]["output"]
rows = pd.read_csv(source["file"], index_col="time", parse_dates=True).asfreq("30min")
rows = rows[: len(rows) // SLOTS * SLOTS][-1096 * SLOTS :].interpolate()
mw, price = (rows[key].to_numpy().reshape(-1, SLOTS) for key in (source["actual"], "day_ahead"))
level = pd.Series(np.abs(price).mean(axis=1)).rolling(61, center=True, min_periods=1).median()
shape = price / level.to_numpy()[:, None]

past = rows.index[::SLOTS][:-14]
days = pd.date_range(terms["first_day"], f"{terms['first_day'].year + terms['years'] - 1}-12-31")
apart = np.abs(days.dayofyear.to_numpy()[::14, None] - past.dayofyear.to_numpy())
fits = (np.minimum(apart, 365 - apart) <= 30) & (past.dayofweek == days[0].dayofweek)
starts, counts = np.argsort(~fits, kind="stable"), fits.sum(axis=1)
year_of_day = (days.year - days.year[0]).to_numpy()
month_of_day = 12 * year_of_day + days.month.to_numpy() - 1
edges = SLOTS * np.flatnonzero(np.diff(month_of_day, prepend=-1))
years = (np.arange(len(edges)) + 0.5) / 12
lags = np.subtract.outer(years, years)
shocks = np.tril(1 + 2 * 0.5 ** np.maximum(lags - 1, 0)) * terms["volatility"] / 3
shocks *= np.sqrt(np.diff(years, prepend=0))
above = (
    mw
    - pd.Series(mw.mean(axis=1)).rolling(61, center=True, min_periods=1).mean().to_numpy()[:, None]
)
since = np.minimum(days.year.to_numpy() - past.year.to_numpy().mean(), 10)
fall = -np.expm1(terms["capture_drift"]["solar"] * since) * np.sum(mw * shape) / np.sum(mw * above)
curve = np.array(sys.argv[2:], dtype=float)


def sampled_days(rng: np.random.Generator, paths: int) -> np.ndarray:
    first = starts[np.arange(len(counts)), rng.integers(counts, size=(paths, len(counts)))]
    return (first[..., None] + np.arange(14)).reshape(paths, -1)[:, : len(days)]


daily = shape.mean(axis=1)[sampled_days(np.random.default_rng(1), 500)].mean(axis=0)
scale = curve * np.bincount(month_of_day) / np.bincount(month_of_day, daily)


def valued(paths: int, **stress: float) -> np.ndarray:
    """Revenue with no hedge, and then what each offer pays [row, path, month]."""
    rng, own = np.random.default_rng(0), shocks * stress.get("volatility", 1)
    money = []
    for _ in range(paths // BATCH):
        day = sampled_days(rng, BATCH)
        steps = own @ rng.standard_normal(len(own)) * [[1], [-1]]
        factor = stress.get("curve", 1) * scale * np.exp(steps - np.sum(own**2, axis=1) / 2)
        pace = stress.get("pace", 1) + rng.standard_normal() * np.array([[0.7], [-0.7]])
        p = (shape[day] - (pace * fall)[..., None] * above[day]) * factor[:, month_of_day, None]
        p[:, :, 16:32] *= stress.get("by_day", 1)
        p[:, :7] *= stress.get("worst_week", 1)
        size = 1 + terms["output_uncertainty"] * rng.standard_normal((BATCH, 1))
        size = size * (1 - terms["degradation"]) ** year_of_day
        size[:, :365] *= stress.get("first_year", 1)
        p, q = p.reshape(BATCH, -1), (mw[day] * size[..., None]).reshape(BATCH, -1)
        per_hour = [q * p]
        for offer in terms["offers"]:
            held = offer.get("strike_price") or p.clip(offer["floor_price"], offer.get("cap_price"))
            per_hour.append(offer.get("mw", q) * (held - p + offer.get("premium", 0)))
        money.append([np.add.reduceat(one, edges, axis=1) / 2 for one in per_hour])
    return np.concatenate(money, axis=1)


def measure(shares: tuple[float, ...]) -> float:
    revenue = np.sort(np.tensordot([1, *shares], yearly, 1), axis=0)
    return float((revenue.mean(axis=0) + revenue[: PATHS // 10].mean(axis=0)).sum() / 2)


monthly = valued(PATHS)
yearly = monthly.reshape(*monthly.shape[:2], -1, 12).sum(axis=3)
mixes = product(np.linspace(0, 1, 11), repeat=len(terms["offers"]))
best = max((mix for mix in mixes if sum(mix) <= 1), key=measure)
stressed = [valued(STRESSED_PATHS, **stress).sum(axis=2).mean(axis=1) for stress in STRESSES]
unhedged, *paid = monthly.sum(axis=2).mean(axis=1).tolist()
means = [unhedged, *(unhedged + one for one in paid)]
print(json.dumps({"means": means, "best": best, "stressed": np.array(stressed).tolist()}))
