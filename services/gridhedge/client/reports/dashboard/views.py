"""What the dashboard shows of one run folder, as JSON."""

from collections.abc import Iterator, Sequence
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from gridhedge.client.analysis.digest import contract_hours
from gridhedge.client.analysis.revenue import revenue_by_source
from gridhedge.client.reports import plotting, run_charts
from gridhedge.client.reports.dashboard.finding import latest_first
from gridhedge.client.reports.dashboard.network_map import network_map
from gridhedge.client.reports.resolution import clock
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.parquet import read_part
from gridhedge.client.store.progress import Progress
from gridhedge_contracts.base import MarketName
from gridhedge_shared.arrays import names
from gridhedge_shared.errors import InputError
from gridhedge_shared.file_names import shown
from gridhedge_shared.time.days import DAY, HOUR, day_start

_MOST_CONTRACTS = 200
_PATTERNS = ("setup.json", "comparison-runs/*/setup.json")


def run_folders(roots: Sequence[Path]) -> dict[str, RunFolder]:
    """By a key that is safe in a URL, the latest first. No request ever names a path."""
    return {
        sha256(bytes(file.parent)).hexdigest()[:12]: RunFolder(file.parent)
        for file in latest_first(roots, _PATTERNS)
    }


def listing(roots: Sequence[Path]) -> Iterator[dict[str, Any]]:
    for key, folder in run_folders(roots).items():
        try:
            state = (view := RunView(folder)).state
        except (InputError, OSError):
            continue  # It is being begun, or is no run.
        about = view.summary.model_dump(
            mode="json", include={"scenario", "start", "days", "days_completed"}
        )
        yield {"key": key, "folder": shown(folder.path.name), "state": state} | about


class RunView:
    def __init__(self, folder: RunFolder) -> None:
        self._folder, self.summary = folder, folder.read_summary()
        try:
            self._progress: Progress | None = Progress.model_validate_json(
                folder.progress.read_bytes()
            )
        except (OSError, ValidationError):
            self._progress = None

    @property
    def state(self) -> str:
        if self.summary.status == "complete" or self._folder.report.exists():
            return self.summary.status
        return "live" if self._progress and self._progress.is_live else "interrupted"

    @property
    def days(self) -> list[date]:
        return self.summary.completed_days

    def overview(self) -> dict[str, Any]:
        setup, revenue = self._folder.read_setup(), revenue_by_source(self.summary)
        is_played = {
            "day_ahead": len(setup.real_time_places) < len(setup.grid.buses),
            "real_time": setup.stages.real_time,
        }
        return {
            "state": self.state,
            "summary": self.summary,
            "progress": self._progress if self.state == "live" else None,
            "days": self.days,
            "assets": list(
                dict.fromkeys(names((*setup.renewable_units, *setup.weather_units, *setup.loads)))
            ),
            "markets": [market for market, played in is_played.items() if played],
            "has_report": self._folder.report.exists(),
            "revenue": run_charts.stacked_bars(
                revenue.participants, revenue.amounts, self.summary.currency
            ),
        }

    def network(self, day: date, market: MarketName, hour: int | None) -> dict[str, Any]:
        """An hour's mean prices. By default it is the hour in which they differ most."""
        setup = self._folder.read_setup()
        start = day_start(day, setup.time_zone)
        prices, binding = (
            self._rows(table, day).query(f"market == {market!r}")
            for table in ("prices", "constraints")
        )
        hourly = (
            prices.groupby([(prices["interval_start"] - start) // HOUR, "bus"])["lmp"]
            .mean()
            .unstack()
        )
        if hour is None and len(hourly):
            hour = int(np.ptp(hourly.to_numpy(), axis=1).argmax())
        if hour is None or hour not in hourly.index:
            raise InputError(f"The run has no {market} prices for hour {hour} of {day}.")
        binding = binding[(binding["interval_start"] - start) // HOUR == hour]
        lmp = dict(zip(hourly.columns, hourly.to_numpy()[hour].round(2).tolist(), strict=True))
        congested = {
            str(k): float(v) for k, v in binding.groupby("branch")["shadow_price"].max().items()
        }
        drawn = network_map(setup.grid, lmp, congested, self.summary.currency)
        return {
            "hour": hour,
            "hours": len(hourly),
            "lmp": lmp,
            "congested": congested,
            "figure": drawn,
        }

    def forecast(self, day: date, asset: str) -> dict[str, Any]:
        setup = self._folder.read_setup()
        zone, step = setup.time_zone, HOUR / setup.market.products_per_hour
        deciles = self._rows("forecasts", day).query("horizon == 'day_ahead' and asset == @asset")
        if deciles.empty:
            raise InputError(f"The run has no forecast of '{asset}' for {day}.")
        actuals = self._rows("availability", day).query("market == 'real_time' and unit == @asset")
        if actuals.empty:
            actuals = self._rows("loads", day).query("market == 'real_time' and load == @asset")
        product = (actuals["interval_start"] - day_start(day, zone)) // step
        actual = actuals["mw"].groupby(product).mean().round(3).tolist()
        low, middle, high = (deciles[f"p{level}_mw"].round(3).tolist() for level in (10, 50, 90))
        drawn = plotting.fan(
            clock(deciles["interval_start"], zone), low, middle, high, actual, "MW"
        )
        return {"p10": low, "p50": middle, "p90": high, "actual": actual, "figure": drawn}

    def contracts(self, day: date) -> dict[str, Any]:
        """The largest of those in force on the day."""
        zone = self._folder.read_setup().time_zone
        parts = {
            self._part("contracts", first)
            for first in (day, max(day.replace(day=1), self.summary.start))
        }
        rows = pd.concat([read_part(part) for part in sorted(parts)])
        rows = rows[
            (rows["start"] < day_start(day + DAY, zone)) & (rows["end"] > day_start(day, zone))
        ]
        rows["hours"] = contract_hours(rows)
        largest = rows.assign(mwh=rows["mw"] * rows["hours"]).nlargest(_MOST_CONTRACTS, "mwh")
        listed = largest[
            ["id", "kind", "buyer", "seller", "mw", "hours", "strike_price", "premium"]
        ].astype(object)
        return {
            "count": len(rows),
            "contracts": listed.where(listed.notna(), None).to_dict("records"),
        }

    def _rows(self, table: str, day: date) -> pd.DataFrame:
        zone, rows = self._folder.read_setup().time_zone, read_part(self._part(table, day))
        return rows[
            rows["interval_start"].between(day_start(day, zone), day_start(day + DAY, zone), "left")
        ]

    def _part(self, table: str, day: date) -> Path:
        if day not in self.days:
            raise InputError(f"The run has not completed {day}.")
        return self._folder.part(table, str(self._folder.part_day(self._folder.read_setup(), day)))
