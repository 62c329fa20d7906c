"""Writing a run's log into its folder as it arrives."""

import gzip
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq
from ruamel.yaml import YAML

from gridhedge.reporting.folder import RunFolder
from gridhedge.reporting.report import write_report
from gridhedge.reporting.rows import Rows
from gridhedge.reporting.schemas import SCHEMAS
from gridhedge.reporting.summary import Summary, summarise
from gridhedge.reporting.tables import asset_rows, daily_rows, event_rows
from gridhedge_contracts.events import DayTallied
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.messages import Daily, Event, Message
from gridhedge_contracts.scenario import Scenario
from gridhedge_shared.calendar import DAY

_UNFINISHED = "The run has not finished."


class Recorder:
    """Keeps a folder that is true at every moment, so a killed run never looks complete."""

    def __init__(self, folder: RunFolder, scenario: Scenario, setup: Setup) -> None:
        self._folder, self._setup = folder, setup
        self._open_days: dict[date, list[Daily]] = defaultdict(list)
        self._tally: DayTallied | None = None
        self._daily: dict[date, Rows] = {}
        folder.create()
        self._write_summary(_UNFINISHED)
        YAML(typ="rt").dump(scenario.model_dump(mode="json", exclude_none=True), folder.scenario)
        folder.setup.write_text(setup.model_dump_json(indent=1), encoding="utf-8")
        self._log = gzip.GzipFile(folder.events, "wb", compresslevel=1)
        for name in SCHEMAS:
            folder.table(name).mkdir()
        # An empty part gives each table its columns, whatever becomes of the run.
        empty = [(name, schema.empty_table()) for name, schema in SCHEMAS.items()]
        self._write_parts("0", [*empty, asset_rows(setup)], keep_empty=True)

    @property
    def complete(self) -> bool:
        return self._tally is not None and self._tally.days == self._setup.days

    def record(self, message: Message, body: bytes) -> None:
        self._log.write(body + b"\n")
        if isinstance(message, DayTallied):
            self._daily[message.day], self._tally = daily_rows(message, self._tally), message
            # A backtest's days are so small that each would cost more to file than to play.
            last = message.days == self._setup.days
            if self._setup.backtest and not last and (message.day + DAY).day != 1:
                return
            self._write_days([day for day in self._open_days if day <= message.day])
            self._log.flush()
            self._write_summary(_UNFINISHED)
        elif isinstance(message, Daily) and isinstance(message, Event):
            self._open_days[message.day].append(message)

    def finish(self, failure: str | None) -> Summary:
        """Write what there is. The summary comes last, since it vouches for the rest."""
        self._log.close()
        self._write_days(list(self._open_days))
        write_report(self._folder, self._setup, summarise(self._setup, self._tally, failure))
        return self._write_summary(failure)

    def _write_days(self, days: list[date]) -> None:
        # Events arrive in an order that depends on the replicas; rows must not.
        for part in [days] if self._setup.backtest and days else ([day] for day in days):
            events = [event for day in part for event in self._open_days.pop(day)]
            events.sort(key=lambda event: (event.period, event.kind))
            rows = [rows for event in events for rows in event_rows(event, self._setup)]
            rows += [self._daily.pop(day) for day in sorted(part) if day in self._daily]
            self._write_parts(min(part).isoformat(), rows)

    def _write_parts(self, part: str, rows: Iterable[Rows], keep_empty: bool = False) -> None:
        by_table = defaultdict(list)
        for name, table in rows:
            if table.num_rows or keep_empty:
                by_table[name].append(table)
        for name, tables in by_table.items():
            pq.write_table(pa.concat_tables(tables), self._folder.table(name) / f"{part}.parquet")

    def _write_summary(self, failure: str | None) -> Summary:
        summary = summarise(self._setup, self._tally, failure)
        draft = self._folder.summary.with_suffix(".draft")
        draft.write_text(summary.model_dump_json(indent=2) + "\n", encoding="utf-8")
        draft.replace(self._folder.summary)
        return summary
