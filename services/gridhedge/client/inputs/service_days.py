"""Units that are in service on only some of the days, and the contracts that follow them."""

from collections.abc import Iterator
from datetime import date

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import InService
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.payoffs.stated import payoff_of


def within_service(setup: Setup) -> Setup:
    """A contract with no dates of its own covers the days on which its units are in service."""
    notes, lists = [*setup.data_notes, *absent_units(setup)], dict[str, list[StatedContract]]()
    for (section, _), contract in setup.hedges.stated_by_place.items():
        units = [setup.unit_called[name] for name in payoff_of(contract).units(setup)]
        first = min((getattr(x, "first_day", None) or date.min for x in units), default=date.min)
        last = max((getattr(x, "last_day", None) or date.max for x in units), default=date.max)
        days = {}
        if not contract.first_day and setup.start < first <= (contract.last_day or date.max):
            days["first_day"] = first
        if not contract.last_day and (contract.first_day or date.min) <= last < setup.last_day:
            days["last_day"] = last
        if days:
            span = " and ".join(f"{key} {day}" for key, day in days.items())
            notes.append(
                f"Contract '{contract.name}' takes {span} from its units' days in service."
            )
        lists.setdefault(section, []).append(dated := contract.changed(**days))
        own = dated.days_within(setup.start, setup.last_day)
        if own and (own[0] < first or last < own[1]):
            notes.append(
                f"Contract '{contract.name}' also pays on days when its units are not in service."
            )
    hedges = setup.hedges.changed(**{section: tuple(own) for section, own in lists.items()})
    return setup.changed(hedges=hedges, data_notes=tuple(notes))


def absent_units(setup: Setup) -> Iterator[str]:
    for unit in (unit for unit in setup.units if isinstance(unit, InService)):
        if (unit.first_day or date.min) > setup.last_day or (
            unit.last_day or date.max
        ) < setup.start:
            yield f"'{unit.name}' is in service on none of the days, so it earns nothing."
