"""Each row's moment, from whichever columns tell it."""

from dataclasses import replace

import numpy as np

from gridhedge.client.inputs.readers.timeseries.edges import edge_of, with_midnight_last
from gridhedge.client.inputs.readers.timeseries.localising import Localiser, Times
from gridhedge.client.inputs.readers.timeseries.numbered import by_hours, by_periods, from_midnight
from gridhedge.client.inputs.readers.timeseries.stamp_columns import StampReader, Stamps
from gridhedge.client.inputs.readers.timeseries.stamps import DAY_SECONDS


def read_times(localiser: Localiser) -> Times:
    records, source = localiser.records, localiser.source
    columns, reader = records.header.time, StampReader(records, source)
    stamps = reader.days()
    if source.year:
        records.notes.append(f"Its dates are put in {source.year}.")
    if columns.period is not None:
        return by_periods(localiser, reader, stamps, columns.period)
    if columns.hour is not None:
        minute = (
            np.zeros(1) if columns.minute is None else reader.whole_numbers(columns.minute, 60)[0]
        )
        if not (minute % 60).any():
            return by_hours(localiser, reader, stamps, columns.hour)
        hour = reader.whole_numbers(columns.hour, 24)[0]
        stamps = replace(stamps, time=3600 * hour + 60 * minute, offset=np.nan * hour)
    if columns.clock is not None:
        stamps = stamps.at(reader.clocks(columns.clock))
    if columns.end is not None:
        read_end = reader.stamps if columns.clock is None else reader.clocks
        stamps = stamps.until(read_end(columns.end))
    return _by_stamps(localiser, stamps)


def _by_stamps(localiser: Localiser, stamps: Stamps) -> Times:
    records, source = localiser.records, localiser.source
    if stamps.seconds is not None and stamps.seconds.any():
        why = "the start, as each row gives its end too"
        return Times(localiser.moments(stamps, "start"), "start", stamps.seconds, why)
    stamps, must_be_ends = with_midnight_last(records, source, stamps)
    edge, why = edge_of(records, source, stamps, must_be_ends)
    for row in np.flatnonzero(stamps.time > DAY_SECONDS).tolist():
        if edge == "start" or (stamps.time % 3600).any():
            problem = f"'{records.time_text(row)}' is past 24:00"
            raise records.time_error(row, f"{problem}. Number the hours of a day from 0 to 23.")
        return from_midnight(localiser, replace(stamps, time=stamps.time - 3600), 3600, edge, why)
    return Times(localiser.moments(stamps, edge), edge, None, f"the {edge}, {why}")
