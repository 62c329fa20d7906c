"""Putting a scenario's own parts together with the system that it imports."""

import re
from collections.abc import Sequence

from gridhedge.scenario.source import MistakeError
from gridhedge_contracts.base import suggest
from gridhedge_contracts.grid import Branch, Grid
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.scenario import Participant, Scenario, SyntheticSeries
from gridhedge_shared.arrays import names
from gridhedge_shared.readers.rts_gmlc import installed_folder, read_rts_gmlc
from gridhedge_shared.readers.system import System


def imported_system(scenario: Scenario) -> System:
    if scenario.system is None:
        return System()
    return read_rts_gmlc(scenario.system.path or installed_folder(), scenario.system.leave_out)


def assemble(scenario: Scenario, system: System) -> Setup:
    units, loads = system.units + scenario.units, system.loads + scenario.loads
    return Setup(
        name=scenario.name,
        start=scenario.start,
        days=scenario.days,
        time_zone=scenario.time_zone,
        seed=scenario.seed,
        grid=Grid(
            buses=system.grid.buses + scenario.grid.buses,
            branches=tuple(
                _operated(branch, scenario.market.limit_share)
                for branch in system.grid.branches + scenario.grid.branches
            ),
            dc_lines=system.grid.dc_lines + scenario.grid.dc_lines,
        ),
        units=units,
        loads=loads,
        participants=tuple(names(scenario.participants)),
        owners=_owners(scenario.participants, names(units) + names(loads)),
        market=scenario.market,
        forecasting=scenario.forecasting,
        hedges=scenario.hedges,
        stages=scenario.stages,
        synthetic_series=tuple(
            name for name, series in scenario.series.items() if isinstance(series, SyntheticSeries)
        ),
        data_credit=system.credit,
    )


def _operated(branch: Branch, limit_share: float) -> Branch:
    return branch.model_copy(update={"limit_mw": branch.limit_mw and branch.limit_mw * limit_share})


def _owners(participants: Sequence[Participant], assets: Sequence[str]) -> dict[str, str]:
    owners: dict[str, str] = {}
    for number, participant in enumerate(participants):
        for index, written in enumerate(participant.assets):
            place = ("participants", number, "assets", index)
            pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", written))))
            matches = [written] if written in assets else list(filter(pattern.fullmatch, assets))
            if not matches:
                message = f"no unit or load matches '{written}'. {suggest(written, assets)}"
                raise MistakeError(message, *place)
            for asset in matches:
                if owners.setdefault(asset, participant.name) != participant.name:
                    message = f"'{asset}' already belongs to '{owners[asset]}'. Give it one owner."
                    raise MistakeError(message, *place)
    for asset in assets:
        if asset not in owners:
            message = f"nobody owns '{asset}'. Add it to a participant's assets."
            raise MistakeError(message, "participants")
    return owners
