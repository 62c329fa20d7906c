"""Matching many plants with many flexible units, each pair on the terms of its own bargain."""

from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from gridhedge.hedge_negotiation.calls import region
from gridhedge.hedge_negotiation.calls.buyers import Buyer
from gridhedge.hedge_negotiation.calls.sellers import Backing, Sellers
from gridhedge_contracts.results.options import Call, CallQuote, Product, Refusal, Region
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import DECIMALS, Floats, published, whole_kilowatts
from gridhedge_shared.payoffs.options import sign_of
from gridhedge_shared.risk.exposure import Exposures

_STRIKES = 21


class _Talk(NamedTuple):
    """One plant's talk with one unit."""

    backing: Backing
    mw: float
    seller: region.Stake
    bounds: region.Bounds
    bargain: region.Bargain | None

    @property
    def promise(self) -> tuple[bool, float]:
        widest = float((self.bounds.most - self.bounds.least).max())
        return self.bargain is not None, round(widest, DECIMALS)


class Matching:
    """A day's `offers`, their `regions` and its `refusals`. The most valuable cover goes first."""

    def __init__(self, exposures: Exposures, sellers: Sellers, quotes: Sequence[CallQuote]) -> None:
        self._exposures, self._sellers, self._setup = exposures, sellers, exposures.setup
        self._terms = terms = self._setup.hedges.calls
        factors = np.unique(np.linspace(terms.min_strike_factor, terms.max_strike_factor, _STRIKES))
        self._away = {kind: sign_of(kind) * (factors - 1) for kind in get_args(OptionKind)}
        self._factors = {kind: published(1 + x, 4).tolist() for kind, x in self._away.items()}
        self._buyers: dict[tuple[str, int], Buyer] = {}
        self._counts = [0] * len(exposures.prices.lead_hours)
        self.offers: list[Call] = []
        self.regions: dict[str, Region] = {}
        self.refusals: list[Refusal] = []
        for quote in sorted(quotes, key=lambda q: (-q.cover_value, q.number, q.plant, q.kind)):
            self._seek(quote)
        self.offers.sort(key=lambda offer: offer.number)
        self.refusals.sort(key=lambda refusal: refusal.number)

    def _seek(self, quote: CallQuote) -> None:
        """Deal with the best seller, then the next, until the plant is covered or none will do."""
        key, owner = (quote.plant, quote.number), self._setup.owners[quote.plant]
        buyer = self._buyers[key] = self._buyers.get(key) or Buyer(self._exposures, *key)
        away = self._away[quote.kind] * abs(quote.strike_price)
        strikes, wanted_mw, fixed = published(quote.strike_price + away, 2), quote.mw, None
        while wanted_mw >= self._terms.min_mw:
            talks = [
                self._talk(
                    quote, buyer, backing, whole_kilowatts(min(mw, wanted_mw)), strikes, fixed
                )
                for backing, mw in self._sellers.best(quote.kind, quote.number, owner)
            ]
            talk = max(talks, key=lambda talk: talk.promise, default=None)
            if talk is None or talk.bargain is None:
                self._refuse(quote, wanted_mw, talk, fixed)
                return
            # A better strike later would be exercised first, and undo the first seller's sums.
            fixed = talk.bargain.strike
            offer = self._offer(quote, talk, talk.bargain, strikes)
            buyer.take(offer)
            self._sellers.sell(talk.backing, offer, talk.seller.change[fixed])
            wanted_mw = whole_kilowatts(wanted_mw - talk.mw)

    def _talk(
        self,
        quote: CallQuote,
        buyer: Buyer,
        backing: Backing,
        mw: float,
        strikes: Floats,
        fixed: int | None,
    ) -> _Talk:
        use, conduct = buyer.use(quote.kind, mw, strikes), self._setup.conduct
        seller = self._sellers.stake(backing, mw, use.seller_change)
        bounds = region.premium_bounds(use.buyer, seller, mw)
        power = conduct[backing.owner].bargaining_power
        share = power / (power + conduct[self._setup.owners[quote.plant]].bargaining_power)
        allowed = bounds
        if fixed is not None:
            is_fixed = np.arange(len(strikes)) == fixed
            allowed = region.Bounds(bounds.least, np.where(is_fixed, bounds.most, bounds.least))
        return _Talk(backing, mw, seller, bounds, region.nash_bargain(allowed, share))

    def _offer(
        self, quote: CallQuote, talk: _Talk, bargain: region.Bargain, strikes: Floats
    ) -> Call:
        self._counts[quote.hour] += 1
        offer = Call(
            id=f"{quote.kind}/{quote.day}h{quote.hour:02d}/{self._counts[quote.hour]}",
            kind=quote.kind,
            buyer=self._setup.owners[quote.plant],
            seller=talk.backing.owner,
            plant=quote.plant,
            backing_unit=talk.backing.unit,
            **Product.numbered(quote.day, quote.number, quote.minutes),
            mw=talk.mw,
            strike_price=strikes[bargain.strike],
            premium=bargain.premium,
        )
        self.offers.append(offer)
        self.regions[offer.id] = Region(
            strike_factor=self._factors[quote.kind],
            strike_price=strikes.tolist(),
            least_premium=published(talk.bounds.least, 4).tolist(),
            most_premium=published(talk.bounds.most, 4).tolist(),
        )
        return offer

    def _refuse(self, quote: CallQuote, mw: float, talk: _Talk | None, fixed: int | None) -> None:
        refusal = Refusal(**dict(quote) | {"mw": mw}, reason="no_capacity")
        if talk is not None:
            least, most = published(np.array(talk.bounds), 4)
            at = int(np.argmax(most - least)) if fixed is None else fixed
            nearest = {"least_premium": float(least[at]), "most_premium": float(most[at])}
            refusal = refusal.changed(**{"reason": "no_gain"} | nearest)
        self.refusals.append(refusal)
