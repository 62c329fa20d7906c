"""A network as a folder of CSV files."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.case_files.pypsa.kinds import KINDS, UNSUPPORTED, VARYING
from gridhedge_shared.case_files.pypsa.tables import Mistakes, SavedNetwork, Table, numbers
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import check_within_reach, decoded, read_bytes


def read_folder(folder: Path) -> SavedNetwork:
    check_within_reach(folder)
    files = {
        x.name.removesuffix(".gz").removesuffix(".csv"): x for x in sorted(folder.glob("*.csv*"))
    }
    if "buses" not in files:
        remedy = "Name the folder that PyPSA's export_to_csv_folder wrote."
        raise InputError(f"{folder}: there is no buses.csv. {remedy}")
    mistakes = Mistakes()
    snapshots = Table(str(folder), mistakes, names=["now"])
    if "snapshots" in files:
        snapshots = _table(files["snapshots"], mistakes, 1)
    labels = snapshots.text("snapshot") if "snapshot" in snapshots.columns else snapshots.names
    tables = {x: _table(files[x], mistakes, len(labels)) for x in KINDS if x in files}
    for name, path in files.items():
        kind, _, key = name.partition("-")
        if kind in KINDS and VARYING.fullmatch(key):
            table = tables.setdefault(kind, Table(str(path), mistakes, len(labels)))
            table.series[key] = _series(path, snapshots, labels)
    unsupported = [path.name for name, path in files.items() if UNSUPPORTED.search(name)]
    return SavedNetwork(str(folder), snapshots, _moments(labels), tables, unsupported)


def _rows(path: Path, mistakes: Mistakes) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. Lines that are blank are left out."""
    text = decoded(path, read_bytes(path), None)
    # The course of a line, in a column of its own, can be longer than the usual limit.
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    mark = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    lines = csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)
    stripped = ((lines.line_num, list(map(str.strip, row))) for row in lines)
    # A table of names alone may have a blank heading.
    found = [(line, row) for line, row in stripped if any(row) or (line == 1 and text[:2] == '""')]
    header = found[0][1] if found else [""]
    for line, row in found:
        if len(row) != len(header):
            problem = f"it has {len(row)} cells, and the header has {len(header)}"
            mistakes.add(f"{path}:{line}: {problem}. Give one for each column.")
    if twice := [name for name, count in Counter(header).items() if name and count > 1]:
        mistakes.add(f"{path}:1: there are two columns '{min(twice)}'. Remove one.")
    return header, [(row + [""] * len(header))[: len(header)] for _, row in found[1:]]


def _table(path: Path, mistakes: Mistakes, periods: int) -> Table:
    header, rows = _rows(path, mistakes)
    names, *cells = zip(*rows, strict=True) if rows else [()] * len(header)
    keys = ("_".join(name.lower().split()) for name in header[1:])
    columns = dict(zip(keys, cells, strict=True))
    return Table(str(path), mistakes, periods, names, columns)


def _series(path: Path, snapshots: Table, labels: Sequence[str]) -> tuple[list[str], Floats]:
    """Its rows are numbered as those of snapshots.csv are. Older files give their times."""
    mistakes = snapshots.mistakes
    header, rows = _rows(path, mistakes)
    own = {row[0]: row[1:] for row in rows}
    wanted = labels if labels and labels[0] in own and snapshots.names[0] not in own else None
    wanted = wanted or snapshots.names
    values = np.zeros((len(labels), len(header) - 1))
    if len(rows) != len(labels) or any(label not in own for label in wanted):
        problem = f"its {len(rows):,} rows do not match the {len(labels):,} of snapshots.csv"
        mistakes.add(f"{path}: {problem}. Give a row for each, with the same first column.")
        return header[1:], values.T
    for at, label in enumerate(wanted):
        values[at], is_text = numbers(own[label])
        for column in is_text:
            problem = f"'{own[label][column]}' is not a number. Write one such as 12.5"
            mistakes.add(f"{path}: row {label}, column '{header[column + 1]}': {problem}.")
    return header[1:], values.T


def _moments(labels: Sequence[str]) -> list[datetime] | None:
    try:
        return [datetime.fromisoformat(label) for label in labels]
    except ValueError:
        return None
