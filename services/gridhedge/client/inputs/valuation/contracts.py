"""The designs and offers that are valued, checked over the horizon."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from gridhedge.client.inputs.backtests import as_played
from gridhedge.client.inputs.designs import NO_HEDGE, chosen_designs, designed
from gridhedge.client.inputs.parties import check_real_time_places
from gridhedge.client.inputs.readers.traces import System
from gridhedge.client.inputs.references import check_names, place_of
from gridhedge.client.inputs.source import MistakeError, Place, ScenarioSource
from gridhedge.client.inputs.term_sheets import NO_CAPACITY, with_term_sheets
from gridhedge.client.inputs.valuation.alternatives import Alternatives, HeldContract, Holding
from gridhedge_contracts.messages.valuation import Sizes
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import AS_SIGNED, BEST_MIX
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_contracts.scenario.hedges import Design, Hedges
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_contracts.scenario.valuation import Offered, ValuationTerms
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.capacity import SIDES, sold_mw, sold_shares
from gridhedge_shared.time.grid import TimeGrid

MOST_DESIGNS = 2000
_STORE_KEYS = (
    *("max_mw", "capacity_mwh", "efficiency", "initial_mwh", "price", "cycles_per_day"),
    *("degradation", "other_revenue", "first_day", "last_day"),
)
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
    as_of: date
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def signed(self) -> Hedges:
        """All that the scenario itself states, whoever the parties are."""
        return self._worked_out(self._stated_in(Design(name=AS_SIGNED), None)[0], True)

    def alternatives(self, plants: Sequence[str], owned: Sequence[str]) -> Alternatives:
        """The designs and offers, with others' contracts on these `plants`, or on a grid on any."""
        designs = self.designs.items()
        return Alternatives(
            signed=self.holding(self.signed.stated, plants),
            designs={x: Holding(self._held(own.stated, plants), to) for x, (own, to) in designs},
            offers=self._held(self.offers, plants),
            offer_limits=self._offer_limits() if self.offers else (),
            owned=owned,
            sites=[name for site, units in self.setup.sites.items() for name in (site, *units)],
        )

    def holding(self, stated: Sequence[StatedContract], plants: Sequence[str]) -> Holding:
        return Holding(self._held(stated, plants))

    @cached_property
    def designs(self) -> dict[str, tuple[Hedges, Sizes | None]]:
        scenario, found = self.scenario, dict[str, tuple[Hedges, Sizes | None]]()
        found[NO_HEDGE] = Hedges(), None
        if len(scenario.designs) > MOST_DESIGNS:
            raise MistakeError(f"there are over {MOST_DESIGNS:,}. Value fewer.", "designs")
        if self._held(self.signed.stated, plants=()):
            found[AS_SIGNED] = self.signed, None
        for at, design in enumerate(chosen_designs(scenario, (), True) if scenario.designs else ()):
            with _placed({("hedges",): ("designs", at, "hedges")} if design.hedges else {}):
                hedges, sizes = self._stated_in(design, at)
                found[design.name] = self._worked_out(hedges, True, sizes), sizes
            if design.name == BEST_MIX and self.terms.offers:
                message = "the best mix of the offers has this name. Choose another."
                raise MistakeError(message, "designs", at, "name")
            if design.name == AS_SIGNED and found[AS_SIGNED] != (self.signed, None):
                message = "the scenario's own hedges have this name. Choose another."
                raise MistakeError(message, "designs", at, "name")
        return found

    @cached_property
    def offers(self) -> list[StatedContract]:
        stated, participant = self.terms.offers, self.terms.participant
        for at, offer in enumerate(stated):
            if participant not in (offer.seller, offer.buyer):
                message = f"'{participant}' is no party to it. Make it the seller or buyer."
                raise MistakeError(message, "valuation", "offers", at, "seller")
        stated = tuple(map(self._from_today, stated))
        hedges, numbers = Hedges.of(stated), {id(offer): at for at, offer in enumerate(stated)}
        number_of = {place: numbers[id(one)] for place, one in hedges.stated_by_place.items()}
        with _placed({("hedges", *x): ("valuation", "offers", at) for x, at in number_of.items()}):
            worked_out = self._worked_out(hedges, within_capacity=False).stated_by_place
        for at, offer in enumerate(stated):
            if not self.setup.capacity_mw(offer.seller):
                message = f"'{offer.seller}' has no capacity to sell. {NO_CAPACITY}"
                raise MistakeError(message, "valuation", "offers", at, "seller")
        return [worked_out[place] for place in sorted(number_of, key=number_of.__getitem__)]

    def _from_today(self, offer: Offered) -> Offered:
        """No offer can be taken for days that are delivered."""
        if (offer.first_day or self.setup.start) >= self.as_of or self.as_of <= self.setup.start:
            return offer
        if offer.first_day:
            self.notes.append(f"The offer '{offer.name}' is taken from as_of ({self.as_of}) on.")
        return offer.changed(first_day=self.as_of)

    def _held(self, stated: Sequence[StatedContract], plants: Sequence[str]) -> list[HeldContract]:
        """The participant's contracts, and those of others that change how a unit is run."""
        setup, held = self.setup, []
        responsive = [unit.name for unit in setup.renewable_units if unit.offer_price is None]
        for contract in stated:
            plant = contract.changes_offers_of()
            plant = plant if plant in responsive or plant in setup.sites else None
            one = HeldContract.of(contract, self.terms.participant, plant)
            if one.sign or (plant and (plant in plants or not setup.backtest)):
                held.append(one)
        return held

    def _offer_limits(self) -> list[tuple[float, ...]]:
        """A seller's capacity, and each unit, can be sold once on each side.

        Each row holds the offers' volumes over what the signed contracts leave, in some hour.
        """
        setup, grid, offers, signed = self.setup, self.grid, self.offers, self.signed.stated
        rows, nothing = [np.zeros((0, len(offers)))], np.zeros(grid.count)

        def limit(offered: Sequence[Floats], left: Floats) -> None:
            ratios = np.array(offered) / np.maximum(left, _NOTHING_LEFT_MW)
            rows.append(np.minimum(ratios, _MOST_RATIO).T)

        for side in SIDES:
            for seller in sorted({offer.seller for offer in offers}):
                left_mw = setup.capacity_mw(seller) - sold_mw(setup, seller, signed, grid, side)
                limit([sold_mw(setup, seller, [one], grid, side) for one in offers], left_mw)
            taken, *each = (sold_shares(setup, x, grid, side) for x in (signed, *zip(offers)))
            for unit in sorted({unit for shares in each for unit in shares}):
                limit([shares.get(unit, nothing) for shares in each], 1 - taken.get(unit, nothing))
        left, binding = np.vstack(rows), []
        left = left[left.sum(axis=1) > 1 + 1e-9]
        while len(left):
            binding.append(left[left.sum(axis=1).argmax()])
            left = left[(left > binding[-1]).any(axis=1)]
        return sorted(tuple(row.tolist()) for row in binding)

    def _stated_in(self, design: Design, at: int | None) -> tuple[Hedges, Sizes | None]:
        """`at` is the design's place, if it is one of the scenario's."""
        hedges, only, sizes = design.hedges or self.scenario.hedges, design.only, None
        is_on = self.scenario.stages.cfds if only is None else "cfds" in only
        if design.set and at is not None:
            try:
                varied = self.source.validated(designed(self.scenario, design))
            except MistakeError as mistake:
                key = "".join(f"{step}: " for step in mistake.place[-1:])
                raise MistakeError(f"{key}{mistake}", "designs", at, "set") from None
            hedges, is_on, sizes = varied.hedges, varied.stages.cfds, _sizes(self.scenario, varied)
        valued = ("hedges.", "stages.cfds", *_size_keys(self.scenario, self.setup))
        left_out = [path for path in design.set if not path.startswith(valued)]
        left_out += [kind for kind in hedges.traded if kind != "cfds" and kind in (only or [kind])]
        left_out += ["forwards"] if hedges.forwards.sellers and is_on else []
        if left_out:
            whose = "The scenario" if at is None else f"Design '{design.name}'"
            why = "only stated contracts, stores and their connections can be valued"
            self.warnings += [f"{whose} is valued without its {what}: {why}." for what in left_out]
        return Hedges.of(hedges.stated if is_on else ()), sizes

    def _worked_out(
        self, hedges: Hedges, within_capacity: bool, sizes: Sizes | None = None
    ) -> Hedges:
        played = as_played(self.scenario.changed(hedges=hedges))
        check_names(played, self.system)
        stages = self.setup.stages.changed(cfds=False)
        setup = self.setup.changed(hedges=hedges, stages=stages, data_notes=())
        setup = sizes.applied_to(setup) if sizes else setup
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
                units = setup.units_in(reading.name) if reading.names_units else ()
                for name in (x for x in units if setup.unit_called[x].kind in ("thermal", "hydro")):
                    held = "the paths hold only stores and output that follows the weather"
                    problem = f"{held}, not '{name}'s"
                    remedy = "State the volume in mw." if reading.is_output else "Leave it out."
                    raise MistakeError(f"{problem}. {remedy}", "hedges", key, at, *place_of(field_))
        return setup.hedges


