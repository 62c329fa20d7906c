"""What a backtest's meters recorded, and how much of that its plants have to sell."""

from collections.abc import Mapping

import numpy as np

from gridhedge.client.inputs.ceilings import within_capacity
from gridhedge.client.inputs.readers.traces import Trace
from gridhedge_contracts.results.departures import RecordedOutput
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import KILOWATTS, Flags, published
from gridhedge_shared.revenue.portfolios import deliverable
from gridhedge_shared.time.days import INTERVALS_PER_HOUR


def recorded_output(setup: Setup, traces: Mapping[str, Trace], played: Flags) -> RecordedOutput:
    """Over the five-minute intervals that are `played`. It is summed as a run is, in whole kW."""
    whole, filled, kept_mw = 0.0, 0.0, {}
    for unit in setup.weather_units:
        trace = traces[unit.series]
        whole += published(unit.scale * trace.actual_mw[played], KILOWATTS).sum()
        if trace.filled_mw is not None:
            filled += published(unit.scale * trace.filled_mw[played], KILOWATTS).sum()
        kept_mw[unit.name] = within_capacity(unit, trace.actual_mw[played])
    kept = sum(published(mw, KILOWATTS).sum() for mw in kept_mw.values())
    # Where a store shares the connection, what real time cannot place counts as curtailed.
    for pool in (pool for pool in setup.portfolios if pool.name not in setup.pooled_stores):
        pooled_mw = deliverable(pool, np.array([kept_mw[name] for name in pool.units]))
        kept_mw |= zip(pool.units, pooled_mw, strict=True)
    connected = sum(published(mw, KILOWATTS).sum() for mw in kept_mw.values())
    sums = {
        "recorded_mwh": whole - filled,
        "filled_mwh": filled,
        "over_capacity_mwh": whole - kept,
        "over_connection_mwh": kept - connected,
    }
    return RecordedOutput(**{k: round(x / INTERVALS_PER_HOUR, 3) + 0.0 for k, x in sums.items()})
