"""The negotiation of forwards and calls."""

from collections.abc import Mapping
from typing import Literal

from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.option_pricing import CoverCommand
from gridhedge_contracts.results.forwards import Equilibrium
from gridhedge_contracts.results.options import Call, Refusal, Region
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.stated import StatedContract


class AgreeForwards(DayCommand):
    """Agree a contract period's contracts for differences."""

    service = "hedge_negotiation"
    kind: Literal["agree_forwards"] = "agree_forwards"
    outlook: Ref | None


class NegotiateCalls(CoverCommand):
    """Match plants that seek cover with flexible units, and agree the terms that suit both."""

    service = "hedge_negotiation"
    kind: Literal["negotiate_calls"] = "negotiate_calls"
    readings: Ref
    quotes: Ref
    forwards: Ref | None
    previous_day_ahead: Ref | None
    """It shows what each store will hold, and which units are resting, as the first day begins."""


class ForwardsAgreed(Event, Daily):
    """The forwards that were negotiated for the contract period from `day` to `last_day`."""

    kind: Literal["forwards_agreed"] = "forwards_agreed"
    cfds: tuple[Cfd, ...] = ()
    equilibrium: Equilibrium | None = None

    def contracts(self, setup: Setup) -> list[StatedContract]:
        """All that are in force: the stated ones, with their days uncut, then the negotiated."""
        stated = [x for x in setup.stated_contracts if x.days_within(self.day, self.last_day)]
        return [*stated, *self.cfds]


class CallsOffered(Event, Daily):
    """The sellers' offers, all of which they can honour at once."""

    kind: Literal["calls_offered"] = "calls_offered"
    offers: tuple[Call, ...]
    regions: Mapping[str, Region]
    """By offer."""
    refusals: tuple[Refusal, ...]


class CallsAgreed(Event, Daily):
    """The offers that the plants accepted, and those that they declined."""

    kind: Literal["calls_agreed"] = "calls_agreed"
    calls: tuple[Call, ...]
    refusals: tuple[Refusal, ...] = ()
