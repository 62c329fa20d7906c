"""The sets of contracts that a valuation compares: its designs, and offers on top of the signed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from typing import Self

import numpy as np

from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import Sizes, weighted
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import BEST_MIX
from gridhedge_contracts.scenario.hedges import Hedges
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import Floats
from gridhedge_shared.operation.sites import Site
from gridhedge_shared.time.days import DAY

Mix = tuple[float, ...]
"""A share of each offer, from 0 to 1."""

_STEPS, _STEPS_ON_A_GRID = 8, 2
"""How many sizes of a contract on a plant's output are tried. On a grid, each is a whole run."""


@dataclass(frozen=True)
class HeldContract:
    """A contract as a size times some terms, so that each set of terms is worked out once."""

    contract: StatedContract
    terms: StatedContract
    """The contract for one MW, or for all of a unit's output. Equal terms have the same name."""
    size: float
    sign: int
    """1 if the participant sells it, −1 if it buys, and 0 if it is between others."""
    changes_offers_of: str | None

    @classmethod
    def of(cls, contract: StatedContract, participant: str, plant: str | None) -> Self:
        size, terms = contract.per_unit()
        sign = (contract.seller == participant) - (contract.buyer == participant)
        return cls(contract, _named_by_terms(terms), size, sign, plant)

    @property
    def weight(self) -> float:
        """What `terms` pay their seller, times this, is what the participant receives."""
        return self.sign * self.size

    @property
    def sized_name(self) -> str:
        return f"{self.size:.9g}*{self.terms.name}"

    def part(self, share: float) -> Self:
        """A share of an offer. Only a plant's offers need that as a contract of its own."""
        size = share * self.size
        changed = {"share": size} if self.changes_offers_of else {}
        return replace(self, size=size, contract=self.contract.changed(**changed))

    def priced_at(self, price: float) -> Self:
        """The contract at another strike, or else premium. A price of zero would not be valid."""
        changed = {str(self.terms.fair_term): price or 1e-12}
        terms = _named_by_terms(self.terms.changed(**changed))
        return replace(self, contract=self.contract.changed(**changed), terms=terms)


@dataclass(frozen=True, eq=False)
class Holding:
    """A design: its contracts, and any stores and connections that are not the scenario's."""

    contracts: Sequence[HeldContract] = ()
    sizes: Sizes | None = None
    only: tuple[str, ...] = ()
    """If given, its revenue is that of these units alone."""

    def __iter__(self) -> Iterator[HeldContract]:
        return iter(self.contracts)

    @property
    def certified(self) -> str:
        """The subject of its rows `certified` and `matched`."""
        carrying = (one for one in self if one.sign and one.contract.carries_certificates)
        return weighted((-one.weight, one.terms.name) for one in carrying)

    def plus(self, *others: HeldContract) -> Self:
        return replace(self, contracts=[*self, *others])

    def without(self, held: HeldContract) -> Self:
        return replace(self, contracts=[one for one in self if one is not held])


@dataclass(frozen=True, eq=False)
class ContractInDesign:
    """One of the participant's contracts, beside the others that are in force with it."""

    design: str | None
    held: HeldContract
    others: Holding
    scale: float = 1
    """Its money, times this, is that of the contract as it was stated."""

    @property
    def together(self) -> Holding:
        return self.others.plus(self.held)


