"""The rounds of batches that fill a valuation's cube, each resting on the one before."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.valuation.choice import AVERSIONS, MixChoice
from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.inputs.valuation.alternatives import ContractInDesign, HeldContract, Holding
from gridhedge.client.inputs.valuation.path_sets import UNSTRESSED
from gridhedge.client.inputs.valuation.prepare import PreparedValuation
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import BatchValued, CubeRequest, PathSet, store_row
from gridhedge_shared.arrays import Floats, names

Ask = Callable[[Sequence[PathSet], CubeRequest], Sequence[Iterable[BatchValued]]]
"""It has the service value some sets of paths, and gives each one's batches in order."""

_MOST_BREAK_EVEN_ROUNDS = 10
_TOLERANCE = 1e-3
_NEWTON_STEPS = 2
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
        stores = names(prepared.plan.setup.stores)
        bare = [Holding(sizes=one.sizes) for one in alternatives.designs.values() if stores]
        # A site's trial mixes are these designs, which then need not be run a second time.
        beside = alternatives.offers if alternatives.sites else ()
        added = [store_row("added", name) for name in stores]
        designs = [alternatives.signed, *alternatives.designs.values(), *alone, *bare]
        self.store_or_none = dict(alternatives.with_and_without(prepared.plan.setup))
        """By store, the signed contracts on its site's output, with the store and without it."""
        designs += (design for pair in self.store_or_none.values() for design in pair)
        self._fill(
            "", self.cube, designs, beside, [*added, *(store_row("cycles", x) for x in stores)]
        )
        self.bound = Cube(prepared.path_sets.for_foresight)
        """What the stores add, with foresight and without, on a few of the paths."""
        self._fill("", self.bound, bare, (), [*added, *(store_row("foresight", x) for x in stores)])
        self.choice = self._choice(self.cube, AVERSIONS)
        best = self.choice.best if self.choice else None
        self.designs, contracts = alternatives.reported(best), list(alternatives.contracts(best))
        self._fill("best_mix", self.cube, self.designs.values())
        self.present = self.cube.summed_for("breaking_even", horizon)
        """The cube as present values. It also has each design less each of its contracts."""
        without = (one.others for one in contracts)
        self._fill("gains", self.present, filter(alternatives.is_played, without))
        self.break_even = self._break_even(contracts)
        """The break-even price of each contract that is reported."""
        if prepared.scenario.market.pays_offers_to_stop:
            self.break_even |= {one: None for one in contracts if one.held.changes_offers_of}
        cases = prepared.path_sets.stressed
        self.stressed = self._stressed([one for one in cases if one.purpose == "stressing"])
        """By the name of each set of paths, the total revenue [design, path]."""
        self.decided: dict[str, Decided] = {}
        for cube in (Cube(one) for one in cases if one.purpose == "valuing"):
            self._fill("", cube, [alternatives.signed, *self.designs.values(), *alone], beside)
            self.stressed[cube.case.name] = self._totals(cube)
            choice = self._choice(cube, ()) if cube.case.name != UNSTRESSED else None
            self.decided[cube.case.name] = Decided(cube, choice)

    def _choice(self, cube: Cube, aversions: Sequence[float]) -> MixChoice | None:
        alternatives, yearly = self._alternatives, cube.summed_for("choosing", self._horizon)

        def fill(name: str, designs: Iterable[Holding]) -> None:
            self._fill(name, yearly, designs, alternatives.offers)

        terms = self._risk, self._horizon.year_weights
        return MixChoice(alternatives, *terms, yearly, fill, aversions) if self.offers else None

    def _totals(self, cube: Cube) -> Floats:
        return np.array([cube.revenue(one).sum(axis=1) for one in self.designs.values()])

    def _fill(
        self,
        name: str,
        cube: Cube,
        designs: Iterable[Holding],
        offers: Sequence[HeldContract] = (),
        store_rows: Sequence[str] = (),
    ) -> None:
        labels, request = cube.lacking(
            designs, offers, self._alternatives.replay_by_day, store_rows
        )
        if labels:
            name = f"{cube.case.name}_{name}".rstrip("_")
            (batches,) = self._ask([cube.case.changed(name=name)], request)
            cube.add(labels, batches)

    def _stressed(self, cases: Sequence[PathSet]) -> dict[str, Floats]:
        designs, found = self.designs.values(), {}
        if cases:
            labels, request = Cube(cases[0]).lacking(designs, (), self._alternatives.replay_by_day)
            for cube, batches in zip(map(Cube, cases), self._ask(cases, request), strict=True):
                cube.add(labels, batches)
                found[cube.case.name] = self._totals(cube)
        return found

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
            self._fill(f"prices_{number}", cube, (one.together for one in tried.values()))
            for one, priced in tried.items():
                gain, slope = cube.gain(priced).mean(), cube.mean_totals(priced).per_unit_of_price
                searches[one].tried.append(TriedPrice(prices[one], gain, slope))
            unsure = [one for one in tried if not searches[one].is_found]
        return {one: searches[one].price if one in searches else None for one in contracts}


class TriedPrice(NamedTuple):
    price: float
    gain: float
    """The present value with the contract at this price, less that without it."""
    slope: float
    """What one more unit of the price would add, if the plant ran in the same hours."""


@dataclass
class BreakEven:
    """The search for one contract's. It begins from the contract as stated."""

    tried: list[TriedPrice]

    @property
    def is_found(self) -> bool:
        return self.step < _TOLERANCE

    @property
    def step(self) -> float:
        """From the last price that was tried to the best estimate."""
        price = self.price
        return 0 if price is None else abs(price - self.tried[-1].price)

    @property
    def price(self) -> float | None:
        """The best estimate so far: by Newton's method, and then by secants within a bracket."""
        last = self.tried[-1]
        has_slope = abs(last.slope) > 1e-9
        newton = last.price - last.gain / last.slope if has_slope else None
        across = [one for one in self.tried if one.gain * last.gain < 0]
        if not across:
            return newton
        other = min(across, key=lambda one: abs(one.price - last.price))
        estimates = [newton] if len(self.tried) <= _NEWTON_STEPS else []
        if (before := self.tried[-2]).gain != last.gain:
            run = (last.price - before.price) / (last.gain - before.gain)
            estimates.append(last.price - last.gain * run)
        low, high = sorted((last.price, other.price))
        inside = (x for x in estimates if x is not None and low <= x <= high and x != other.price)
        return next(inside, (low + high) / 2)
