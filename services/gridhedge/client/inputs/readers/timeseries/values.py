"""Choosing a file's columns of values, and reading their numbers and units."""

import numpy as np

from gridhedge.client.inputs.readers.timeseries.cells import CellError
from gridhedge.client.inputs.readers.timeseries.header import Header, MissingColumnError, option
from gridhedge.client.inputs.readers.timeseries.records import Records, Source
from gridhedge.client.inputs.readers.timeseries.series import StatedUnits
from gridhedge.client.inputs.readers.timeseries.units import unit_in
from gridhedge_contracts.scenario.files import TimedFile
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.readers.numbers import (
    NumberError,
    Style,
    column_style,
    evident_style,
    is_blank,
    is_number,
    parse_number,
)
from gridhedge_shared.readers.sheets.sheet import folded

_MOST_LISTED = 12
_SMALL_SAMPLE_CELLS, _LARGE_SAMPLE_CELLS = 20_000, 1_000_000


def chosen_column(source: Source, name: str | None) -> int:
    """In a table with a row for each day, it is a column of the long table that it becomes."""
    header = source.header
    if header.day_rows is None:
        return header.column(name) if name else _main_column(source)
    groups = list(header.day_rows.groups)
    named = [at for at, words in enumerate(groups) if name and folded(name) in folded(words)]
    if len(groups) == 1 and (named or folded(name or "value") in ("value", "actual")):
        named = [0]
    if len(named) != 1:
        choices = ", ".join(f"'{words}'" for words in groups) if len(groups) > 1 else "'value'"
        problem = "it has a row for each day, and a column for each interval"
        error = header.error(f"{problem}. As its {option('column')}, give {choices}.")
        raise MissingColumnError(*error.args) if name else error
    return len(header.names) + 1 + named[0]


def numbers_of(records: Records, column: int, source: TimedFile, separator: str | None) -> Floats:
    cells, header = records.columns[column], records.header
    try:
        usual = header.layout.decimal or _style_of_other_columns(header)
        style = source.decimal or column_style(cells.texts, usual, doubt_points=separator != ",")
        return cells.read(lambda text: parse_number(text, style))
    except NumberError as error:
        remedy = f"Give the decimal mark with {option('decimal')}: point or comma."
        row = cells.first_row(cells.texts.index(error.text))
        raise records.error(row, column, f"{error} {remedy}") from None
    except CellError as error:
        raise records.error(error.row, column, str(error.cause)) from None


def units_of(records: Records, column: int) -> StatedUnits:
    header, shared = records.header, []
    for at in header.unit_columns():
        cells = records.columns[at]
        units = list(dict.fromkeys(filter(None, map(unit_in, cells.texts))))
        if len(units) > 1:
            problem = f"its rows are in {units[0].label} and in {units[1].label}"
            raise records.error(
                0, at, f"{problem}. Convert some, or choose with {option('where')}."
            )
        shared += units
    for stated in (
        header.title.units(header.names[column]),
        [unit_in("MW")] * header.layout.megawatts,
    ):
        kinds = {unit.is_price for unit in shared}
        shared += [unit for unit in stated if unit and unit.is_price not in kinds]
    return StatedUnits(unit_in(header.names[column]), tuple(dict.fromkeys(shared)))


def check_one_series(source: Source) -> None:
    """Where times repeat, look for a column of labels that tells the rows apart."""
    sample = source.sample(_LARGE_SAMPLE_CELLS)
    header, times = sample.header, np.zeros(len(sample.lines), dtype=np.intp)
    for at in header.time.written:
        times = _pairs(times, sample.columns[at].codes)
    distinct, choices = times.max() + 1, []
    values = header.day_rows.columns if header.day_rows else []
    for at, cells in sample.columns.items():
        apart, labels = _pairs(times, cells.codes).max() + 1, sorted(cells.texts)
        if (
            at not in values
            and apart > distinct
            and 1 < len(labels) <= 1.5 * np.bincount(times).max()
        ):
            name = header.names[at]
            choices.append((not is_number(labels[-1]), apart, -len(name), name, labels))
    if choices:
        *_, name, labels = max(choices)
        listed = ", ".join(x[:60] for x in labels[:_MOST_LISTED]) + ", …" * (
            len(labels) > _MOST_LISTED
        )
        raise header.error(
            f"it holds several series. Choose one with --where '{name}={labels[0][:200]}' "
            f"(in a scenario, where:), from: {listed}"
        )


def _pairs(one: Indices, other: Indices) -> Indices:
    """A code for each distinct pair."""
    return np.unique(one * (other.max() + 1) + other, return_inverse=True)[1]


def numeric_columns(source: Source) -> list[int]:
    """Those that hold numbers, other than times."""
    header, numeric = source.header, []
    for at, cells in source.sample(_SMALL_SAMPLE_CELLS).columns.items():
        texts = [text for text in cells.texts[:50] if not is_blank(text)]
        is_numeric = sum(map(is_number, texts)) > len(texts) / 2
        numeric += [at] * (
            is_numeric and at not in (*header.time.used, *source.chosen_by, *header.record_marks)
        )
    return numeric


def _main_column(source: Source) -> int:
    header, numeric = source.header, numeric_columns(source)
    main = header.matching(header.layout.value)
    if main is not None and len(numeric) > 1:
        source.notes.append(f"'{header.names[main]}' is read, as this layout's main column.")
    if main is None and len(numeric) != 1:
        listed = "; ".join(header.names[at] for at in numeric[:_MOST_LISTED])
        problem = f"{len(numeric)} columns hold numbers" + f" ({listed})" * bool(numeric)
        raise header.error(f"{problem}. Choose one with {option('column')}.")
    return numeric[0] if main is None else main


def _style_of_other_columns(header: Header) -> Style | None:
    others = [at for at in range(min(len(header.names), 100)) if at not in header.time.used]
    return evident_style(text for at in others for text in header.first_cells(at))
