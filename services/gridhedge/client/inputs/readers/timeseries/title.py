"""What the lines above and below a table say of its clock, its units and its day."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeVar

from gridhedge.client.inputs.readers.tables.numbers import is_number
from gridhedge.client.inputs.readers.tables.sheet import folded
from gridhedge.client.inputs.readers.timeseries.stamps import looks_like_a_stamp
from gridhedge.client.inputs.readers.timeseries.units import MeasureUnit, unit_in
from gridhedge.client.inputs.readers.timeseries.zones import NamedZone, zone_in, zone_of_cell

T = TypeVar("T")

ZONE_NAMES = r"timezone|zeitzone|tz|utcoffset|gmtoffset|offset|fuseauhoraire|zonahoraria"

_MOST_CELLS = 60
_ABOUT_THE_FILE = re.compile(
    r"creat|generated|export|download|updated|printed|publish|retriev|erstellt|\bas of\b|\brun\b",
    re.I,
)
_ABOUT_THE_PLANT = re.compile(r"capacit|size|rated|rating|install|nominal|nameplate|limit", re.I)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{2,4}}|{_MONTH} \d\d?, \d{{4}}|\d\d?[ -]{_MONTH}[ -]\d{{4}}", re.I
)
_TIME_WITH_ZONE = re.compile(r"\d:\d\d:?\d* ?([AP]M )?\(?[A-Z]")
_SPAN = r"(?:hour|interval|period|time ?stamp|stamp)s?"
_OF_SPAN = rf"of (?:the |each |its )?(?:\S+ )?{_SPAN}"
_ENDING = re.compile(rf"{_SPAN}[- ]end(?:ing)?\b|\bend {_OF_SPAN}", re.I)
_BEGINNING = re.compile(rf"{_SPAN}[- ](?:beginning|start)|\b(?:start|beginning) {_OF_SPAN}", re.I)


@dataclass(frozen=True)
class Title:
    lines: Sequence[Sequence[str]] = ()
    names: Sequence[str] = ()
    """The table's columns. What is said of one is not said of the others."""
    legend: Sequence[Sequence[str]] = ()
    """The lines of words below the table."""

    def with_legend(self, footer: Sequence[Sequence[str]]) -> "Title":
        words = [x for x in footer[:200] if not any(map(is_number, x[:_MOST_CELLS]))]
        return replace(self, legend=words) if words else self

    @property
    def edge(self) -> Literal["start", "end"] | None:
        text = " ".join(self._phrases)
        ends, begins = _ENDING.search(text), _BEGINNING.search(text)
        return None if bool(ends) == bool(begins) else "end" if ends else "start"

    def days(self) -> list[str]:
        """The dates that may be the table's own."""
        phrases = Title(self.lines)._phrases
        text = " ".join(phrases)
        dates = [found for found in _DATE.finditer(text) if looks_like_a_stamp(found[0])]
        called_for = [x[0] for x in dates if re.search(r"\bfor:? $", text[: x.start()], re.I)]
        said = [_DATE.findall(x) for x in phrases if not _ABOUT_THE_FILE.search(x)]
        others = [day for days in said for day in days if looks_like_a_stamp(day)]
        return list(dict.fromkeys(called_for or others))

    def zones(self, column: str) -> list[NamedZone]:
        """A zone that follows a time of day is that of the moment at which the file was made."""

        def zone_of(phrase: str) -> NamedZone | None:
            label, _, value = phrase.strip("#\\ ").partition(":")
            if re.fullmatch(ZONE_NAMES, folded(label)):
                return zone_of_cell(value.strip())
            return None if _TIME_WITH_ZONE.search(phrase) else zone_in(phrase, is_prose=True)

        return self._said_of(column, zone_of)

    def units(self, column: str) -> list[MeasureUnit]:
        return self._said_of(
            column, lambda text: None if _ABOUT_THE_PLANT.search(text) else unit_in(text)
        )

    def _said_of(self, column: str, read: Callable[[str], T | None]) -> list[T]:
        found = [(phrase, one) for phrase in self._phrases if (one := read(phrase))]
        own = [one for phrase, one in found if _names(phrase, column)]
        columns = self.names[:200]
        general = [one for phrase, one in found if not any(_names(phrase, x) for x in columns)]
        return list(dict.fromkeys(own or general))

    @cached_property
    def _phrases(self) -> list[str]:
        """A label for the zone is joined to its value, which stands beside it or below it."""
        phrases = list[str]()
        for row, cells in enumerate([*self.lines, *self.legend]):
            for at, cell in enumerate(cells[:_MOST_CELLS]):
                if re.fullmatch(ZONE_NAMES, folded(cell.strip("#: "))):
                    below = self.lines[row + 1][at : at + 1] if row + 1 < len(self.lines) else []
                    values = (x for x in (*cells[at + 1 : at + 2], *below) if zone_of_cell(x))
                    phrases.append(f"time zone: {next(values, '')}")
                else:
                    phrases += map(str.strip, re.split(r"[;|]|,(?! ?\d{4})|\. ", cell[:1000]))
        return list(filter(None, phrases))


def _names(phrase: str, column: str) -> bool:
    """Whether it speaks of the column, as 'wind in kW', 'wind: kW' and 'wind (kW)' do."""
    pattern = rf"(?<![\w-]){re.escape(column)}\W{{0,2}}(?: in | is | are |[:=(\[])"
    return bool(column and re.search(pattern, phrase, re.IGNORECASE))
