"""Cutting a plant's series at its capacity, and saying how much that took."""

import numpy as np

from gridhedge.client.inputs.readers.traces import Trace
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.scenario.assets import SeriesFollower, WeatherUnit
from gridhedge_contracts.scenario.files import FileSeries
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.time.days import INTERVALS_PER_HOUR

_WRONG_UNIT_MULTIPLE, _SUSPECT_SHARE = 10, 0.002
_LEAST_NOTED_MWH = 0.0005


def within_capacity(asset: SeriesFollower, mw: Floats) -> Floats:
    return np.clip(asset.scale * mw, 0, getattr(asset, "max_mw", np.inf))


def ceiling_notes(
    asset: SeriesFollower, scenario: Scenario, trace: Trace, used: slice | Flags
) -> list[str]:
    """For the `used` part of the actuals. Raises MistakeError if a file's unit must be wrong."""
    if not isinstance(asset, WeatherUnit) or not asset.max_mw:
        return []
    notes, is_file = [], isinstance(scenario.series.get(asset.series), FileSeries)
    for what, mw in (("output", trace.actual_mw), ("forecast", trace.forecast_mw)):
        producing_mw = asset.scale * mw[asset.scale * mw > 0]
        if is_file and len(producing_mw):
            notes += _check_unit(asset, what, producing_mw)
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
