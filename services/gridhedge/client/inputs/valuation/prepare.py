"""Everything that can be checked before a valuation begins."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from pydantic import ValidationError

from gridhedge.client.inputs.assembly import assemble
from gridhedge.client.inputs.backtests import as_played
from gridhedge.client.inputs.certificates import with_support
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
from gridhedge.client.inputs.valuation.days import DeliveredDays, horizon_of
from gridhedge.client.inputs.valuation.earlier import EarlierValuation, Since
from gridhedge.client.inputs.valuation.history import HistoryReader
from gridhedge.client.inputs.valuation.model import Modeller
from gridhedge.client.inputs.valuation.path_sets import PathSets, path_sets
from gridhedge.client.inputs.valuation.runs_by_year import RunsByYear
from gridhedge.client.inputs.valuation.scope import scope_of, units_apart
from gridhedge.client.inputs.valuation.yearly_amounts import (
    by_contract_year,
    check_finance,
    fixed_costs,
)
from gridhedge.client.store.folder import RunFolder
from gridhedge.valuation import DailyHistory, Horizon
from gridhedge_contracts.base import suggest
from gridhedge_contracts.messages.valuation import PathModel, ValuationPlan
from gridhedge_contracts.results.book import MonthPrice
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import ValuationBasis
from gridhedge_contracts.scenario.hedges import Hedges
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_contracts.scenario.store_contracts import SpreadSwap
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.arrays import names
from gridhedge_shared.errors import InputError

Play = Callable[[Scenario, int], RunFolder]
"""It plays a scenario's days: as history if the number is 0, and otherwise as that replay."""

MOST_FIGURES = 30_000_000
"""Paths × months × designs and offers."""
_FEWEST_PATHS = 500


@dataclass(frozen=True)
class Choices:
    """Made for one valuation. They win over the scenario file."""

    paths: int | None = None
    seed: int | None = None
    history: Path | None = None
    as_of: date | None = None
    since: Path | None = None
    """An earlier valuation of the same book."""


@dataclass(frozen=True)
class PreparedValuation:
    scenario: Scenario
    plan: ValuationPlan
    alternatives: Alternatives
    offers: Sequence[StatedContract]
    path_sets: PathSets
    basis: ValuationBasis
    since: Since | None


@files_read_once()
def prepare_valuation(
    path: Path | ScenarioSource, choices: Choices, play: Play | None = None
) -> PreparedValuation | None:
    """Raises InputError. A grid's own days must be played first: without `play`, it stops there."""
    source = ScenarioSource.read(path)
    earlier = EarlierValuation.read(choices.since) if choices.since else None
    try:
        return _prepared(source, _with_choices(source.parse(), choices), earlier, play)
    except MistakeError as mistake:
        raise source.explain(mistake) from None


def _with_choices(scenario: Scenario, choices: Choices) -> Scenario:
    if scenario.valuation is None:
        remedy = "Add one, such as valuation: {participant: NAME, first_day: 2030-01-01}."
        raise MistakeError(f"there is no 'valuation' section. {remedy}")
    chosen: dict[str, object] = {
        "paths": choices.paths,
        "history": choices.history and choices.history.absolute(),
    }
    chosen["as_of"] = choices.as_of
    try:
        given = {k: v for k, v in chosen.items() if v is not None}
        terms = ValuationTerms(**dict(scenario.valuation) | given)
    except ValidationError as error:
        first = error.errors()[0]
        flag = "--as-of" if first["loc"] == ("as_of",) else "--paths"
        raise InputError(f"{flag} {first['input']}: {first['msg']}.") from None
    return Overrides(seed=choices.seed).apply(scenario.changed(valuation=terms))


