"""What `clear` returns."""

from collections.abc import Mapping

from gridhedge_contracts.base import Model
from gridhedge_contracts.results.markets import AcOverload
from gridhedge_shared.errors import InputError, RunError

LEAST_PRICE_CAP = 10_000
_ByPeriod = Mapping[str, tuple[float, ...]]


class CaseConstraint(Model):
    period: int
    branch: str
    outage: str | None
    limit_mw: float
    shadow_price: float


class CaseViolation(Model):
    """Load that was shed, output that was spilled, or reserve that was not held."""

    period: int
    kind: str
    place: str
    mw: float


class ClearedCase(Model):
    """A cleared case. Each profile has a value for each period."""

    objective: float
    """The schedule's cost, with each violation at the price cap."""
    lower_bound: float
    """No schedule can cost less."""
    price_cap: float
    lmp: _ByPeriod
    energy_price: _ByPeriod
    """Each island's price, by its first bus. The rest of a bus's price is congestion."""
    dispatch: _ByPeriod
    commitment: Mapping[str, tuple[bool, ...]]
    flows: _ByPeriod
    reserve: _ByPeriod
    reserve_price: _ByPeriod
    constraints: tuple[CaseConstraint, ...]
    violations: tuple[CaseViolation, ...]
    islanding_branches: tuple[str, ...] | None = None
    """Under N-1, the branches whose loss would split the network, and is not secured."""
    ac_overloads: tuple[AcOverload, ...] | None = None
    ac_solved: bool | None = None


class UnsolvedCaseError(InputError, RunError):
    """The solver failed, and the case is all that it was given."""

    def __init__(self, source: object, error: RunError) -> None:
        remedy = "Look for limits that conflict, or extreme values."
        super().__init__(f"{source}: {str(error).rstrip('.')}. {remedy}")
