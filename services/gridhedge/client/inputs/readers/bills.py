"""A counterparty's lines: a time, and any of a volume, a market price and an amount."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from gridhedge.client.inputs.init.columns import is_price, says
from gridhedge.client.inputs.init.downloads import typed
from gridhedge.client.inputs.readers.quantities import per_mwh, unit_of
from gridhedge.client.inputs.readers.tables.cells import Cells
from gridhedge.client.inputs.readers.tables.numbers import is_number
from gridhedge.client.inputs.readers.timeseries.reading import first_file, outline, read_timeseries
from gridhedge.client.inputs.readers.timeseries.records import AS_FOOTER
from gridhedge.client.inputs.readers.timeseries.series import TimeSeries
from gridhedge.client.inputs.readers.timeseries.units import unit_in
from gridhedge.client.inputs.readers.timeseries.values import chosen_column, numbers_of
from gridhedge_contracts.base import suggest
from gridhedge_contracts.messages.jobs import first_problem
from gridhedge_contracts.scenario.files import FileColumn
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError

ROLES = ("volume", "price", "amount")
_AGREED = r"strike|fixed|contract|floor|\bcap\b|premium|\bppa\b|diff"
_AMOUNT = r"amount|payment|payable|\bdue\b|to seller|total|settle|\bnet\b|charge|betrag|value"
_NET = r"\bnet\b|diff|payable|\bdue\b|to seller|settle"
_VOLUME = r"volume|quantity|energy|generat|meter|output|deliver|menge"
_MARKET = r"market|float|reference|spot|index|pool"
_TOTAL = r"total|\bsum|gesamt|\bdue\b|payable"
_OTHER_OPTION = re.compile(r"(?:the )?--[\w-]+ \(in a scenario, (\w+):\)")
_MOST_DECIMALS = 8


@dataclass(frozen=True)
class Bill:
    """Volumes are in MWh for each line, and prices per MWh."""

    series: Mapping[str, TimeSeries]
    """By role."""
    rounding: Mapping[str, float]
    """By role, the most by which the decimals that it shows can be out."""
    totals: Sequence[tuple[str, float]]
    """The amounts that stand below its lines, each with the words beside it."""
    notes: list[str]


def read_bill(file: Path, options: Mapping[str, str], time_zone: str) -> Bill:
    """`options` name the column of any of `ROLES`, or are the keys of any file."""
    keys: dict[str, Any] = {key: typed(key, x) for key, x in options.items() if key not in ROLES}
    try:
        source = FileColumn.model_validate(
            {"running_total": False, "missing": "none"} | keys | {"file": file}
        )
    except ValidationError as error:
        place, problem = first_problem(error)
        raise InputError(f"--against-option {place[0] if place else ''}: {problem}") from None
    try:
        return _read(source, options, time_zone)
    except InputError as error:
        raise InputError(_OTHER_OPTION.sub(r"--against-option \1=", str(error))) from None


def _read(source: FileColumn, options: Mapping[str, str], time_zone: str) -> Bill:
    """Two lines for one interval are both billed."""
    file = source.file
    columns = _columns(file, outline(source)[1], options)
    series, rounding = dict[str, TimeSeries](), dict[str, float]()
    for role, column in columns.items():
        rule = source.duplicates or ("mean" if role == "price" else "sum")
        written = read_timeseries(source.changed(unit=None, duplicates=rule), [column], time_zone)
        merged = [repair.note for repair in written.repairs if not source.duplicates]
        written = replace(written, notes=[x for x in written.notes if x not in merged])
        series[role] = _converted(role, written, source.unit)
        sizes = [np.nanmax(np.abs(one.values)) for one in (series[role], written)]
        rounding[role] = _rounding(written.values[0]) * (sizes[0] / sizes[1] if sizes[1] else 1)
    notes = dict.fromkeys(f"{file.name}: {note}" for one in series.values() for note in one.notes)
    totals = _totals(source, columns["amount"]) if "amount" in columns else []
    return Bill(series, rounding, totals, [x for x in notes if not (totals and AS_FOOTER in x)])


def _totals(source: FileColumn, column: str) -> list[tuple[str, float]]:
    """A figure is under the amounts, or else alone on its line. It is written as they are."""
    file = first_file(source)
    records = file.records([at := chosen_column(file, column)])
    found = []
    for cells in records.footer if records.heading is None else ():
        figures = [text for text in cells if is_number(text)]
        words = " ".join(text for text in cells if text and text not in figures)
        own = figures if len(figures) == 1 and says(words, _TOTAL) else figures[:0]
        for text in [x for x in cells[at : at + 1] if x in figures] or own:
            written = Cells.of([*records.columns[at].texts, text])
            with suppress(InputError, IndexError):
                amounts = numbers_of(replace(records, columns={at: written}), at, file.separator)
                found.append((words[:60] or "Total", float(amounts[-1])))
    return found


def _columns(file: Path, names: Sequence[str], options: Mapping[str, str]) -> dict[str, str]:
    """Where several headings fit a role, the user must say which."""
    prices = [x for x in names if is_price(x) or (says(x, _MARKET) and not says(x, _AMOUNT))]
    volumes = [x for x in names if x not in prices and (unit_in(x) or says(x, _VOLUME))]
    volumes = [x for x in volumes if unit_in(x) or not says(x, _AMOUNT)]
    amounts = [x for x in names if x not in (*prices, *volumes) and says(x, _AMOUNT)]
    floating = [x for x in prices if not says(x, _AGREED)]
    likely = {
        "volume": volumes,
        "price": [x for x in floating if says(x, _MARKET)] or floating,
        "amount": [x for x in amounts if says(x, _NET)] or amounts,
    }
    found = {}
    for role, fitting in likely.items():
        flag = f"--against-option {role}="
        if (named := options.get(role)) and named not in (*names, "none"):
            raise InputError(f"{flag}{named}: {file} has no such column. {suggest(named, names)}")
        if named is None and len(fitting) > 1:
            problem = f"'{fitting[0]}' and '{fitting[1]}' may both be the {role}"
            raise InputError(f"{file}: {problem}. Choose with {flag}COLUMN.")
        if (column := named or next(iter(fitting), "none")) != "none":
            found[role] = column
    if not found:
        remedy = "Name them with --against-option volume=COLUMN, price=COLUMN or amount=COLUMN."
        raise InputError(f"{file}: no heading tells a volume, a price or an amount. {remedy}")
    return found


def _converted(role: str, written: TimeSeries, given: str | None) -> TimeSeries:
    """`given` is the unit of the volume, or else of the price. A bill's volume is an energy."""
    given_unit = unit_in(given or "")
    own = given if given_unit and given_unit.is_price == (role == "price") else None
    if role != "volume":
        return per_mwh(written, own) if role == "price" else written
    if (unit := unit_of(written, 0, own, prices=False)) is None:
        note = f"'{written.columns[0]}' states no unit, and is read as MWh."
        return replace(written, notes=[*written.notes, note])
    hours = 1 if unit.is_energy else (written.ends - written.starts) / 3600
    return replace(written, values=written.values * unit.factor * hours)


def _rounding(values: Floats) -> float:
    """Whole numbers are more often exact than rounded, so at least two decimals are assumed."""
    known = values[np.isfinite(values)]
    shown = (n for n in range(2, _MOST_DECIMALS) if np.allclose(known, known.round(n), 0, 1e-9))
    return 0.5 * 10.0 ** -next(shown, _MOST_DECIMALS)
