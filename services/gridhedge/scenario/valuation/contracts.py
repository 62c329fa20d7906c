"""The designs and offers that are valued, checked over the horizon."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from gridhedge.scenario.designs import NO_HEDGE, chosen_designs, designed
from gridhedge.scenario.prepare import kind_of
from gridhedge.scenario.real_time_places import check_real_time_places
from gridhedge.scenario.references import check_names
from gridhedge.scenario.source import MistakeError, Place, ScenarioSource
from gridhedge.scenario.term_sheets import with_term_sheets
from gridhedge.valuation.results import BEST_MIX
from gridhedge_contracts.assets import WeatherUnit
from gridhedge_contracts.cfds import Cfd
from gridhedge_contracts.designs import Design
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import Hedges
from gridhedge_contracts.scenario import Scenario
from gridhedge_contracts.valuation import ValuationTerms
from gridhedge_shared.payoffs.capacity import SIDES, sold_mw
from gridhedge_shared.readers.system import System
from gridhedge_shared.time.grid import TimeGrid

MOST_DESIGNS = 2000


@dataclass
class Contracts:
    """`setup` is the scenario's, moved to the days of the horizon."""

    source: ScenarioSource
    scenario: Scenario
    system: System
    setup: Setup
    terms: ValuationTerms
    grid: TimeGrid
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def designs(self) -> dict[str, Hedges]:
        scenario, found = self.scenario, {NO_HEDGE: Hedges()}
        if len(scenario.designs) > MOST_DESIGNS:
            raise MistakeError(f"there are over {MOST_DESIGNS:,}. Value fewer.", "designs")
        for at, design in enumerate(chosen_designs(scenario, (), may_be_none=True)):
            if design.name == BEST_MIX and self.terms.offers:
                message = "the best mix of the offers has this name. Choose another."
                raise MistakeError(message, "designs", at, "name")
            with _placed(("hedges",), ("designs", at, "hedges") if design.hedges else ("hedges",)):
                hedges = self._stated_in(design, at)
                if scenario.designs or design.only == ("cfds",):
                    found[design.name] = self._worked_out(hedges, within_capacity=True)
        return found

    def offers(self) -> tuple[Cfd, ...]:
        with _placed(("hedges", "cfds"), ("valuation", "offers")):
            for at, offer in enumerate(self.terms.offers):
                where, participant = ("hedges", "cfds", at), self.terms.participant
                if participant not in (offer.seller, offer.buyer):
                    message = f"'{participant}' is no party to it. Make it the seller or buyer."
                    raise MistakeError(message, *where, "seller")
            hedges = self._worked_out(Hedges(cfds=self.terms.offers), within_capacity=False)
            for at, offer in enumerate(hedges.cfds):
                if not self.setup.capacity_mw(offer.seller):
                    message = f"'{offer.seller}' has no capacity to sell. Swap buyer and seller."
                    raise MistakeError(message, "hedges", "cfds", at, "seller")
        return hedges.cfds

    def offer_limits(self, offers: Sequence[Cfd]) -> list[tuple[float, ...]]:
        """A seller's capacity, and each plant's output, can be sold once on each side."""
        setup, grid, rows = self.setup, self.grid, [np.zeros((0, len(offers)))]
        for side in SIDES:
            sold = np.array([sold_mw(setup, one.seller, [one], grid, side) for one in offers]).T
            for seller in {offer.seller for offer in offers}:
                is_own = [offer.seller == seller for offer in offers]
                rows.append(sold * is_own / setup.capacity_mw(seller))
            for unit in {offer.unit for offer in offers if offer.unit}:
                is_own = [offer.unit == unit for offer in offers]
                rows.append(sold * is_own / setup.unit_called[unit].max_mw)
        left, binding = np.vstack(rows), []
        left = left[left.sum(axis=1) > 1 + 1e-9]
        while len(left):
            binding.append(left[left.sum(axis=1).argmax()])
            left = left[(left > binding[-1]).any(axis=1)]
        return sorted(tuple(row.tolist()) for row in binding)

    def _stated_in(self, design: Design, at: int) -> Hedges:
        hedges, only = design.hedges or self.scenario.hedges, design.only
        is_on = self.scenario.stages.cfds if only is None else "cfds" in only
        if design.set:
            try:
                varied = self.source.validated(designed(self.scenario, design))
            except MistakeError as mistake:
                raise MistakeError(str(mistake), "designs", at, "set") from None
            hedges, is_on = varied.hedges, varied.stages.cfds
        left_out = [path for path in design.set if not path.startswith(("hedges.", "stages.cfds"))]
        left_out += [kind for kind in hedges.traded if kind != "cfds" and kind in (only or [kind])]
        left_out += ["forwards"] if hedges.forwards.sellers and is_on else []
        if left_out:
            whose = f"Design '{design.name}'" if self.scenario.designs else "The scenario"
            self.warnings += [
                f"{whose} is valued without its {what}: only stated contracts can be valued."
                for what in left_out
            ]
        lists = {key: listed for key, listed in hedges if isinstance(listed, tuple) and is_on}
        return Hedges().model_copy(update=lists)

    def _worked_out(self, hedges: Hedges, within_capacity: bool) -> Hedges:
        played = kind_of(self.scenario).as_played(
            self.scenario.model_copy(update={"hedges": hedges})
        )
        check_names(played, self.system)
        stages = self.setup.stages.model_copy(update={"cfds": False})
        setup = self.setup.changed(hedges=hedges, stages=stages, data_notes=())
        check_real_time_places(setup)
        setup = with_term_sheets(setup, played, self.system, self.grid, within_capacity)
        self.notes += setup.data_notes
        participant, kept = self.terms.participant, dict[str, list[object]]()
        for (key, at), contract in setup.hedges.stated_by_place.items():
            if participant not in (contract.seller, contract.buyer):
                self.notes.append(
                    f"'{participant}' is no party to '{contract.name}', which is left out."
                )
                continue
            kept.setdefault(key, []).append(contract)
            if not contract.days_within(setup.start, setup.last_day):
                self.warnings.append(f"Contract '{contract.name}' covers none of the days valued.")
            for field_, (kind, name) in contract.readings.items():
                is_output = kind in ("metered", "awarded")
                if is_output and not isinstance(setup.unit_called[name], WeatherUnit):
                    problem = f"the paths hold only output that follows the weather, not '{name}'s"
                    raise MistakeError(
                        f"{problem}. State the volume in mw.", "hedges", key, at, field_
                    )
        return Hedges().model_copy(update={key: tuple(listed) for key, listed in kept.items()})


@contextmanager
def _placed(checked_as: Place, written_at: Place) -> Iterator[None]:
    try:
        yield
    except MistakeError as mistake:
        if tuple(mistake.place[: len(checked_as)]) != checked_as:
            raise
        raise MistakeError(str(mistake), *written_at, *mistake.place[len(checked_as) :]) from None
