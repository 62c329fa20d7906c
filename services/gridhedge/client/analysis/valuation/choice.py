"""The best mix and the frontier, from mixes that are each valued as the plants would run."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.analysis.valuation.matching import MatchingFloor
from gridhedge.client.analysis.valuation.mix import MixRange, best_mix, improved
from gridhedge.client.inputs.valuation.alternatives import (
    Alternatives,
    Holding,
    Mix,
    distinct,
)
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.measures import utility

AVERSIONS = (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 0.99)
_TIE_BREAK_COST = 0.01
"""A cost for each whole offer, so that the smaller of two mixes within a cent wins."""
_UNMATCHED_COST = 1e18
_SLIVER = 0.01
"""Of the part of an offer that fits."""
_SMALL_SHARE, _NEGLIGIBLE = 0.03, 2e-4
"""Of the part of an offer that fits, and of the participant's measure."""
_MOST_PROPOSING_FIGURES = 5_000_000
"""Mixes are proposed from as many of the paths as this allows, and then judged on all."""


class Aims(NamedTuple):
    """What a participant may want of the best mix, beside the measure of its revenue."""

    equity: Callable[[Floats], float] | None = None
    """In place of that measure, one of its equity's value, from revenue [contract year, path]."""
    floor: MatchingFloor | None = None


