"""How a backtest's forecasts of day-ahead prices turned out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridhedge.client.reports.document import Section
from gridhedge.client.reports.plotting import Figure, fan
from gridhedge.client.reports.resolution import clock
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.risk.scores import covered

_FAN_DAYS, _MOST_FANS = 14, 4
_HEADINGS = [
    "Days",
    "Days learned",
    "Mean error",
    "Last day's error",
    "Bias",
    "80% interval covers",
]
_EXPLAINED = (
    "Each day's prices were forecast at its gate. The mean absolute error stands beside that of "
    "repeating the last day that had been published. On days that were not learned, the forecast "
    "was the mean of that day and the last week."
)


def price_sections(folder: RunFolder, setup: Setup) -> Iterator[Section]:
    def day_ahead(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows.iloc[:, 0] == "day_ahead"]

    outlook = folder.read("price_outlook", day_ahead)
    if outlook.empty or not setup.backtest:
        return
    rows = outlook.merge(folder.read("prices", day_ahead)).merge(
        folder.read("price_forecasts"), how="left"
    )
    per_day, unit = 24 * setup.market.products_per_hour, f"{setup.market.currency}/MWh"
    table, charts = [[unit, *_HEADINGS]], dict[str, Figure]()
    for place, own in rows.groupby("bus", sort=False):
        error, banded = own["price"] - own["lmp"], own.dropna(subset="p10")
        naive = (own["lmp"] - own["lmp"].shift(per_day * setup.market.lags.day_ahead)).abs().mean()
        inside = covered(*(banded[key].to_numpy(float) for key in ("p10", "p90", "lmp")))
        days = [
            f"{count / per_day:,.0f}" for count in (len(own), (own["model"] == "learned").sum())
        ]
        errors = [
            "" if np.isnan(x) else f"{x:z,.2f}".replace("-", "−")
            for x in (error.abs().mean(), naive, error.mean())
        ]
        table.append([str(place), *days, *errors, f"{inside.mean():.0%}" if len(banded) else ""])
        if len(banded) and len(charts) < _MOST_FANS:
            last = banded.tail(_FAN_DAYS * per_day)
            low, middle, high, actual = (last[key].tolist() for key in ("p10", "p50", "p90", "lmp"))
            times = clock(last["interval_start"], setup.time_zone)
            charts[f"{place}: the last days"] = fan(times, low, middle, high, actual, unit)
    if len(table) > 1:
        yield Section("Price forecasts", text=[_EXPLAINED], table=table, charts=charts)
