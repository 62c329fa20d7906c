"""The tables of a MATPOWER case file. Its MATLAB is read as data, and never run."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gridhedge_shared.case_files.case import MOST_VALUES, check_values, read_case_text
from gridhedge_shared.errors import InputError

_ASSIGNMENT = re.compile(r"[\s;]*+\w++\.([\w.]++)\s*+=\s*+")
_HARMLESS = re.compile(r"[\s;]*+(?:function\b.*|end|return|endfunction)?[\s;]*+")
_TEXT_OR_COMMENT = re.compile(r"""'[^']*+'|"[^"]*+"|[%#].*""")
_CELL = re.compile(r"[^\s,;]++")


class Matrix(NamedTuple):
    line: int
    rows: list[tuple[int, list[float]]]
    """Each row's line, and its numbers."""


def read_tables(path: Path) -> dict[str, Matrix]:
    """Each numeric field of the case, by name. A scalar is a table of one cell."""
    tables: dict[str, Matrix] = {}
    text = read_case_text(path, "latin-1")  # Only its comments can hold other letters.
    # A row or a line takes as much room as several numbers.
    check_values(path, rows := 4 * (text.count(";") + text.count("\n")))
    check_values(path, rows + sum(1 for _ in islice(_CELL.finditer(text), MOST_VALUES + 1)))
    lines = _code_lines(text)
    for number, code in lines:
        at = 0
        while not _HARMLESS.fullmatch(code, at):
            assignment = _ASSIGNMENT.match(code, at)
            if assignment is None:
                statement = re.sub(r"^[\s;]+", "", code[at:])[:40].strip()
                raise InputError(
                    f"{path}:{number}: '{statement}' is not a plain table, and "
                    "code is not run. Load the case in MATPOWER and write it out with savecase."
                )
            name, at, first_line, body = assignment[1], assignment.end(), number, []
            closer = {"[": "]", "{": "}"}.get(code[at : at + 1], ";")
            at += closer != ";"
            while (end := code.find(closer, at)) < 0 and closer != ";":
                body.append((number, code[at:]))
                (number, code), at = next(lines, (0, "")), 0
                if not number:
                    problem = f"{path}:{first_line}: '{name}' has no closing '{closer}'. Add it."
                    raise InputError(problem)
            end = len(code) if end < 0 else end
            last, at = code[at:end], min(end + 1, len(code))
            if closer != "}" and "''" not in last:
                tables[name] = Matrix(first_line, list(_rows(path, [*body, (number, last)])))
    return tables


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines without comments or the insides of strings, and with continuations joined."""
    begun, in_comment, number, end = list[str](), False, 1, 0
    for found in re.finditer(r"\S.*", text):
        line, number, end = found[0], number + text.count("\n", end, found.start()), found.end()
        if in_comment or line.strip() == "%{":
            in_comment = line.strip() != "%}"
            continue
        code = _TEXT_OR_COMMENT.sub(lambda found: "" if found[0][0] in "%#" else "''", line)
        code, continued, _ = code.partition("...")
        begun.append(code)
        if not continued:
            yield number, " ".join(begun)
            begun = []


def _rows(path: Path, body: list[tuple[int, str]]) -> Iterator[tuple[int, list[float]]]:
    for line, code in body:
        for row in code.split(";"):
            if cells := row.replace(",", " ").split():
                yield line, [_number(path, line, cell) for cell in cells]


def _number(path: Path, line: int, cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        problem = f"'{cell[:60]}' is not a number"
        raise InputError(f"{path}:{line}: {problem}. Write out its value.") from None
