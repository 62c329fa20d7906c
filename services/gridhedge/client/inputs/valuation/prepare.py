"""Everything that can be checked before a valuation begins."""

from calendar import isleap
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from gridhedge.client.inputs.assembly import assemble, imported_system
from gridhedge.client.inputs.offers import with_offers_for_subsidies
from gridhedge.client.inputs.prepare import Overrides, check_days, kind_of
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
from gridhedge.client.inputs.references import check_names
from gridhedge.client.inputs.source import MistakeError, ScenarioSource
from gridhedge.client.inputs.valuation import notes
from gridhedge.client.inputs.valuation.contracts import Contracts
from gridhedge.client.inputs.valuation.history import Records
from gridhedge.client.inputs.valuation.model import Modeller
from gridhedge.client.inputs.valuation.replays import Replays, under_contracts
from gridhedge.client.inputs.valuation.scope import scope_of
from gridhedge.client.store.folder import RunFolder
from gridhedge.valuation.cases import Cases, batch_paths, cases_of
from gridhedge.valuation.horizon import ContractYear, Horizon, days_between
from gridhedge.valuation.past import Past
from gridhedge.valuation.results import Basis
from gridhedge_contracts.base import suggest
from gridhedge_contracts.messages.valuation import History, ValuationPlan
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.valuation import ValuationTerms, Yearly, YearlyAmounts
from gridhedge_shared.arrays import names
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY, years_after

Play = Callable[[Scenario, int], RunFolder]
"""It plays a grid's days: as history if the number is 0, and otherwise as that replay."""

