"""The stated contracts of a contract period."""

from collections.abc import Sequence
from datetime import date

from gridhedge_contracts.cfds import Cfd
from gridhedge_contracts.stated import StatedContract


def announced(
    stated: Sequence[StatedContract], first_day: date, last_day: date
) -> tuple[list[Cfd], list[str]]:
    """Of those that touch a period: the plain CfDs, each cut to it, and the names of the rest."""
    plain, others = [], []
    for contract in stated:
        if days := contract.days_within(first_day, last_day):
            if isinstance(contract, Cfd) and contract.is_plain:
                cut = {"first_day": days[0], "last_day": days[1]}
                plain.append(contract.model_copy(update=cut))
            else:
                others.append(contract.name)
    return plain, others
