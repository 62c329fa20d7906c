"""The rounds of batches that fill a valuation's cube, each resting on the one before."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.finance.cash_flows import Project
from gridhedge.client.analysis.finance.returns import npv
from gridhedge.client.analysis.valuation.break_even import BreakEven, TriedPrice
from gridhedge.client.analysis.valuation.choice import AVERSIONS, Aims, MixChoice
from gridhedge.client.analysis.valuation.cube import Cube, Figures
from gridhedge.client.analysis.valuation.matching import (
    LOAD,
    MatchingFloor,
    matching_of,
    matching_rows,
)
from gridhedge.client.analysis.valuation.position import SignedPosition
from gridhedge.client.inputs.source import MistakeError
from gridhedge.client.inputs.valuation.alternatives import ContractInDesign, HeldContract, Holding
from gridhedge.client.inputs.valuation.path_sets import UNSTRESSED
from gridhedge.client.inputs.valuation.prepare import PreparedValuation
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import BatchValued, CubeRequest, PathSet, row_of
from gridhedge_shared.arrays import Floats, names
from gridhedge_shared.risk.measures import utility

Ask = Callable[[Sequence[PathSet], CubeRequest], Sequence[Iterable[BatchValued]]]
"""It has the service value some sets of paths, and gives each one's batches in order."""

_MOST_BREAK_EVEN_ROUNDS = 10
_MOST_MATCHING_ROUNDS, _MATCHING_SLACK = 6, 5e-4
_NEAR_ON_A_SITE = 0.15
"""As a share of the mean price."""


class Decided(NamedTuple):
    """A set of paths on which the offers were weighed afresh."""

    cube: Cube
    choice: MixChoice | None


