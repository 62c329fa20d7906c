"""A document's text and tables in the terminal."""

from collections.abc import Sequence
from functools import partial

from rich import box
from rich.console import Console
from rich.table import Table

from gridhedge.client.reports.document import Section

_WIDEST = 200

plain_console = partial(Console, markup=False, emoji=False, highlight=False)
"""Markup is off, so that a participant called [red] stays text."""


def print_sections(sections: Sequence[Section]) -> None:
    console = plain_console()
    for section in (section for section in sections if section.text or section.table):
        badge = f" [{section.badge}]" if section.badge else ""
        console.print(section.title + badge, style="bold")
        for paragraph in section.text:
            console.print(paragraph)
        if section.table:
            print_table(*section.table)
        else:
            console.print()
        if section.after:
            console.print(*section.after, sep="\n", end="\n\n")


def print_table(headings: Sequence[str], *rows: Sequence[str]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for at, heading in enumerate(headings):
        table.add_column(heading, justify="right" if at else "left")
    for row in rows:
        table.add_row(*row)
    # A narrow terminal may wrap a row, but must not cut a figure short.
    plain_console(width=_WIDEST).print(table)
