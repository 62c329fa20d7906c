"""What lenders and the owners of the equity read from the cube."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.finance.cash_flows import Project
from gridhedge.client.analysis.finance.figures import (
    COVER_BELOW,
    finance_of,
    middle_paths,
    target_price,
)
from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.analysis.valuation.rounds import Rounds
from gridhedge.client.inputs.valuation.alternatives import ContractInDesign, HeldContract, Holding
from gridhedge.client.inputs.valuation.prepare import PreparedValuation
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import PathSet
from gridhedge_contracts.results.finance import Finance
from gridhedge_shared.arrays import DECIMALS, Floats


class Financed(NamedTuple):
    """What a workbook needs to work out one design's debt and P50 return again."""

    project: Project
    revenue: Floats
    """[contract year, path]"""

    @property
    def middle_paths(self) -> list[int]:
        return middle_paths(self.project, self.revenue)


class Lending:
    def __init__(self, prepared: PreparedValuation, rounds: Rounds, project: Project) -> None:
        self._rounds, self._project, self._horizon = rounds, project, Horizon.of(prepared.plan)
        self._alternatives, self._rate = prepared.alternatives, prepared.plan.discount_rate
        self._yearly = rounds.cube.summed_for("choosing", self._horizon)
        self._by_yield = [Cube(case) for case in self._cases_of_yield(prepared)]
        designs = [*rounds.designs.values(), *map(self.with_offer, range(len(rounds.offers)))]
        for cube in (self._yearly, *self._by_yield):
            rounds.fill("finance", cube, designs)

    def with_offer(self, number: int) -> Holding:
        """The signed contracts, and as much of one offer as fits."""
        shares = np.diag(self._alternatives.most_shares)[number]
        return self._alternatives.with_mix(tuple(shares.tolist()))

    def financed(self, design: Holding) -> Financed:
        return Financed(self._project, self._yearly.revenue(design).T)

    def figures(self, design: Holding) -> Finance | None:
        """None for a design with other sizes, whose capital cost is not known."""
        if design.sizes:
            return None
        cases = np.array([cube.revenue(design).mean(axis=0) for cube in self._by_yield])
        years, by_yield = list(self._horizon.contract_years), cases if len(cases) else None
        return finance_of(*self.financed(design), years, self._rate, by_yield)

    def targets(self, contracts: Iterable[ContractInDesign]) -> dict[ContractInDesign, float]:
        """Each one's price for the target return, with the plants run as at its stated price."""
        rounds, terms, cube = self._rounds, self._project.terms, self._yearly
        cases = dict[ContractInDesign, tuple[Holding, HeldContract, list[HeldContract]]]()
        for one in contracts:
            if one.design is None:
                number = [x.held.contract.name for x in rounds.offers].index(one.held.contract.name)
                design = self.with_offer(number)
                held = design.contracts[-1] if self._alternatives.most_shares[number] else None
            else:
                design, held = rounds.designs[one.design], one.held
            if held and not design.sizes:
                priced = [replace(held.priced_at(x), changes_offers_of=None) for x in (0, 1)]
                cases[one] = design, held, priced
        rounds.fill("targets", cube, (design.plus(*priced) for design, _, priced in cases.values()))
        rate, found = self._rate if terms.target_irr is None else terms.target_irr, {}
        for one, (design, held, priced) in cases.items():
            stated, at_zero, at_one = (cube.paid(x, design).T for x in (held, *priced))
            rest = cube.revenue(design).T - stated
            if (
                price := target_price(self._project, rest + at_zero, at_one - at_zero, rate)
            ) is None:
                continue
            # An annual payment is for the size that is stated, and the terms for a size of one.
            size = held.contract.per_unit()[0] if held.terms.fair_term == "annual_payment" else 1
            found[one] = round(size * price, DECIMALS)
        return found

    def _cases_of_yield(self, prepared: PreparedValuation) -> Iterable[PathSet]:
        """A year's P50, P90 and P99 output, each at the curve's prices."""
        mwh, horizon = self._rounds.cube.market["mwh"], self._horizon
        if not (prepared.plan.model and self._project.terms.debt and mwh.any()):
            return
        years = np.eye(len(horizon.contract_years))[horizon.contract_year_of_month]
        yearly, to_come = mwh @ years, (mwh.mean(axis=0) * (horizon.hours_to_come > 0)) @ years
        for name, below in COVER_BELOW.items():
            apart = np.quantile(yearly, below, axis=0) - yearly.mean(axis=0)
            scale = 1 + apart / np.where(to_come > 0, to_come, np.inf)
            changes = {"volatility_scale": 0, "yearly_output": tuple(scale.round(6).tolist())}
            yield prepared.path_sets.few(f"yield_{name}", "choosing", **changes)
