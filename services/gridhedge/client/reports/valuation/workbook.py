"""A valuation's workbook, whose formulas work its totals out again from the paths."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from gridhedge.client.analysis.valuation.lending import Financed
from gridhedge.client.reports.valuation.answer import HEADINGS
from gridhedge.client.reports.valuation.finance_sheets import FinanceSheets
from gridhedge.client.store.spreadsheets import Formula, write_xlsx
from gridhedge_contracts.base import Model
from gridhedge_contracts.results import valuation as results
from gridhedge_contracts.results.book import Change, OpenPosition
from gridhedge_contracts.results.contract_values import ContractValue, CreditExposure
from gridhedge_contracts.results.matching import MatchedShares
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.measures import cvar

Rows = Iterator[Sequence[object]]

_BELOW = {"p10": 0.9, "p50": 0.5, "p90": 0.1, "p99": 0.01}
_MOST_PATH_CELLS = 1_000_000


def write_workbook(
    path: Path, valuation: results.Valuation, totals: Floats, financed: Mapping[str, Financed]
) -> None:
    """`totals` are [design, path]."""
    names = list(valuation.with_best_mix)
    listed = names[: max(_MOST_PATH_CELLS // valuation.paths, 1)]
    totals = totals[: len(listed)].round(2)
    by_path = enumerate(totals.T.tolist(), 1)
    notes = [*(("Warning", text) for text in valuation.warnings)]
    notes += [("Assumption", text) for text in valuation.assumptions]
    if len(listed) < len(names):
        notes.append(("Limit", f"Paths and Checks hold only the first {len(listed)} designs."))
    exposure = {
        (name, party, int(year)): one
        for name, design in valuation.with_best_mix.items()
        for party, by_year in design.exposure.items()
        for year, one in by_year.items()
    }
    stresses = valuation.stresses.values()
    stressed = {(x.title, name): one for x in stresses for name, one in x.designs.items()}
    sheets: dict[str, Rows] = {
        "Summary": _summary(valuation),
        "Checks": _checks(valuation, dict(zip(listed, totals, strict=True))),
        "Years": _by_period(valuation, "Year", "by_year", int),
        "Contract years": _by_period(valuation, "Contract year", "by_contract_year"),
        "Months": _by_period(valuation, "Month", "by_month"),
        "Contracts": _keyed(["Design", "Contract"], ContractValue, valuation.every_contract),
        "Exposure": _keyed(["Design", "Counterparty", "Year"], CreditExposure, exposure),
        "Stresses": _keyed(["Stress", "Design"], results.Stressed, stressed),
        "Market": _market(valuation),
        "Output by year": _output(valuation),
        "Assumptions": iter([("Kind", "Text"), *notes]),
        "Paths": iter([("Path", *listed), *((number, *row) for number, row in by_path)]),
    }
    if valuation.output.by_plant:
        sheets["Output by plant"] = _plants(valuation)
    if valuation.storage:
        years = {
            (x, name, int(year)): one for (x, name, year), one in valuation.store_years.items()
        }
        sheets["Storage"] = _keyed(["Design", "Store", "Year"], results.StoreYear, years)
    if valuation.best_mix:
        sheets["Best mix"] = iter([("Offer", "Share"), *valuation.best_mix.offers.items()])
    if financed:
        sheets |= FinanceSheets(valuation, financed).sheets()
    if valuation.position:
        sheets["Position"] = _keyed(["Month", "Place"], OpenPosition, valuation.position.rows)
    if valuation.change:
        sheets["Change"] = _keyed([], Change, {(): valuation.change})
    if matched := valuation.matching_by_year:
        sheets["Matching"] = _keyed(["Design", "Year"], MatchedShares, matched)
        costs = {
            (x,): one.cost_per_mwh for x, one in valuation.with_best_mix.items() if one.cost_per_mwh
        }
        sheets["Cost per MWh"] = _keyed(["Design"], results.Figures, costs)
    write_xlsx(path, sheets, column_width=18)


def _figures(figures: results.Figures) -> list[float]:
    return [getattr(figures, key) for key in HEADINGS]


def _summary(valuation: results.Valuation) -> Rows:
    errors = (f"{heading} error" for heading in HEADINGS.values())
    yield ["Design", *HEADINGS.values(), *errors, "Present value"]
    for name, design in valuation.with_best_mix.items():
        yield [name, *_figures(design), *_figures(design.sampling_error), design.present_value]


def _checks(valuation: results.Valuation, totals: Mapping[str, Floats]) -> Rows:
    """Each formula is stored with what it comes to on the cells that it names."""
    yield ["Design", "Figure", "Worked out from", "Reported", "Worked out", "Difference"]
    months, years = len(valuation.output.by_month), len(valuation.output.by_year)
    confidence, line = valuation.risk.confidence, 2
    tail = f"{(1 - confidence) * valuation.paths:.10g}"
    for at, (name, values) in enumerate(totals.items()):
        design, column = valuation.with_best_mix[name], xl_col_to_name(at + 1)
        paths = f"Paths!{column}2:{column}{valuation.paths + 1}"
        edge = f"SMALL({paths},ROUNDUP({tail},0))"
        worst = f"{edge}-SUMPRODUCT(({paths}<{edge})*({edge}-{paths}))/{tail}"
        formulas = [
            ("mean", "Paths", f"AVERAGE({paths})", values.mean()),
            *(
                (key, "Paths", f"PERCENTILE({paths},{below})", np.quantile(values, below))
                for key, below in _BELOW.items()
            ),
            ("cvar", "Paths", worst, cvar(values, confidence)),
        ]
        for sheet, count, parts in (
            ("Years", years, design.by_year.values()),
            ("Months", months, design.by_month.values()),
        ):
            cells = f"{sheet}!C{2 + at * count}:C{1 + (at + 1) * count}"
            formulas.append(("mean", sheet, f"SUM({cells})", sum(one.mean for one in parts)))
        for key, source, formula, result in formulas:
            reported = getattr(design, key)
            difference = Formula(f"=ROUND(E{line}-D{line},0)", round(float(result) - reported))
            worked_out = Formula(f"={formula}", float(result))
            yield [name, HEADINGS[key], source, reported, worked_out, difference]
            line += 1


def _by_period(valuation: results.Valuation, heading: str, key: str, label: type = str) -> Rows:
    """For each design, the figures under one of its keys. Whole years have their debt's too."""
    covers = ["Debt service", "Fixed cost", "Cover at P50", "Cover at P90", "Cover at P99"]
    has_debt = valuation.debt_service and key != "by_month"
    yield ["Design", heading, *HEADINGS.values(), *(covers if has_debt else ())]
    for name, design in valuation.with_best_mix.items():
        for period, one in getattr(design, key).items():
            row = [name, label(period), *_figures(one)]
            if has_debt and one.debt_service_cover:
                row += [valuation.debt_service[period], valuation.fixed_cost[period]]
                row += dict(one.debt_service_cover).values()
            yield row


