"""A run's prices and outputs, read back from its tables as a payoff takes them."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridhedge.run_folder.folder import RunFolder, part_day, read_in_batches
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.stated import Reading, ReadingKind
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.time.days import INTERVAL_MINUTES
from gridhedge_shared.time.grid import TimeGrid


class _Rows(NamedTuple):
    """Some rows of a table whose first columns are a label, a time, a name and a value."""

    table: str
    label: str
    minutes: int


def read_paths(
    folder: RunFolder, setup: Setup, readings: Iterable[Reading], first_day: date, last_day: date
) -> Paths:
    """By five minutes, as settlement saw them."""
    grid = TimeGrid.of_days(first_day, last_day, setup.time_zone, INTERVAL_MINUTES)
    values = {reading: np.zeros(grid.count) for reading in readings}
    wanted = defaultdict[str, list[tuple[_Rows, ReadingKind]]](list)
    for kind in dict.fromkeys(reading.kind for reading in values):
        for source in _sources(setup, kind):
            wanted[source.table].append((source, kind))
    days = str(part_day(setup, first_day)), str(last_day)
    # Finer prices and imbalance prices come last, and take the place of those that stand in.
    for table in sorted(wanted, key=lambda table: table in ("fine_prices", "imbalance_prices")):
        parts = [part for part in folder.parts(table) if days[0] <= part.stem <= days[1]]
        for rows in read_in_batches(parts):
            label, _, name, value = rows.columns[:4]
            step = (rows["interval_start"] - grid.start) // pd.Timedelta(minutes=INTERVAL_MINUTES)
            rows = rows.assign(step=step)[step.between(0, grid.count - 1)]
            for source, kind in wanted[table]:
                names = [reading.name for reading in values if reading.kind == kind]
                chosen = rows[(rows[label] == source.label) & rows[name].isin(names)]
                within = np.arange(source.minutes // INTERVAL_MINUTES)
                steps, numbers = chosen["step"].to_numpy(), chosen[value].to_numpy()
                for one, at in chosen.groupby(name).indices.items():
                    values[Reading(kind, str(one))][steps[at, None] + within] = numbers[at, None]
    return Paths(grid, setup.market.peak, values)


def _sources(setup: Setup, kind: ReadingKind) -> list[_Rows]:
    if kind in ("available", "series"):
        # Where a contract refers to the weather's own figure, that takes the other's place.
        working = [_Rows("availability", "real_time", setup.interval_minutes)]
        return [
            *working * (kind == "available"),
            _Rows("contract_series", kind, setup.interval_minutes),
        ]
    if kind in ("shortfall", "surplus"):
        return [
            *_sources(setup, "real_time"),
            _Rows("imbalance_prices", kind, setup.interval_minutes),
        ]
    is_delivered = kind in ("real_time", "metered") and setup.stages.real_time
    ahead = "day_ahead", setup.market.day_ahead_minutes
    market = ("real_time", setup.interval_minutes) if is_delivered else ahead
    if kind in ("metered", "awarded"):
        return [_Rows("dispatch", *market), _Rows("loads", *market)]
    fine = [_Rows("fine_prices", "day_ahead", INTERVAL_MINUTES)] if kind == "day_ahead" else []
    return [_Rows("prices", *market), _Rows("zone_prices", *market), *fine]
