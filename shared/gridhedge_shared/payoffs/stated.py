"""The payoff of each kind of stated contract. Settlement and reports reach them through here."""

from collections.abc import Mapping
from typing import Any

from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.payoffs.cfds import CfdPayoff
from gridhedge_shared.payoffs.payoff import Paths, Payments, Payoff
from gridhedge_shared.payoffs.revenue_contracts import RevenuePayoff
from gridhedge_shared.payoffs.spread_swaps import SpreadPayoff

PAYOFFS: Mapping[str, type[Payoff[Any]]] = {
    "cfd": CfdPayoff,
    "revenue_contract": RevenuePayoff,
    "spread_swap": SpreadPayoff,
}


def payoff_of(contract: StatedContract) -> Payoff[Any]:
    return PAYOFFS[contract.kind](contract)


def payments(contract: StatedContract, paths: Paths) -> Payments:
    """What a contract's seller receives per hour."""
    return payoff_of(contract).payments(paths)


def mean_payment(contract: StatedContract, paths: Paths, **changed: float) -> float:
    """What the seller receives in all, as a mean over the paths, with some terms changed."""
    payoff = payoff_of(contract.changed(**changed))
    legs = filter(None, [payoff.payments(paths), payoff.certificates(paths)])
    return float(sum(leg.total(paths.grid).mean() for leg in legs))


def fair_value(key: str, *cases: tuple[StatedContract, Paths]) -> float | None:
    """The one value of a term, such as the strike, at which the cases' mean payments sum to zero.

    It is None if the term changes nothing, as when there was no volume.
    """
    at_zero, at_one = (
        sum(mean_payment(contract, paths, **{key: value}) for contract, paths in cases)
        for value in (0.0, 1.0)
    )
    return at_zero / (at_zero - at_one) if abs(at_one - at_zero) > 1e-9 else None
