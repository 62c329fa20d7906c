"""The tables of a MATPOWER case file. Its MATLAB is read as data, and never run."""

import re
from dataclasses import dataclass
from pathlib import Path

from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.text import read_text

_ASSIGNMENT = re.compile(r"\s*\w+\.([\w.]+)\s*=\s*")
_HARMLESS = re.compile(r"\s*(function\b.*|end|return|endfunction)?\s*;?\s*")
_TEXT_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|[%#].*""")


@dataclass(frozen=True)
class Table:
    line: int
    rows: list[list[float]]
    row_lines: list[int]


def read_tables(path: Path) -> dict[str, Table]:
    """Each numeric field of the case, by name. A scalar is a table of one cell."""
    tables: dict[str, Table] = {}
    lines = iter(_code_lines(read_text(path, fallback="latin-1")))
    for number, code in lines:
        while not _HARMLESS.fullmatch(code):
            assignment = _ASSIGNMENT.match(code)
            if assignment is None:
                raise InputError(
                    f"{path}:{number}: '{code.strip()[:40]}' is not a plain table, and code is "
                    "not run. Load the case in MATPOWER and write it out with savecase."
                )
            name, code = assignment[1], code[assignment.end() :]
            closer, body = {"[": "]", "{": "}"}.get(code[:1]), []
            if closer is None:
                code, closer = f"[{code};", ";"
            first_line, code = number, code[1:]
            while closer not in code:
                body.append((number, code))
                number, code = next(lines, (0, ""))
                if not number:
                    raise InputError(
                        f"{path}:{first_line}: '{name}' has no closing '{closer}'. Add it."
                    )
            last, _, code = code.partition(closer)
            code = code.lstrip("; \t")
            if closer != "}" and "''" not in last:
                tables[name] = _table(path, first_line, [*body, (number, last)])
    return tables


def _code_lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines without comments or the insides of strings, and with continuations joined."""
    lines, begun, in_comment = [], "", False
    for number, line in enumerate(text.split("\n"), start=1):
        if in_comment or line.strip() == "%{":
            in_comment = line.strip() != "%}"
            continue
        code = _TEXT_OR_COMMENT.sub(lambda found: "" if found[0][0] in "%#" else "''", line)
        code, continued, _ = code.partition("...")
        begun += f" {code}"
        if not continued:
            lines.append((number, begun))
            begun = ""
    return lines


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
        raise InputError(f"{path}:{line}: '{cell}' is not a number. Write out its value.") from None
