"""Each row's moment, from whichever columns tell it."""

from dataclasses import replace

import numpy as np

from gridhedge.client.inputs.readers.timeseries import edges, numbered, spacing
from gridhedge.client.inputs.readers.timeseries.clock import FileClock, Times
from gridhedge.client.inputs.readers.timeseries.records import Records
from gridhedge.client.inputs.readers.timeseries.stamp_columns import StampReader
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS


def read_times(records: Records) -> Times:
    columns, reader = records.header.time, StampReader(records)
    stamps = reader.days()
    if records.source.year:
        records.notes.append(f"Its dates are put in {records.source.year}.")
    if columns.period is not None:
        return numbered.by_periods(records, reader, stamps, columns.period)
    if columns.hour is not None:
        minute = 0.0 if columns.minute is None else reader.whole_numbers(columns.minute, 60)[0]
        if not np.any(minute % 60):
            return numbered.by_hours(records, reader, stamps, columns.hour)
        hour = reader.whole_numbers(columns.hour, 24)[0]
        stamps = replace(stamps, time=3600 * hour + 60 * minute, offset=np.nan * hour)
    if columns.clock is not None:
        times = reader.column(columns.clock, has_dates=False)
        stamps = replace(times, day=stamps.day, zone_name=times.zone_name or stamps.zone_name)
    if columns.end is not None:
        stamps = stamps.until(reader.column(columns.end, has_dates=columns.clock is None))
    stamps = spacing.on_the_step(records, stamps)
    if stamps.seconds is not None and stamps.seconds.any():
        clock, why = FileClock(records, stamps), "as each row gives its end too"
        moments = clock.moments(stamps.wall, "start")
        return Times(clock, moments, "start", stamps.seconds, f"the start, {why}")
    if inner := spacing.from_within(records, stamps):
        clock, is_assumed = FileClock(records, inner), not records.source.stamps
        why = f"the middle, {'as it lies within a step' if is_assumed else 'as you gave it'}"
        return Times(
            clock, clock.moments(inner.wall, "start"), "start", None, why, False, is_assumed
        )
    stamps, must_be_ends = edges.with_midnight_last(records, stamps)
    edge, why = edges.edge_of(records, stamps, must_be_ends)
    for row in np.flatnonzero(stamps.time > DAY_SECONDS).tolist():
        if edge == "start" or (stamps.time % 3600).any():
            problem = f"'{records.time_text(row)}' is past 24:00"
            raise records.time_error(row, f"{problem}. Number the hours of a day from 0 to 23.")
        starts = replace(stamps, time=stamps.time - 3600)
        return numbered.from_midnight(records, starts, 3600, edge, why)
    clock = FileClock(records, stamps)
    moments, is_assumed = clock.moments(stamps.wall, edge), why == edges.BY_DEFAULT
    return Times(clock, moments, edge, None, f"the {edge}, {why}", is_assumed=is_assumed)
