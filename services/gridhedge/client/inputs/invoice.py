"""One contract, and the recorded prices and meter on which a month of it settles."""

import math
import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from gridhedge.client.inputs.assembly import assemble
from gridhedge.client.inputs.backtests import as_played
from gridhedge.client.inputs.imported import imported_system
from gridhedge.client.inputs.parties import check_real_time_places
from gridhedge.client.inputs.references import check_names
from gridhedge.client.inputs.term_sheets import with_term_sheets
from gridhedge.client.inputs.valuation.days import in_words
from gridhedge.client.inputs.valuation.history import HistoryReader
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import WeatherUnit
from gridhedge_contracts.scenario.hedges import Hedges
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.schedules import ListedSchedule
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.errors import InputError
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.time.days import DAY, INTERVAL_MINUTES, days_from, month_end
from gridhedge_shared.time.grid import TimeGrid


@dataclass(frozen=True)
class BilledMonth:
    contract: StatedContract
    first_day: date
    last_day: date
    """Of those in the month that the contract covers."""
    paths: Paths
    """They reach beyond the month, as far as the files have whole days."""
    currency: str
    notes: list[str]


def billed_month(scenario: Scenario, name: str, month: str) -> BilledMonth:
    """The scenario's `start` and `days` do not limit it. Raises InputError or MistakeError."""
    first_day = _first_day(month)
    if not scenario.prices:
        remedy = "For a grid's run, use `gridhedge statement`."
        raise InputError(f"An invoice needs a scenario with recorded 'prices'. {remedy}")
    contract, notes = _contract_called(name, scenario), list[str]()
    played = as_played(scenario.changed(hedges=Hedges.of([contract])))
    check_names(played, system := imported_system(None))
    setup = assemble(played, system)
    _check_has_a_meter(contract, setup)
    check_real_time_places(setup)
    # A contract with no dates begins as it does in a valuation of this month, or else in a run.
    valued_from = scenario.valuation and scenario.valuation.first_day
    start = valued_from if valued_from and valued_from <= first_day else min(setup.start, first_day)
    if getattr(contract, "escalation", 0) and not contract.first_day:
        notes.append(f"The contract has no first_day, so its escalation is counted from {start}.")
    hours = TimeGrid.of_days(first_day, month_end(first_day), setup.time_zone, INTERVAL_MINUTES)
    setup = _on_days(setup, start, month_end(first_day))
    (contract,) = with_term_sheets(setup, played, system, hours, False).hedges.stated
    if (days := contract.days_within(first_day, month_end(first_day))) is None:
        span = f"{contract.first_day or 'its start'} to {contract.last_day or 'its end'}"
        raise InputError(f"--month {month}: '{name}' runs from {span}. Choose one of its months.")

    needed = (first_day, month_end(first_day)) if contract.average else days
    is_yearly = contract.average and contract.average.period == "year"
    first, last = (
        (date(first_day.year, 1, 1), date(first_day.year, 12, 31)) if is_yearly else needed
    )
    margin = (math.ceil(contract.spell_hours / 23) + 1) * DAY
    setup = _on_days(
        setup, min(first, first_day) - margin, max(last, month_end(first_day)) + margin
    )
    reader = HistoryReader(played, system, setup, None, as_recorded=True)
    paths = _recorded(reader, contract, setup, played, needed)
    if lacking := [x for x in paths.grid.left_out if first <= x <= last]:
        why = (
            f"The files lack {len(lacking)} days of {first.year}, so its mean price is provisional."
        )
        notes.append(why if is_yearly else f"{len(lacking)} days are left out, as leave_out says.")
    if contract.spell_hours and paths.grid.left_out & {days[0] - DAY, days[1] + DAY}:
        notes.append("The files end with the month, so a spell of negative prices ends there too.")
    if any(kind == "awarded" for kind, _ in contract.readings.values()):
        notes.append("The plant's forecast stands for what it sold day-ahead.")
    notes += dict.fromkeys([*reader.warnings, *reader.notes])
    return BilledMonth(contract, *days, paths, setup.market.currency, notes)


def _first_day(month: str) -> date:
    if not (found := re.fullmatch(r"(19[7-9]\d|2[01]\d\d)-(0?[1-9]|1[0-2])", month, re.ASCII)):
        raise InputError(f"--month {month}: write a year and a month, such as 2026-09.")
    return date(int(found[1]), int(found[2]), 1)


def _contract_called(name: str, scenario: Scenario) -> StatedContract:
    """A signed one comes before any of a design, or an offer."""
    others = [x for design in scenario.designs if design.hedges for x in design.hedges.stated]
    others += scenario.valuation.offers if scenario.valuation else ()
    found = [x for x in scenario.hedges.stated if x.name == name]
    found = found or [x for x in others if x.name == name]
    if not found:
        known = [one.name for one in (*scenario.hedges.stated, *others)]
        raise InputError(f"The scenario has no contract '{name}'. {suggest(name, known)}")
    if any(one != found[0] for one in found):
        raise InputError(f"Several contracts are called '{name}'. Put the signed one under hedges.")
    return found[0]


def _check_has_a_meter(contract: StatedContract, setup: Setup) -> None:
    for kind, name in (one for one in contract.readings.values() if one.names_units):
        if kind == "earned" or not isinstance(setup.unit_called.get(name), WeatherUnit):
            raise InputError(
                f"'{contract.name}' settles on how '{name}' is traded, which no file records. Play "
                "the month with `gridhedge run`, and read `gridhedge statement`."
            )


def _on_days(setup: Setup, first_day: date, last_day: date) -> Setup:
    stages = setup.stages.changed(real_time=True)
    return setup.changed(start=first_day, days=(last_day - first_day).days + 1, stages=stages)


def _recorded(
    reader: HistoryReader,
    contract: StatedContract,
    setup: Setup,
    scenario: Scenario,
    needed: tuple[date, date],
) -> Paths:
    """A day that has a gap is left out, unless it is `needed`."""
    readings, minutes = reader.by_five_minutes(contract.readings.values())
    minutes = min([minutes, *(x.minutes for _, x in contract if isinstance(x, ListedSchedule))])
    grid = TimeGrid.of_days(setup.start, setup.last_day, setup.time_zone, minutes)
    readings = {key: x[:: minutes // INTERVAL_MINUTES] for key, x in readings.items()}
    left_out = {day for point in scenario.prices.values() for day in point.leave_out}
    is_needed = grid.without(frozenset(left_out)).within(*needed)
    for reading, values in readings.items():
        counts = grid.within(contract.first_day, contract.last_day) | (not reading.is_output)
        if (is_gap := np.isnan(values) & is_needed & counts).any():
            when = f"{grid.clock[is_gap.argmax()].item():%Y-%m-%d %H:%M}"
            raise InputError(
                f"--month {needed[0]:%Y-%m}: the files lack {in_words(reading)} for "
                f"{is_gap.sum() * grid.hours:,g} hours, first at {when}. Add those rows, or fill "
                "short gaps with gaps:."
            )
        left_out |= set(grid.day[np.isnan(values) & counts].tolist())
    grid = grid.without(frozenset(left_out) & set(days_from(setup.start, setup.days)))
    return Paths(grid, setup.market.peak, {key: np.nan_to_num(x) for key, x in readings.items()})
