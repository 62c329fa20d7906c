"""Self-contained HTML pages."""

from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from gridhedge.client.reports.plotting import Figure
from gridhedge.client.reports.wording import price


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
    environment = Environment(
        loader=PackageLoader("gridhedge.client.reports"), autoescape=True, undefined=StrictUndefined
    )
    environment.filters |= {"figure": _number, "price": price}
    return environment


def _number(value: float, decimals: int = 2) -> str:
    """A number for a table: grouped, with a true minus sign, and a dash for nothing."""
    return f"{value:,.{decimals}f}".replace("-", "−") if round(value, decimals) else "–"
