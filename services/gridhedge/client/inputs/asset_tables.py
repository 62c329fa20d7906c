"""Units, loads, buses and branches from tables, with all of a table's mistakes reported at once."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from gridhedge.client.inputs.imported import imported_system
from gridhedge.client.inputs.readers.rows import Row, Table, read_listing
from gridhedge.client.inputs.readers.tables.numbers import is_blank
from gridhedge.client.inputs.source import (
    MistakeError,
    Place,
    anchored,
    as_mistake,
    cell_value,
    with_paths,
)
from gridhedge_contracts.base import Section, suggest
from gridhedge_contracts.scenario.assets import Load, Unit
from gridhedge_contracts.scenario.files import TableFile, TableOptions
from gridhedge_contracts.scenario.grid import Branch, DcLine
from gridhedge_contracts.scenario.root import ImportedSystem
from gridhedge_shared.arrays import names
from gridhedge_shared.errors import InputError

logger = logging.getLogger(__name__)

_MOST_LISTED = 200
_NOISE = 1e-9
"""A number as small as this is zero, as left by a spreadsheet's or a solver's arithmetic."""
_TEXTS = {"name", "bus", "from_bus", "to_bus", "series", "fuel", "technology", "kind"}
_REMARK = re.compile("#.*|(remark|note|comment|description|source)s?")
_YES_OR_NO = {"must_run", "fast_start"}
_NAMED = {"bus": "bus", "from_bus": "bus", "to_bus": "bus", "series": "series", "fuel": "fuel"}


@dataclass(frozen=True)
class _Kind:
    model: Any
    required: tuple[str, ...]
    shares_names_with: str

    @property
    def keys(self) -> list[str]:
        models = get_args(get_args(self.model)[0]) if get_args(self.model) else [self.model]
        return list(dict.fromkeys(key for model in models for key in model.model_fields))


class _BusRow(Section):
    name: str
    x: float | None = None
    y: float | None = None


_ENDS = ("name", "from_bus", "to_bus")
_KINDS = {
    ("grid", "buses"): _Kind(_BusRow, ("name",), "bus"),
    ("grid", "branches"): _Kind(Branch, _ENDS, "branch"),
    ("grid", "dc_lines"): _Kind(DcLine, _ENDS, "branch"),
    ("units",): _Kind(Unit, ("name", "kind", "bus"), "asset"),
    ("loads",): _Kind(Load, ("name", "bus"), "asset"),
}


def with_tables(written: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The scenario's keys, with each table's rows in its place."""
    grid = written.get("grid")
    grid = dict(grid) if isinstance(grid, dict) else {}
    written = written | ({"grid": grid} if grid else {})
    holders = {place: grid if len(place) > 1 else written for place in _KINDS}
    files = {x: own[x[-1]] for x, own in holders.items() if isinstance(own.get(x[-1]), dict)}
    if not files:
        return written
    tables = {place: _opened(keys, folder, place) for place, keys in files.items()}
    known, problems = _known_names(written, grid, folder), list[str]()
    infers_buses = "buses" not in grid and not known["bus"]
    for place, table in tables.items():
        if "buses" not in grid and not known["bus"] and place[0] == "grid":
            ends = (
                row.text(end)
                for x, one in tables.items()
                if x[0] == "grid"
                for row in one.rows
                for end in _ENDS[1:]
            )
            grid["buses"] = list(dict.fromkeys(filter(None, ends)))
            known["bus"] |= dict.fromkeys(grid["buses"])
        holders[place][place[-1]] = list(_rows(table, _KINDS[place], known, problems))
    if infers_buses:
        _warn_of_dead_ends(written, grid)
    if problems:
        more = f"\n… and {len(problems) - _MOST_LISTED:,} more." if problems[_MOST_LISTED:] else ""
        count = f"The tables have {len(problems):,} mistakes.\n" if problems[1:] else ""
        raise InputError(count + "\n".join(problems[:_MOST_LISTED]) + more)
    return written


def _warn_of_dead_ends(written: dict[str, Any], grid: dict[str, Any]) -> None:
    """Where the branches' ends are the buses, a misspelt one would pass for another bus."""
    lists = [written.get("units"), written.get("loads"), grid.get("branches"), grid.get("dc_lines")]
    items = [x for own in lists if isinstance(own, list) for x in own if isinstance(x, dict)]
    uses = Counter(str(item.get(key)) for item in items for key in ("bus", *_ENDS[1:]))
    for bus in (bus for bus in grid.get("buses", ()) if uses[bus] == 1):
        logger.warning("Bus '%s' has one branch, and no unit or load. Check its spelling.", bus)


def _opened(keys: dict[str, Any], folder: Path, place: tuple[str, ...]) -> Table:
    if "file" not in keys:
        raise MistakeError("this should be a list, such as [a, b], or {file: table.csv}.", *place)
    source = _validated(TableFile, keys, *place)
    options = TableOptions(**{key: value for key, value in source if key != "file"})
    read = partial(read_listing, anchored(folder, source.file), _KINDS[place].required)
    if not source.sheet and source.file.suffix.lower() in (".xlsx", ".xlsm"):
        # A sheet of units has all the columns that loads need, so the one of this name comes first.
        with suppress(InputError):
            return read(options.changed(sheet=place[-1]))
    return read(options)


def _validated(model: Any, keys: object, *place: str) -> Any:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        mistake = as_mistake(error.errors()[0])
        raise MistakeError(str(mistake), *place, *mistake.place) from None


