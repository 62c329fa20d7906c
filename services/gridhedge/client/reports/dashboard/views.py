"""What the dashboard shows of one run folder, as JSON."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from gridhedge.client.analysis.digest import contract_hours
from gridhedge.client.analysis.resolution import clock
from gridhedge.client.analysis.revenue import revenue_by_source
from gridhedge.client.reports.dashboard.studies import found_in
from gridhedge.client.reports.network_map import network_map
from gridhedge.client.reports.plotting import fan
from gridhedge.client.reports.run_charts import stacked_bars
from gridhedge.client.store.folder import Progress, RunFolder
from gridhedge.client.store.parquet import read_part
from gridhedge_contracts.base import MarketName
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import names
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import shown
from gridhedge_shared.time.days import DAY, HOUR, day_start

_MOST_CONTRACTS = 200
_CONTRACT_COLUMNS = ["id", "kind", "buyer", "seller", "mw", "hours", "strike_price", "premium"]
_LISTED = {"scenario", "start", "days", "days_completed"}
_PATTERNS = ("setup.json", "comparison-runs/*/setup.json", "months/*/setup.json")


def run_folders(roots: Sequence[Path]) -> dict[str, RunFolder]:
    return {key: RunFolder(file.parent) for key, file in found_in(roots, _PATTERNS).items()}


def listing(roots: Sequence[Path]) -> Iterator[dict[str, Any]]:
    for key, folder in run_folders(roots).items():
        try:
            state = (view := RunView(folder)).state
        except (InputError, OSError):
            continue  # It is being begun, or is no run.
        about = view.summary.model_dump(mode="json", include=_LISTED)
        is_part = folder.path.parent.name in ("comparison-runs", "months")
        about["within"] = shown(folder.path.parents[1].name) if is_part else None
        yield {"key": key, "folder": shown(folder.path.name), "state": state} | about


class RunView:
    def __init__(self, folder: RunFolder) -> None:
        self._folder, self.summary = folder, folder.read_summary()
        self.days = self.summary.completed_days
        self._progress: Progress | None = None
        # A split run is live while any of its months is.
        for own in (folder, *map(RunFolder, folder.months.glob("*"))):
            with suppress(OSError, ValidationError):
                if (heard := Progress.model_validate_json(own.progress.read_bytes())).is_live:
                    self._progress = heard

    @cached_property
    def _setup(self) -> Setup:
        return self._folder.read_setup()

    @property
    def state(self) -> str:
        if self.summary.status == "complete" or self._folder.report.exists():
            return self.summary.status
        return "live" if self._progress else "interrupted"

    def overview(self) -> dict[str, Any]:
        setup, revenue = self._setup, revenue_by_source(self.summary)
        is_played = {
            "day_ahead": len(setup.real_time_places) < len(setup.grid.buses),
            "real_time": setup.stages.real_time,
        }
        assets = names((*setup.renewable_units, *setup.weather_units, *setup.loads))
        return {
            "state": self.state,
            "summary": self.summary,
            "progress": self._progress if self.state == "live" else None,
            "days": self.days,
            "assets": list(dict.fromkeys(assets)),
            "markets": [market for market, played in is_played.items() if played],
            "has_report": self._folder.report.exists(),
            "revenue": stacked_bars(revenue.participants, revenue.amounts, self.summary.currency),
        }

    def network(self, day: date, market: MarketName, hour: int | None) -> dict[str, Any]:
        """An hour's mean prices. By default it is the hour in which they differ most."""
        prices = self._rows("prices", day, market=market)
        hourly = prices.pivot_table("lmp", prices["offset"] // HOUR, "bus")
        if hour is None and len(hourly):
            hour = int(np.ptp(hourly.to_numpy(), axis=1).argmax())
        if hour is None or hour not in hourly.index:
            raise InputError(f"The run has no {market} prices for hour {hour} of {day}.")
        real = self._setup.scheduled_market if market == "day_ahead" else market
        binding = self._rows("constraints", day, market=real)
        binding = binding[binding["offset"] // HOUR == hour]
        lmp = hourly.iloc[hour].round(2).to_dict()
        congested = binding.groupby("branch")["shadow_price"].max().to_dict()
        drawn = network_map(self._setup.grid, lmp, congested, self.summary.currency)
        shown_hour = {"hour": hour, "hours": len(hourly)}
        return shown_hour | {"lmp": lmp, "congested": congested, "figure": drawn}

    def forecast(self, day: date, asset: str) -> dict[str, Any]:
        deciles = self._rows("forecasts", day, horizon="day_ahead", asset=asset)
        if deciles.empty:
            raise InputError(f"The run has no forecast of '{asset}' for {day}.")
        actuals = self._rows("availability", day, market="real_time", unit=asset)
        if actuals.empty:
            actuals = self._rows("loads", day, market="real_time", load=asset)
        product = actuals["offset"] // (HOUR / self._setup.market.products_per_hour)
        actual = actuals["mw"].groupby(product).mean().round(3).tolist()
        low, middle, high = (deciles[f"p{level}_mw"].round(3).tolist() for level in (10, 50, 90))
        times = clock(deciles["interval_start"], self._setup.time_zone).tolist()
        drawn = fan(times, low, middle, high, actual, "MW")
        return {"p10": low, "p50": middle, "p90": high, "actual": actual, "figure": drawn}

    def contracts(self, day: date) -> dict[str, Any]:
        """The largest of those in force on the day."""
        period_start = max(day.replace(day=1), self.summary.start)
        parts = {self._part("contracts", first) for first in (day, period_start)}
        rows, (start, end) = pd.concat(map(read_part, sorted(parts))), self._ends(day)
        rows = rows[(rows["start"] < end) & (rows["end"] > start)].assign(hours=contract_hours)
        largest = rows.assign(mwh=rows["mw"] * rows["hours"]).nlargest(_MOST_CONTRACTS, "mwh")
        listed = largest[_CONTRACT_COLUMNS].replace({np.nan: None})
        return {"count": len(rows), "contracts": listed.to_dict("records")}

    def _rows(self, table: str, day: date, **equal: str) -> pd.DataFrame:
        """Some of a day's rows, each with its `offset` from the day's start."""
        rows, (start, end) = read_part(self._part(table, day)), self._ends(day)
        is_wanted = (rows[list(equal)] == list(equal.values())).all(axis=1)
        rows = rows[is_wanted & rows["interval_start"].between(start, end, "left")]
        return rows.assign(offset=rows["interval_start"] - start)

    def _ends(self, day: date) -> tuple[datetime, datetime]:
        return day_start(day, self._setup.time_zone), day_start(day + DAY, self._setup.time_zone)

    def _part(self, table: str, day: date) -> Path:
        if day not in self.days:
            raise InputError(f"The run has not completed {day}.")
        return self._folder.part(table, str(self._folder.part_day(self._setup, day)))
