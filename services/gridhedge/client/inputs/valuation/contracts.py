"""The designs and offers that are valued, checked over the horizon."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gridhedge.client.inputs.backtests import as_played
from gridhedge.client.inputs.designs import NO_HEDGE, chosen_designs, designed
from gridhedge.client.inputs.parties import check_real_time_places
from gridhedge.client.inputs.readers.traces import System
from gridhedge.client.inputs.references import check_names
from gridhedge.client.inputs.source import MistakeError, Place, ScenarioSource
from gridhedge.client.inputs.term_sheets import with_term_sheets
from gridhedge.client.inputs.valuation.alternatives import Alternatives, HeldContract
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import AS_SIGNED, BEST_MIX
from gridhedge_contracts.scenario.assets import WeatherUnit
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.hedges import Design, Hedges
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.valuation import ValuationTerms
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.capacity import SIDES, sold_mw
from gridhedge_shared.payoffs.payoff import Side
from gridhedge_shared.time.grid import TimeGrid

MOST_DESIGNS = 2000
_NOTHING_LEFT_MW, _MOST_RATIO = 1e-12, 1e6
"""Where capacity is used up, an offer may have a millionth of a share, which rounds to none."""


@dataclass
class ValuedContracts:
    """`setup` is the scenario's, moved to the days of the horizon."""

    source: ScenarioSource
    scenario: Scenario
    system: System
    setup: Setup
    terms: ValuationTerms
    grid: TimeGrid
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def signed(self) -> Hedges:
        """All that the scenario itself states, whoever the parties are."""
        return self._worked_out(self._stated_in(Design(name=AS_SIGNED), None), within_capacity=True)

    def alternatives(self, plants: Sequence[str], owned: Sequence[str]) -> Alternatives:
        """The designs and offers, with others' contracts on these `plants`, or on a grid on any."""
        offers = self.offers.cfds
        return Alternatives(
            signed=self._held(self.signed, plants),
            designs={name: self._held(hedges, plants) for name, hedges in self.designs.items()},
            offers=self._held(self.offers, plants),
            offer_limits=self._offer_limits(offers) if offers else (),
            owned=owned,
        )

    @cached_property
    def designs(self) -> dict[str, Hedges]:
        scenario, found = self.scenario, {NO_HEDGE: Hedges()}
        if len(scenario.designs) > MOST_DESIGNS:
            raise MistakeError(f"there are over {MOST_DESIGNS:,}. Value fewer.", "designs")
        if self._held(self.signed, plants=()):
            found[AS_SIGNED] = self.signed
        for at, design in enumerate(chosen_designs(scenario, (), True) if scenario.designs else ()):
            with _placed(("hedges",), ("designs", at, "hedges") if design.hedges else ("hedges",)):
                found[design.name] = self._worked_out(self._stated_in(design, at), True)
            if design.name == BEST_MIX and self.terms.offers:
                message = "the best mix of the offers has this name. Choose another."
                raise MistakeError(message, "designs", at, "name")
            if design.name == AS_SIGNED and found[AS_SIGNED] != self.signed:
                message = "the scenario's own hedges have this name. Choose another."
                raise MistakeError(message, "designs", at, "name")
        return found

    @cached_property
    def offers(self) -> Hedges:
        with _placed(("hedges", "cfds"), ("valuation", "offers")):
            for at, offer in enumerate(self.terms.offers):
                where, participant = ("hedges", "cfds", at), self.terms.participant
                if participant not in (offer.seller, offer.buyer):
                    message = f"'{participant}' is no party to it. Make it the seller or buyer."
                    raise MistakeError(message, *where, "seller")
            hedges = self._worked_out(Hedges(cfds=self.terms.offers), within_capacity=False)
            for at, offer in enumerate(hedges.cfds):
                if not self.setup.capacity_mw(offer.seller):
                    remedy = "Swap buyer and seller, or give it a thermal unit that never runs."
                    message = f"'{offer.seller}' has no capacity to sell. {remedy}"
                    raise MistakeError(message, "hedges", "cfds", at, "seller")
        return hedges

    def _held(self, hedges: Hedges, plants: Sequence[str]) -> list[HeldContract]:
        """The participant's contracts, and those of others that change a plant's offers."""
        setup, held = self.setup, []
        responsive = [unit.name for unit in setup.renewable_units if unit.offer_price is None]
        for (section, _), contract in hedges.stated_by_place.items():
            plant = (
                contract.changes_offers_of() if contract.changes_offers_of() in responsive else None
            )
            one = HeldContract.of(section, contract, self.terms.participant, plant)
            if one.sign or (plant and (plant in plants or not setup.backtest)):
                held.append(one)
        return held

    def _offer_limits(self, offers: Sequence[Cfd]) -> list[tuple[float, ...]]:
        """A seller's capacity, and each plant's output, can be sold once on each side.

        Each row holds the offers' volumes over what the signed contracts leave, in some hour.
        """
        setup, grid, rows = self.setup, self.grid, [np.zeros((0, len(offers)))]

        def limit(side: Side, seller: str, unit: str | None, capacity_mw: float) -> Floats:
            def sold(contracts: Sequence[Cfd]) -> Floats:
                own = [one for one in contracts if unit in (None, one.unit)]
                return sold_mw(setup, seller, own, grid, side)

            left_mw = np.maximum(capacity_mw - sold(self.signed.cfds), _NOTHING_LEFT_MW)
            return np.minimum([sold([offer]) / left_mw for offer in offers], _MOST_RATIO).T

        for side in SIDES:
            for seller in sorted({offer.seller for offer in offers}):
                rows.append(limit(side, seller, None, setup.capacity_mw(seller)))
            for seller, unit in sorted({(x.seller, x.unit) for x in offers if x.unit}):
                rows.append(limit(side, seller, unit, setup.unit_called[unit].max_mw))
        left, binding = np.vstack(rows), []
        left = left[left.sum(axis=1) > 1 + 1e-9]
        while len(left):
            binding.append(left[left.sum(axis=1).argmax()])
            left = left[(left > binding[-1]).any(axis=1)]
        return sorted(tuple(row.tolist()) for row in binding)

    def _stated_in(self, design: Design, at: int | None) -> Hedges:
        """`at` is the design's place, if it is one of the scenario's."""
        hedges, only = design.hedges or self.scenario.hedges, design.only
        is_on = self.scenario.stages.cfds if only is None else "cfds" in only
        if design.set and at is not None:
            try:
                varied = self.source.validated(designed(self.scenario, design))
            except MistakeError as mistake:
                raise MistakeError(str(mistake), "designs", at, "set") from None
            hedges, is_on = varied.hedges, varied.stages.cfds
        left_out = [path for path in design.set if not path.startswith(("hedges.", "stages.cfds"))]
        left_out += [kind for kind in hedges.traded if kind != "cfds" and kind in (only or [kind])]
        left_out += ["forwards"] if hedges.forwards.sellers and is_on else []
        if left_out:
            whose = "The scenario" if at is None else f"Design '{design.name}'"
            why = "only stated contracts can be valued"
            self.warnings += [f"{whose} is valued without its {what}: {why}." for what in left_out]
        lists = {key: listed for key, listed in hedges if isinstance(listed, tuple) and is_on}
        return Hedges().changed(**lists)

    def _worked_out(self, hedges: Hedges, within_capacity: bool) -> Hedges:
        played = as_played(self.scenario.changed(hedges=hedges))
        check_names(played, self.system)
        stages = self.setup.stages.changed(cfds=False)
        setup = self.setup.changed(hedges=hedges, stages=stages, data_notes=())
        check_real_time_places(setup)
        setup = with_term_sheets(setup, played, self.system, self.grid, within_capacity)
        self.notes += setup.data_notes
        for (key, at), contract in setup.hedges.stated_by_place.items():
            if (participant := self.terms.participant) not in (contract.seller, contract.buyer):
                self.notes.append(
                    f"'{participant}' is no party to '{contract.name}'. It counts only in how "
                    "plants are run, and in what its seller has left to sell."
                )
                continue
            if not contract.days_within(setup.start, setup.last_day):
                self.warnings.append(f"Contract '{contract.name}' covers none of the days valued.")
            for field_, reading in contract.readings.items():
                name = reading.name
                if reading.is_output and not isinstance(setup.unit_called[name], WeatherUnit):
                    problem = f"the paths hold only output that follows the weather, not '{name}'s"
                    message = f"{problem}. State the volume in mw."
                    raise MistakeError(message, "hedges", key, at, field_)
        return setup.hedges


@contextmanager
def _placed(checked_as: Place, written_at: Place) -> Iterator[None]:
    try:
        yield
    except MistakeError as mistake:
        if tuple(mistake.place[: len(checked_as)]) != checked_as:
            raise
        raise MistakeError(str(mistake), *written_at, *mistake.place[len(checked_as) :]) from None
