"""What each stated contract paid, and the terms at which it would have paid nothing."""

from collections.abc import Sequence
from typing import Any

from gridhedge.client.analysis.capture import Played
from gridhedge.client.store.paths import read_paths
from gridhedge_contracts.base import Model
from gridhedge_contracts.results.hedge_kinds import CFDS
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.payoffs.paths import Paths
from gridhedge_shared.payoffs.stated import fair_value, mean_payment

_FAIR_KEYS = {
    "strike_price": "fair_strike",
    "premium": "fair_premium",
    "annual_payment": "fair_annual_payment",
}


class ContractResult(Model):
    """Over the days played. Each fair term is the one change that would make `to_seller` zero."""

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


def contract_results(runs: Sequence[Played]) -> dict[str, ContractResult]:
    """Totals over all the runs together."""
    played: dict[str, list[tuple[StatedContract, Paths]]] = {}
    for folder, setup, _, last_day in (run for run in runs if run.setup.stages.settlement):
        readings = {reading for one in setup.stated_contracts for reading in one.readings.values()}
        paths = read_paths(folder, setup, readings, setup.start, last_day)
        for contract in setup.stated_contracts:
            played.setdefault(contract.name, []).append((contract, paths))
    return {name: _result(cases, runs) for name, cases in played.items()}


def _result(cases: list[tuple[StatedContract, Paths]], runs: Sequence[Played]) -> ContractResult:
    contract, mwh, amount = cases[0][0], 0.0, 0.0
    for rows in (run.earnings for run in runs):
        is_own = (rows["item"] == contract.name) & (rows["account"] == contract.seller)
        own = rows[is_own & rows["charge"].isin(CFDS.charges)]
        mwh, amount = mwh + own["mwh"].sum(), amount + own["amount"].sum()
    keys = [contract.fair_term] if contract.fair_term else []
    keys += ["annual_payment"] if getattr(contract, "annual_payment", 0) else []
    fair: dict[str, Any] = {_FAIR_KEYS[key]: fair_value(key, *cases) for key in keys}
    premiums = 0.0
    if getattr(contract, "premium", 0):
        premiums = sum(mean_payment(*case) - mean_payment(*case, premium=0) for case in cases)
    return ContractResult(
        buyer=contract.buyer,
        seller=contract.seller,
        mwh=round(mwh, 3),
        to_seller=round(amount, 2) + 0.0,
        premiums=round(premiums, 2) + 0.0,
        **{key: value and round(value, 6) for key, value in fair.items()},
    )
