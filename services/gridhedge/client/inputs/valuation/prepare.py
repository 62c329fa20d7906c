"""Everything that can be checked before a valuation begins."""

from calendar import isleap
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import ValidationError

from gridhedge.client.inputs.assembly import assemble
from gridhedge.client.inputs.backtests import as_played
from gridhedge.client.inputs.imported import imported_system
from gridhedge.client.inputs.offers import with_offers_for_subsidies
from gridhedge.client.inputs.prepare import Overrides, check_days
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
from gridhedge.client.inputs.references import check_names
from gridhedge.client.inputs.service_days import absent_units
from gridhedge.client.inputs.source import MistakeError, ScenarioSource
from gridhedge.client.inputs.valuation import notes, replays, typical_year
from gridhedge.client.inputs.valuation.alternatives import Alternatives, offers_key
from gridhedge.client.inputs.valuation.contracts import ValuedContracts
from gridhedge.client.inputs.valuation.history import HistoryReader
from gridhedge.client.inputs.valuation.model import Modeller
from gridhedge.client.inputs.valuation.path_sets import PathSets, path_sets
from gridhedge.client.inputs.valuation.runs_by_year import RunsByYear
from gridhedge.client.inputs.valuation.scope import scope_of
from gridhedge.client.store.folder import RunFolder
from gridhedge.valuation import DailyHistory, Horizon
from gridhedge_contracts.base import suggest
from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import DayRange, ValuationBasis
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.schedules import Yearly, YearlyAmounts
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_contracts.scenario.store_contracts import SpreadSwap
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.arrays import names
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY, days_from, years_after

Play = Callable[[Scenario, int], RunFolder]
"""It plays a scenario's days: as history if the number is 0, and otherwise as that replay."""

MOST_FIGURES = 30_000_000
"""Paths × months × designs and offers."""
_FEWEST_PATHS = 500
_ONLY_FOR_SIMULATED_PATHS = (
    *("first_day", "years", "forward_curve", "as_of", "volatility", "long_run_volatility"),
    *("event_return_years", "annual_mwh", "output_uncertainty", "degradation"),
    *("capture_rate", "build_out", "daily_spread"),
)


@dataclass(frozen=True)
class Choices:
    """Made for one valuation. They win over the scenario file."""

    paths: int | None = None
    seed: int | None = None
    history: Path | None = None


@dataclass(frozen=True)
class PreparedValuation:
    scenario: Scenario
    plan: ValuationPlan
    alternatives: Alternatives
    offers: Sequence[StatedContract]
    path_sets: PathSets
    basis: ValuationBasis


@files_read_once()
def prepare_valuation(
    path: Path | ScenarioSource, choices: Choices, play: Play | None = None
) -> PreparedValuation | None:
    """Raises InputError. A grid's own days must be played first: without `play`, it stops there."""
    source = ScenarioSource.read(path)
    try:
        return _prepared(source, _with_choices(source.parse(), choices), play)
    except MistakeError as mistake:
        raise source.explain(mistake) from None


def _with_choices(scenario: Scenario, choices: Choices) -> Scenario:
    if scenario.valuation is None:
        remedy = "Add one, such as valuation: {participant: NAME, first_day: 2030-01-01}."
        raise MistakeError(f"there is no 'valuation' section. {remedy}")
    chosen = {"paths": choices.paths, "history": choices.history and choices.history.absolute()}
    try:
        given = {k: v for k, v in chosen.items() if v is not None}
        terms = ValuationTerms(**dict(scenario.valuation) | given)
    except ValidationError as error:
        raise InputError(f"--paths {choices.paths}: {error.errors()[0]['msg']}.") from None
    return Overrides(seed=choices.seed).apply(scenario.changed(valuation=terms))


