"""A document's text and tables in the terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from gridhedge.client.reports.document import Section

_WIDEST = 200


def print_sections(sections: Sequence[Section]) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    for section in (section for section in sections if section.text or section.table):
        console.print(
            section.title + (f" [{section.badge}]" if section.badge else ""), style="bold"
        )
        for paragraph in section.text:
            console.print(paragraph)
        if section.table:
            table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
            for at, heading in enumerate(section.table[0]):
                table.add_column(heading, justify="right" if at else "left")
            for row in section.table[1:]:
                table.add_row(*row)
            # A narrow terminal may wrap a row, but must not cut a figure short.
            Console(markup=False, emoji=False, highlight=False, width=_WIDEST).print(table)
        else:
            console.print()
        for paragraph in section.after:
            console.print(paragraph)
        if section.after:
            console.print()
