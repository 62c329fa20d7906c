"""A plant's side of a deal, as the ledger would settle it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gridhedge.hedge_negotiation.calls.region import Stake
from gridhedge_contracts.results.options import Call, Refusal
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import Floats, means
from gridhedge_shared.payoffs.options import exercise, sign_of
from gridhedge_shared.risk.exposure import Exposures


@dataclass(frozen=True)
class Use:
    """How some cover would be exercised [strike, scenario]."""

    mw: Floats
    buyer: Stake
    seller_change: Floats
    """The seller gets the strike, and takes the plant's position at the real-time price."""


class Buyer:
    """One plant in one hour. Each contract that it takes changes what the next is worth."""

    def __init__(self, exposures: Exposures, plant: str, hour: int) -> None:
        exposure, setup = exposures.by_plant[plant], exposures.setup
        self._risk = setup.conduct[setup.owners[plant]].risk
        self._profit, self._real_time = exposure.profit[hour], exposure.real_time_price[hour]
        self._need_mw = {kind: mw[hour] for kind, mw in exposure.need_mw.items()}
        self._price = {kind: price[hour] for kind, price in exposure.uncovered_price.items()}
        self._last_use: tuple[object, Use] | None = None
        self._taken: list[Call] = []

    def use(self, kind: OptionKind, mw: float, strikes: Floats) -> Use:
        # Sellers often offer the same MW in turn.
        asked = kind, mw, strikes.tobytes()
        if self._last_use is None or self._last_use[0] != asked:
            self._count_taken()
            self._last_use = asked, self._use(kind, mw, strikes)
        return self._last_use[1]

    def take(self, call: Call) -> None:
        """Most buyers take only one, so its effect is worked out when another is weighed."""
        self._taken.append(call)
        self._last_use = None

    def _use(self, kind: OptionKind, mw: float, strikes: Floats) -> Use:
        strikes = strikes[:, None]
        used = exercise(kind, mw, strikes, self._need_mw[kind], self._price[kind])
        seller_change = used.mw * sign_of(kind) * (strikes - self._real_time)
        return Use(used.mw, Stake(self._profit, used.saving, self._risk), seller_change)

    def _count_taken(self) -> None:
        for call in self._taken:
            use = self._use(call.kind, call.mw, np.array([call.strike_price]))
            self._need_mw[call.kind] = self._need_mw[call.kind] - use.mw[0]
            self._profit = self._profit + use.buyer.change[0] - call.premium * call.mw
        self._taken.clear()


def answer_offers(exposures: Exposures, offers: Iterable[Call]) -> tuple[list[Call], list[Refusal]]:
    """Each plant takes, in turn, the offers that leave it no worse off by its own measure."""
    buyers: dict[tuple[str, int], Buyer] = {}
    accepted, declined = [], []
    for offer in offers:
        key = offer.plant, offer.number
        buyer = buyers[key] = buyers.get(key) or Buyer(exposures, *key)
        use = buyer.use(offer.kind, offer.mw, np.array([offer.strike_price]))
        most_premium = round(float(use.buyer.gain[0]) / offer.mw, 6)
        if offer.premium <= most_premium:
            buyer.take(offer)
            cover_value = round(float(means(use.buyer.change[0])) / offer.mw, 6)
            accepted.append(offer.changed(cover_value=cover_value))
        else:
            premiums = {"least_premium": offer.premium, "most_premium": most_premium}
            declined.append(Refusal(**dict(offer), reason="declined", **premiums))
    return accepted, declined
