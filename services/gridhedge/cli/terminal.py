"""What a job shows in the terminal: progress on standard error, then its summary."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from gridhedge.cli.sections import plain_console, print_table
from gridhedge.client.analysis.notes import in_brief
from gridhedge.client.analysis.revenue import SOURCES
from gridhedge.client.reports.departures import notices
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

_COLUMNS = {
    "Energy": SOURCES["Day-ahead"] + SOURCES["Real time"] + SOURCES["Loss factors"],
    "Penalties": SOURCES["Penalties"],
    "Hedges": HEDGE_CHARGES,
}
_COLUMNS["Other"] = tuple(set(chain(*SOURCES.values())).difference(*_COLUMNS.values()))


def _progress_bars() -> Progress:
    """They are on standard error, and are disabled unless that is a terminal."""
    console = plain_console(stderr=True, soft_wrap=True)
    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


@contextmanager
def progress_display(setup: Setup, split: bool) -> Iterator[Callable[[Message | Month], None]]:
    """Bars on a terminal, and a line for each day anywhere else. A split run's are months."""
    days, bars = setup.days_played, _progress_bars()
    say, hours = bars.console.print, sum(hours_in(day, setup.time_zone) for day in days)
    for note in in_brief(setup.data_notes):
        say(note)
    if split:
        say(f"Playing {len(months_of(setup))} months.")
    tasks = {
        DayAheadCleared: bars.add_task("Days cleared", total=len(days), visible=not split),
        HourDispatched: bars.add_task("Hours dispatched", total=hours, visible=False),
        DayTallied: bars.add_task("Days settled", total=len(days), visible=not split),
    }

    def show(news: Message | Month) -> None:
        for event, task in tasks.items():
            if isinstance(news, Daily) and isinstance(news, event):
                bars.update(task, advance=len(news.days), visible=True)
        if isinstance(news, Month):
            say(f"{news.first_day:%B %Y} done")
        elif isinstance(news, DayTallied) and bars.disable:
            say(f"{news.last_day} done ({news.days_done} of {len(days)})")

    with bars:
        yield show


@contextmanager
def counts_display() -> Iterator[Callable[[str, int, int], None]]:
    """A bar for each thing that is counted on a terminal, and a line for each tenth elsewhere."""
    bars, tasks, tenths = _progress_bars(), {}, dict[str, int]()

    def show(what: str, done: int, total: int) -> None:
        if what not in tasks:
            tasks[what] = bars.add_task(what, total=total)
        bars.update(tasks[what], completed=done)
        if bars.disable and 10 * done // total > tenths.get(what, 0):
            tenths[what] = 10 * done // total
            bars.console.print(f"{what}: {done} of {total}")

    with bars:
        yield show


def print_summary(summary: Summary, folder: RunFolder) -> None:
    console = plain_console()
    console.print(f"{summary.scenario}: {summary.days} d from {summary.start}", style="bold")
    for notice in notices(summary):
        console.print(notice, style="yellow", soft_wrap=True)
    if summary.synthetic_series:
        console.print(f"Synthetic series: {', '.join(summary.synthetic_series)}", style="yellow")
    cost = f"Production cost {summary.production_cost:,.0f} {summary.currency}."
    served = f"Load served {summary.load_mwh:,.0f} MWh, shed {summary.load_shed_mwh:,.1f} MWh."
    console.print(f"{cost} {served}" if summary.load_mwh else cost)
    if summary.redispatch_cost:
        console.print(f"Redispatch cost {summary.redispatch_cost:,.0f} {summary.currency}.")
    if summary.lost_mwh:
        console.print(f"The branches lost {summary.lost_mwh:,.0f} MWh.")
    if all(result.revenue is not None for result in summary.participants.values()):
        print_table([f"Received, {summary.currency}", *_COLUMNS, "Total"], *_received(summary))
    else:
        console.print("Settlement is off, so no payment is worked out.")
    console.print(f"Report: {folder.report}", soft_wrap=True)


def _received(summary: Summary) -> Iterator[list[str]]:
    for name, result in summary.participants.items():
        amounts = [result.revenue_from(*charges) for charges in _COLUMNS.values()]
        yield [name, *(f"{amount:z,.0f}" for amount in (*amounts, result.revenue))]
