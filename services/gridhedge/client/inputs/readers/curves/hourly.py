"""A curve by the hour or finer, as the means of its months."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from gridhedge.client.inputs.readers.curves.dates import days_of, stamp_in
from gridhedge.client.inputs.readers.curves.layout import CurveSheet, is_period
from gridhedge.client.inputs.readers.curves.period_columns import TRADING_DAY_NAMES
from gridhedge.client.inputs.readers.curves.quotes import Curve, Quote, month_label
from gridhedge.client.inputs.readers.quantities import per_mwh, unit_of
from gridhedge.client.inputs.readers.tables.numbers import is_number
from gridhedge.client.inputs.readers.timeseries.header import Header
from gridhedge.client.inputs.readers.timeseries.header_lines import MOST_COLUMNS_SEARCHED
from gridhedge.client.inputs.readers.timeseries.reading import first_file, read_timeseries
from gridhedge.client.inputs.readers.timeseries.series import utc
from gridhedge.client.inputs.readers.timeseries.stamps import STEP_SECONDS
from gridhedge_contracts.scenario.files import FileColumn, TableOptions
from gridhedge_contracts.scenario.rights import PeakHours, TimeOfUse
from gridhedge_contracts.scenario.valuation import CurveOptions
from gridhedge_shared.arrays import Floats
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import month_end
from gridhedge_shared.time.grid import TimeGrid
from gridhedge_shared.time.peak import hours_of_use

_LEAST_COVER = 0.97
_LEAST_TIMES = 4


def hourly_header(found: CurveSheet, options: TableOptions) -> Header | None:
    """The table's header as that of a time series, if its rows are hours or shorter."""
    names = found.header.names if found.header else []
    rows = [cells for _, cells in found.top[found.header.first_row if found.header else 0 :]]
    dated = [
        at
        for at in range(len(names))[:MOST_COLUMNS_SEARCHED]
        if any(map(stamp_in, _cells(rows[:3], at)))
    ]
    stepping = [at for at in dated if _steps_by_hours(_cells(rows, at))]
    others = [at for at in dated if not TRADING_DAY_NAMES.search(names[at])]
    for time in (options.time, *(str(at + 1) for at in [*stepping, *others][:1])):
        try:
            header = Header.find(found.sheet.place, found.top, [], options.changed(time=time))
        except InputError:
            continue
        if header and (header.day_rows or _has_hours(header, stepping)):
            return header
    return None


def read_hourly(
    path: Path,
    options: CurveOptions,
    header: Header,
    as_of: date | None,
    zone: str,
    peak: PeakHours | None,
) -> Curve:
    """With `peak`, each month gets a peak and an off-peak price, and else one for all hours."""
    keys = options.model_dump(include={*TableOptions.model_fields, "unit"})
    source, curve = FileColumn(file=path, **keys), Curve()
    if header.time.stamp is not None and not header.layout.time:
        source = source.changed(time=str(header.time.stamp + 1))
    source = _on_one_trading_day(source, header, curve, as_of)
    written = read_timeseries(source, [options.column], zone)
    unit, series = unit_of(written, 0, options.unit, prices=True), per_mwh(written, options.unit)
    first, last = (utc(x).astimezone(ZoneInfo(zone)).date() for x in series.starts[[0, -1]])
    grid = TimeGrid.of_days(first.replace(day=1), month_end(last), zone)
    prices = series.resampled(grid.start, 3600, grid.count, whole=False)[0]
    for month, load, price in _monthly_means(prices, grid, peak, curve.notes):
        about = str(path), series.columns[0], month_label(month)
        curve.quotes.append(Quote(range(month, month + 1), load, price, *about))
    if not curve.quotes:
        raise InputError(f"{path}: it runs {series.span}, with no whole month. Give a longer one.")
    curve.delivery = [header.names[at] for at in header.time.written]
    curve.unit = unit.label if unit else None
    curve.notes += series.notes
    curve.warnings.append(
        "Only each month's peak and off-peak means are taken from it. The shape within those hours "
        "is history's."
    )
    return curve


def _monthly_means(
    prices: Floats, grid: TimeGrid, peak: PeakHours | None, notes: list[str]
) -> Iterator[tuple[int, TimeOfUse, float]]:
    hours = hours_of_use(peak or PeakHours(), grid)
    for span in grid.spans(grid.month):
        month, is_known = int(grid.month[span.start].astype(int)), np.isfinite(prices[span])
        is_used = is_known.mean() >= _LEAST_COVER
        if not is_known.all():
            result = "the others give its price" if is_used else "it is left out"
            notes.append(f"{month_label(month)} lacks {np.sum(~is_known)} hours, so {result}.")
        own = {load: prices[span][flags[span] & is_known] for load, flags in hours.items()}
        is_split = peak is not None and all(map(len, own.values()))
        for load, values in own.items():
            if is_used and (load != "flat") == is_split:
                yield month, load, float(values.mean())


def _on_one_trading_day(
    source: FileColumn, header: Header, curve: Curve, as_of: date | None
) -> FileColumn:
    for at, name in enumerate(header.names[:MOST_COLUMNS_SEARCHED]):
        is_dated = any(map(stamp_in, header.first_cells(at)[:1]))
        if is_dated and at not in header.time.used and TRADING_DAY_NAMES.search(name):
            texts = first_file(source).records([at]).columns[at].texts
            if len(texts) > 1 and (days := days_of(texts, source.dates, header.place)):
                written = {day: text for text, day in days.items()}
                day = curve.choose_day(written, as_of, header.place)
                return source.changed(where={**source.where, str(at + 1): written[day]})
    return source


def _cells(rows: Sequence[Sequence[str]], at: int) -> list[str]:
    return [cells[at] for cells in rows if at < len(cells)]


def _steps_by_hours(texts: Sequence[str]) -> bool:
    walls = sorted({x.day + x.time for text in texts if (x := stamp_in(text))})
    apart = [b - a for a, b in pairwise(walls)]
    return len(walls) >= _LEAST_TIMES and np.median(apart) in STEP_SECONDS[2:]


def _has_hours(header: Header, stepping: Sequence[int]) -> bool:
    """A time of day may also be when each contract was last traded."""
    time = header.time
    if not time.has_time_of_day:
        cells = header.first_cells(time.stamp) if time.stamp is not None else []
        return time.stamp in stepping or _steps_by_hours([x.split(" - ")[0] for x in cells])
    columns = [
        set(header.first_cells(at)) for at in range(len(header.names))[:MOST_COLUMNS_SEARCHED]
    ]
    within_day = [at for at in (time.clock, time.hour, time.period) if at is not None]
    times = max(len(set(header.first_cells(at))) for at in within_day)
    periods = max(
        (sum(is_period(x) and not is_number(x) for x in own) for own in columns), default=0
    )
    return times >= _LEAST_TIMES and 2 * periods < times
