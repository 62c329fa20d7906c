"""Finding a sheet's header, its layout, and the columns that the user names."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from gridhedge_contracts.base import suggest
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.sheets import Line, folded
from gridhedge_shared.readers.timeseries.publishers import LAYOUTS, Layout
from gridhedge_shared.readers.timeseries.stamps import is_midnight, looks_like_a_stamp

_UNIT = r"[(\[]?((?:[\w€$£]{1,4}/)?[km]wh?r?)[)\]]?"
_ZONE_WORDS = r"utc|gmt|local|ept|cet|cest|[()\[\]/]"
_END_WORD = re.compile(r"(?i:(?<![a-z])(end|ending|ende|bis|to)(?![a-z]))|(?<=[a-z])End")
_TIME_NAMES = ("time", "timestamp", "datetime", "intervalstart")
_HOUR_NAMES = r"h|hr|he|hour(ending|beginning|end|start)?|stunde|hora|heure"
_PERIOD_NAMES = r"(settlement|trading)?period"
_CLOCK_CELL = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?( ?- ?\d\d?:\d\d)?", re.IGNORECASE)


class MissingColumnError(InputError):
    """The file lacks a column that was asked for."""


def option(flag: str, key: str | None = None) -> str:
    """An option's name on the command line, and in a scenario."""
    return f"--{flag} (in a scenario, {key or flag}:)"


@dataclass(frozen=True)
class Header:
    place: str
    line: int
    names: list[str]
    layout: Layout
    title: str
    """The text above it."""

    @classmethod
    def find(
        cls, place: str, top: Sequence[Line], wanted: Sequence[str], time: str | None
    ) -> Self | None:
        """From a sheet's first lines. `wanted` are the columns that the user named."""
        for at, (number, cells) in enumerate(top):
            for layout in LAYOUTS:
                if _fits(layout, cells):
                    title = " ".join(cell for _, above in top[:at] for cell in above)
                    found = cls(place, number, list(layout.names or cells), layout, title)
                    if not time and (layout.time or layout.title_date):
                        return found
                    return found._with_time(top[at + 1 :], time)
        first = next((at for at in range(len(top)) if _begins_data(top[at : at + 2])), None)
        if first is None:
            return None
        if first == 0:
            names = [str(number + 1) for number in range(len(top[0][1]))]
            return cls(place, 0, names, Layout(), "")._with_time(top, time)
        named = set(map(folded, [*wanted, time or "time"]))
        above = [line for line in top[:first] if not _is_units(line[1])] or top[:first]
        number, names = max(
            reversed(above),
            key=lambda line: (len(named & set(map(folded, line[1]))), sum(map(bool, line[1]))),
        )
        if top[first - 1][0] > number and _is_units(units := top[first - 1][1]):
            padded = zip(names, [*units, *[""] * len(names)], strict=False)
            names = [f"{name} [{unit.strip('()[]')}]" if unit else name for name, unit in padded]
        return cls(place, top[first - 1][0], names, Layout(), "")._with_time(top[first:], time)

    def matching(self, pattern: str | None) -> int | None:
        return next(
            (at for at, n in enumerate(self.names) if pattern and re.fullmatch(pattern, folded(n))),
            None,
        )

    def column(self, name: str) -> int:
        """By its name, that name without the unit, or its number from 1."""
        readings: tuple[Callable[[str], str], ...] = (
            lambda text: text,
            folded,
            lambda text: folded(re.split(r"\s*[(\[]", text)[0]),
        )
        for at, reading in enumerate(readings):
            wanted = name if at == 0 else folded(name)
            found = [index for index, text in enumerate(self.names) if reading(text) == wanted]
            if len(found) > 1:
                raise self.error(
                    f"two columns are called '{name}'. Rename one, or give its number."
                )
            if found:
                return found[0]
        if name.isdecimal() and 0 < int(name) <= len(self.names):
            return int(name) - 1
        remedy = suggest(name, filter(None, self.names))
        raise MissingColumnError(*self.error(f"there is no column '{name}'. {remedy}").args)

    def unit(self, column: int) -> str | None:
        """Such as mw, kwh or eur/mwh, if the column's name gives one."""
        found = re.search(rf"(?<![a-z0-9]){_UNIT}(?![a-z0-9])", self.names[column].casefold())
        return found[1] if found else "mw" if self.layout.megawatts else None

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}:{max(self.line, 1)}: {message}")

    def _with_time(self, data: Sequence[Line], time: str | None) -> Self:
        """Describe the columns of time, where no publisher does."""
        names = [name or f"column {at + 1}" for at, name in enumerate(self.names)]
        header = replace(self, names=names)
        columns = [
            [cells[at] for _, cells in data if at < len(cells) and cells[at]]
            for at in range(len(names))
        ]
        dated = [at for at, cells in enumerate(columns) if cells and looks_like_a_stamp(cells[0])]
        chosen = header.column(time) if time else header._stamp_column(dated)

        def pattern(at: int) -> str:
            return re.escape(folded(names[at]))

        ends = [at for at in dated if _END_WORD.search(names[at])]
        layout = replace(
            self.layout,
            time=(pattern(chosen),),
            end=pattern(ends[0]) if len(ends) == 1 and chosen not in ends else None,
            stamps="end" if chosen in ends else self.layout.stamps,
        )
        # Beside a column of dates, another column must tell the time.
        if all(map(is_midnight, columns[chosen])):
            clock = next(
                (at for at, c in enumerate(columns) if c and _CLOCK_CELL.fullmatch(c[0])), None
            )
            hour, period = header.matching(_HOUR_NAMES), header.matching(_PERIOD_NAMES)
            if clock is not None:
                closing = _END_WORD.search(names[clock]) or folded(names[clock]) == "he"
                layout = replace(
                    layout,
                    time=(*layout.time, pattern(clock)),
                    stamps="end" if closing else "start",
                    end=None,
                )
            elif hour is not None:
                layout = replace(layout, hour=pattern(hour), end=None)
            elif period is not None:
                layout = replace(layout, period=pattern(period), end=None)
        return replace(header, layout=layout)

    def _stamp_column(self, dated: Sequence[int]) -> int:
        starts = [at for at in dated if not _END_WORD.search(self.names[at])] or list(dated)
        if len({re.sub(_ZONE_WORDS, "", folded(self.names[at])) for at in starts}) == 1:
            return max(starts, key=lambda at: bool(re.search("utc|gmt", folded(self.names[at]))))
        usual = [at for at in starts if folded(self.names[at]) in _TIME_NAMES]
        if len(usual) == 1:
            return usual[0]
        listed = ", ".join(f"'{self.names[at]}'" for at in starts)
        problem = f"{listed} all hold times" if starts else "no column holds times"
        raise self.error(f"{problem}. Name the intervals' own with {option('time')}.")


def _fits(layout: Layout, cells: Sequence[str]) -> bool:
    names = [folded(cell) for cell in cells if len(cell) < 200]
    own = [*layout.time, layout.hour, layout.period, layout.part and layout.part[0]]
    needed = layout.marks if layout.names else filter(None, [*layout.marks, *own])
    return all(any(re.fullmatch(pattern, name) for name in names) for pattern in needed)


def _begins_data(lines: Sequence[Line]) -> bool:
    """A title may hold a date too, but then the next line has none below it."""
    cells = lines[0][1]
    return len(cells) > 1 and any(
        all(at < len(below) and looks_like_a_stamp(below[at]) for _, below in lines)
        for at in range(len(cells))
    )


def _is_units(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(_UNIT, cell.casefold()) for cell in cells if cell)
