"""A curve's rows, each with what its labels and the lines above it say."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from gridhedge.client.inputs.readers.curves.contracts import contract_in
from gridhedge.client.inputs.readers.curves.dates import days_of, month_of, stamp_in
from gridhedge.client.inputs.readers.curves.delivery import Deliveries, Span
from gridhedge.client.inputs.readers.curves.labels import length_in, subject_of
from gridhedge.client.inputs.readers.curves.loads import (
    OTHER_PRODUCTS,
    as_words,
    has_short_base,
    load_in,
)
from gridhedge.client.inputs.readers.curves.period_columns import (
    LIFE_NAMES,
    TRADING_DAY_NAMES,
    dated_columns,
)
from gridhedge.client.inputs.readers.curves.quotes import Curve
from gridhedge.client.inputs.readers.rows import Row, Table, listed
from gridhedge.client.inputs.readers.tables.numbers import is_blank, is_number
from gridhedge.client.inputs.readers.timeseries.footer import SUMMARY
from gridhedge_contracts.scenario.rights import TimeOfUse
from gridhedge_shared.errors import InputError

_MOST_DAYS_TO_SETTLE = 10
_NEITHER = "are neither base nor peak"
_OTHER_TITLE = re.compile(r"(\S+ ){0,2}(caps?|options|spreads)", re.IGNORECASE)
_SUBJECT_NAMES = re.compile(
    r"area|region|zone|country|market|hub|node|location|state|commodity|product|scenario|case", re.I
)


class Entry(NamedTuple):
    row: Row
    written: str
    """Its period, as the file has it."""
    span: Span | None
    load: TimeOfUse | None
    section: str
    """The last line of words above it."""
    headings: Sequence[str]
    """Those of the last header above it."""


class Entries:
    """It adds to `read` each column that it uses, and to `curve` each row that it leaves out."""

    def __init__(
        self, table: Table, deliveries: Deliveries, prices: Sequence[int], curve: Curve
    ) -> None:
        self._table, self._deliveries, self._prices = table, deliveries, prices
        self._curve, self._period, self._dated = curve, deliveries.columns[0], dated_columns(table)
        self.read = {*deliveries.columns, *prices}
        others = [at for at in table.searched if at not in (*self.read, *self._dated)]
        self.labels = [at for at in others if not table.has_numbers(at)]

    def of_one_day(self, as_of: date | None, title_counts: bool) -> list[Entry]:
        entries = list(self._under_sections(self._titles_load() if title_counts else None))
        entries = self._with_loads(self._with_lengths(self._traded_on(as_of, entries)))
        self._check_one_subject([entry for entry in entries if self._is_priced(entry.row)])
        return entries

    def _titles_load(self) -> TimeOfUse | None:
        """What the sheet's name or the title says last. A line on the peak's hours says nothing."""
        sheet = Path(self._table.sheet.place).name.partition("[")[2]
        lines = [sheet, *map(" ".join, self._table.title.lines)]
        loads = (load_in(text) for text in reversed(lines) if "hour" not in text.casefold())
        return next(filter(None, loads), None)

    def _under_sections(self, load: TimeOfUse | None) -> Iterator[Entry]:
        section, headings, above = "", self._table.names, None
        last = " ".join(filter(None, (self._table.title.lines or [[]])[-1]))
        other = last if _OTHER_TITLE.fullmatch(last) else ""
        for row in self._table.rows:
            span, words = self._deliveries.span(row), " ".join(filter(None, row.cells))
            prices = list(map(row.text, self._prices))
            written = " ".join(filter(None, map(row.text, self._deliveries.columns)))[:120]
            is_contract = span and any(map(str.isdigit, written))
            if not (is_contract or self._is_priced(row)):
                if is_header := written and not all(map(is_blank, prices)):
                    headings = [row.text(at) or name for at, name in enumerate(headings)]
                    words = written
                is_other = OTHER_PRODUCTS.search(as_words(words))
                other = words if is_other else "" if load_in(words) else other
                load = load_in(words) or load
                section = section if is_header and not length_in(words) else words
            elif other:
                self._curve.leave_out(f"{written} ({other})", _NEITHER)
            elif span is None and SUMMARY.match(words):
                self._curve.leave_out(words, "are no delivery periods")
            else:
                # A period may stand once, beside the rows of its base and its peak price.
                if above and not written and load_in(words):
                    span, written = above.span, above.written
                yield (above := Entry(row, written, span, load, section, headings))

    def _is_priced(self, row: Row) -> bool:
        return any(is_number(row.text(at)) for at in self._prices)

    def _traded_on(self, as_of: date | None, entries: list[Entry]) -> list[Entry]:
        """A column of dates holds trading days if it tells repeats apart, or is headed so."""
        table, names = self._table, self._table.names
        dated = [x for x in self._dated if x not in self.read and not LIFE_NAMES.search(names[x])]
        priced = [entry for entry in entries if self._is_priced(entry.row)]
        contracts = [(x.span, x.load, *map(x.row.text, self.labels)) for x in entries]
        for at in sorted(dated, key=lambda at: not TRADING_DAY_NAMES.search(names[at])):
            texts = [entry.row.text(at) for entry in entries]
            quoted = list({entry.row.text(at) for entry in priced})
            if len(quoted) == 1 and TRADING_DAY_NAMES.search(names[at]):
                # One day chooses nothing, so its order of day and month need not be known.
                with suppress(InputError, KeyError):
                    day = days_of(quoted, table.options.dates, table.place)[quoted[0]]
                    self._curve.choose_day([day], as_of, table.place)
                    self.read.add(at)
            elif len(set(zip(texts, contracts, strict=True))) > len(set(contracts)):
                days = days_of(list(dict.fromkeys(texts)), table.options.dates, table.place)
                undated = (x.row for x in entries if x.row.text(at) not in days)
                for row in filter(self._is_priced, undated):
                    raise row.error(at, f"'{row.text(at)[:60]}' is no trading day. Correct it.")
                day = self._curve.choose_day(set(days.values()), as_of, table.place)
                self.read.add(at)
                return [entry for entry in entries if days.get(entry.row.text(at)) == day]
        for at in (at for at in dated if TRADING_DAY_NAMES.search(names[at])):
            if len(texts := list(dict.fromkeys(x.row.text(at) for x in priced))) > 1:
                days = days_of(texts, table.options.dates, table.place)
                known = [(x, days[x.row.text(at)]) for x in priced if x.row.text(at) in days]
                if _are_trading_days([(x.span.first, day) for x, day in known if x.span]):
                    self.read.add(at)
                    return self._latest(as_of, entries, {x.row.line: day for x, day in known})
        return entries

    def _latest(
        self, as_of: date | None, entries: list[Entry], traded: Mapping[int, date]
    ) -> list[Entry]:
        """Where no contract repeats, an older quote stands unless newer ones cover its months."""
        last = self._curve.choose_day(set(traded.values()), as_of, self._table.place, is_all=False)
        newest = dict[tuple[int, TimeOfUse | None], date]()
        known = [x for x in entries if traded.get(x.row.line, date.max) <= last]
        for entry in sorted(known, key=lambda x: traded[x.row.line]):
            months = entry.span.months if entry.span else ()
            newest |= {(month, entry.load): traded[entry.row.line] for month in months}
        kept = []
        for entry in entries:
            day, months = traded.get(entry.row.line, last), entry.span.months if entry.span else ()
            if day > last:
                self._curve.leave_out(entry.written, f"were traded after {as_of}")
            elif months and all(newest.get((x, entry.load), day) > day for x in months):
                self._curve.leave_out(entry.written, "have newer quotes for their months")
            else:
                kept.append(entry)
        return kept

    def _with_lengths(self, entries: list[Entry]) -> list[Entry]:
        """Where only a period's start is given, a label such as Quarter may say how long it is."""
        for at in (*self.labels, None, self._period) if len(self._deliveries.columns) == 1 else ():
            labels = [x.section if at is None else self._label(x, at) for x in entries]
            if longer := _lengthened(entries, labels):
                self.read.update([] if at is None else [at])
                return longer
        return entries

    def _label(self, entry: Entry, column: int) -> str:
        """A cell, or in the column of contracts, the words around the period."""
        text = entry.row.text(column)
        contract = contract_in(text) if column == self._period else None
        return text if column != self._period else contract.rest if contract else ""

    def _check_one_subject(self, entries: Sequence[Entry]) -> None:
        """Two regions' contracts may be for different periods, and so show no repeat."""
        table, chosen = self._table, set(map(self._table.column, self._table.options.where))
        for at in (*self.labels, self._period):
            if at not in chosen and (at in self.read or _SUBJECT_NAMES.search(table.names[at])):
                texts = {subject_of(x.row.text(at)): x.row.text(at) for x in reversed(entries)}
                if len(examples := [text for subject, text in texts.items() if subject]) > 1:
                    name, first = table.names[at], examples[-1][:100]
                    choices = listed(reversed(examples))
                    raise InputError(
                        f"{table.place}: it holds several curves. Choose one with --where "
                        f"'{name}={first}' (in a scenario, where:), from: {choices}. "
                        f"A * is any text, so '{name}=*' reads them as one."
                    )

    def _with_loads(self, entries: list[Entry]) -> list[Entry]:
        """A contract's own name has the last word. Other products are left out."""
        for at in (*self.labels, self._period):
            texts = [entry.row.text(at) for entry in entries]
            is_abbreviated = at == self._period or any(map(has_short_base, set(texts)))
            loads = {text: load_in(text, is_abbreviated) for text in set(texts)}
            if at != self._period and not any(loads.values()):
                continue
            others = {text for text in loads if OTHER_PRODUCTS.search(as_words(text))}
            others = set() if others == loads.keys() else others
            if at != self._period and "flat" in loads.values():
                others |= {text for text, load in loads.items() if text and load is None}
            kept, label = list[Entry](), ""
            for entry, text in zip(entries, texts, strict=True):
                # A merged cell is written in the first of its rows alone.
                label = text or (label if texts[0] and at != self._period else "")
                if label in others:
                    self._curve.leave_out(f"{entry.written} ({label})", _NEITHER)
                else:
                    kept.append(entry._replace(load=loads[label] or entry.load) if label else entry)
            entries = kept
            self.read.add(at)
        return entries


