"""Writing a run's log into its folder as it arrives."""

import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from itertools import groupby

from gridhedge.client.jobs import filing
from gridhedge.client.store.event_log import LogWriter
from gridhedge.client.store.folder import Progress, RunFolder, sync, write_whole
from gridhedge.client.store.rows.events import event_rows
from gridhedge.client.store.split import Month
from gridhedge.client.store.summary import Summary, summarise
from gridhedge_contracts.messages.envelope import Daily, Event, Message, ServiceName
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.messages.timeline import DayStored
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.bus.inspection import ServiceState
from gridhedge_shared.time.days import DAY

_PROGRESS_SECONDS = 1
_MOST_DAYS_BY_MONTH = 366


class Recorder:
    """Keeps a folder that is true at every moment, so a killed run never looks complete."""

    def __init__(
        self, folder: RunFolder, scenario: Scenario, setup: Setup, month: Month | None = None
    ) -> None:
        """For one `month` of a split run it files no lead-in, and writes no report."""
        self._folder, self._setup, self._month = folder, setup, month
        self._first_day = month.first_day if month else setup.start
        self._last_day = month.last_day if month else setup.days_played[-1]
        self._open_days: dict[date, list[Daily]] = {}
        """The events that are not filed yet, by their first day."""
        self._tally: DayTallied | None = None
        self._latest: dict[str, str] = {}
        self._shown = 0.0
        filing.begin(folder, scenario, setup, self._summary(filing.UNFINISHED))
        self._log = LogWriter(folder.events)

    @property
    def complete(self) -> bool:
        return self._tally is not None and self._tally.last_day == self._last_day

    def record(self, message: Message, body: bytes) -> None:
        self._log.add(body)
        if not isinstance(message, Event):
            return
        self._latest[message.kind] = message.period
        self._tally = message if isinstance(message, DayTallied) else self._tally
        is_wanted = not isinstance(message, DayStored)
        if isinstance(message, Daily) and is_wanted and message.day >= self._first_day:
            self._open_days.setdefault(message.day, []).append(message)

    def sync(self) -> None:
        """The log is all that a resumed run needs, so only it must survive a power cut."""
        self._log.sync()

    def file_days(self) -> None:
        """Write each part of the tables whose days are all done."""
        if self._tally is None:
            return
        under_way = date.max if self.complete else self._part_day(self._tally.last_day + DAY)
        if done := [day for day in self._open_days if day < under_way]:
            self._write_days(done)
            filing.write_summary(self._folder, self._summary(filing.UNFINISHED))

    def show_progress(self, run: str, services: Mapping[ServiceName, ServiceState]) -> None:
        if time.monotonic() - self._shown > _PROGRESS_SECONDS:
            self._shown = time.monotonic()
            now = datetime.now(UTC)
            progress = Progress(run=run, heard=now, latest=self._latest, services=services)
            write_whole(self._folder.progress, progress.model_dump_json().encode(), durable=False)

    def close(self) -> None:
        self._folder.progress.unlink(missing_ok=True)
        with suppress(OSError):
            self._log.close()

    def finish(self, failure: str | None) -> Summary:
        self._log.close()
        sync(self._folder.events)
        # A grid's unfinished day may show why it failed. A backtest may have weeks of them.
        done = self._tally.last_day if self._tally else date.min
        self._write_days([x for x in self._open_days if x <= done or not self._setup.backtest])
        summary = self._summary(failure)
        if self._month:
            sync(*self._folder.tables.rglob("*.parquet"))
        else:
            filing.conclude(self._folder, self._setup, summary)
        return summary

    def _write_days(self, days: list[date]) -> None:
        # Events arrive in an order that depends on the replicas; rows must not.
        for first_day, grouped in groupby(sorted(days), key=self._part_day):
            part = list(grouped)
            events = [event for day in part for event in self._open_days[day]]
            events.sort(key=lambda event: (event.period, event.kind))
            rows = [rows for event in events for rows in event_rows(event, self._setup)]
            filing.write_parts(self._folder, first_day.isoformat(), rows)
            # Only now, and all at once: after an interrupt, `finish` writes whatever is still open.
            self._open_days = {x: kept for x, kept in self._open_days.items() if x not in part}

    def _part_day(self, day: date) -> date:
        """The first day of the files that are to hold a day's rows.

        A backtest is filed by the month, and a long one by the half-year, since a file costs more
        to write and read than some days do to play.
        """
        if not self._setup.backtest:
            return day
        months = 6 if self._setup.days > _MOST_DAYS_BY_MONTH and not self._month else 1
        return max(date(day.year, day.month - (day.month - 1) % months, 1), self._setup.start)

    def _summary(self, failure: str | None) -> Summary:
        return summarise(self._setup, self._tally, failure)
