"""Hourly years of a farm under five term sheets, as one would write it in plain NumPy.

It takes blocks of 14 days from the same season and weekday, over a moving median of the price, and
gives them a Brownian level. Only the sampling and the payoffs are timed.
"""

import json
import sys
import time

import numpy as np
import pandas as pd

FILE, PATHS, CURVE, VOLATILITY = sys.argv[1], int(sys.argv[2]), 80.0, 0.3
BATCH = 10

history = pd.read_csv(FILE, index_col="time", parse_dates=True)
mw, price = (history[column].to_numpy().reshape(-1, 24) for column in ("mw", "price"))
level = pd.Series(np.abs(price).mean(axis=1)).rolling(61, center=True, min_periods=1).median()
shape = price / level.to_numpy()[:, None]
past, days = history.index[::24][:-14], pd.date_range("2026-01-01", periods=365)
apart = np.abs(days.dayofyear.to_numpy()[::14, None] - past.dayofyear.to_numpy())
fits = (np.minimum(apart, 365 - apart) <= 30) & (past.dayofweek == days[0].dayofweek)
starts, counts = np.argsort(~fits, kind="stable"), fits.sum(axis=1)
month = np.repeat(days.month.to_numpy() - 1, 24)
edges = np.flatnonzero(np.diff(month, prepend=-1))
years = (edges + np.bincount(month) / 2) / 8760
is_peak = np.repeat(days.dayofweek < 5, 24) & np.tile(
    (np.arange(24) >= 6) & (np.arange(24) < 22), 365
)
rng = np.random.default_rng(0)


def sampled() -> tuple[np.ndarray, np.ndarray]:
    first = starts[np.arange(len(counts)), rng.integers(counts, size=(BATCH, len(counts)))]
    rows = (first[..., None] + np.arange(14)).reshape(BATCH, -1)[:, :365]
    return rows, np.sqrt(np.diff(years, prepend=0)) * rng.standard_normal((BATCH, 12))


began = time.perf_counter()
daily = np.mean([shape.mean(axis=1)[sampled()[0]] for _ in range(100)], axis=(0, 1))
scale = CURVE * np.bincount(month[::24]) / np.bincount(month[::24], daily)
totals = []
for _ in range(PATHS // BATCH):
    rows, steps = sampled()
    factor = scale * np.exp(VOLATILITY * steps.cumsum(axis=1) - VOLATILITY**2 * years / 2)
    q, p = mw[rows].reshape(BATCH, -1), shape[rows].reshape(BATCH, -1) * factor[:, month]
    payoffs = (
        q * (70 - p),
        400 * (80 - p),
        300 * is_peak * (90 - p),
        q * (np.maximum(p, 60) - p - 5),
        0.5 * q * (np.clip(p, 60, 100) - p),
    )
    unhedged = np.add.reduceat(q * p, edges, axis=1)
    totals.append([unhedged, *(unhedged + np.add.reduceat(one, edges, axis=1) for one in payoffs)])
seconds = time.perf_counter() - began
print(json.dumps({"seconds": seconds, "means": np.sum(totals, axis=3).mean(axis=(0, 2)).tolist()}))
