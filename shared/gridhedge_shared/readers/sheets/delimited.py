"""CSV, with any usual separator."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.sheets.sheet import MOST_COLUMNS, Interest, Line, Sheet

MOST_LINES = 12_000_000

_SEPARATORS = "\t;,|"
"""Where several fit, the first wins: a decimal comma is far more common than a stray semicolon."""
_SAMPLED_LINES = 60
_BLOCK_CHARACTERS = 2**18
_LONGEST_LINE = 2**21
_MOST_EMPTY_LINES = 2_200_000
"""A spreadsheet may save a million, and double its line ends."""


@dataclass(frozen=True)
class Delimited(Sheet):
    separator: str
    text: str

    def lines(self, interest: Interest | None = None) -> Iterator[Line]:
        """A line that lacks a wanted label is not even split, which is what makes it quick."""
        labels = [x for x in (interest.labels.values() if interest else ()) if '"' not in x]
        blocks, first, empty, filler = self._blocks(), 1, 0, f'{self.separator}" \n'
        for block in blocks:
            if any(line.count('"') % 2 for line in block if '"' in line):
                # A quoted cell may go on in the next line, so the rest must be read in order.
                rest = chain(block, chain.from_iterable(blocks))
                yield from self._split(rest, range(first, 2 * MOST_LINES))
                return
            kept: Sequence[int] = range(len(block))
            for label in labels:
                kept = [at for at in kept if label in block[at].casefold()]
            empty += len(kept) - len(kept := [at for at in kept if block[at].strip(filler)])
            if empty > _MOST_EMPTY_LINES:
                raise self._too_empty()
            yield from self._split(map(block.__getitem__, kept), [first + at for at in kept])
            first += len(block)

    def _too_empty(self) -> InputError:
        return InputError(
            f"{self.place}: it has over {_MOST_EMPTY_LINES:,} empty rows. Remove them."
        )

    def _blocks(self) -> Iterator[list[str]]:
        text, start = self.text, 0
        while start < len(text):
            end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
            if end - start > _LONGEST_LINE:
                line = text.count("\n", 0, end - 1) + 1
                raise InputError(f"{self.place}:{line}: this line is over 2 MB. Give a table.")
            yield io.StringIO(text[start:end], newline="\n").readlines()
            start = end

    def _split(self, lines: Iterable[str], numbers: Sequence[int]) -> Iterator[Line]:
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        empty = 0
        try:
            for cells in reader:
                if len(cells) > MOST_COLUMNS:
                    place = f"{self.place}:{numbers[reader.line_num - 1]}"
                    raise InputError(f"{place}: it has over {MOST_COLUMNS:,} columns. Keep fewer.")
                if any(cells := list(map(str.strip, cells))):
                    yield numbers[reader.line_num - 1], cells
                elif (empty := empty + 1) > _MOST_EMPTY_LINES:
                    raise self._too_empty()
        except csv.Error as error:
            place = f"{self.place}:{numbers[reader.line_num - 1]}"
            raise InputError(f"{place}: {error}. Check the quotes.") from None


def delimited_sheet(path: Path, text: str) -> Delimited:
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path}: it has over {MOST_LINES:,} lines. Split it, or keep less of it.")
    return Delimited(str(path), _separator(text), text)


def _separator(text: str) -> str:
    if stated := re.match(r'"?sep=([^\w\n" ])"?\n', text, re.IGNORECASE):
        return stated[1]
    sample = (line for line in text[:400_000].split("\n") if not line.startswith("#"))
    lines = [re.sub(r'"[^"]*"', "", line) for line in islice(filter(None, sample), _SAMPLED_LINES)]
    counts = [sum(separator in line for line in lines) for separator in _SEPARATORS]
    return next(
        s for s, count in zip(_SEPARATORS, counts, strict=True) if count >= 0.6 * max(counts)
    )
