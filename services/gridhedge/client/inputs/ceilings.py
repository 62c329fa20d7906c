"""Cutting a plant's series at its capacity and its connection, and saying how much that took."""

from collections.abc import Mapping

import numpy as np

from gridhedge.client.inputs.readers.traces import Trace
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.results.departures import RecordedOutput
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import SeriesFollower, WeatherUnit
from gridhedge_contracts.scenario.files import FileSeries
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.arrays import KILOWATTS, Flags, Floats, published
from gridhedge_shared.revenue.positions import deliverable
from gridhedge_shared.time.days import INTERVALS_PER_HOUR
from gridhedge_shared.time.grid import TimeGrid

_WRONG_UNIT_MULTIPLE, _SUSPECT_SHARE = 10, 0.002
_LEAST_NOTED_MWH = 0.0005


def within_capacity(asset: SeriesFollower, mw: Floats) -> Floats:
    return np.clip(asset.scale * mw, 0, getattr(asset, "max_mw", np.inf))


def ceiling_notes(
    asset: SeriesFollower, scenario: Scenario, trace: Trace, used: slice | Flags
) -> list[str]:
    """Notes on what capacity cuts from the `used` actuals. Raises MistakeError for a wrong unit."""
    if not isinstance(asset, WeatherUnit) or not asset.max_mw:
        return []
    notes = unit_notes(asset, scenario, trace)
    mw = asset.scale * trace.actual_mw[used]
    cut_mwh = np.nansum(np.maximum(mw - asset.max_mw, 0)) / INTERVALS_PER_HOUR
    if cut_mwh >= _LEAST_NOTED_MWH:
        share = cut_mwh * INTERVALS_PER_HOUR / np.nansum(mw)
        notes.append(
            f"'{asset.name}' is cut at its max_mw of {asset.max_mw:g}, which takes "
            f"{cut_mwh:,.{0 if cut_mwh >= 100 else 3}f} MWh, or {share:.1%}, of its series. "
            f"That reaches {np.nanmax(mw):,.6g} MW."
        )
    return notes


def unit_notes(asset: SeriesFollower, scenario: Scenario, trace: Trace) -> list[str]:
    """Notes on a plant's file that may be in another unit. Raises MistakeError if it must be."""
    notes, is_file = [], isinstance(scenario.series.get(asset.series), FileSeries)
    for what, mw in (("output", trace.actual_mw), ("forecast", trace.forecast_mw)):
        producing_mw = asset.scale * mw[asset.scale * mw > 0]
        if is_file and isinstance(asset, WeatherUnit) and asset.max_mw and len(producing_mw):
            notes += _check_unit(asset, what, producing_mw)
    return notes


def _check_unit(plant: WeatherUnit, what: str, producing_mw: Floats) -> list[str]:
    usual_mw = float(np.median(producing_mw))
    if usual_mw > _WRONG_UNIT_MULTIPLE * plant.max_mw:
        likely = "W" if usual_mw > 1000 * _WRONG_UNIT_MULTIPLE * plant.max_mw else "kW"
        raise MistakeError(
            f"most of its {what} is over ten times the max_mw of '{plant.name}' "
            f"({plant.max_mw:g}), at about {usual_mw:,.0f} MW. It is likely in {likely}: add "
            f"'unit: {likely}', or '{likely}h' for energy. For a larger site, use a scale.",
            "series",
            plant.series,
        )
    if what == "output" and producing_mw.max() < _SUSPECT_SHARE * plant.max_mw:
        reach = f"'{plant.name}' reaches only {producing_mw.max():.3g} of its {plant.max_mw:g} MW"
        return [f"{reach}. If its series is in GW, say so with unit:."]
    return []


def recorded_output(
    setup: Setup, traces: Mapping[str, Trace], played: Flags, grid: TimeGrid
) -> RecordedOutput:
    """The plants' energy in the five-minute intervals that are `played`, summed in whole kW.

    `grid` holds the traces' hours.
    """
    whole, filled, kept_mw = 0.0, 0.0, {}
    for unit in setup.weather_units:
        trace = traces[unit.series]
        in_service = grid.within(unit.first_day, unit.last_day).repeat(INTERVALS_PER_HOUR)[played]
        mw = trace.actual_mw[played] * in_service
        whole += published(unit.scale * mw, KILOWATTS).sum()
        if trace.filled_mw is not None:
            filled += published(unit.scale * trace.filled_mw[played] * in_service, KILOWATTS).sum()
        kept_mw[unit.name] = within_capacity(unit, mw)
    kept = sum(published(mw, KILOWATTS).sum() for mw in kept_mw.values())
    # Where a store shares the connection, what real time cannot place counts as curtailed.
    for pool in (pool for pool in setup.portfolios if pool.name not in setup.pooled_stores):
        pooled_mw = deliverable(pool, np.array([kept_mw[name] for name in pool.units]))
        kept_mw |= zip(pool.units, pooled_mw, strict=True)
    connected = sum(published(mw, KILOWATTS).sum() for mw in kept_mw.values())
    sums = {"recorded_mwh": whole - filled, "filled_mwh": filled}
    sums |= {"over_capacity_mwh": whole - kept, "over_connection_mwh": kept - connected}
    mwh = {key: round(total / INTERVALS_PER_HOUR, 3) + 0.0 for key, total in sums.items()}
    return RecordedOutput(**mwh)
