"""What a run shows in the terminal: progress on standard error, then its summary."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from gridhedge.client.analysis.revenue import SOURCES
from gridhedge.client.reports.departures import notices
from gridhedge.client.reports.notes import in_brief
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.split import Month, months_of
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.envelope import Daily, Message
from gridhedge_contracts.messages.real_time import HourDispatched
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.results.hedge_kinds import HEDGE_CHARGES
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.time.days import hours_in


def progress_bars() -> Progress:
    """On standard error. They are disabled unless that is a terminal."""
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


@contextmanager
def progress_display(setup: Setup) -> Iterator[Callable[[Message], None]]:
    """Bars on a terminal, and a line for each day anywhere else."""
    days = setup.days_played
    hours = sum(hours_in(day, setup.time_zone) for day in days)
    with progress_bars() as bars:
        console = bars.console
        for note in in_brief(setup.data_notes):
            console.print(note, soft_wrap=True)
        tasks = {
            DayAheadCleared: bars.add_task("Days cleared", total=len(days)),
            HourDispatched: bars.add_task("Hours dispatched", total=hours, visible=False),
            DayTallied: bars.add_task("Days settled", total=len(days)),
        }

        def show(message: Message) -> None:
            for event, task in tasks.items():
                if isinstance(message, Daily) and isinstance(message, event):
                    bars.update(task, advance=len(message.days), visible=True)
            if isinstance(message, DayTallied) and not console.is_terminal:
                console.print(f"{message.last_day} done ({message.days_done} of {len(days)})")

        yield show


def month_display(setup: Setup) -> Callable[[Month], None]:
    """A line as each month of a split run ends."""
    for note in (*in_brief(setup.data_notes), f"Playing {len(months_of(setup))} months."):
        print(note, file=sys.stderr)
    return lambda month: print(f"{month.first_day:%B %Y} done", file=sys.stderr)


def print_summary(summary: Summary, folder: RunFolder) -> None:
    # Markup is off, so that a participant called [red] stays text.
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(f"{summary.scenario}: {summary.days} d from {summary.start}", style="bold")
    for notice in notices(summary):
        console.print(notice, style="yellow", soft_wrap=True)
    if summary.synthetic_series:
        console.print(f"Synthetic series: {', '.join(summary.synthetic_series)}", style="yellow")
    served = f" Load served {summary.load_mwh:,.0f} MWh, shed {summary.load_shed_mwh:,.1f} MWh."
    console.print(
        f"Production cost {summary.production_cost:,.0f} {summary.currency}."
        + served * bool(summary.load_mwh)
    )
    is_settled = all(result.revenue is not None for result in summary.participants.values())
    console.print(
        _received(summary) if is_settled else "Settlement is off, so no payment is worked out."
    )
    console.print(f"Report: {folder.report}", soft_wrap=True)


def _received(summary: Summary) -> Table:
    columns = {
        "Energy": SOURCES["Day-ahead"] + SOURCES["Real time"],
        "Penalties": SOURCES["Penalties"],
        "Hedges": HEDGE_CHARGES,
        "Other": SOURCES["Reserves"] + SOURCES["Make-whole"] + SOURCES["Allocations"],
    }
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(f"Received, {summary.currency}", overflow="fold")
    for heading in (*columns, "Total"):
        table.add_column(heading, justify="right", no_wrap=True)
    for name, result in summary.participants.items():
        amounts = [result.revenue_from(*charges) for charges in columns.values()]
        table.add_row(name, *(f"{amount:z,.0f}" for amount in (*amounts, result.revenue)))
    return table