def _prepared(
    source: ScenarioSource, scenario: Scenario, play: Play | None
) -> PreparedValuation | None:
    terms, played = scenario.valuation, as_played(scenario)
    assert terms is not None
    system = imported_system(played.system)
    check_names(played, system)
    setup = with_offers_for_subsidies(assemble(played, system))
    check_days(setup)
    _check_names(terms, setup, [*played.series, *system.dated_series, *system.hourly_series])
    by_year = RunsByYear(played, system, setup, terms.runs_by_year) if terms.runs_by_year else None
    run = RunFolder(terms.history) if isinstance(terms.history, Path) else None
    run = by_year.runs[0] if by_year else run
    reader = by_year or HistoryReader(played, system, setup, run)
    is_only_path = terms.paths == "history"
    horizon = _horizon(terms, reader, setup.time_zone)
    days = {"start": horizon.first_day, "days": len(horizon.days)}
    check_days(ahead := setup.changed(**days))
    contracts = ValuedContracts(source, scenario, system, ahead, terms, horizon.hourly)
    stated = [x for hedges, _ in contracts.designs.values() for x in hedges.stated]
    stated += [*contracts.signed.stated, *contracts.offers]
    basis = _basis(scenario.name, setup, terms, horizon, len(contracts.designs))
    if not (setup.backtest or run):
        if play is None:
            return None
        run = play(replays.under_contracts(scenario, ()), 0)
        reader = HistoryReader(played, system, setup, run)

    scope = scope_of(setup, terms, stated)
    sites = {x: setup.owners[units[0]] for x, units in scope.setup.sites.items()}
    owners = sites | {unit.name: setup.owners[unit.name] for unit in scope.setup.units}
    owned = [name for name, owner in owners.items() if owner == terms.participant]
    alternatives = contracts.alternatives([*names(scope.setup.units), *sites], owned)
    past = DailyHistory(reader.history(scope))
    warnings = [] if by_year else list(notes.gaps(past, horizon if is_only_path else None))
    typical = reader.typical_plants(scope.plants)
    reader.notes += typical_year.assumptions(typical, terms)
    apart = [x for x in typical if setup.unit_called[x].bus != scope.benchmark.name]
    warnings += [*typical_year.warnings(typical, terms, apart), *reader.warnings]
    has_spreads = bool(scope.sites) or any(isinstance(one, SpreadSwap) for one in stated)
    modeller = Modeller(past, horizon, setup, terms, scope, reader.fleet, has_spreads)
    model, further = None if is_only_path else modeller.model(), dict[int, Scenario]()
    if run and not setup.backtest:
        further, by_day = replays.replays_needed(scenario, alternatives, horizon, run.read_setup())
        alternatives = replace(alternatives, replay_by_day=by_day)
        reader.notes += notes.replays_in_words(len(further))
        # A quoted curve is the market's view, with the signed contracts in force.
        if model and terms.forward_curve:
            as_signed = by_day[offers_key(alternatives.signed)]
            model = model.changed(curve_replay=as_signed)
    elif is_only_path and not run:
        further = replays.backtest_needed(scenario, scope, alternatives, reader.notes)
    if by_year and play and not setup.backtest:
        runs = by_year.replay(further, play)
    else:
        runs = [play(one, number) for number, one in further.items()] if play else []
    history = reader.history(scope, runs) if runs or (further and play) else past.history
    plan = ValuationPlan(
        participant=terms.participant,
        setup=scope.setup.changed(
            **days, stages=reader.stages, imbalance_minutes=reader.imbalance_minutes
        ),
        left_out=sorted(horizon.left_out),
        as_of=horizon.as_of,
        discount_rate=terms.discount_rate,
        history=history,
        model=model,
        other_revenue=terms.other_revenue,
    )
    warnings += notes.left_out(setup, terms, has_bids=bool(run or further))
    warnings += [*notes.doubtful_stores(scope), *absent_units(plan.setup)]
    warnings += notes.unknown_peak(setup, stated)
    warnings += notes.failures(filter(None, [*(by_year.runs if by_year else [run]), *runs]))
    assumptions = [notes.history_in_words(past, terms, setup), *modeller.assumptions]
    assumptions += notes.stores_in_words(scope, is_only_path and bool(run or further))
    if terms.other_revenue:
        assumptions.append(
            f"Every design's revenue includes the other_revenue of '{terms.participant}'."
        )
    assumptions += [*basis.assumptions, *reader.notes, *contracts.notes]
    warnings = [*modeller.warnings, *warnings, *basis.warnings, *contracts.warnings]
    found = {
        "volatility": model and model.volatility,
        "long_run_volatility": model and model.long_run_volatility,
        "is_buyer": not owned and terms.participant in map(setup.owners.get, names(setup.loads)),
        "events": tuple(modeller.events),
        "outlook": tuple(modeller.outlook),
        "past_years": dict(notes.past_years(past, setup, scope)) if model else {},
        "warnings": tuple(dict.fromkeys(warnings)),
        "assumptions": tuple(dict.fromkeys(assumptions)),
    }
    sets, basis = path_sets(model, past, basis.paths, bool(scope.sites)), basis.changed(**found)
    return PreparedValuation(scenario, plan, alternatives, contracts.offers, sets, basis)