def _known_names(
    written: dict[str, Any], grid: dict[str, Any], folder: Path
) -> dict[str, dict[str, None]]:
    """What is defined outside the tables, by what it names."""

    def own(value: object) -> list[str]:
        items = value if isinstance(value, list) else ()
        return [str(item.get("name") if isinstance(item, dict) else item) for item in items]

    def keys(section: str) -> list[str]:
        return list(map(str, value)) if isinstance(value := written.get(section), dict) else []

    source = (
        _validated(ImportedSystem, written["system"], "system") if written.get("system") else None
    )
    system = imported_system(with_paths(source, lambda path: anchored(folder, path)))
    found = {
        "bus": [*system.grid.buses, *own(grid.get("buses")), *keys("prices")],
        "branch": [
            *names(system.grid.links),
            *own(grid.get("branches")),
            *own(grid.get("dc_lines")),
        ],
        "asset": [
            *names(system.units),
            *names(system.loads),
            *own(written.get("units")),
            *own(written.get("loads")),
        ],
        "series": [*system.dated_series, *system.hourly_series, *keys("series")],
        "fuel": [*system.fuels, *keys("fuels")],
    }
    return {what: dict.fromkeys(each) for what, each in found.items()}


def _rows(
    table: Table, kind: _Kind, known: Mapping[str, dict[str, None]], problems: list[str]
) -> Iterator[dict[str, Any]]:
    """The keys of each row. Its name joins the `known`, and its mistakes the `problems`."""
    columns, adapter = _columns(table, kind.keys, problems), TypeAdapter(kind.model)
    if not table.rows:
        problems.append(f"{table.place}: it has no rows below its headings. Add them.")
    for row in table.rows:
        found, keys = list[tuple[int | None, str]](), dict[str, Any]()
        for key, at in columns.items():
            try:
                if (value := _value(row, key, at)) is not None:
                    keys[key] = value
            except InputError as error:
                found.append((at, str(error).partition(f"'{table.names[at]}': ")[2] or str(error)))
        unread = {at for at, _ in found}
        for place, problem in _faults(adapter, kind, keys):
            column = next((columns[key] for key in place if key in columns), None)
            if not (unread and (column in unread or column is None)):
                found.append((column, problem))
        for key, what in _NAMED.items():
            if key in keys and keys[key] not in known[what]:
                problem = f"unknown {what} '{keys[key]}'. {suggest(keys[key], known[what])}"
                found.append((columns[key], problem))
        if (name := keys.get("name")) in known[kind.shares_names_with]:
            found.append((columns["name"], f"the name '{name}' is already taken. Choose another."))
        known[kind.shares_names_with][name or ""] = None
        problems += [
            f"{row.place}:{row.line}: {problem}" if at is None else str(row.error(at, problem))
            for at, problem in found
        ]
        yield keys


def _columns(table: Table, keys: Collection[str], problems: list[str]) -> dict[str, int]:
    """Each key's column. A heading may be in any case, with spaces for its underscores."""
    columns: dict[str, int] = {}
    for at, heading in enumerate(table.names):
        key = "_".join(heading.casefold().replace("(", " ").replace(")", " ").split())
        if key in columns:
            problems.append(f"{table.place}: two columns are '{key}'. Remove one.")
        elif key in keys:
            columns[key] = at
        elif table.texts(at) and not _REMARK.fullmatch(key):
            remedy = "To keep it as a note, begin its heading with #."
            problems.append(
                f"{table.place}: unknown column '{heading}'. {suggest(key, keys)} {remedy}"
            )
    return columns


def _value(row: Row, key: str, at: int) -> Any:
    """None if the cell is empty. Steps and schedules are written as in the scenario."""
    text = row.text(at)
    if key in _TEXTS:
        return (text.casefold() if key == "kind" else text) or None
    if is_blank(text):
        return None
    if text.startswith(("[", "{")):
        return cell_value(text)
    if key in _YES_OR_NO:
        return {"1.0": True, "0.0": False}.get(text, text)
    number = row.number(at)
    return 0.0 if abs(number) < _NOISE and key != "reactance_pu" else number


def _faults(
    adapter: TypeAdapter[Any], kind: _Kind, keys: dict[str, Any]
) -> Iterator[tuple[Place, str]]:
    """A cell for a key that the row's kind of unit lacks is a fault, unless it says nothing."""
    models = {x.model_fields["kind"].default: x for x in get_args(get_args(Unit)[0])}
    model = models.get(keys.get("kind")) if kind.model is Unit else None
    for key in [key for key in keys if model and key not in model.model_fields]:
        if (value := keys.pop(key)) and str(value).casefold() not in ("false", "no"):
            yield (key,), f"a {keys['kind']} unit has no '{key}'. Leave this cell empty."
    for key in ("min_mw", "initial_mwh"):
        most = keys.get("max_mw" if key == "min_mw" else "capacity_mwh")
        if (
            isinstance(most, float)
            and isinstance(own := keys.get(key), float)
            and 0 < own - most < _NOISE
        ):
            keys[key] = most
    if ("x" in keys) != ("y" in keys):
        yield ("x", "y"), "give both x and y, or neither."
    try:
        adapter.validate_python(keys)
    except ValidationError as error:
        for mistake in map(as_mistake, error.errors()):
            yield mistake.place, str(mistake)
