"""What a file says beside its numbers: its labels, headings, title and name."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

from gridhedge.client.inputs.init.downloads import Download
from gridhedge.client.inputs.readers.tables.numbers import is_number
from gridhedge.client.inputs.readers.timeseries.header import Header
from gridhedge.client.inputs.readers.timeseries.reading import first_file
from gridhedge.client.inputs.readers.timeseries.stamps import looks_like_a_stamp

_SAMPLED_CELLS = 200_000
_MOST_STAMPS = 200


class Inference(NamedTuple):
    value: str
    why: str
    """It ends a sentence, as in 'as the file's name says'."""
    is_sure: bool = True


@dataclass(frozen=True)
class Clues:
    file_name: str
    header: Header
    column: str
    labels: list[str]
    """The words that stand in every row that is read, such as a node's name."""
    clock_texts: list[str]
    """The heading and the first cell of each column that tells the time."""
    stamps: list[datetime]
    """Some of those that give their offset from UTC, spread over the file's first months."""

    @classmethod
    def of(cls, download: Download) -> Self:
        records = first_file(download.source).sample(_SAMPLED_CELLS)
        header = records.header
        labels, clock_texts, stamps = list[str](), list[str](), list[datetime]()
        for at, cells in records.columns.items():
            first = cells.texts[0]
            if at in header.time.used or looks_like_a_stamp(first):
                clock_texts += [header.names[at], first]
                for text in cells.texts[:: len(cells.texts) // _MOST_STAMPS + 1]:
                    with suppress(ValueError):
                        stamps.append(datetime.fromisoformat(text))
            elif len(cells.texts) == 1 and not is_number(first):
                labels.append(first)
        with_offsets = [stamp for stamp in stamps if stamp.tzinfo]
        column = str(download.keys["column"])
        name = header.names[header.column(column)] if header.day_rows is None else column
        return cls(download.file.name, header, name, labels, clock_texts, with_offsets)

    @property
    def publisher(self) -> str | None:
        return self.header.layout.publisher

    @property
    def title(self) -> list[str]:
        return [cell for cells in self.header.title.lines for cell in cells if cell]