def _are_trading_days(dated: Sequence[tuple[date, date]]) -> bool:
    """Each pair is a first day of delivery and a date. One that follows it is when it settles."""
    leads = [(first - day).days for first, day in dated]
    has_its_own = len({day for _, day in dated}) >= len({first for first, _ in dated})
    return max(leads, default=0) > (_MOST_DAYS_TO_SETTLE if has_its_own else 0)


def _lengthened(entries: Sequence[Entry], labels: Sequence[str]) -> list[Entry]:
    """Empty if these labels give no lengths. A quarter or a year may be named by its last month."""
    lengths = {label: length_in(label) for label in set(labels)}
    named = {
        at: (month_of(span.first), length)
        for at, (entry, label) in enumerate(zip(entries, labels, strict=True))
        if (span := entry.span) and (length := lengths[label]) is not None
        if len(span.months) == 1 or stamp_in(entry.written)
    }
    # A label such as Annual review is only a remark. It stands beside periods of other lengths too.
    known = set(named.values())
    is_monthly = any(length > 1 and (month + 1, length) in known for month, length in known)
    others = ((x.span, lengths[labels[at]]) for at, x in enumerate(entries) if at not in named)
    if is_monthly or any(x and x.months and n not in (None, len(x.months)) for x, n in others):
        return []
    longer = list(entries)
    for at, (month, length) in named.items():
        # Seasons begin in April and October.
        past = (month - 3 * (length == 6)) % length if length else 0
        if 0 < past < length - 1:
            problem = f"no {labels[at][:60]} begins or ends in {entries[at].written}"
            row = entries[at].row
            raise InputError(f"{row.place}:{row.line}: {problem}. Give its first and last day.")
        longer[at] = entries[at]._replace(span=Span.of(month - past, length))
    return longer if named and any(x.span and x.span.months for x in longer) else []