def _prepared(
    source: ScenarioSource, scenario: Scenario, earlier: EarlierValuation | None, play: Play | None
) -> PreparedValuation | None:
    terms, played = scenario.valuation, as_played(scenario)
    assert terms is not None
    system = imported_system(played.system)
    check_names(played, system)
    setup = with_offers_for_subsidies(assemble(played, system))
    check_days(setup)
    series = [*played.series, *system.dated_series, *system.hourly_series]
    _check_names(terms, setup, series)
    by_year = RunsByYear(played, system, setup, terms.runs_by_year) if terms.runs_by_year else None
    run = RunFolder(terms.history) if isinstance(terms.history, Path) else None
    run = by_year.runs[0] if by_year else run
    reader = by_year or HistoryReader(played, system, setup, run)
    is_only_path = terms.paths == "history"
    horizon = horizon_of(terms, reader, setup)
    days = {"start": horizon.first_day, "days": len(horizon.days)}
    check_days(ahead := setup.changed(**days))
    ahead = with_support(ahead, played)
    contracts = ValuedContracts(
        source, scenario, system, ahead, terms, horizon.hourly, horizon.as_of
    )
    if earlier:
        earlier.check(terms.participant, setup, horizon, not is_only_path)
    signed_before = list(earlier.contracts(setup, series)) if earlier else []
    stated = [x for hedges, _ in contracts.designs.values() for x in hedges.stated]
    stated += [*contracts.signed.stated, *contracts.offers, *signed_before]
    basis = _basis(scenario.name, setup, terms, horizon, len(contracts.designs))
    if not (setup.backtest or run):
        if play is None:
            return None
        run = play(replays.under_contracts(scenario, ()), 0)
        reader = HistoryReader(played, system, setup, run)

    scope = scope_of(setup.changed(units=ahead.units), terms, stated)
    sites = {x: setup.owners[units[0]] for x, units in scope.setup.sites.items()}
    owners = sites | {unit.name: setup.owners[unit.name] for unit in scope.setup.units}
    owned = [name for name, owner in owners.items() if owner == terms.participant]
    alternatives = contracts.alternatives(list(owners), owned)
    before = contracts.holding(signed_before, list(owners))
    alternatives = replace(alternatives, apart=units_apart(scope.setup))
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
        further, by_day = replays.replays_needed(
            scenario, alternatives, horizon, run.read_setup(), [before] if earlier else []
        )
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
    delivered = None
    if horizon.as_of > horizon.first_day:
        recorded = DeliveredDays(played, system, setup, horizon, history.minutes)
        delivered = recorded.read(scope)
        reader.notes += [*recorded.reader.notes, *notes.delivered_in_words(horizon, scope)]
        warnings += [*recorded.reader.warnings, *notes.hindsight(horizon, history, alternatives)]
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
        delivered=delivered,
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
    warnings += earlier.warnings(horizon) if earlier else ()
    found = {
        "volatility": model and model.volatility,
        "long_run_volatility": model and model.long_run_volatility,
        "is_buyer": notes.is_buyer(past, scope, terms.participant),
        "signed": Hedges.of(contracts.signed.stated),
        "forward_curves": _curves_to_come(model, horizon) if model else {},
        "events": tuple(modeller.events),
        "outlook": tuple(modeller.outlook),
        "past_years": dict(notes.past_years(past, setup, scope)) if model else {},
        "warnings": tuple(dict.fromkeys(warnings)),
        "assumptions": tuple(dict.fromkeys(assumptions)),
    }
    sets, basis = path_sets(model, past, basis.paths, bool(scope.sites)), basis.changed(**found)
    since = earlier.since(before, model, horizon) if earlier and model else None
    return PreparedValuation(scenario, plan, alternatives, contracts.offers, sets, basis, since)


def _curves_to_come(model: PathModel, horizon: Horizon) -> dict[str, dict[str, MonthPrice]]:
    months = [
        (at, name) for at, name in enumerate(horizon.month_names) if horizon.hours_to_come[at]
    ]
    return {x.reading.name: {name: x.months[at] for at, name in months} for x in model.curves}


def _basis(
    name: str, setup: Setup, terms: ValuationTerms, horizon: Horizon, designs: int
) -> ValuationBasis:
    """What a valuation rests on, as far as its terms tell before history is read."""
    paths, warnings = 1 if terms.paths == "history" else terms.paths, list[str]()
    months, designs = len(horizon.months), designs + len(terms.offers)
    if paths > (most := MOST_FIGURES // (months * designs)):
        problem = f"that is too many for {months} months and {designs} designs and offers"
        raise MistakeError(f"{problem}. Use at most {most:,}.", "valuation", "paths")
    service = by_contract_year(terms.debt_service or 0.0, horizon, "debt_service")
    debt_service = {year: service[year] for year in horizon.whole_years}
    debt_service = debt_service if any(debt_service.values()) else {}
    fixed_cost = fixed_costs(terms, horizon)
    fixed_cost = fixed_cost if terms.finance else {year: fixed_cost[year] for year in debt_service}
    warnings += check_finance(terms, horizon)
    has_load = terms.participant in map(setup.owners.get, names(setup.loads))
    if terms.min_hourly_matching and not has_load:
        message = f"'{terms.participant}' has no load to match. Give it one, or remove this."
        raise MistakeError(message, "valuation", "min_hourly_matching")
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
        as_of=horizon.as_of,
        finance=terms.finance,
        min_hourly_matching=terms.min_hourly_matching,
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
