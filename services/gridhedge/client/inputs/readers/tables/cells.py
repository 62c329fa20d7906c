"""A column of text, held as its distinct cells, so that each is looked at only once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, count
from operator import getitem

import numpy as np

from gridhedge_shared.arrays import Floats, Indices


@dataclass(frozen=True)
class Cells:
    texts: Sequence[str]
    codes: Indices
    """Each row's place in `texts`, every one of which some row has."""

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Cells":
        places = defaultdict[str, int](count().__next__)
        codes = np.fromiter(map(places.__getitem__, texts), np.intp)
        return cls(list(places), codes)

    @classmethod
    def by_column(cls, rows: Iterable[Sequence[str]], width: int) -> list["Cells"]:
        """The columns of rows that have at least `width` cells. No row is kept."""
        places = [defaultdict[str, int](count().__next__) for _ in range(width)]
        by_row = map(partial(map, getitem, places), rows)
        codes = np.fromiter(chain.from_iterable(by_row), np.intp)
        return [cls(list(texts), codes[at::width]) for at, texts in enumerate(places)]

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def rows(self, kept: Indices) -> "Cells":
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return Cells(list(map(self.texts.__getitem__, used.tolist())), codes)

    def split(self, in_two: Callable[[str], Sequence[str]]) -> list["Cells"]:
        """Two columns, of the first and the second part of each cell."""
        parts = Cells.by_column(map(in_two, self.texts), 2)
        return [Cells(part.texts, part.codes[self.codes]) for part in parts]

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.codes == self.texts.index(text)))

    def read(
        self, parse: Callable[[str], object], refusal: Callable[[int, ValueError], Exception]
    ) -> Floats:
        """Each row's number, or row of numbers. `refusal` explains a row that `parse` refuses."""
        values = list[object]()
        try:
            values.extend(map(parse, self.texts))
        except ValueError as error:
            raise refusal(self.first_row(self.texts[len(values)]), error) from None
        return np.array(values, dtype=np.float64)[self.codes]