MOST_FIGURES = 30_000_000
"""Paths × months × designs and offers."""
_FEWEST_PATHS = 500
_ONLY_FOR_SIMULATED_PATHS = (
    *("first_day", "years", "forward_curve", "as_of", "volatility", "long_run_volatility"),
    *("event_return_years", "annual_mwh", "output_uncertainty", "degradation"),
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
    history: History
    plan: ValuationPlan
    cases: Cases
    basis: Basis


class _Debt(NamedTuple):
    """By whole contract year."""

    service: dict[str, float]
    fixed_cost: dict[str, float]


@files_read_once()
def prepare_valuation(
    path: Path | ScenarioSource,
    choices: Choices,
    play: Play | None = None,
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
        terms = ValuationTerms(
            **dict(scenario.valuation) | {k: v for k, v in chosen.items() if v is not None}
        )
    except ValidationError as error:
        raise InputError(f"--paths {choices.paths}: {error.errors()[0]['msg']}.") from None
    return Overrides(seed=choices.seed).apply(scenario.model_copy(update={"valuation": terms}))


def _prepared(
    source: ScenarioSource, scenario: Scenario, play: Play | None
) -> PreparedValuation | None:
    terms, played = scenario.valuation, kind_of(scenario).as_played(scenario)
    assert terms is not None
    system = imported_system(played.system)
    check_names(played, system)
    setup = with_offers_for_subsidies(assemble(played, system))
    check_days(setup)
    _check_names(terms, setup)
    run = RunFolder(terms.history) if terms.history else None
    records = Records(played, system, setup, run)
    horizon = _horizon(terms, records, setup.time_zone)
    ahead = setup.changed(start=horizon.first_day, days=len(horizon.days))
    check_days(ahead)
    contracts = Contracts(source, scenario, system, ahead, terms, horizon.hourly)
    designs, offers = contracts.designs(), contracts.offers()
    paths = 1 if terms.paths == "history" else terms.paths
    _check_size(paths, horizon, len(designs) + len(offers))
    debt = _debt(terms, horizon)
    if not (setup.backtest or run):
        if play is None:
            return None
        records = Records(played, system, setup, run := play(under_contracts(scenario, ()), 0))

    every_hedge = (contracts.signed, *designs.values())
    stated = [*chain.from_iterable(hedges.stated for hedges in every_hedge), *offers]
    scope = scope_of(scenario, setup, terms, stated)
    steered = tuple(names(scope.plants)) if setup.backtest else contracts.responsive_plants
    past = Past(history := records.history(scope))
    warnings = [
        *notes.gaps(past, horizon if terms.paths == "history" else None),
        *notes.left_out(setup, terms),
    ]
    warnings += notes.failures([run] if run else [])
    modeller = Modeller(past, horizon, setup, terms, scope.owned)
    as_of, growth = terms.as_of or horizon.first_day, 1 + terms.discount_rate
    model = None if terms.paths == "history" else modeller.model()
    year_weights = [growth ** -year.years_from(as_of) for year in horizon.contract_years]
    plan = ValuationPlan(
        participant=terms.participant,
        risk=setup.conduct[terms.participant].risk,
        first_day=horizon.first_day,
        last_day=horizon.last_day,
        seed=setup.seed,
        batch_paths=batch_paths(paths),
        model=model,
        discount=[growth ** -month.years_from(as_of) for month in horizon.months],
        left_out=sorted(horizon.left_out),
        year_weights=year_weights if len(year_weights) > 1 else [1],
        market=setup.market,
        imbalance_minutes=records.imbalance_minutes,
        plants=scope.plants,
        owned=scope.owned,
        loads=scope.loads,
        portfolios=setup.portfolios,
        responsive_plants=contracts.responsive_plants,
        signed=contracts.bearing_on(contracts.signed, steered),
        designs={name: contracts.bearing_on(hedges, steered) for name, hedges in designs.items()},
        offers=offers,
        offer_limits=contracts.offer_limits(offers) if offers else (),
    )
    if run and not setup.backtest:
        replays = Replays.needed_by(plan, horizon, run.read_setup())
        if replays.contracts and play is None:
            return None
        runs = [play(one, at) for at, one in enumerate(replays.scenarios(scenario), 1) if play]
        warnings += notes.failures(runs)
        readings = [Records(played, system, setup, one).history(scope).readings for one in runs]
        history = history.model_copy(update={"replays": tuple(readings)})
        plan = plan.model_copy(update={"replay_by_day": replays.by_day})
        records.notes += replays.in_words()
    if terms.debt_service and not debt.service:
        warnings.append("Debt cover needs a whole year with some debt service, and there is none.")
    if model and paths < _FEWEST_PATHS:
        warnings.append(f"{paths:,} paths are too few to support P99. Use {_FEWEST_PATHS} or more.")
    basis = _basis(scenario.name, plan, paths, modeller, contracts, warnings, records.notes, debt)
    return PreparedValuation(scenario, history, plan, cases_of(plan, past, paths), basis)


def _debt(terms: ValuationTerms, horizon: Horizon) -> _Debt:
    service = _by_year(terms.debt_service or 0.0, horizon, "debt_service")
    fixed_cost = _by_year(terms.fixed_cost, horizon, "fixed_cost")
    return _Debt(service, fixed_cost) if any(service.values()) else _Debt({}, {})


def _basis(
    name: str,
    plan: ValuationPlan,
    paths: int,
    modeller: Modeller,
    contracts: Contracts,
    warnings: list[str],
    reading_notes: list[str],
    debt: _Debt,
) -> Basis:
    terms, setup = modeller.terms, modeller.setup
    assumptions = [
        notes.history_in_words(modeller.past, terms, setup),
        *modeller.assumptions,
        *notes.settlement_in_words(setup, terms, terms.as_of or plan.first_day),
        *setup.data_notes,
        *reading_notes,
        *contracts.notes,
    ]
    return Basis(
        scenario=name,
        participant=plan.participant,
        currency=plan.market.currency,
        first_day=plan.first_day,
        last_day=plan.last_day,
        paths=paths,
        seed=plan.seed,
        risk=plan.risk,
        volatility=plan.model and plan.model.volatility,
        long_run_volatility=plan.model and plan.model.long_run_volatility,
        debt_service=debt.service,
        fixed_cost=debt.fixed_cost,
        discount_rate=terms.discount_rate,
        peak_hours=plan.market.peak.in_words(),
        is_buyer=bool(plan.loads) and not plan.owned,
        units_left_out=notes.units_left_out(setup, terms),
        events=modeller.events,
        warnings=dict.fromkeys([*modeller.warnings, *warnings, *contracts.warnings]).keys(),
        assumptions=dict.fromkeys(assumptions).keys(),
    )


def _check_names(terms: ValuationTerms, setup: Setup) -> None:
    if terms.participant not in setup.participants:
        problem = f"unknown participant '{terms.participant}'"
        remedy = suggest(terms.participant, setup.participants)
        raise MistakeError(f"{problem}. {remedy}", "valuation", "participant")
    places = [*setup.grid.buses, *names(setup.zones)]
    if (curve := terms.forward_curve) and curve.place not in places:
        message = f"unknown place '{curve.place}'. {suggest(curve.place, places)}"
        raise MistakeError(message, "valuation", "forward_curve", "place")


def _horizon(terms: ValuationTerms, records: Records, time_zone: str) -> Horizon:
    if terms.paths == "history":
        for key in _ONLY_FOR_SIMULATED_PATHS:
            if getattr(terms, key) != ValuationTerms.model_fields[key].default:
                message = "with 'paths: history', the days are just as they were. Remove it."
                raise MistakeError(message, "valuation", key)
        return Horizon(records.first_day, records.last_day, time_zone, records.left_out())
    first_day = terms.first_day or records.last_day + DAY
    if terms.as_of and terms.as_of > first_day:
        raise MistakeError(
            f"choose a day on or before first_day ({first_day}).", "valuation", "as_of"
        )
    return Horizon(first_day, years_after(first_day, terms.years) - DAY, time_zone)


def _check_size(paths: int, horizon: Horizon, designs: int) -> None:
    if paths * len(horizon.months) * designs > MOST_FIGURES:
        most = MOST_FIGURES // (len(horizon.months) * designs)
        problem = (
            f"that is too many for {len(horizon.months)} months and {designs} designs and offers"
        )
        raise MistakeError(f"{problem}. Use at most {most:,}.", "valuation", "paths")


def _by_year(amounts: Yearly, horizon: Horizon, key: str) -> dict[str, float]:
    """For each whole contract year. A calendar year's amount is spread evenly over its days."""
    years = [year for year in horizon.contract_years if year.is_whole]
    if not isinstance(amounts, YearlyAmounts):
        return {year.label: amounts for year in years}
    if not amounts.by_year.keys() & horizon.years:
        message = f"it has none of the years valued. Add {horizon.years[0]}."
        raise MistakeError(message, "valuation", key)

    def amount(year: ContractYear) -> float:
        days = Counter(day.year for day in days_between(year.first_day, year.last_day).tolist())
        shares = {one: count / (365 + isleap(one)) for one, count in days.items()}
        total = sum(amounts.by_year.get(one, 0) * share for one, share in shares.items())
        return total / sum(shares.values())

    return {year.label: amount(year) for year in years}
