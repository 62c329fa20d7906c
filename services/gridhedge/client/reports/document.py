"""Titled sections of text, tables and charts, and the self-contained pages that hold them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from gridhedge.client.reports.plotting import Figure
from gridhedge.client.reports.wording import price


@dataclass(frozen=True)
class Section:
    title: str
    badge: str | None = None
    text: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    """The headings, then the rows. All but the first column are figures."""
    charts: Mapping[str, Figure] = field(default_factory=dict)
    after: Sequence[str] = ()
    level: int = 2
    """3 makes it a part of the section before it."""


def write_document(path: Path, title: str, sections: Sequence[Section]) -> None:
    write_page(path, "document.html.jinja", title, charts_of(sections), sections=sections)


def as_html(sections: Sequence[Section]) -> str:
    """The sections' text and tables, to stand inside another page, such as a notebook's."""
    fragment = templates().get_template("fragment.html.jinja")
    return fragment.render(sections=[replace(one, charts={}) for one in sections])


def charts_of(sections: Sequence[Section]) -> dict[str, Figure]:
    """The sections' charts, by the names that the document's template gives them."""
    numbered = ((number, enumerate(one.charts.values())) for number, one in enumerate(sections))
    return {f"{number}-{place}": chart for number, own in numbered for place, chart in own}


def write_page(
    path: Path, template: str, title: str, figures: Mapping[str, Figure], **values: object
) -> None:
    """Each figure is drawn in the element whose id is `chart-` and its name."""
    plotly = (resources.files("plotly") / "package_data/plotly.min.js").read_text("utf-8")
    page = templates().get_template(template)
    pieces = list(page.generate(values, title=title, figures=figures, plotly=plotly))
    # Joined, plotly's megabytes would all be widened to the page's widest character.
    # A file's name, which a page may give, need not be UTF-8.
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(pieces)


@cache
def templates() -> Environment:
    loader = PackageLoader("gridhedge.client.reports")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"figure": _number, "price": price, "signs_kept": _signs_kept}
    return environment


def _number(value: float, decimals: int = 2) -> str:
    """A number for a table: grouped, with a true minus sign, and a dash for nothing."""
    return f"{value:,.{decimals}f}".replace("-", "−") if round(value, decimals) else "–"


def _signs_kept(text: str) -> Markup:
    """A browser would break the line between a minus sign and a currency's."""
    return Markup(
        re.sub(r"[−+][$€£¥₹]\d", r'<span style="white-space: nowrap">\g<0></span>', escape(text))
    )
