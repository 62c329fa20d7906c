"""From a curve's file to its quotes."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from statistics import fmean

import numpy as np

from gridhedge.client.inputs.readers.curves.dates import month_of, stamp_in
from gridhedge.client.inputs.readers.curves.delivery import Deliveries, Span
from gridhedge.client.inputs.readers.curves.entries import Entries, Entry
from gridhedge.client.inputs.readers.curves.hourly import hourly_header, read_hourly
from gridhedge.client.inputs.readers.curves.layout import DELIVERY_NAMES, PRICE_NAMES, CurveSheet
from gridhedge.client.inputs.readers.curves.loads import load_in
from gridhedge.client.inputs.readers.curves.period_columns import dated_columns
from gridhedge.client.inputs.readers.curves.prices import (
    PriceColumn,
    is_of_exchange,
    may_be_price,
    price_columns,
)
from gridhedge.client.inputs.readers.curves.quotes import Curve, Quote, month_label
from gridhedge.client.inputs.readers.rows import Row, Table, listed
from gridhedge.client.inputs.readers.tables.remedies import LAST_ROW, OTHER_ROWS, OTHER_TIMES
from gridhedge.client.inputs.readers.timeseries.header import Header
from gridhedge.client.inputs.readers.timeseries.missing_codes import MISSING, is_real, likely_codes
from gridhedge.client.inputs.readers.timeseries.units import is_just_a_unit, unit_in
from gridhedge_contracts.scenario.rights import PeakHours
from gridhedge_contracts.scenario.valuation import CurveOptions
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import month_end

_NOT_WHOLE = "are not for whole months"


def read_curve(
    path: Path, options: CurveOptions, as_of: date | None, zone: str, peak: PeakHours | None
) -> Curve:
    """`zone` and `peak` are the market's. With no `as_of`, the last trading day is read."""
    found = CurveSheet(path, options)
    if header := hourly_header(found, options):
        return read_hourly(path, options, header, as_of, zone, peak)
    return _QuoteReader(found.table(), options, zone).curve(as_of)


def looks_like_a_curve(path: Path, options: CurveOptions) -> bool:
    """Whether its first rows are for whole months, or are headed as a curve's and have no times."""
    try:
        found = CurveSheet(path, options)
        if hourly_header(found, options):
            return False
        table, spans = found.table(only_top=True), set[Span | None]()
        with suppress(InputError):
            spans = set(map(Deliveries(table, "UTC", "FY27=2027-01").span, table.rows))
        # A time series may have a column of its year.
        if (periods := sum(bool(span and span.months) for span in spans)) > 1:
            return True
        header = Header.find(table.sheet.place, found.top, [], options)
    except InputError:
        return False
    stamps = (stamp_in(text) for at in dated_columns(table) for text in table.texts(at))
    has_times = header and (header.day_rows or header.time.has_time_of_day)
    if has_times or any(stamp and stamp.time for stamp in stamps):
        return False
    is_named = all(any(map(x.search, table.names)) for x in (DELIVERY_NAMES, PRICE_NAMES))
    return periods == 1 or (is_named and not any(span and span.is_a_day for span in spans))


