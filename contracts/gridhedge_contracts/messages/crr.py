"""The auction and payout of congestion revenue rights."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal

from gridhedge_contracts.base import Profile
from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.rights import AuctionLimit, Crr, CrrAward, Shortfall, ZoneWeights


class AuctionRights(DayCommand):
    """Auction a contract period's congestion revenue rights."""

    service = "crr"
    kind: Literal["auction_rights"] = "auction_rights"
    outlook: Ref
    forwards: Ref | None


class PayRights(DayCommand):
    """Share the congestion rent among the holders of rights."""

    service = "crr"
    kind: Literal["pay_rights"] = "pay_rights"
    rights: Ref
    day_ahead: Ref


class RightsAwarded(Event, Daily):
    """The result of the auction for the contract period from `day` to `last_day`."""

    kind: Literal["rights_awarded"] = "rights_awarded"
    awards: tuple[CrrAward, ...]
    """One for each order, filled or not."""
    limits: tuple[AuctionLimit, ...]
    zone_weights: ZoneWeights

    @cached_property
    def rights(self) -> tuple[Crr, ...]:
        """Those that were bought, and those that are still held."""
        kept = [a for a in self.awards if a.bid.side != "sell" and a.mw and a.hours]
        return tuple(Crr(**dict(award.bid) | {"id": award.id, "mw": award.mw}) for award in kept)


class RightsPaid(Event, Daily):
    """What each right earns from the congestion rent, by the hour."""

    kind: Literal["rights_paid"] = "rights_paid"
    price: Mapping[str, tuple[float | None, ...]]
    """Each right's claim per MW: negative when the holder pays, and null outside its hours."""
    cut_cents: Mapping[str, tuple[int, ...]]
    """What is withheld from the rights that bear a shortfall."""
    rent: Profile
    claims: Profile
    shortfalls: tuple[Shortfall, ...]