def _market(valuation: results.Valuation) -> Rows:
    prices = [*_spreads("Price"), "Peak mean", "Off-peak mean"]
    yield ["Month", *prices, *_spreads("MWh", "Capture rate")]
    for month, one in valuation.output.by_month.items():
        parts = (valuation.prices.by_month[month], one.mwh, one.capture_rate)
        yield [month, *(number for part in parts for _, number in part)]


def _output(valuation: results.Valuation) -> Rows:
    yield ["Year", *_spreads("MWh", "Capture rate", "Basis")]
    for year, one in valuation.output.by_year.items():
        yield [int(year), *(number for _, spread in one for _, number in spread or ())]


def _plants(valuation: results.Valuation) -> Rows:
    yield ["Plant", "Year", *_spreads("MWh", "Capture rate")]
    for name, by_year in valuation.output.by_plant.items():
        for year, one in by_year.items():
            yield [name, int(year), *(number for _, spread in one for _, number in spread)]


def _spreads(*figures: str) -> list[str]:
    return [f"{what} {key}" for what in figures for key in ("mean", "P10", "P50", "P90", "P99")]


def _keyed(keys: list[str], model: type[Model], rows: Mapping[Any, Model]) -> Rows:
    yield [*keys, *(field.replace("_", " ").capitalize() for field in model.model_fields)]
    yield from ([*key, *map(dict(one).get, model.model_fields)] for key, one in rows.items())