@dataclass(frozen=True)
class Alternatives:
    """Beside the participant's own contracts, they hold those that change its plants' offers."""

    signed: Holding
    designs: Mapping[str, Holding]
    offers: Sequence[HeldContract]
    offer_limits: Sequence[Sequence[float]]
    """Capacity's limits on a mix: each row times the offers' shares is at most one."""
    owned: Sequence[str]
    sites: Sequence[str] = ()
    """The portfolios that have a store, and their plants."""
    replay_by_day: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """On a grid, `DesignRows.replay_by_day` for each `offers_key` that was played."""
    apart: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For a unit or a site, the units that are run with it, if no others depend on them."""

    @cached_property
    def most_shares(self) -> Mix:
        """How much of each offer, taken alone, fits within the capacity that is left."""
        return rounded_down(1 / self._limits.max(axis=0, initial=1))

    @property
    def changes_offers(self) -> list[bool]:
        return [bool(offer.changes_offers_of) for offer in self.offers]

    @cached_property
    def on_others_plants(self) -> list[list[int]]:
        """For each plant of another owner, the offers that change how it runs."""
        by_plant: dict[str, list[int]] = {}
        for at, offer in enumerate(self.offers):
            if offer.changes_offers_of not in (None, *self.owned) and self.most_shares[at]:
                by_plant.setdefault(str(offer.changes_offers_of), []).append(at)
        return list(by_plant.values())

    def with_mix(self, mix: Mix) -> Holding:
        pairs = zip(self.offers, mix, strict=True)
        return self.signed.plus(*(offer.part(share) for offer, share in pairs if share))

    def reported(self, best: Mix | None) -> dict[str, Holding]:
        return {**self.designs, **({BEST_MIX: self.with_mix(best)} if best else {})}

    def contracts(self, best: Mix | None) -> Iterator[ContractInDesign]:
        """The participant's contracts in each of `reported`, and then each offer alone.

        An offer's figures are for all of it, with the plant run as for the part of it that fits.
        """
        for name, design in self.reported(best).items():
            for one in (one for one in design if one.sign):
                yield ContractInDesign(name, one, self._bearing_on(one, design).without(one))
        for offer, share in zip(self.offers, self.most_shares, strict=True):
            if offer.changes_offers_of and share:
                yield ContractInDesign(None, offer.part(share), self.signed, 1 / share)
            else:
                yield ContractInDesign(None, replace(offer, changes_offers_of=None), self.signed)

    def with_and_without(self, setup: Setup) -> Iterator[tuple[str, tuple[Holding, Holding]]]:
        """For each of the participant's stores whose site has signed contracts on its output."""
        for site in (Site(setup, store) for store in setup.stores if store.name in self.owned):
            read = {Reading("metered", name) for name in (site.name, *site.units)}
            own = [x for x in self.signed if read & set(x.contract.readings.values())]
            if any(one.sign for one in own):
                absent = Sizes(stores=[site.store.changed(max_mw=0)])
                yield site.store.name, (Holding(own), Holding(own, absent))

    def trial_mixes(self, on_grid: bool) -> list[Mix]:
        """The mixes for which the plants are first run.

        Revenue is linear in the offers' shares but for how the plants run. So these vary only the
        offers that change that: each alone, and all together in equal steps. Each step would run a
        site's store again, so there the offers alone stand for the mixes until those are proposed.
        """
        steps = _STEPS_ON_A_GRID if on_grid else _STEPS
        covers = np.arange(steps, 0, -1) / steps
        most = np.array(self.most_shares) * self.changes_offers
        alone = [cover * row for row in np.diag(most) for cover in (covers if on_grid else [1])]
        together = most / np.max(self._limits @ most, initial=1)
        if any(offer.changes_offers_of in self.sites for offer in self.offers):
            return distinct([0 * most, *alone])
        return distinct([0 * most, *alone, *(cover * together for cover in covers)])

    def as_offered(self, mix: Mix) -> Mix:
        """A mix, with the offers on other owners' plants scaled up until each plant is sold.

        A seller may place the rest of an offer elsewhere on the same terms, so a buyer of a part
        cannot count on the plant stopping where it would run under the whole.
        """
        shares = np.array(mix, dtype=float)
        for own in self.on_others_plants:
            if 0 < (taken := np.sum(shares[own] / np.array(self.most_shares)[own])) < 1:
                shares[own] /= taken
        return rounded_down(shares)

    def unsigned_before(self, design: Holding, horizon: Horizon) -> list[str]:
        """The names of a design's contracts that are not signed, and yet cover delivered days."""
        signed, days = (
            {(x.terms.name, x.weight) for x in self.signed},
            (horizon.first_day, horizon.as_of - DAY),
        )
        new = (x.contract for x in design if x.sign and (x.terms.name, x.weight) not in signed)
        return [one.name for one in new if one.days_within(*days)]

    def is_played(self, design: Holding) -> bool:
        """On a grid, the best mix less one of its signed contracts may never have been played."""
        return not self.replay_by_day or offers_key(design) in self.replay_by_day

    def _bearing_on(self, held: HeldContract, design: Holding) -> Holding:
        """The part of a design that one contract can change, so that a book of many plants need
        not be run again in full for each of its contracts.
        """
        if not (units := self.apart.get(held.changes_offers_of or "")):
            return design
        own = []
        for one in design:
            named = {
                self.apart.get(x.name) for x in one.contract.readings.values() if x.names_units
            }
            if units in named and len(named) > 1:
                return design
            own += [one] if units in named else []
        return Holding(own, design.sizes, units)

    @cached_property
    def _limits(self) -> Floats:
        return np.reshape(self.offer_limits, (len(self.offer_limits), len(self.offers)))


def offers_key(design: Holding) -> str:
    """Equal for designs under which the same units make the same offers."""
    sizes = [design.sizes.model_dump_json()] if design.sizes else []
    sizes += [repr(design.only)] if design.only else []
    return " ".join([*sorted(one.sized_name for one in design if one.changes_offers_of), *sizes])


def hedges_of(contracts: Iterable[HeldContract], names: Iterable[str]) -> Hedges:
    """The contracts under new names, each in the list of its kind."""
    return Hedges.of(
        x.contract.changed(name=name) for x, name in zip(contracts, names, strict=True)
    )


def rounded_down(shares: Floats) -> Mix:
    """Shares rounded down to a ten-thousandth, so that a mix stays within capacity."""
    return tuple((np.floor(1e4 * shares + 1e-3) / 1e4 + 0.0).tolist())


def distinct(mixes: Iterable[Floats | Mix]) -> list[Mix]:
    return list(dict.fromkeys(rounded_down(np.array(mix)) for mix in mixes))


def _named_by_terms(terms: StatedContract) -> StatedContract:
    text = terms.kind + terms.model_dump_json(exclude={"name", "buyer", "seller"})
    return terms.changed(name=blake2b(text.encode(), digest_size=12).hexdigest())
