"""What each stated contract paid, and the terms at which it would have paid nothing."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gridhedge.client.analysis.digest import Digest
from gridhedge.client.store.paths import read_paths
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.hedge_kinds import CFDS
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.payoffs.stated import fair_value, mean_payment, payoff_of
from gridhedge_shared.revenue.positions import with_sites

FAIR_KEYS = {
    "strike_price": "fair_strike",
    "premium": "fair_premium",
    "annual_payment": "fair_annual_payment",
}


class ContractResult(Model):
    """What a contract paid on the days played. A fair term would make `to_seller` zero."""

    buyer: str
    seller: str
    mwh: float
    to_seller: float
    premiums: float
    """The part of that which its premium paid."""
    fair_strike: float | None = None
    """One price for all its hours. If it escalates, the first year's."""
    fair_premium: float | None = None
    fair_annual_payment: float | None = None


def contract_results(runs: Sequence[Digest]) -> dict[str, ContractResult]:
    """Totals by the contract's name, over all the runs together."""
    runs = [run for run in runs if run.setup.stages.settlement and run.setup.stated_contracts]
    played = defaultdict[str, list[tuple[StatedContract, Paths]]](list)
    for run in runs:
        paths = _paths_of(run)
        for contract in run.setup.stated_contracts:
            played[contract.name].append((contract, paths))
    earned = [run.earned(CFDS.charges) for run in runs]
    return {name: _result(cases, pd.concat(earned)) for name, cases in played.items()}


def _paths_of(run: Digest) -> Paths:
    """What its contracts settle on, in the longest steps within which no price or term changes."""
    setup, minutes = run.setup, run.setup.settlement_minutes
    every = {reading for one in setup.stated_contracts for reading in one.readings.values()}
    readings = {
        x for x in every if x.kind != "earned" and not (x.is_output and x.name in setup.sites)
    }
    readings |= {Reading("metered", x) for units in setup.sites.values() for x in units}
    paths = read_paths(run.folder, setup, readings, setup.start, run.last_day, minutes)
    return with_sites(setup, paths)


def _result(cases: list[tuple[StatedContract, Paths]], earned: pd.DataFrame) -> ContractResult:
    contract = cases[0][0]
    own = earned[(earned["item"] == contract.name) & (earned["account"] == contract.seller)]
    terms, premiums, to_seller = dict(contract), 0.0, own["amount"].sum()
    if terms.get("premium"):
        premiums = sum(mean_payment(*case) - mean_payment(*case, premium=0) for case in cases)
    fair: dict[str, Any] = {}
    if contract.fair_term in ("strike_price", "premium"):
        fair[FAIR_KEYS[contract.fair_term]] = fair_value(contract.fair_term, *cases)
    years = sum(payoff_of(one).accrual(x.grid, 1).sum() * x.grid.hours for one, x in cases)
    if years and (terms.get("annual_payment") or contract.fair_term == "annual_payment"):
        fair["fair_annual_payment"] = terms["annual_payment"] - to_seller / years
    return ContractResult(
        buyer=contract.buyer,
        seller=contract.seller,
        mwh=round(own["mwh"][own["charge"] == "cfd"].sum(), 3),
        to_seller=round(to_seller, 2) + 0.0,
        premiums=round(premiums, 2) + 0.0,
        **{key: value and round(value, 6) for key, value in fair.items()},
    )