class Rounds:
    """It plays them all. A round is left out if the cube already has its rows."""

    def __init__(self, prepared: PreparedValuation, ask: Ask) -> None:
        self._alternatives = alternatives = prepared.alternatives
        self._ask, self._risk, self._horizon = ask, prepared.basis.risk, Horizon.of(prepared.plan)
        self.cube, horizon = Cube(prepared.path_sets.valued), self._horizon
        """The cube is by month, on the valuation's own paths."""
        self.offers = [one for one in alternatives.contracts(None) if one.design is None]
        alone = [one.together for one in self.offers]
        setup, basis = prepared.plan.setup, prepared.basis
        stores, self._yearly = names(setup.stores), dict[str, Cube]()
        fixed_cost = np.array([*basis.fixed_cost.values()])
        self.project = Project(basis.finance, fixed_cost) if basis.finance else None
        bare = [Holding(sizes=one.sizes) for one in alternatives.designs.values() if stores]
        # A site's trial mixes are these designs, which then need not be run a second time.
        beside = alternatives.offers if alternatives.sites else ()
        added = [row_of("added", name) for name in stores]
        designs = [alternatives.signed, *alternatives.designs.values(), *alone, *bare]
        self.store_or_none = dict(alternatives.with_and_without(prepared.plan.setup))
        """By store, the signed contracts on its site's output, with the store and without it."""
        designs += (design for pair in self.store_or_none.values() for design in pair)
        self.has_load = prepared.plan.participant in map(setup.owners.get, names(setup.loads))
        position = SignedPosition(prepared) if prepared.plan.model else None

        def figures(design: Holding) -> Iterable[str]:
            yield from () if design.contracts else [*added, *(row_of("cycles", x) for x in stores)]
            yield from matching_rows(design) if design in matched else ()
            yield from position.volume_rows() if position and design is alternatives.signed else ()

        matched = set(alternatives.designs.values()) if self.has_load else set()
        self.fill("", self.cube, designs, beside, figures)
        self.bound = Cube(prepared.path_sets.for_foresight)
        """What the stores add, with foresight and without, on a few of the paths."""
        self.fill(
            "", self.bound, bare, (), lambda _: [*added, *(row_of("foresight", x) for x in stores)]
        )
        self._aims = Aims(self.equity_measure if prepared.basis.weighs_equity else None)
        if self.offers and (least := prepared.basis.min_hourly_matching):
            self._hold_to_matching(least, prepared.path_sets.for_sampling)
        self.choice = self._choice(self.cube, AVERSIONS)
        best = self.choice.best if self.choice else None
        self.designs, contracts = alternatives.reported(best), list(alternatives.contracts(best))
        self.fill(
            "best_mix", self.cube, self.designs.values(), (), matching_rows if matched else None
        )
        self.present = self.cube.summed_for("breaking_even", horizon)
        """The cube as present values. It also has each design less each of its contracts."""
        without = (x for one in contracts for x in (one.others, one.together))
        self.fill("gains", self.present, filter(alternatives.is_played, without))
        self.break_even = self._break_even(contracts)
        """The break-even price of each contract that is reported."""
        if prepared.scenario.market.pays_offers_to_stop:
            self.break_even |= {one: None for one in contracts if one.held.changes_offers_of}
        cases = prepared.path_sets.stressed
        stresses = self._filled(
            [x for x in cases if x.purpose == "stressing"], self.designs.values()
        )
        self.stressed = {cube.case.name: self._totals(cube) for cube in stresses}
        """By the name of each set of paths, the total revenue [design, path]."""
        self.decided: dict[str, Decided] = {}
        for cube in (Cube(one) for one in cases if one.purpose == "valuing"):
            self.fill("", cube, [alternatives.signed, *self.designs.values(), *alone], beside)
            self.stressed[cube.case.name] = self._totals(cube)
            choice = self._choice(cube, ()) if cube.case.name != UNSTRESSED else None
            self.decided[cube.case.name] = Decided(cube, choice)
        self.position = None
        if position:
            up, down = self._filled(position.cases, [alternatives.signed], position.rows)
            self.position = position.figures(self.cube, up, down)

    def measure(self, revenue: Floats) -> float:
        """What the participant maximises, of revenue [contract year, path]."""
        if self._aims.equity:
            return self._aims.equity(revenue)
        return float(utility(self._risk, revenue) @ self._horizon.year_weights)

    def equity_measure(self, revenue: Floats) -> float:
        assert self.project is not None
        return float(
            utility(self._risk, npv(self.project.equity(revenue), self._horizon.discount_rate))
        )

    def _choice(
        self, cube: Cube, aversions: Sequence[float], attempt: str = ""
    ) -> MixChoice | None:
        alternatives = self._alternatives
        if not self.offers:
            return None
        yearly = self._yearly.setdefault(cube.case.name, cube.summed_for("choosing", self._horizon))

        def fill(name: str, designs: Iterable[Holding]) -> None:
            self.fill(name + attempt, yearly, designs, alternatives.offers)

        terms = self._risk, self._horizon.year_weights
        return MixChoice(alternatives, *terms, yearly, fill, aversions, self._aims)

    def _hold_to_matching(self, least: float, case: PathSet) -> None:
        """Mixes are proposed on a sample of hours. Its floor is moved until the best of them just
        reaches the least matching on all the paths.
        """
        floor, kept = self._sampled(least, Cube(case)), None
        for number in range(_MOST_MATCHING_ROUNDS):
            self._aims = self._aims._replace(floor=floor)
            choice = self._choice(self.cube, (), f"_{number}")
            assert choice is not None
            design = self._alternatives.with_mix(choice.best)
            self.fill(f"matching_{number}", self.cube, [design], (), matching_rows)
            spare = matching_of(design, self.cube, self._horizon).hourly - least
            kept, on_sample = floor if spare >= 0 else kept, floor.reached(choice.best)
            is_free = on_sample > floor.least + _MATCHING_SLACK
            if spare >= 0 and (is_free or spare < _MATCHING_SLACK):
                break
            if spare < 0 and floor.shortfall(choice.best):
                break
            floor = floor._replace(least=on_sample - spare + _MATCHING_SLACK / 3)
        if kept is None:
            raise MistakeError(
                f"the offers match at most {least + spare:.1%} of the load by the hour. Lower "
                "it, or add offers with 'certificates: true' on plants that run in other hours.",
                *("valuation", "min_hourly_matching"),
            )
        self._aims = self._aims._replace(floor=kept)

    def _sampled(self, least: float, cube: Cube) -> MatchingFloor:
        signed = self._alternatives.signed
        rows = {signed: [LOAD, row_of("certified", signed.certified)]}
        rows |= {one.together: [row_of("volume", one.held.terms.name)] for one in self.offers}
        self.fill("", cube, rows, (), rows.__getitem__)
        mwh = np.array([cube.row(x, label).ravel() for x, own in rows.items() for label in own])
        load, certified, *offered = mwh / (mwh[0].sum() or 1)
        sizes = np.array([-offer.weight for offer in self._alternatives.offers])
        return MatchingFloor(load, certified, sizes[:, None] * offered, least)

    def _totals(self, cube: Cube) -> Floats:
        return np.array([cube.revenue(one).sum(axis=1) for one in self.designs.values()])

    def fill(
        self,
        name: str,
        cube: Cube,
        designs: Iterable[Holding],
        offers: Sequence[HeldContract] = (),
        figures: Figures | None = None,
    ) -> None:
        labels, request = cube.lacking(designs, offers, self._alternatives.replay_by_day, figures)
        if labels:
            name = f"{cube.case.name}_{name}".rstrip("_")
            (batches,) = self._ask([cube.case.changed(name=name)], request)
            cube.add(labels, batches)

    def _filled(
        self, cases: Sequence[PathSet], designs: Iterable[Holding], figures: Figures | None = None
    ) -> Iterator[Cube]:
        """The same rows, on several sets of paths at once."""
        if cases:
            replays = self._alternatives.replay_by_day
            labels, request = Cube(cases[0]).lacking(designs, (), replays, figures)
            for cube, batches in zip(map(Cube, cases), self._ask(cases, request), strict=True):
                cube.add(labels, batches)
                yield cube

    def _break_even(
        self, contracts: list[ContractInDesign]
    ) -> dict[ContractInDesign, float | None]:
        cube, searches = self.present, dict[ContractInDesign, BreakEven]()
        for one in contracts:
            totals = cube.mean_totals(one)
            if abs(slope := totals.per_unit_of_price) > 1e-9 and self._alternatives.is_played(
                one.others
            ):
                stated = TriedPrice(totals.at_stated_price / slope, cube.gain(one).mean(), slope)
                searches[one] = BreakEven([stated])
        # Another price would need another run of a grid, so there the first estimate stands.
        on_grid = self._alternatives.replay_by_day
        unsure = [one for one in searches if one.held.changes_offers_of and not on_grid]
        # A small change of price hardly changes how a site is run, and each trial runs its store.
        market, hours = self.cube.market, self._horizon.hourly.is_played.sum()
        near = _NEAR_ON_A_SITE * abs(
            np.mean(market["peak"] + market["off_peak"], axis=0).sum() / hours
        )
        on_sites = (x for x in unsure if x.held.changes_offers_of in self._alternatives.sites)
        settled = [one for one in on_sites if searches[one].step < near]
        unsure = [one for one in unsure if one not in settled]
        for number in range(_MOST_BREAK_EVEN_ROUNDS):
            prices = {one: price for one in unsure if (price := searches[one].price) is not None}
            tried = {one: replace(one, held=one.held.priced_at(x)) for one, x in prices.items()}
            self.fill(f"prices_{number}", cube, (one.together for one in tried.values()))
            for one, priced in tried.items():
                gain, slope = cube.gain(priced).mean(), cube.mean_totals(priced).per_unit_of_price
                searches[one].tried.append(TriedPrice(prices[one], gain, slope))
            unsure = [one for one in tried if not searches[one].is_found]
        return {one: searches[one].price if one in searches else None for one in contracts}
