"""A column of text, held as its distinct cells, so that each is looked at only once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gridhedge_shared.arrays import Indices


class CellError(ValueError):
    """A cell that cannot be read."""

    def __init__(self, row: int, cause: ValueError) -> None:
        super().__init__(cause)
        self.row, self.cause = row, cause


@dataclass(frozen=True)
class Cells:
    texts: Sequence[str]
    codes: Indices
    """Each row's place in `texts`, every one of which some row has."""

    @classmethod
    def of(cls, texts: Iterable[str]) -> Self:
        encoder = Encoder()
        encoder.add(texts)
        return cls(*encoder.result())

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def rows(self, kept: Indices | slice) -> "Cells":
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return Cells(list(map(self.texts.__getitem__, used.tolist())), codes)

    def changed(self, texts: Iterable[str]) -> "Cells":
        """With each of `self.texts` replaced."""
        new = Cells.of(texts)
        return Cells(new.texts, new.codes[self.codes])

    def read(self, parse: Callable[[str], Any]) -> NDArray[np.float64]:
        """Each row's number, or row of numbers. A ValueError becomes a CellError."""
        values: list[Any] = []
        try:
            values.extend(map(parse, self.texts))
        except ValueError as error:
            raise CellError(self.first_row(len(values)), error) from None
        return np.array(values, dtype=np.float64)[self.codes]

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))


class Encoder:
    def __init__(self) -> None:
        self._places: dict[str, int] = {}
        self._codes: list[Indices] = [np.empty(0, dtype=np.intp)]

    def add(self, texts: Iterable[str]) -> None:
        places = self._places
        codes = [places.setdefault(text, len(places)) for text in texts]
        self._codes.append(np.array(codes, dtype=np.intp))

    def result(self) -> tuple[list[str], Indices]:
        return list(self._places), np.concatenate(self._codes)
