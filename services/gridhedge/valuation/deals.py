"""Contracts as a size times some terms, so that each set of terms is worked out once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from gridhedge_contracts.assets import RenewableUnit
from gridhedge_contracts.cfds import Cfd
from gridhedge_contracts.simulation import ValuationPlan
from gridhedge_contracts.stated import StatedContract
from gridhedge_shared.payoffs.offer_prices import follows_output


@dataclass(frozen=True)
class Deal:
    terms: StatedContract
    """For one MW, or all of a unit's output."""
    key: str
    """The same for deals with the same terms."""
    size: float
    sign: int
    """1 if the participant sells it, and −1 if it buys."""
    steers: str | None
    """The plant whose stopping price it moves."""

    @classmethod
    def of(cls, contract: StatedContract, plan: ValuationPlan) -> Self:
        terms, size, steers = contract, 1.0, None
        if isinstance(contract, Cfd):
            key = "share" if contract.unit else "mw"
            if isinstance(stated := getattr(contract, key), int | float):
                size = stated
                whole = {key: 1.0, "annual_payment": contract.annual_payment / size}
                terms = contract.model_copy(update=whole)
            plant = next((one for one in plan.plants if one.name == contract.unit), None)
            is_free = isinstance(plant, RenewableUnit) and plant.offer_price is None
            steers = contract.unit if is_free and follows_output(contract, "day_ahead") else None
        key = terms.kind + terms.model_dump_json(exclude={"name", "buyer", "seller"})
        return cls(terms, key, size, 1 if contract.seller == plan.participant else -1, steers)


def mixed(offers: Sequence[Deal], shares: Sequence[float]) -> list[Deal]:
    pairs = zip(offers, shares, strict=True)
    return [replace(offer, size=share * offer.size) for offer, share in pairs]


def trial_mixes(offers: Sequence[Deal], best: Sequence[float] | None) -> list[tuple[float, ...]]:
    """The mixes for which the plants are run.

    Revenue is linear in the offers' shares but for the hours in which a plant stops, which depend
    on them. So a mix is priced with the plants run as for whichever of these earns it most.
    """
    steering = [at for at, offer in enumerate(offers) if offer.steers]
    mixes = [{}, *({at: 1.0} for at in steering)]
    for cover in (eighths / 8 for eighths in range(1, 9) if steering):
        together = {
            at: [o.size for o in offers if o.steers == offers[at].steers] for at in steering
        }
        mixes.append({at: min(cover / sum(sizes), 1) for at, sizes in together.items()})
    mixes += [{at: best[at] for at in steering}] if best else []
    return list(
        dict.fromkeys(tuple(mix.get(at, 0.0) for at in range(len(offers))) for mix in mixes)
    )
