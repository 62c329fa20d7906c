"""Results that give data frames and figures, and show themselves in a notebook."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from pydantic import PrivateAttr

from gridhedge.api import figures, frames
from gridhedge.api.arguments import as_date
from gridhedge.client.analysis.comparison import results as comparisons
from gridhedge.client.analysis.statement import Statement
from gridhedge.client.reports.comparison import answers
from gridhedge.client.reports.document import Section, as_html
from gridhedge.client.reports.invoice import invoice_sections
from gridhedge.client.reports.valuation.answer import answer
from gridhedge.client.reports.valuation.buyers import as_told
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.migrations import with_totals
from gridhedge.client.store.results import read_result, read_valuation
from gridhedge.client.store.spreadsheets import table_names
from gridhedge.client.store.summary import Summary
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results import invoice as invoices
from gridhedge_contracts.results import valuation as valuations
from gridhedge_shared.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Run:
    """A run folder."""

    path: Path

    @property
    def summary(self) -> Summary:
        return RunFolder(self.path).read_summary()

    @property
    def table_names(self) -> list[str]:
        return table_names(RunFolder(self.path))

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.table_names:
            problem = f"{self.path} has no table '{name}'. {suggest(name, self.table_names)}"
            raise InputError(problem)
        return RunFolder(self.path).read(name)

    def statement(self, participant: str, day: date | str | None = None) -> pd.DataFrame:
        folder = RunFolder(self.path)
        return Statement.read(folder, participant, as_date(day) if day else None).lines

    def revenue(self) -> pd.DataFrame:
        """What each participant received, by source."""
        return frames.revenue(self.summary)

    @property
    def figure_names(self) -> list[str]:
        return list(figures.OF_RUN)

    def figure(self, name: str) -> Any:
        """A Plotly figure."""
        return figures.shown(_chosen("figure", name, figures.OF_RUN)(RunFolder(self.path)))

    def _repr_html_(self) -> str:
        return as_html([frames.revenue_section(self.summary)])


class Comparison(comparisons.Comparison):
    """What comparison.json holds."""

    @property
    def table_names(self) -> list[str]:
        return list(frames.OF_COMPARISON)

    def table(self, name: str = "participants") -> pd.DataFrame:
        return _chosen("table", name, frames.OF_COMPARISON)(self)

    @property
    def figure_names(self) -> list[str]:
        return list(figures.OF_COMPARISON)

    def figure(self, name: str = "change", participant: str | None = None) -> Any:
        """A Plotly figure, by default of the participant with whom the report begins."""
        everyone = {one: one for design in self.designs.values() for one in design.participants}
        participant = participant or [*answers.touched(self), *everyone][0]
        draw = _chosen("figure", name, figures.OF_COMPARISON)
        return figures.shown(draw(self, _chosen("participant", participant, everyone)))

    def _repr_html_(self) -> str:
        return as_html(answers.answer(self))


class Valuation(valuations.Valuation):
    """What valuation.json holds."""

    @property
    def table_names(self) -> list[str]:
        has: dict[str, object] = {
            "storage": self.storage,
            "finance": self.finance,
            "position": self.position,
        }
        has["matching"] = self.matching_by_year
        return [name for name in frames.OF_VALUATION if has.get(name, True)]

    def table(self, name: str = "designs") -> pd.DataFrame:
        return _chosen("table", name, frames.OF_VALUATION)(self)

    @property
    def figure_names(self) -> list[str]:
        has = {
            "frontier": self.best_mix,
            "debt_service": self.finance and self.finance.debt,
            "unmatched_hours": any(one.hourly for one in self.matching_by_year.values()),
            "position": self.position and self.position.by_month,
        }
        return [name for name in figures.OF_VALUATION if has.get(name, True)]

    def figure(self, name: str = "revenue") -> Any:
        """A Plotly figure."""
        known = {one: figures.OF_VALUATION[one] for one in self.figure_names}
        return figures.shown(_chosen("figure", name, known)(as_told(self)))

    def _repr_html_(self) -> str:
        warnings = [Section("Warnings", text=self.warnings)] if self.warnings else []
        return as_html([*answer(self), *warnings])


class Invoice(invoices.Invoice):
    """What invoice.json holds, and its lines."""

    _lines: pd.DataFrame = PrivateAttr()

    @classmethod
    def of(cls, result: invoices.Invoice, lines: pd.DataFrame) -> "Invoice":
        invoice = cls.model_construct(**dict(result))
        invoice._lines = lines
        return invoice

    @property
    def table_names(self) -> list[str]:
        return ["lines", "differences"] if self.against else ["lines"]

    def table(self, name: str = "lines") -> pd.DataFrame:
        frame = self._lines
        if _chosen("table", name, {x: x for x in self.table_names}) != "lines" and self.against:
            rows = map(dict, self.against.differences)
            frame = pd.DataFrame(rows, columns=list(invoices.Difference.model_fields))
        return frame.set_index("interval_start")

    def _repr_html_(self) -> str:
        return as_html(invoice_sections(self))


def open_run(path: str | Path) -> Run:
    RunFolder(Path(path)).read_summary()
    return Run(Path(path))


def open_comparison(path: str | Path) -> Comparison:
    comparison = read_result(Path(path) / "comparison.json", Comparison, "comparison")
    return Comparison.model_construct(**dict(with_totals(comparison)))


def open_valuation(path: str | Path) -> Valuation:
    return read_valuation(Path(path), Valuation)


def _chosen(what: str, name: str, known: Mapping[str, T]) -> T:
    if name not in known:
        raise InputError(f"There is no {what} '{name}'. {suggest(name, known)}")
    return known[name]
