"""Choosing a file's columns of values, and reading their numbers and units."""

from functools import partial, reduce

import numpy as np

from gridhedge.client.inputs.readers.tables import numbers
from gridhedge.client.inputs.readers.tables.cells import Cells
from gridhedge.client.inputs.readers.tables.remedies import option
from gridhedge.client.inputs.readers.tables.sheet import folded
from gridhedge.client.inputs.readers.timeseries.header import MissingColumnError
from gridhedge.client.inputs.readers.timeseries.missing_codes import MISSING, stated_code
from gridhedge.client.inputs.readers.timeseries.records import OpenFile, Records
from gridhedge.client.inputs.readers.timeseries.series import StatedUnits
from gridhedge.client.inputs.readers.timeseries.units import MeasureUnit, number_and_unit, unit_in
from gridhedge_shared.arrays import Floats, Indices

_MOST_LISTED = 12
_SMALL_SAMPLE_CELLS, _LARGE_SAMPLE_CELLS = 20_000, 1_000_000


def chosen_column(file: OpenFile, name: str | None) -> int:
    """In a table with a row for each day, it is a column of the long table that it becomes."""
    header = file.header
    if header.day_rows is None:
        return header.column(name) if name else _main_column(file)
    groups = list(header.day_rows.groups)
    named = [at for at, words in enumerate(groups) if name and folded(name) in folded(words)]
    if len(groups) == 1 and (named or folded(name or "value") in ("value", "actual")):
        named = [0]
    if len(named) != 1:
        choices = ", ".join(f"'{words}'" for words in header.day_rows.names)
        problem = "it has a row for each day, and a column for each interval"
        error = header.error(f"{problem}. As its {option('column')}, give {choices}.")
        raise MissingColumnError(*error.args) if name else error
    return len(header.names) + 1 + named[0]


def numbers_of(records: Records, column: int, separator: str | None) -> Floats:
    """Where each cell has a unit, they are all put in that of the first."""
    written, header = records.columns[column], records.header
    is_code, units = stated_code(records.source.missing), _units_in_cells(written)
    texts = [number_and_unit(text)[0] for text in written.texts] if units else written.texts
    cells = Cells(
        ["" if is_code(x) else x for x in texts] if records.source.missing else texts, written.codes
    )
    if len({(unit.is_energy, unit.is_price) for unit in units}) > 1:
        raise records.error(0, column, "its cells' units are of different kinds. Convert some.")
    others = [at for at in range(len(header.names))[:100] if at not in header.time.used]
    beside = (text for at in others for text in header.first_cells(at))
    usual = header.layout.decimal or numbers.evident_style(beside)
    try:
        style = records.source.decimal or numbers.column_style(cells.texts, usual, separator != ",")
    except numbers.UnclearMarkError as error:
        remedy = f"Give the decimal mark with {option('decimal')}: point or comma."
        raise records.error(cells.first_row(error.text), column, f"{error} {remedy}") from None
    parse = partial(numbers.parse_number, style=style)
    remedy = f"If it marks a missing value, give it with {MISSING}."
    read = cells.read(parse, lambda row, error: records.error(row, column, f"{error} {remedy}"))
    if not units:
        return read
    factors = [(number_and_unit(text)[1] or units[0]).factor for text in written.texts]
    return np.asarray(read * (np.array(factors) / units[0].factor)[cells.codes])


def _units_in_cells(cells: Cells) -> list[MeasureUnit]:
    if not any(number_and_unit(text)[1] for text in cells.texts[:50]):
        return []
    return list(dict.fromkeys(filter(None, (number_and_unit(text)[1] for text in cells.texts))))


def units_of(records: Records, column: int) -> StatedUnits:
    header, shared = records.header, []
    for at in header.unit_columns():
        units = list(dict.fromkeys(filter(None, map(unit_in, records.columns[at].texts))))
        if len(units) > 1:
            problem = f"its rows are in {units[0].label} and in {units[1].label}"
            remedy = f"Convert some, or choose with {option('where')}."
            raise records.error(0, at, f"{problem}. {remedy}")
        shared += units
    publishers = [unit_in("MW")] if header.layout.megawatts else []
    for stated in (header.title.units(header.names[column]), publishers):
        kinds = {unit.is_price for unit in shared}
        shared += [unit for unit in stated if unit and unit.is_price not in kinds]
    own = [*_units_in_cells(records.columns[column]), unit_in(header.names[column])]
    return StatedUnits(own[0], tuple(dict.fromkeys(shared)))


def check_one_series(file: OpenFile) -> None:
    """Where times repeat, look for a column of labels that tells the rows apart."""
    sample, header = file.sample(_LARGE_SAMPLE_CELLS), file.header
    written = (sample.columns[at].codes for at in header.time.written)
    times, choices = reduce(_pairs, written, np.zeros_like(sample.lines)), []
    values, repeats = header.day_rows.columns if header.day_rows else (), np.bincount(times).max()
    for at, cells in sample.columns.items():
        apart, labels = _pairs(times, cells.codes).max(), sorted(cells.texts)
        if at not in values and apart > times.max() and 1 < len(labels) <= 1.5 * repeats:
            name = header.names[at]
            choices.append((not numbers.is_number(labels[-1]), apart, -len(name), name, labels))
    if choices:
        *_, name, labels = max(choices)
        listed = ", ".join(x[:60] for x in labels[:_MOST_LISTED])
        raise header.error(
            f"it holds several series. Choose one with --where '{name}={labels[0][:200]}' "
            f"(in a scenario, where:), from: {listed}{', …' if len(labels) > _MOST_LISTED else ''}"
        )


def _pairs(one: Indices, other: Indices) -> Indices:
    """A code for each distinct pair."""
    return np.unique(one * (other.max() + 1) + other, return_inverse=True)[1]


def numeric_columns(file: OpenFile) -> list[int]:
    """The columns that hold numbers, other than times."""
    header, numeric = file.header, []
    others = {*header.time.used, *file.where, *range(len(header.record_marks))}
    for at, cells in file.sample(_SMALL_SAMPLE_CELLS).columns.items():
        texts = [
            number_and_unit(text)[0] for text in cells.texts[:50] if not numbers.is_blank(text)
        ]
        if at not in others and sum(map(numbers.is_number, texts)) > len(texts) / 2:
            numeric.append(at)
    return numeric


def _main_column(file: OpenFile) -> int:
    header, numeric = file.header, numeric_columns(file)
    main = header.matching(header.layout.value)
    if main is not None and len(numeric) > 1:
        file.notes.append(f"'{header.names[main]}' is read, as this layout's main column.")
    if main is None and len(numeric) != 1:
        listed = "; ".join(header.names[at] for at in numeric[:_MOST_LISTED])
        problem = f"{len(numeric)} columns hold numbers{f' ({listed})' if numeric else ''}"
        raise header.error(f"{problem}. Choose one with {option('column')}.")
    return numeric[0] if main is None else main
