"""Everything that can be checked before a valuation begins."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from gridhedge.run_folder.folder import RunFolder
from gridhedge.scenario.assembly import assemble, imported_system
from gridhedge.scenario.offers import with_offers_for_subsidies
from gridhedge.scenario.prepare import Overrides, check_days, kind_of
from gridhedge.scenario.references import check_names
from gridhedge.scenario.source import MistakeError, ScenarioSource
from gridhedge.scenario.valuation import notes
from gridhedge.scenario.valuation.contracts import Contracts
from gridhedge.scenario.valuation.history import Records
from gridhedge.scenario.valuation.model import Modeller
from gridhedge.scenario.valuation.scope import scope_of
from gridhedge.valuation.cases import Cases, batch_paths, cases_of
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.past import Past
from gridhedge.valuation.results import Basis
from gridhedge_contracts.base import suggest
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.scenario import Scenario
from gridhedge_contracts.simulation import History, ValuationPlan
from gridhedge_contracts.valuation import ValuationTerms, Yearly, YearlyAmounts
from gridhedge_shared.arrays import names
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.timeseries.remembering import files_read_once
from gridhedge_shared.time.days import DAY, years_after

MOST_FIGURES = 30_000_000
"""Paths × months × designs."""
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
    """By year."""

    service: dict[str, float]
    fixed_cost: dict[str, float]


@files_read_once()
def prepare_valuation(
    path: Path | ScenarioSource,
    choices: Choices,
    play: Callable[[Scenario], RunFolder] | None = None,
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
    source: ScenarioSource, scenario: Scenario, play: Callable[[Scenario], RunFolder] | None
) -> PreparedValuation | None:
    terms, played = scenario.valuation, kind_of(scenario).as_played(scenario)
    assert terms is not None
    system = imported_system(played.system)
    check_names(played, system)
    setup = with_offers_for_subsidies(assemble(played, system))
    check_days(setup)
    _check_names(terms, setup)
    records = Records(played, system, setup, RunFolder(terms.history) if terms.history else None)
    horizon = _horizon(terms, records, setup.time_zone)
    ahead = setup.changed(start=horizon.first_day, days=len(horizon.days))
    check_days(ahead)
    contracts = Contracts(source, scenario, system, ahead, terms, horizon.hourly)
    designs, offers = contracts.designs(), contracts.offers()
    paths = 1 if terms.paths == "history" else terms.paths
    _check_size(paths, horizon, len(designs))
    debt = _debt(terms, horizon)
    if not (setup.backtest or terms.history):
        if play is None:
            return None
        records = Records(played, system, setup, play(scenario))

    stated = [*chain.from_iterable(hedges.stated for hedges in designs.values()), *offers]
    scope = scope_of(scenario, setup, terms, stated)
    past = Past(history := records.history(scope))
    warnings = [*notes.gaps(past, terms.paths == "history"), *notes.left_out(setup, terms)]
    modeller = Modeller(past, horizon, setup, terms)
    as_of = terms.as_of or horizon.first_day
    model = None if terms.paths == "history" else modeller.model()
    plan = ValuationPlan(
        participant=terms.participant,
        risk=setup.conduct[terms.participant].risk,
        first_day=horizon.first_day,
        last_day=horizon.last_day,
        seed=setup.seed,
        batch_paths=batch_paths(paths),
        model=model,
        discount=[
            (1 + terms.discount_rate) ** -month.years_from(as_of) for month in horizon.months
        ],
        market=setup.market,
        imbalance_minutes=records.imbalance_minutes,
        plants=scope.plants,
        loads=scope.loads,
        portfolios=setup.portfolios,
        designs=designs,
        offers=offers,
        offer_limits=contracts.offer_limits(offers) if offers else (),
    )
    if model and paths < _FEWEST_PATHS:
        warnings.append(f"{paths:,} paths are too few to support P99. Use {_FEWEST_PATHS} or more.")
    basis = _basis(scenario.name, plan, paths, modeller, contracts, warnings, records.notes, debt)
    return PreparedValuation(scenario, history, plan, cases_of(plan, past, paths), basis)


def _debt(terms: ValuationTerms, horizon: Horizon) -> _Debt:
    service = terms.debt_service and _by_year(terms.debt_service, horizon, "debt_service")
    fixed_cost = _by_year(terms.fixed_cost, horizon, "fixed_cost")
    return _Debt(service, fixed_cost) if service else _Debt({}, {})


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
        return Horizon(records.first_day, records.last_day, time_zone)
    first_day = terms.first_day or records.last_day + DAY
    if terms.as_of and terms.as_of > first_day:
        raise MistakeError(
            f"choose a day on or before first_day ({first_day}).", "valuation", "as_of"
        )
    return Horizon(first_day, years_after(first_day, terms.years) - DAY, time_zone)


def _check_size(paths: int, horizon: Horizon, designs: int) -> None:
    if paths * len(horizon.months) * designs > MOST_FIGURES:
        most = MOST_FIGURES // (len(horizon.months) * designs)
        problem = f"that is too many for {len(horizon.months)} months and {designs} designs"
        raise MistakeError(f"{problem}. Use at most {most:,}.", "valuation", "paths")


def _by_year(amounts: Yearly, horizon: Horizon, key: str) -> dict[str, float]:
    """A single amount is cut in proportion where the horizon holds part of a year."""
    if isinstance(amounts, YearlyAmounts):
        if not amounts.by_year.keys() & horizon.years:
            message = f"it has none of the years valued. Add {horizon.years[0]}."
            raise MistakeError(message, "valuation", key)
        return {str(year): amounts.by_year.get(year, 0) for year in horizon.years}
    days = horizon.by_year(np.array([month.days for month in horizon.months]))
    return {
        str(year): amounts * count / date(year, 12, 31).timetuple().tm_yday
        for year, count in zip(horizon.years, days.tolist(), strict=True)
    }
