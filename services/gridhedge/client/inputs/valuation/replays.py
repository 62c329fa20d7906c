"""The runs of history that a valuation needs, where contracts change plants' offers."""

from collections.abc import Iterable, Sequence
from itertools import compress
from statistics import fmean

import numpy as np

from gridhedge.client.inputs.prepare import Overrides, checked
from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.valuation.alternatives import (
    Alternatives,
    Holding,
    hedges_of,
    offers_key,
)
from gridhedge.client.inputs.valuation.scope import Scope
from gridhedge.valuation import Horizon
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Unit
from gridhedge_contracts.scenario.certificates import SUPPORT_KEYS
from gridhedge_contracts.scenario.cfds import PRICE_KEYS, Cfd
from gridhedge_contracts.scenario.hedges import ForwardTerms, Hedges
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.rules import Stages
from gridhedge_contracts.scenario.schedules import CalendarSchedule
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.errors import InputError
from gridhedge_shared.payoffs.cfds import bounds
from gridhedge_shared.time.schedules import values_on


def backtest_needed(
    scenario: Scenario, scope: Scope, alternatives: Alternatives, notes: list[str]
) -> dict[int, Scenario]:
    """A backtest whose offers and price outlook the designs need, if the files allow one.

    It forecasts prices only if something needs them, so it may be given one contract that does.
    """
    designs = (Holding(alternatives.offers), alternatives.signed, *alternatives.designs.values())
    sheets = (cfd for design in designs for cfd in term_sheets(design))
    setups = (scope.setup.changed(hedges=Hedges(cfds=(cfd,)), stages=Stages()) for cfd in sheets)
    looking_ahead = next((one.hedges.cfds for one in setups if one.offers_use_outlook), ())
    plans = any(site.store.bus not in scope.setup.real_time_places for site in scope.sites)
    if not (looking_ahead or plans or any(one.kind == "awarded" for one in scope.readings)):
        return {}
    try:
        unhedged = checked(backtest := under_contracts(scenario, ())).setup
    except (InputError, MistakeError):
        notes.append("These files allow no backtest, so forecasts are offered just as they stand.")
        return {}
    needs_contract = not unhedged.needs_price_forecasts
    return {0: under_contracts(scenario, looking_ahead) if needs_contract else backtest}


def replays_needed(
    scenario: Scenario,
    alternatives: Alternatives,
    horizon: Horizon,
    history: Setup,
    others: Sequence[Holding],
) -> tuple[dict[int, Scenario], dict[str, tuple[int, ...]]]:
    """Each replay of a grid's `history`, by its number, and `Alternatives.replay_by_day`."""
    numbers, replays, by_day = {terms_of(in_force(history)): 0}, dict[int, Scenario](), {}
    same_days = Overrides(history.start, history.days, history.seed).apply(scenario)

    def number_of(cfds: list[Cfd]) -> int:
        if (terms := terms_of(cfds)) not in numbers:
            numbers[terms] = len(numbers)
            replays[numbers[terms]] = under_contracts(same_days, cfds)
        return numbers[terms]

    designs = [alternatives.signed, *alternatives.designs.values(), *others]
    designs += map(alternatives.with_mix, alternatives.trial_mixes(on_grid=True))
    designs += [Holding(sizes=one.sizes) for one in alternatives.designs.values()]
    designs += [x for one in alternatives.contracts(None) for x in (one.together, one.others)]
    for key, design in {offers_key(design): design for design in designs}.items():
        cfds = term_sheets(design)
        if scenario.valuation and scenario.valuation.paths == "history":
            by_day[key] = (number_of(cfds),) * len(horizon.days)
            continue
        days = [tuple(cfd.covers(day) for cfd in cfds) for day in horizon.days.tolist()]
        played = {
            covers: number_of([_undated(x, horizon) for x in compress(cfds, covers)])
            for covers in dict.fromkeys(days)
        }
        by_day[key] = tuple(played[covers] for covers in days)
    return replays, by_day


def under_contracts(scenario: Scenario, cfds: Sequence[Cfd]) -> Scenario:
    """The scenario with these contracts, and no other hedge."""
    scenario = Overrides(hedges=False).apply(scenario)
    changes: dict[str, object] = {"cfds": tuple(cfds), "revenue_contracts": (), "spread_swaps": ()}
    # A firm that offers as in the forward market's equilibrium needs that market's terms.
    if cfds and all(one.offers == "cost" for one in scenario.participants):
        changes["forwards"] = ForwardTerms()
    stages = scenario.stages.changed(cfds=bool(cfds))
    hedges = scenario.hedges.changed(**changes)
    scenario = scenario.changed(hedges=hedges, stages=stages)
    if scenario.valuation and scenario.valuation.paths == "history":
        return scenario
    # Units' dates are for the years to come, whose paths are made from all of history.
    return scenario.changed(units=tuple(map(_undated_unit, scenario.units)))


def _undated_unit(unit: Unit) -> Unit:
    """A price that is stated by year is played at its mean."""
    blank = {"first_day": None, "last_day": None, "degradation": 0, "cycles_per_day": None}
    changes: dict[str, object] = {key: x for key, x in blank.items() if hasattr(unit, key)}
    for key in SUPPORT_KEYS:
        if by_year := getattr(getattr(unit, key, None), "by_year", None):
            changes[key] = fmean(by_year.values())
    return unit.changed(**changes)


def term_sheets(design: Holding) -> list[Cfd]:
    """The contracts that change plants' offers, under names that cannot clash."""
    changing = [one for one in design if one.changes_offers_of]
    return list(hedges_of(changing, (f"contract {at}" for at in range(len(changing)))).cfds)


def _undated(cfd: Cfd, horizon: Horizon) -> Cfd:
    """For history's days. A price that depends on the date is its mean over the horizon."""
    hours = horizon.hourly.within(cfd.first_day, cfd.last_day)
    floor, cap = (float(np.mean(one[hours])) for one in bounds(cfd, horizon.hourly))
    changes: dict[str, object] = {"first_day": None, "last_day": None, "escalation": 0}
    for key in PRICE_KEYS:
        term = getattr(cfd, key)
        repeats = isinstance(term, float) or (
            isinstance(term, CalendarSchedule) and not term.by_year
        )
        if term is not None and (cfd.escalation or not repeats):
            changes[key] = round(cap if key == "cap_price" else floor, 4)
    if cfd.certificate_price and not isinstance(cfd.certificate_price, float):
        worth = values_on(horizon.hourly, cfd.certificate_price)[hours]
        changes["certificate_price"] = round(float(np.nan_to_num(worth).mean()), 4)
    return cfd.changed(**changes)


def in_force(played: Setup) -> list[Cfd]:
    return [
        cfd for cfds in played.output_contracts.values() for cfd in cfds if isinstance(cfd, Cfd)
    ]


def terms_of(cfds: Iterable[StatedContract]) -> tuple[str, ...]:
    return tuple(sorted(one.model_dump_json(exclude={"name", "buyer"}) for one in cfds))
