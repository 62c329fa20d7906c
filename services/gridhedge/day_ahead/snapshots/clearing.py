"""Clearing a PyPSA network, and naming its results."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path

import numpy as np

from gridhedge.day_ahead.cleared_case import (
    CaseConstraint,
    CaseViolation,
    ClearedCase,
    UnsolvedCaseError,
)
from gridhedge.day_ahead.snapshots.model import SnapshotModel
from gridhedge_shared.arrays import DECIMALS, Floats, names, published
from gridhedge_shared.case_files.pypsa.network import read_network
from gridhedge_shared.errors import RunError
from gridhedge_shared.grid.balance import weighted_price
from gridhedge_shared.grid.network import INTACT
from gridhedge_shared.optimisation.program import InfeasibleError, Solution


class NetworkClearing:
    def __init__(self, path: Path, gap: float, n_minus_1: bool) -> None:
        self._path, self._gap, self._secure = path, gap, n_minus_1
        self._saved = read_network(path)
        self._model = SnapshotModel(self._saved, n_minus_1, may_fail=False)
        self.commits = self._model.commits

    def solved(self) -> ClearedCase:
        """Where PyPSA would find no solution, this says what could not be met."""
        try:
            try:
                return self._described(self._model.solved(self._gap))
            except InfeasibleError:
                self._model = SnapshotModel(self._saved, self._secure, may_fail=True)
                return self._described(self._model.solved(self._gap))
        except RunError as error:
            raise UnsolvedCaseError(self._path, error) from None

    def _described(self, solution: Solution) -> ClearedCase:
        model, saved, network = self._model, self._saved, self._model.network
        hours, branches = saved.cost_hours, names(saved.grid.branches)
        lmp = published(model.lmp())
        islands = [np.flatnonzero(network.island == one) for one in range(network.island_count)]
        energy_price = np.array(
            [weighted_price(lmp[at], model.load_mw[at].clip(0)) for at in islands]
        )
        commitment = {
            name: tuple(row)
            for table, own in ((saved.links, model.links), (saved.generators, model.generators))
            for name, row in zip(
                compress(table.names, own.commits),
                (solution[own.on[own.commits]] > 0.5).tolist(),
                strict=True,
            )
        }
        stored_mw = solution[model.discharge] - solution[model.charge]
        return ClearedCase.model_construct(
            objective=round(solution.objective, DECIMALS),
            lower_bound=round(solution.lower_bound, DECIMALS),
            price_cap=model.price_cap,
            lmp=_by_name(network.buses, lmp),
            energy_price=_by_name([network.buses[at[0]] for at in islands], energy_price),
            dispatch=_by_name(saved.generators.names, model.output_mw(solution))
            | _by_name(saved.storage_units.names, stored_mw)
            | _by_name(saved.stores.names, solution[model.released])
            | dict.fromkeys(saved.inactive, (0.0,) * len(hours)),
            commitment=commitment,
            flows=_by_name(branches, model.balance.flows(solution))
            | _by_name(saved.links.names, solution[model.links.mw]),
            reserve={},
            reserve_price={},
            constraints=tuple(
                CaseConstraint(
                    period=one.period,
                    branch=branches[one.link],
                    outage=None if one.outage == INTACT else branches[one.outage],
                    limit_mw=round(one.limit_mw, DECIMALS),
                    shadow_price=round(one.shadow_price / hours[one.period], DECIMALS),
                )
                for one in sorted(model.balance.binding(model.duals))
            ),
            violations=tuple(
                CaseViolation(
                    period=period, kind=kind, place=network.buses[bus], mw=mw[bus, period]
                )
                for kind, variables in (("shed", model.shed), ("surplus", model.surplus))
                for mw in [published(solution[variables])]
                for period, bus in np.argwhere(mw.T > 0).tolist()
            ),
            islanding_branches=tuple(network.islanding_branches) if self._secure else None,
        )


def _by_name(keys: Sequence[str], rows: Floats) -> dict[str, tuple[float, ...]]:
    return dict(zip(keys, map(tuple, published(rows).tolist()), strict=True))
