"""The contracts for differences of a contract period."""

from collections.abc import Sequence
from datetime import date

from gridhedge_contracts.instruments import Cfd


def cfds_in_force(stated: Sequence[Cfd], first_day: date, last_day: date) -> list[Cfd]:
    """The scenario's contracts that touch a period, each cut to it."""
    in_force = []
    for cfd in stated:
        first = max(cfd.first_day or first_day, first_day)
        last = min(cfd.last_day or last_day, last_day)
        if first <= last:
            in_force.append(cfd.model_copy(update={"first_day": first, "last_day": last}))
    return in_force