def _basis(
    name: str, setup: Setup, terms: ValuationTerms, horizon: Horizon, designs: int
) -> ValuationBasis:
    """What a valuation rests on, as far as its terms tell before history is read."""
    paths, warnings = 1 if terms.paths == "history" else terms.paths, []
    months, designs = len(horizon.months), designs + len(terms.offers)
    if paths > (most := MOST_FIGURES // (months * designs)):
        problem = f"that is too many for {months} months and {designs} designs and offers"
        raise MistakeError(f"{problem}. Use at most {most:,}.", "valuation", "paths")
    debt_service = _by_year(terms.debt_service or 0.0, horizon, "debt_service")
    fixed_cost = _by_year(terms.fixed_cost, horizon, "fixed_cost")
    if not any(debt_service.values()):
        debt_service = fixed_cost = {}
    if terms.debt_service and not debt_service:
        warnings.append("Debt cover needs a whole year with some debt service, and there is none.")
    if terms.paths != "history" and paths < _FEWEST_PATHS:
        warnings.append(f"{paths:,} paths are too few to support P99. Use {_FEWEST_PATHS} or more.")
    return ValuationBasis(
        scenario=name,
        participant=terms.participant,
        currency=setup.market.currency,
        first_day=horizon.first_day,
        last_day=horizon.last_day,
        paths=paths,
        seed=setup.seed,
        risk=setup.conduct[terms.participant].risk,
        debt_service=debt_service,
        fixed_cost=fixed_cost,
        discount_rate=terms.discount_rate,
        peak_hours=setup.market.peak.in_words(),
        units_left_out=notes.units_left_out(setup, terms),
        warnings=warnings,
        assumptions=[*notes.settlement_in_words(setup, terms, horizon.as_of), *setup.data_notes],
    )


def _check_names(terms: ValuationTerms, setup: Setup, series: Sequence[str]) -> None:
    def require(name: str, what: str, known: Collection[str], *place: str | int) -> None:
        if name not in known:
            message = f"unknown {what} '{name}'. {suggest(name, known)}"
            raise MistakeError(message, "valuation", *place)

    require(terms.participant, "participant", setup.participants, "participant")
    for at, curve in terms.curves.items():
        require(curve.place, "place", [*setup.grid.buses, *names(setup.zones)], *at, "place")
    for plant in terms.capture_rate:
        require(plant, "wind or solar plant", names(setup.weather_units), "capture_rate", plant)
    for key, named in terms.fleets:
        for name in named:
            require(name, "series", series, "fleets", key)


def _horizon(terms: ValuationTerms, reader: HistoryReader, time_zone: str) -> Horizon:
    if terms.paths == "history":
        for key in _ONLY_FOR_SIMULATED_PATHS:
            if getattr(terms, key) != ValuationTerms.model_fields[key].default:
                message = "with 'paths: history', the days are just as they were. Remove it."
                raise MistakeError(message, "valuation", key)
        days, left_out = (reader.first_day, reader.last_day), reader.left_out()
        return Horizon(*days, time_zone, reader.first_day, terms.discount_rate, left_out)
    first_day = terms.first_day or reader.last_day + DAY
    if (as_of := terms.as_of or first_day) > first_day:
        message = f"choose a day on or before first_day ({first_day})."
        raise MistakeError(message, "valuation", "as_of")
    last_day = years_after(first_day, terms.years) - DAY
    return Horizon(first_day, last_day, time_zone, as_of, terms.discount_rate)


def _by_year(amounts: Yearly, horizon: Horizon, key: str) -> dict[str, float]:
    """An amount for each whole contract year. A calendar year's is spread evenly over its days."""
    if not isinstance(amounts, YearlyAmounts):
        return dict.fromkeys(horizon.whole_years, amounts)
    if not amounts.by_year.keys() & horizon.years:
        message = f"it has none of the years valued. Add {horizon.years[0]}."
        raise MistakeError(message, "valuation", key)

    def amount(year: DayRange) -> float:
        days = Counter(day.year for day in days_from(year.first_day, year.days))
        shares = {one: count / (365 + isleap(one)) for one, count in days.items()}
        total = sum(amounts.by_year.get(one, 0) * share for one, share in shares.items())
        return total / sum(shares.values())

    return {year: amount(horizon.contract_years[year]) for year in horizon.whole_years}