class MixChoice:
    def __init__(
        self,
        alternatives: Alternatives,
        risk: Risk,
        year_weights: Sequence[float],
        cube: Cube,
        fill: Callable[[str, Iterable[Holding]], None],
        others: Sequence[float] = AVERSIONS,
        aims: Aims | None = None,
    ) -> None:
        """`others` are the frontier's aversions.

        `cube` is by contract year. `fill` adds what each offer pays beside some designs.
        """
        self._alternatives, self._risk, self._weights = alternatives, risk, year_weights
        self._cube, self._fill, self._on_grid = cube, fill, bool(alternatives.replay_by_day)
        self._equity, self._floor = aims or Aims()
        self.totals: dict[Mix, Floats] = {}
        """`MixRange.totals`, by the shares for which the plants were run."""
        aversions = sorted({*others, risk.aversion})
        risks = [risk.changed(aversion=aversion) for aversion in aversions]
        self._run_plants("trial_mixes", trials := alternatives.trial_mixes(self._on_grid))
        ranges = list(self._ranges(trials))
        alone = [np.zeros(len(alternatives.offers)), *np.diag(alternatives.most_shares)]
        proposed = {one.aversion: self._proposed(one, ranges) for one in risks}
        mixes = distinct([*alone, *chain(*proposed.values())])
        # A floor is set for the participant's own proposals, and another's might just miss it.
        own = distinct([*alone, *proposed[risk.aversion]]) if self._floor else mixes
        own = distinct([*own, *self._for_equity(own, ranges)]) if self._equity else own
        self._run_plants(
            "proposed_mixes", [x for mix in mixes + own for x in self._ways_to_run(mix)]
        )
        frontier = {x.aversion: self._safest(x, own if x == risk else mixes) for x in risks}
        by_revenue = frontier[risk.aversion]
        self.best = self._safest(None, own) if self._equity else by_revenue
        # A mix can look better than the best only by counting on a seller to stop its plant.
        most = self._measure(risk, self._totals(by_revenue), by_revenue)
        measures = {x: self._measure(risk, self._totals(mix), mix) for x, mix in frontier.items()}
        self.frontier = {x: mix for x, mix in frontier.items() if measures[x] <= most}

    def revenue(self, mix: Mix) -> Floats:
        """[contract year, path], for a mix of the frontier."""
        return np.tensordot([1, *mix], self._totals(mix), 1)

    def for_sliders(self) -> dict[str, object]:
        """What the page's mixer.js needs to give the figures of any mix."""
        ways: dict[bytes, list[Mix]] = {}
        for mix, totals in self.totals.items():
            ways.setdefault(totals.sum(axis=1).astype("<f8").tobytes(), []).append(mix)
        return {
            "best": self.best,
            "changes_offers": self._alternatives.changes_offers,
            "on_grid": self._on_grid,
            "on_others_plants": bool(self._alternatives.on_others_plants),
            "ways": [{"totals": b64encode(way).decode(), "mixes": x} for way, x in ways.items()],
            "limits": self._alternatives.offer_limits,
            "confidence": self._risk.confidence,
        }

    def _run_plants(self, name: str, mixes: Iterable[Mix]) -> None:
        alternatives, cube = self._alternatives, self._cube
        designs = {mix: alternatives.with_mix(mix) for mix in map(self._deciding, mixes)}
        self._fill(name, designs.values())
        for mix, design in designs.items():
            paid = (cube.paid(offer, design).T for offer in alternatives.offers)
            self.totals[mix] = np.array([cube.revenue(alternatives.signed, design).T, *paid])

    def _ranges(self, trials: Sequence[Mix]) -> Iterator[MixRange]:
        """Each distinct way in which the trial mixes run the plants."""
        alternatives, seen = self._alternatives, set[bytes]()
        figures = sum(one.size for one in self.totals.values())
        paths = _MOST_PROPOSING_FIGURES * self._cube.case.paths // figures
        plants = [offer.changes_offers_of for offer in alternatives.offers]
        is_others = np.array([plant not in (None, *alternatives.owned) for plant in plants])
        for mix in trials:
            shares, totals = np.array(mix), self.totals[mix][..., :paths]
            if self._on_grid:
                # Prices are known only for the shares that were played.
                yield MixRange(totals, shares, np.where(alternatives.changes_offers, shares, 1))
            elif np.allclose(alternatives.as_offered(mix), mix, atol=2e-3):
                most = np.where(is_others & (shares == 0), 0.0, 1.0)
                if (key := totals.tobytes() + most.tobytes()) not in seen:
                    seen.add(key)
                    yield MixRange(totals, 0, most)

    def _proposed(self, risk: Risk, ranges: Sequence[MixRange]) -> list[Mix]:
        found = [(one.totals, self._best_within(risk, one)) for one in ranges]
        # An owner does at least as well as any range shows. For a buyer, the best may be a mirage.
        if not (self._alternatives.on_others_plants and risk == self._risk):
            found = [max(found, key=lambda one: self._measure(risk, *one))]
        return [mix for _, mix in found]

    def _best_within(self, risk: Risk, within: MixRange) -> Mix:
        """Nobody would sign for a few per cent of an offer, unless that made a difference."""
        terms = self._alternatives.offer_limits, risk, self._weights, self._floor
        mix = best_mix(within, *terms)
        is_small = np.less(mix, _SMALL_SHARE * np.array(self._alternatives.most_shares))
        is_small &= np.equal(within.least, 0)
        if not np.any(is_small * mix):
            return mix
        plain = best_mix(within._replace(most=np.where(is_small, 0, within.most)), *terms)
        most, measure = (self._measure(risk, within.totals, one) for one in (mix, plain))
        return plain if most - measure <= _NEGLIGIBLE * abs(most) else mix

    def _for_equity(self, mixes: Sequence[Mix], ranges: Sequence[MixRange]) -> list[Mix]:
        """From the best of these mixes, in the range that suits it most."""
        cases = ((x, one) for one in ranges for x in mixes if one.holds(x))
        start, within = max(cases, key=lambda x: self._measure(None, x[1].totals, x[0]))
        equity, limits = self._equity, self._alternatives.offer_limits
        assert equity is not None

        def measure(mix: Floats) -> float:
            return equity(np.tensordot([1, *mix], within.totals, 1))

        return [improved(start, measure, within, limits, self._floor)]

    def _safest(self, risk: Risk | None, mixes: Sequence[Mix]) -> Mix:
        """The mix that is best when the plants are run in the way that is worst for it.

        One offer alone takes the place of a mix that differs from it only by slivers.
        """

        def worst(mix: Mix) -> float:
            return min(self._measure(risk, self._totals(x), mix) for x in self._ways_to_run(mix))

        best, alone = (
            max(x, key=worst) for x in (mixes, [x for x in mixes if np.count_nonzero(x) < 2])
        )
        is_near = np.abs(np.subtract(best, alone)) <= _SLIVER * np.array(
            self._alternatives.most_shares
        )
        return alone if is_near.all() and self._unmatched(alone) <= self._unmatched(best) else best

    def _measure(self, risk: Risk | None, totals: Floats, mix: Mix) -> float:
        """Σ over contract years of weight × ((1 − aversion) × mean + aversion × CVaR).

        With no `risk`, it is the equity's. A mix that misses the floor ranks below all others.
        """
        revenue = np.tensordot([1, *mix], totals, 1)
        if risk is None and self._equity:
            measure = self._equity(revenue)
        else:
            measure = float(utility(risk or self._risk, revenue) @ self._weights)
        return measure - _TIE_BREAK_COST * sum(mix) - _UNMATCHED_COST * self._unmatched(mix)

    def _unmatched(self, mix: Mix) -> float:
        return self._floor.shortfall(mix) if self._floor else 0

    def _ways_to_run(self, mix: Mix) -> list[Mix]:
        return [mix] if self._on_grid else [mix, self._alternatives.as_offered(mix)]

    def _totals(self, mix: Mix) -> Floats:
        return self.totals[self._deciding(mix)]

    def _deciding(self, mix: Mix) -> Mix:
        """The shares on which the running of the plants depends. The others are zero."""
        return tuple(np.where(self._alternatives.changes_offers, mix, 0.0).tolist())