def _size_keys(scenario: Scenario, setup: Setup) -> Iterator[str]:
    """The paths by which a design may change a store or its site's connection."""
    for at, unit in enumerate(scenario.units):
        for key in _STORE_KEYS if isinstance(unit, StorageUnit) else ():
            yield from (f"units.{unit.name}.{key}", f"units.{at}.{key}")
    for at, site in enumerate(scenario.portfolios):
        if site.name in setup.pooled_stores:
            yield from (f"portfolios.{site.name}.connection_mw", f"portfolios.{at}.connection_mw")


def _sizes(scenario: Scenario, varied: Scenario) -> Sizes | None:
    units, pools = (
        zip(scenario.units, varied.units, strict=False),
        zip(scenario.portfolios, varied.portfolios, strict=False),
    )
    stores = [
        store.changed(**{key: getattr(other, key) for key in _STORE_KEYS})
        for store, other in units
        if isinstance(store, StorageUnit) and isinstance(other, StorageUnit)
    ]
    names = {store.name for store in stores}
    sizes = Sizes(
        stores=[store for store in stores if store not in scenario.units],
        connections_mw=[
            (site.name, other.connection_mw)
            for site, other in pools
            if site.connection_mw != other.connection_mw and names & set(site.units)
        ],
    )
    return None if sizes == Sizes() else sizes


@contextmanager
def _placed(written_at: Mapping[Place, Place]) -> Iterator[None]:
    """Moves a mistake from the place where it was checked to that where it was written."""
    try:
        yield
    except MistakeError as mistake:
        for checked_as, place in written_at.items():
            if tuple(mistake.place[: len(checked_as)]) == checked_as:
                raise MistakeError(
                    str(mistake), *place, *mistake.place[len(checked_as) :]
                ) from None
        raise
