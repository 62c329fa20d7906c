"""Resuming a run on the peak hours with which it was begun."""

from gridhedge.client.inputs.prepare import PreparedRun, checked
from gridhedge.client.inputs.source import ScenarioSource
from gridhedge.client.store.folder import RunFolder
from gridhedge_contracts.scenario.rights import PeakHours


def with_stored_peak(prepared: PreparedRun, folder: RunFolder) -> PreparedRun:
    """An earlier release played 06:00 to 22:00 in every zone, where a scenario stated no hours."""
    scenario, market = prepared.scenario, prepared.scenario.market
    if market.peak == PeakHours() or not (folder.setup.exists() and folder.scenario.exists()):
        return prepared
    if folder.read_setup().market.peak != PeakHours():
        return prepared
    # If the folder's own scenario reads as other hours, it is the user who has changed them.
    if ScenarioSource.read(folder.scenario).parse().market.peak != market.peak:
        return prepared
    market = market.model_copy(update={"peak": PeakHours()})
    return checked(scenario.model_copy(update={"market": market}))
