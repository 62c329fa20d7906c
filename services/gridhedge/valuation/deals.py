"""Contracts as a size times some terms, so that each set of terms is worked out once."""

from dataclasses import dataclass, replace
from typing import Self

from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_contracts.scenario.stated import StatedContract


@dataclass(frozen=True)
class Deal:
    contract: StatedContract
    """As it was stated."""
    terms: StatedContract
    """For one MW, or all of a unit's output."""
    key: str
    """The same for deals with the same terms."""
    size: float
    sign: int
    """1 if the participant sells it, −1 if it buys, and 0 if it is between others."""
    steers: str | None
    """The plant whose stopping price it moves."""

    @classmethod
    def of(cls, contract: StatedContract, plan: ValuationPlan) -> Self:
        size, terms = contract.per_unit()
        steers = steered_plant(contract, plan.responsive_plants)
        sign = (contract.seller == plan.participant) - (contract.buyer == plan.participant)
        return cls(contract, terms, _key_of(terms), size, sign, steers)

    @property
    def weight(self) -> float:
        """What `terms` pay their seller, times this, is what the participant receives."""
        return self.sign * self.size

    def scaled(self, share: float) -> Self:
        return replace(self, size=share * self.size)

    def priced_at(self, price: float) -> Self:
        """With another strike, or another premium if it has no strike."""
        terms = self.terms.model_copy(update={str(self.terms.fair_term): price})
        return replace(self, terms=terms, key=_key_of(terms))


def steered_plant(contract: StatedContract, responsive_plants: tuple[str, ...]) -> str | None:
    """The plant whose offers a contract changes, if any."""
    plant = contract.changes_offers_of()
    return plant if plant in responsive_plants else None


def _key_of(terms: StatedContract) -> str:
    return terms.kind + terms.model_dump_json(exclude={"name", "buyer", "seller"})