class _QuoteReader:
    def __init__(self, table: Table, options: CurveOptions, zone: str) -> None:
        if not table.rows:
            raise InputError(f"{table.place}: there are no prices. Add a row for each month.")
        deliveries = Deliveries(table, zone, options.fiscal_year)
        self._table, self._options, self._period = table, options, deliveries.columns[0]
        self._curve = Curve([], [table.names[at] for at in deliveries.columns], notes=table.notes)
        self._prices = price_columns(table, options, [*deliveries.columns, *dated_columns(table)])
        places = [at for column in self._prices for at in column.places]
        self._entries = Entries(table, deliveries, places, self._curve)
        self._first: dict[tuple[Span, str], tuple[Quote, Row]] = {}

    def curve(self, as_of: date | None) -> Curve:
        table, curve = self._table, self._curve
        entries = self._entries.of_one_day(as_of, title_counts=not self._options.column)
        for entry in entries:
            self._add(entry)
        curve.quotes = self._with_all_hours(list(self._of_whole_months()))
        if not curve.quotes:
            causes = "".join(f" Some rows {why}." for why in curve.left_out)
            problem = f"no whole month has a baseload price.{causes}"
            row, column = entries[0].row if entries else table.rows[0], self._prices[0].places[0]
            raise row.error(column, f"{problem} Give it, or both peak and off_peak.")
        self._check_for_codes()
        read = {*self._entries.read, *map(table.column, self._options.where)}
        if unread := table.unread(read):
            names = [
                table.names[x] for x in table.searched if x not in read and table.has_numbers(x)
            ]
            could_count = any(may_be_price(name) and not is_of_exchange(name) for name in names)
            (curve.warnings if could_count else curve.notes).append(unread)
        return curve

    def _add(self, entry: Entry) -> None:
        prices = [(x, price) for x in self._prices if (price := x.price(entry.row)) is not None]
        if not prices:
            self._curve.leave_out(entry.written, "have no price")
            return
        if entry.span is None:
            problem = f"'{entry.written}' is not a delivery period"
            remedy = "Write it like 2026-01, 2026-Q1 or 2026, or remove the row."
            raise entry.row.error(self._period, f"{problem}. {remedy} {OTHER_TIMES}")
        for column, price in prices:
            quote = self._quote(entry, entry.span, column, price)
            if entry.span.months or (entry.span.is_a_day and quote.load == "flat"):
                earlier, row = self._first.setdefault((entry.span, quote.load), (quote, entry.row))
                if earlier.price != quote.price:
                    raise self._repeated(row, entry.row)
            else:
                self._curve.leave_out(entry.written, _NOT_WHOLE)

    def _quote(self, entry: Entry, span: Span, column: PriceColumn, price: float) -> Quote:
        table, row, at = self._table, entry.row, column.places[0]
        heading, load, is_alone = entry.headings[at], column.load, len(self._prices) == 1
        if heading != table.names[at]:
            if not may_be_price(heading) and len(column.places) == 1:
                problem = f"above this row it is headed '{heading[:60]}'"
                raise row.error(at, f"{problem}. Keep one table, or give its {LAST_ROW}.")
            load = load_in(heading) or (None if is_alone else load)
        if load is None or (load == "flat" and is_alone):
            load = entry.load or "flat"
        # A column that states no unit is in that of the others.
        others = (table.unit(row, one.places[0], prices=True) for one in (column, *self._prices))
        units = [unit_in(self._options.unit or ""), unit_in(heading), *others]
        if unit := next((one for one in units if one and one.is_price), None):
            price *= unit.factor
            self._curve.unit = self._curve.unit or unit.label
            self._entries.read.update(
                x for x in self._entries.labels if is_just_a_unit(row.text(x))
            )
        name = " and ".join(table.names[x] for x in column.places)
        return Quote(span.months, load, price, f"{row.place}:{row.line}", name, entry.written)

    def _repeated(self, earlier: Row, row: Row) -> InputError:
        """Of the columns that tell the two apart, the one with the fewest values names a series."""
        table, remedy = self._table, f"Keep one of the two. {OTHER_ROWS}"
        if apart := [at for at in self._entries.labels if row.text(at) != earlier.text(at)]:
            at = min(apart, key=lambda at: len(table.texts(at)))
            example = (
                f"--where '{table.names[at]}={earlier.text(at)[:100]}' (in a scenario, where:)"
            )
            remedy = f"Choose with {example}, from: {listed(table.texts(at))}. A * is any text."
        elif row.text(self._period) != earlier.text(self._period):
            remedy += (
                " Or choose some with --where (in a scenario, where:), in which * is any text."
            )
        return row.error(self._period, f"line {earlier.line} quotes it too. {remedy}")

    def _of_whole_months(self) -> Iterator[Quote]:
        """A month that has a quote for each of its days gets their mean."""
        days = defaultdict[date, list[Quote]](list)
        for (span, _), (quote, _) in self._first.items():
            if span.months:
                yield quote
            else:
                days[span.first.replace(day=1)].append(quote)
        for first, own in days.items():
            if len(own) == month_end(first).day:
                month, mean = month_of(first), fmean(quote.price for quote in own)
                whole = own[0]._replace(months=range(month, month + 1), price=mean)
                yield whole._replace(written=month_label(month))
            else:
                self._curve.leave_out(f"days of {first:%Y-%m}", _NOT_WHOLE)

    def _with_all_hours(self, quotes: list[Quote]) -> list[Quote]:
        """Without those of months in which the other hours have no price."""
        base, peak, off_peak = (
            {month for quote in quotes if quote.load == load for month in quote.months}
            for load in ("flat", "peak", "off_peak")
        )
        whole = base | (peak & off_peak)
        for quote in (quote for quote in quotes if not whole.issuperset(quote.months)):
            self._curve.leave_out(quote.written, "have no baseload price beside them")
        kept = [quote for quote in quotes if whole.issuperset(quote.months)]
        return kept if len(kept) == len(quotes) else self._with_all_hours(kept)

    def _check_for_codes(self) -> None:
        """An exchange may also write 0 where a contract has no price."""
        quotes = self._curve.quotes
        prices = np.array([quote.price for quote in quotes])
        codes = likely_codes(prices, is_price=True)
        codes += [0] if is_of_exchange(quotes[0].column) else []
        for quote in () if is_real(self._options.missing) else quotes:
            if quote.price in codes:
                remedy = f"If it is, give it with {MISSING}. If it is real, give that as none."
                raise quote.error(f"{quote.price:g} may be a code for a missing value. {remedy}")
