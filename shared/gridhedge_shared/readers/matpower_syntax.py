"""The tables of a MATPOWER case file. Its MATLAB is read as data, and never run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.text import MOST_CASE_BYTES, MOST_CASE_VALUES, check_values, read_text

_ASSIGNMENT = re.compile(r"\w++\.([\w.]++)\s*+=\s*+")
_HARMLESS = re.compile(r"(?:function\b.*|end|return|endfunction)?[\s;]*+")
_BETWEEN_STATEMENTS = re.compile(r"[\s;]*+")
_TEXT_OR_COMMENT = re.compile(r"""'[^']*+'|"[^"]*+"|[%#].*""")
_CELL = re.compile(r"[^\s,;]++")


@dataclass(frozen=True)
class Table:
    line: int
    rows: list[list[float]]
    row_lines: list[int]


def read_tables(path: Path) -> dict[str, Table]:
    """Each numeric field of the case, by name. A scalar is a table of one cell."""
    tables: dict[str, Table] = {}
    text = read_text(path, fallback="latin-1", most_bytes=MOST_CASE_BYTES)
    # A row or a line takes as much room as several numbers.
    check_values(path, rows := 4 * (text.count(";") + text.count("\n")))
    check_values(path, rows + sum(1 for _ in islice(_CELL.finditer(text), MOST_CASE_VALUES + 1)))
    lines = _code_lines(text)
    for number, code in lines:
        at = 0
        while not _HARMLESS.fullmatch(code, at := _next_statement(code, at)):
            assignment = _ASSIGNMENT.match(code, at)
            if assignment is None:
                raise InputError(
                    f"{path}:{number}: '{code[at : at + 40].strip()}' is not a plain table, and "
                    "code is not run. Load the case in MATPOWER and write it out with savecase."
                )
            name, at, first_line, body = assignment[1], assignment.end(), number, []
            closer = {"[": "]", "{": "}"}.get(code[at : at + 1], ";")
            at += closer != ";"
            while (end := code.find(closer, at)) < 0 and closer != ";":
                body.append((number, code[at:]))
                (number, code), at = next(lines, (0, "")), 0
                if not number:
                    raise InputError(
                        f"{path}:{first_line}: '{name}' has no closing '{closer}'. Add it."
                    )
            end = len(code) if end < 0 else end
            last, at = code[at:end], min(end + 1, len(code))
            if closer != "}" and "''" not in last:
                tables[name] = _table(path, first_line, [*body, (number, last)])
    return tables


def _next_statement(code: str, at: int) -> int:
    found = _BETWEEN_STATEMENTS.match(code, at)
    return found.end() if found else at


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


def _table(path: Path, line: int, body: list[tuple[int, str]]) -> Table:
    table = Table(line, [], [])
    for number, code in body:
        for row in code.split(";"):
            if cells := row.replace(",", " ").split():
                table.rows.append([_number(path, number, cell) for cell in cells])
                table.row_lines.append(number)
    return table


def _number(path: Path, line: int, cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        problem = f"'{cell[:60]}' is not a number"
        raise InputError(f"{path}:{line}: {problem}. Write out its value.") from None
