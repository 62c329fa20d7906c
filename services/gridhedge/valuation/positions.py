"""The sets of contracts that a valuation compares: its designs, and offers on top of the signed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from gridhedge.valuation.deals import Deal
from gridhedge_contracts.messages.valuation import ValuationPlan
from gridhedge_shared.arrays import Floats

Mix = tuple[float, ...]
"""A share of each offer, from 0 to 1."""

_STEPS, _STEPS_ON_A_GRID = 8, 2
"""How many sizes of a contract on a plant's output are tried. On a grid, each is a whole run."""


class Holding(NamedTuple):
    """One of the participant's contracts, beside the others that are in force with it."""

    deal: Deal
    others: list[Deal]
    scale: float = 1
    """Its money, times this, is that of the contract as it was stated."""

    @property
    def deals(self) -> list[Deal]:
        return [*self.others, self.deal]


class Positions:
    def __init__(self, plan: ValuationPlan) -> None:
        self._plan = plan
        self.designs = [[Deal.of(one, plan) for one in own.stated] for own in plan.designs.values()]
        self.signed = [Deal.of(one, plan) for one in plan.signed.stated]
        self.offers = [Deal.of(offer, plan) for offer in plan.offers]
        self._limits = np.reshape(plan.offer_limits, (len(plan.offer_limits), len(plan.offers)))
        self.most_shares = rounded_down(1 / self._limits.max(axis=0, initial=1))
        """How much of each offer, taken alone, fits within the capacity that is left."""
        self._by_plant: dict[str, list[int]] = {}
        for at, offer in enumerate(self.offers):
            if offer.steers and self.most_shares[at]:
                self._by_plant.setdefault(offer.steers, []).append(at)

    @property
    def steers_others(self) -> bool:
        """Whether some offer changes how another owner runs its plant."""
        return not self._by_plant.keys() <= set(self._plan.owned)

    def with_mix(self, mix: Mix) -> list[Deal]:
        pairs = zip(self.offers, mix, strict=True)
        return [*self.signed, *(offer.scaled(share) for offer, share in pairs if share)]

    def reported(self, best: Mix | None) -> list[list[Deal]]:
        """Each design, and then the best mix."""
        return [*self.designs, self.with_mix(best)] if best else self.designs

    def holdings(self, best: Mix | None) -> list[Holding]:
        """The participant's contracts in each of `reported`, and then each offer alone."""
        return [
            *(one for deals in self.reported(best) for one in holdings_in(deals)),
            *map(self._alone, self.offers, self.most_shares),
        ]

    def _alone(self, offer: Deal, most_share: float) -> Holding:
        """Its figures are for all of it, with the plant run as for the part of it that fits."""
        if offer.steers and most_share:
            return Holding(offer.scaled(most_share), self.signed, 1 / most_share)
        return Holding(replace(offer, steers=None), self.signed)

    def single_offers(self) -> list[Mix]:
        """None of the offers, and then as much as fits of each."""
        return distinct(np.vstack([np.zeros(len(self.offers)), np.diag(self.most_shares)]))

    def trial_mixes(self, on_grid: bool) -> list[Mix]:
        """The mixes for which the plants are first run.

        Revenue is linear in the offers' shares but for how the plants run. So these vary only the
        offers that steer a plant: each alone, and all together in equal steps.
        """
        steps = _STEPS_ON_A_GRID if on_grid else _STEPS
        covers = np.arange(steps, 0, -1) / steps
        most = np.array(self.most_shares) * [bool(offer.steers) for offer in self.offers]
        alone = [cover * row for row in np.diag(most) for cover in (covers if on_grid else [1])]
        together = self._fitted(most)
        return distinct([0 * most, *alone, *(cover * together for cover in covers)])

    def as_offered(self, mix: Mix) -> Mix:
        """A mix, with the offers on other owners' plants scaled up until each plant is sold.

        A seller may place the rest of an offer elsewhere on the same terms, so a buyer of a part
        cannot count on the plant stopping where it would run under the whole.
        """
        shares = np.array(mix, dtype=float)
        for plant, own in self._by_plant.items():
            taken = float(np.sum(shares[own] / np.array(self.most_shares)[own]))
            if plant not in self._plan.owned and 0 < taken < 1:
                shares[own] /= taken
        return rounded_down(shares)

    def steering(self, mix: Mix) -> Mix:
        """The shares on which the running of the plants depends. The others are zero."""
        return tuple(x if offer.steers else 0.0 for offer, x in zip(self.offers, mix, strict=True))

    def market_key(self, deals: Sequence[Deal]) -> str:
        """Equal for positions that meet the same market. Recorded prices are the same for all."""
        return offers_key(deals) if self._plan.replay_by_day else ""

    def on_a_grid(self) -> Iterator[list[Deal]]:
        """Every position whose market must be known."""
        yield from (self.signed, *self.designs)
        yield from map(self.with_mix, self.trial_mixes(on_grid=True))
        for holding in self.holdings(None):
            yield from (holding.deals, holding.others)

    def _fitted(self, shares: Floats) -> Floats:
        return np.asarray(shares / np.max(self._limits @ shares, initial=1))


def holdings_in(deals: Sequence[Deal]) -> list[Holding]:
    return [Holding(one, [x for x in deals if x is not one]) for one in deals if one.sign]


def offers_key(deals: Sequence[Deal]) -> str:
    """Equal for positions under which the plants make the same offers."""
    steering = sorted(f"{deal.size:.9g} {deal.key}" for deal in deals if deal.steers)
    return blake2b("\n".join(steering).encode(), digest_size=8).hexdigest()


def rounded_down(shares: Floats) -> Mix:
    """To a ten-thousandth, so that a mix stays within capacity."""
    return tuple((np.floor(1e4 * shares + 1e-3) / 1e4 + 0.0).tolist())


def distinct(mixes: Iterable[Floats | Mix]) -> list[Mix]:
    return list(dict.fromkeys(rounded_down(np.array(mix)) for mix in mixes))
