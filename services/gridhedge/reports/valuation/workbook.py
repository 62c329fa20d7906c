"""A valuation's workbook, whose formulas work its totals out again from the paths."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl.utils import get_column_letter

from gridhedge.reports.valuation.answer import HEADINGS
from gridhedge.run_folder.spreadsheets import Formula, write_xlsx
from gridhedge.valuation.results import ContractValue, Exposure, Figures, Stressed, Valuation
from gridhedge_contracts.base import Model
from gridhedge_shared.arrays import Floats

Rows = Iterator[Sequence[object]]

_BELOW = {"p10": 0.9, "p50": 0.5, "p90": 0.1, "p99": 0.01}
_MOST_PATH_CELLS = 1_000_000


def write_workbook(path: Path, valuation: Valuation, totals: Floats) -> None:
    """`totals` are [design, path]."""
    names = list(valuation.with_best_mix)
    listed = names[: max(_MOST_PATH_CELLS // valuation.paths, 1)]
    by_path = enumerate(totals[: len(listed)].round(2).T.tolist(), 1)
    notes = [*(("Warning", text) for text in valuation.warnings)]
    notes += [("Assumption", text) for text in valuation.assumptions]
    if len(listed) < len(names):
        notes.append(("Limit", f"Paths and Checks hold only the first {len(listed)} designs."))
    sheets: dict[str, Rows] = {
        "Summary": _summary(valuation),
        "Checks": _checks(valuation, listed),
        "Years": _years(valuation),
        "Months": _months(valuation),
        "Contracts": _keyed(["Design", "Contract"], ContractValue, valuation.every_contract),
        "Exposure": _keyed(
            ["Design", "Counterparty", "Year"],
            Exposure,
            {
                (name, party, int(year)): one
                for name, design in valuation.with_best_mix.items()
                for party, by_year in design.exposure.items()
                for year, one in by_year.items()
            },
        ),
        "Stresses": _keyed(
            ["Stress", "Design"],
            Stressed,
            {
                (x.title, name): one
                for x in valuation.stresses.values()
                for name, one in x.designs.items()
            },
        ),
        "Market": _market(valuation),
        "Assumptions": iter([("Kind", "Text"), *notes]),
        "Paths": iter([("Path", *listed), *((number, *row) for number, row in by_path)]),
    }
    if valuation.best_mix:
        sheets["Best mix"] = iter([("Offer", "Share"), *valuation.best_mix.offers.items()])
    write_xlsx(path, sheets, column_width=18)


def _figures(figures: Figures) -> list[float]:
    return [getattr(figures, key) for key in HEADINGS]


def _summary(valuation: Valuation) -> Rows:
    yield ["Design", *HEADINGS.values(), *(f"{heading} error" for heading in HEADINGS.values())]
    for name, design in valuation.with_best_mix.items():
        yield [name, *_figures(design), *_figures(design.sampling_error)]


def _checks(valuation: Valuation, names: Sequence[str]) -> Rows:
    yield ["Design", "Figure", "Worked out from", "Reported", "Worked out", "Difference"]
    months, years = len(valuation.output.by_month), len(valuation.output.by_year)
    tail, line = f"{(1 - valuation.risk.confidence) * valuation.paths:.10g}", 2
    for at, name in enumerate(names):
        column = get_column_letter(at + 2)
        paths = f"Paths!{column}2:{column}{valuation.paths + 1}"
        edge = f"SMALL({paths},ROUNDUP({tail},0))"
        formulas = [
            ("mean", "Paths", f"AVERAGE({paths})"),
            *((key, "Paths", f"PERCENTILE({paths},{below})") for key, below in _BELOW.items()),
            ("cvar", "Paths", f"{edge}-SUMPRODUCT(({paths}<{edge})*({edge}-{paths}))/{tail}"),
            ("mean", "Years", f"SUM(Years!C{2 + at * years}:C{1 + (at + 1) * years})"),
            ("mean", "Months", f"SUM(Months!C{2 + at * months}:C{1 + (at + 1) * months})"),
        ]
        for key, source, formula in formulas:
            reported = getattr(valuation.with_best_mix[name], key)
            worked_out = Formula(f"={formula}"), Formula(f"=ROUND(E{line}-D{line},0)")
            yield [name, HEADINGS[key], source, reported, *worked_out]
            line += 1


def _years(valuation: Valuation) -> Rows:
    debt = ["Debt service", "Fixed cost", "Cover at P50", "Cover at P90", "Cover at P99"]
    yield ["Design", "Year", *HEADINGS.values(), *debt * bool(valuation.debt_service)]
    for name, design in valuation.with_best_mix.items():
        for year, one in design.by_year.items():
            row: list[object] = [name, int(year), *_figures(one)]
            if one.debt_service_cover:
                row += [valuation.debt_service[year], valuation.fixed_cost[year]]
                row += [ratio for _, ratio in one.debt_service_cover]
            yield row


def _months(valuation: Valuation) -> Rows:
    yield ["Design", "Month", *HEADINGS.values()]
    for name, design in valuation.with_best_mix.items():
        yield from ([name, month, *_figures(one)] for month, one in design.by_month.items())


def _market(valuation: Valuation) -> Rows:
    spread = ["mean", "P10", "P50", "P90"]
    prices = [*(f"Price {key}" for key in spread), "Peak mean", "Off-peak mean"]
    yield [
        "Month",
        *prices,
        *(f"{what} {key}" for what in ("MWh", "Capture rate") for key in spread),
    ]
    for month, one in valuation.output.by_month.items():
        parts = (valuation.prices.by_month[month], one.mwh, one.capture_rate)
        yield [month, *(number for part in parts for _, number in part)]


def _keyed(keys: list[str], model: type[Model], rows: Mapping[Any, Model]) -> Rows:
    yield [*keys, *(field.replace("_", " ").capitalize() for field in model.model_fields)]
    yield from ([*key, *dict(one).values()] for key, one in rows.items())
