"""Everything that can be checked before a run begins."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from gridhedge.scenario.assembly import assemble, imported_system
from gridhedge.scenario.checks import check_market
from gridhedge.scenario.parties import check_parties
from gridhedge.scenario.references import check_names
from gridhedge.scenario.rights import with_checked_rights
from gridhedge.scenario.source import MistakeError, ScenarioSource
from gridhedge.scenario.weather import Weather
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.scenario import Scenario
from gridhedge_shared.errors import InputError


@dataclass(frozen=True)
class Overrides:
    """Choices made for one run, which win over the scenario file."""

    start: date | None = None
    days: int | None = None
    seed: int | None = None
    hedges: bool = True

    def apply(self, scenario: Scenario) -> Scenario:
        chosen = {"start": self.start, "days": self.days, "seed": self.seed}
        fields = dict(scenario) | {key: value for key, value in chosen.items() if value is not None}
        if not self.hedges:
            off = dict.fromkeys(("cfds", "crr", "calls", "reserve_options"), False)
            fields["stages"] = scenario.stages.model_copy(update=off)
        try:
            return Scenario(**fields)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"--{first['loc'][0]} {first['input']}: {first['msg']}.") from None


@dataclass(frozen=True)
class PreparedRun:
    scenario: Scenario
    setup: Setup
    weather: Weather


def prepare(path: Path, overrides: Overrides | None = None) -> PreparedRun:
    """Read and check a scenario with all its files. Raises InputError."""
    source = ScenarioSource.read(path)
    scenario = (overrides or Overrides()).apply(source.parse())
    try:
        system = imported_system(scenario.system)
        check_names(scenario, system)
        setup = assemble(scenario, system)
        check_market(setup)
        check_parties(setup)
        setup = with_checked_rights(setup)
        return PreparedRun(scenario, setup, Weather(scenario, system, setup))
    except MistakeError as mistake:
        raise source.explain(mistake) from None
