"""A few titled sections of text, tables and charts, for the terminal and for a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gridhedge.client.reports.page import templates, write_page
from gridhedge.client.reports.plotting import Figure


@dataclass(frozen=True)
class Section:
    title: str
    badge: str | None = None
    text: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    """The headings, then the rows. All but the first column are figures."""
    charts: Mapping[str, Figure] = field(default_factory=dict)
    """By title."""
    after: Sequence[str] = ()
    """Text that follows the table."""
    level: int = 2
    """3 makes it a part of the section before it."""


def write_document(path: Path, title: str, sections: Sequence[Section]) -> None:
    write_page(path, "document.html.jinja", title, charts_of(sections), sections=sections)


def as_html(sections: Sequence[Section]) -> str:
    """Their text and tables, to stand inside another page, such as a notebook's."""
    fragment = templates().get_template("fragment.html.jinja")
    return fragment.render(sections=[replace(one, charts={}) for one in sections])


def charts_of(sections: Sequence[Section]) -> dict[str, Figure]:
    """By the names that the document's template gives them."""
    return {
        f"{number}-{place}": chart
        for number, section in enumerate(sections)
        for place, chart in enumerate(section.charts.values())
    }
