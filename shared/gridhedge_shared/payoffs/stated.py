"""The payoff of each kind of stated contract. Settlement and reports reach them through here."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.payoffs.cfds import cfd_known_until, cfd_memory, cfd_payments
from gridhedge_shared.payoffs.paths import Paths, Payments
from gridhedge_shared.time.grid import TimeGrid


class Payoff(NamedTuple):
    payments: Callable[[Any, Paths], Payments]
    waits: Callable[[Any], bool] = lambda _: False
    """Whether an interval's payment depends on other intervals. Only then are the next two used."""
    known_until: Callable[[Any, Paths], int] = lambda _, paths: paths.grid.count
    memory: Callable[[Any, TimeGrid, int], int] = lambda _, __, interval: interval


PAYOFFS: Mapping[str, Payoff] = {
    "cfd": Payoff(
        cfd_payments,
        lambda cfd: bool(cfd.averaging or cfd.negative_hours),
        cfd_known_until,
        cfd_memory,
    ),
}


def payments(contract: StatedContract, paths: Paths) -> Payments:
    return PAYOFFS[contract.kind].payments(contract, paths)


def waits(contract: StatedContract) -> bool:
    return PAYOFFS[contract.kind].waits(contract)


def mean_payment(contract: StatedContract, paths: Paths, **changed: float) -> float:
    """What the seller receives in all, as a mean over the paths, with some terms changed."""
    return float(payments(contract.model_copy(update=changed), paths).total(paths.grid).mean())


def fair_value(key: str, *cases: tuple[StatedContract, Paths]) -> float | None:
    """The one value of a term, such as the strike, at which the cases' mean payments sum to zero.

    It is None if the term changes nothing, as when there was no volume.
    """
    at_zero, at_one = (
        sum(mean_payment(contract, paths, **{key: value}) for contract, paths in cases)
        for value in (0.0, 1.0)
    )
    return at_zero / (at_zero - at_one) if abs(at_one - at_zero) > 1e-9 else None
