"""Writing a run's log into its folder as it arrives."""

import gzip
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import partial
from itertools import groupby

import pyarrow.parquet as pq
from ruamel.yaml import YAML

from gridhedge.reports.findings import Findings
from gridhedge.reports.run_report import write_report
from gridhedge.run_folder.folder import RunFolder, part_day, write_whole
from gridhedge.run_folder.progress import Progress
from gridhedge.run_folder.rows.events import asset_rows, daily_rows, event_rows
from gridhedge.run_folder.rows.layout import Columns, Rows, arrow_table
from gridhedge.run_folder.schemas import SCHEMAS
from gridhedge.run_folder.summary import Summary, summarise
from gridhedge_contracts.events import DayStored, DayTallied
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.messages import Daily, Event, Message, ServiceName
from gridhedge_contracts.scenario import Scenario
from gridhedge_shared.bus.inspection import ServiceState
from gridhedge_shared.time.days import DAY

_UNFINISHED = "The run has not finished."
_PROGRESS_SECONDS = 1


class Recorder:
    """Keeps a folder that is true at every moment, so a killed run never looks complete."""

    def __init__(self, folder: RunFolder, scenario: Scenario, setup: Setup) -> None:
        self._folder, self._setup = folder, setup
        self._open_days: dict[date, list[Daily]] = defaultdict(list)
        self._tally: DayTallied | None = None
        self._daily: dict[date, Rows] = {}
        self._latest: dict[str, str] = {}
        self._shown = 0.0
        folder.create()
        self._write_summary(_UNFINISHED)
        folder.setup.write_text(setup.model_dump_json(indent=1), encoding="utf-8")
        YAML(typ="rt").dump(scenario.model_dump(mode="json", exclude_none=True), folder.scenario)
        self._log = gzip.GzipFile(folder.events, "wb", compresslevel=1)
        for name in SCHEMAS:
            folder.table(name).mkdir()
        # An empty part gives each table its columns, whatever becomes of the run.
        for name in SCHEMAS:
            self._write_part(name, "0", [])
        self._write_parts("0", [asset_rows(setup)])

    @property
    def complete(self) -> bool:
        return self._tally is not None and self._tally.days == self._setup.days

    def record(self, message: Message, body: bytes) -> None:
        self._log.write(body + b"\n")
        if isinstance(message, Event):
            self._latest[message.kind] = message.period
        if isinstance(message, DayTallied):
            self._daily[message.day], self._tally = daily_rows(message, self._tally), message
            self.flush()
            last = message.days == self._setup.days
            if not last and part_day(self._setup, message.day + DAY) <= message.day:
                return
            self._write_days([day for day in self._open_days if day <= message.day])
            self._write_summary(_UNFINISHED)
        elif (
            isinstance(message, Daily)
            and isinstance(message, Event)
            and not isinstance(message, DayStored)
        ):
            self._open_days[message.day].append(message)

    def flush(self) -> None:
        self._log.flush()

    def show_progress(self, run: str, services: Mapping[ServiceName, ServiceState]) -> None:
        if time.monotonic() - self._shown > _PROGRESS_SECONDS:
            self._shown = time.monotonic()
            progress = Progress(
                run=run, heard=datetime.now(UTC), latest=self._latest, services=services
            )
            write_whole(self._folder.progress, progress.model_dump_json().encode())

    def close(self) -> None:
        self._folder.progress.unlink(missing_ok=True)
        with suppress(OSError):
            self._log.close()

    def finish(self, failure: str | None) -> Summary:
        """Write what there is. The summary comes last, since it vouches for the rest."""
        self._log.close()
        # A grid's unfinished day may show why it failed. A backtest may have weeks of them.
        self._write_days(
            [x for x in self._open_days if x in self._daily or not self._setup.backtest]
        )
        summary = summarise(self._setup, self._tally, failure)
        findings = Findings.of(self._folder, self._setup, summary.days_completed)
        self._write_parts(self._setup.start.isoformat(), findings.rows())
        write_report(self._folder, self._setup, summary, findings)
        return self._write_summary(failure)

    def _write_days(self, days: list[date]) -> None:
        # Events arrive in an order that depends on the replicas; rows must not.
        for first_day, grouped in groupby(sorted(days), key=partial(part_day, self._setup)):
            part = list(grouped)
            events = [event for day in part for event in self._open_days.pop(day)]
            events.sort(key=lambda event: (event.period, event.kind))
            rows = [rows for event in events for rows in event_rows(event, self._setup)]
            rows += [self._daily.pop(day) for day in part if day in self._daily]
            self._write_parts(first_day.isoformat(), rows)

    def _write_parts(self, part: str, rows: Iterable[Rows]) -> None:
        by_table = defaultdict(list)
        for name, columns in rows:
            if columns:
                by_table[name].append(columns)
        for name, pieces in by_table.items():
            self._write_part(name, part, pieces)

    def _write_part(self, table: str, part: str, pieces: Sequence[Columns]) -> None:
        # Readers of a live run pass over names that begin with a full stop.
        draft = self._folder.table(table) / ".draft"
        pq.write_table(arrow_table(table, pieces), draft)
        draft.replace(draft.with_name(f"{part}.parquet"))

    def _write_summary(self, failure: str | None) -> Summary:
        summary = summarise(self._setup, self._tally, failure)
        write_whole(self._folder.summary, summary.model_dump_json(indent=2).encode() + b"\n")
        return summary
