"""CSV, with any usual separator."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from gridhedge.client.inputs.readers.tables.sheet import (
    HEADER_SEARCH_LINES,
    MOST_COLUMNS,
    Line,
    Sheet,
)
from gridhedge_shared.errors import InputError

MOST_LINES = 12_000_000

_SEPARATORS = "\t;,|"
"""Where several fit, the first wins: a decimal comma is far more common than a stray semicolon."""
_BLOCK_CHARACTERS = 2**18
_LONGEST_LINE = 2**21
_MOST_EMPTY_LINES = 2_200_000
"""A spreadsheet may save a million, and double its line ends."""


@dataclass(frozen=True)
class Delimited(Sheet):
    separator: str
    text: str

    def lines(self, columns: Collection[int] | None, labels: Mapping[int, str]) -> Iterator[Line]:  # noqa: ARG002
        """A line that lacks a wanted label is not even split, which is what makes it quick."""
        wanted = [label for label in labels.values() if '"' not in label]
        number, empty = 0, 0

        def kept() -> Iterator[str]:
            nonlocal number
            first, is_broken = 1, False
            for block in self._blocks():
                # A quoted cell may go on in the next line, after which none can be passed over.
                is_broken = is_broken or any(x.count('"') % 2 for x in block if '"' in x)
                numbers: Sequence[int] = range(first, first + len(block))
                for label in () if is_broken else wanted:
                    numbers = [at for at in numbers if label in block[at - first].casefold()]
                for number in numbers:
                    yield block[number - first]
                first += len(block)

        try:
            for cells in csv.reader(kept(), delimiter=self.separator, skipinitialspace=True):
                if len(cells) > MOST_COLUMNS and any(cells):
                    problem = f"it has over {MOST_COLUMNS:,} columns"
                    raise InputError(f"{self.place}:{number}: {problem}. Keep fewer.")
                if any(cells) and any(cells := list(map(str.strip, cells))):
                    yield number, cells
                elif (empty := empty + 1) > _MOST_EMPTY_LINES:
                    problem = f"it has over {_MOST_EMPTY_LINES:,} empty rows"
                    raise InputError(f"{self.place}: {problem}. Remove them.")
        except csv.Error as error:
            raise InputError(f"{self.place}:{number}: {error}. Check the quotes.") from None

    def _blocks(self) -> Iterator[list[str]]:
        text, start = self.text, 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
            if end - start > _LONGEST_LINE:
                line = text.count("\n", 0, end - 1) + 1
                raise InputError(f"{self.place}:{line}: this line is over 2 MB. Give a table.")
            yield io.StringIO(text[start:end], newline="\n").readlines()
            start = end


def delimited_sheet(path: Path, text: str, header_row: int) -> Delimited:
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path}: it has over {MOST_LINES:,} lines. Split it, or keep less of it.")
    return Delimited(str(path), _separator(text, header_row), text)


def _separator(text: str, header_row: int) -> str:
    if stated := re.match(r'"?sep=([^\w\n" ])"?\n', text, re.IGNORECASE):
        return stated[1]
    above = max(header_row - 1, 0)
    # A quoted heading may hold a line break.
    unquoted = re.sub(r'"[^"]{0,300}"', "", text[:400_000].split("\n", above)[-1])
    sample = (line for line in unquoted.split("\n") if line and not line.startswith("#"))
    lines = list(islice(sample, HEADER_SEARCH_LINES))
    counts = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS}
    return next(mark for mark, count in counts.items() if count >= 0.6 * max(counts.values()))
