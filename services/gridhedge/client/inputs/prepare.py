"""Everything that can be checked before a run begins."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import get_args

from pydantic import ValidationError

from gridhedge.bidding import checked_digest
from gridhedge.client.inputs.assembly import assemble
from gridhedge.client.inputs.backtests import BacktestSeries, as_played, check_backtest
from gridhedge.client.inputs.certificates import with_support
from gridhedge.client.inputs.grids import check_grid
from gridhedge.client.inputs.imported import imported_system
from gridhedge.client.inputs.offers import check_real_time_selling, with_offers_for_subsidies
from gridhedge.client.inputs.parties import check_parties
from gridhedge.client.inputs.references import check_names
from gridhedge.client.inputs.rights import with_checked_rights
from gridhedge.client.inputs.run_series import RunSeries
from gridhedge.client.inputs.schedules import with_schedules
from gridhedge.client.inputs.source import MistakeError, ScenarioSource
from gridhedge.client.inputs.term_sheets import with_term_sheets
from gridhedge.client.inputs.zones import zone_notes
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.hedges import HedgeStage
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY, HOUR, day_start, days_from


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
            off = dict.fromkeys(get_args(HedgeStage), False)
            fields["stages"] = scenario.stages.changed(**off)
        try:
            return Scenario(**fields)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"--{first['loc'][0]} {first['input']}: {first['msg']}.") from None


@dataclass(frozen=True)
class PreparedRun:
    scenario: Scenario
    setup: Setup
    series: RunSeries

    @property
    def reads_scenarios(self) -> bool:
        """Whether any stage needs more of a day's forecast than its quantiles."""
        setup = self.setup
        strategies = {conduct.bidding.strategy for conduct in setup.conduct.values()}
        forecasts_prices = self.series.forecasts_prices or setup.offers_use_outlook
        return not setup.backtest or forecasts_prices or not strategies <= {"forecast", "none"}


def prepare(path: Path | ScenarioSource, overrides: Overrides | None = None) -> PreparedRun:
    """Read and check a scenario with all its files. Raises InputError."""
    source = ScenarioSource.read(path)
    try:
        return checked((overrides or Overrides()).apply(source.parse()))
    except MistakeError as mistake:
        raise source.explain(mistake) from None


def checked(scenario: Scenario) -> PreparedRun:
    """Raises MistakeError for a place in the scenario, and InputError for one in its files."""
    played = as_played(scenario)
    system = imported_system(played.system)
    check_names(played, system)
    setup = assemble(played, system)
    if not (setup.units or (setup.backtest and setup.loads)):
        raise MistakeError("there is no generating unit. Add one under 'units'.", "units")
    check_days(setup)
    setup = with_support(with_schedules(setup, played, system), played)
    check_backtest(setup) if setup.backtest else check_grid(setup)
    check_parties(setup)
    setup = with_term_sheets(setup, played, system)
    series = (BacktestSeries if setup.backtest else RunSeries)(played, system, setup)
    setup = with_checked_rights(setup, any_path=setup.backtest)
    notes = (*series.notes, *setup.data_notes, *check_real_time_selling(setup), *zone_notes(setup))
    plugins = sorted({one.bidding.plugin for one in setup.conduct.values() if one.bidding.plugin})
    notes += tuple(map(plugin_note, plugins))
    setup = setup.changed(
        plugin_digests={plugin: checked_digest(plugin) for plugin in plugins},
        interval_minutes=series.interval_minutes,
        imbalance_minutes=series.imbalance_minutes,
        data_notes=notes,
        left_out=series.left_out,
        recorded_output=series.recorded_output,
    )
    return PreparedRun(scenario, with_offers_for_subsidies(setup), series)


def plugin_note(plugin: str) -> str:
    return f"Running this scenario runs the code of the plug-in {plugin}."


def check_days(setup: Setup) -> None:
    for day in days_from(setup.start, setup.days):
        if (day_start(day + DAY, setup.time_zone) - day_start(day, setup.time_zone)) % HOUR:
            message = f"{day} is not a whole number of hours there. Choose another zone."
            raise MistakeError(message, "time_zone")
