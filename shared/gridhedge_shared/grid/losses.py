"""Losses on a DC network, linearised around the last solution until the flows settle.

A branch loses resistance × flow² ÷ 100 MW, and half is drawn at each end. The program takes what
is drawn as more demand. It takes the cost of the losses that one more MW from a bus would cause as
a surcharge on all that injects there:

    surcharge = shift factorsᵀ × (2 × resistance × flow ÷ 100 × the mean of the ends' prices)
"""

from typing import NamedTuple

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.grid.network import Network
from gridhedge_shared.optimisation.blocks import ABSENT
from gridhedge_shared.optimisation.program import InfeasibleError, Program, Solution
from gridhedge_shared.optimisation.repeatable import Priority

_SETTLED_MW, _SETTLED_SHARE = 1e-4, 1e-4
_SETTLED_SURCHARGE = 0.02
"""As a share of a period's largest."""
_MOST_SETTLING_ROUNDS = 12
_LEAST_REACH_MW = 0.05
_COMMITMENT_MARGIN = 1.2
"""A commitment has its losses from a relaxation, and must leave room for the dispatch's."""


class Linearised(NamedTuple):
    """[bus, period]"""

    drawn_mw: Floats
    surcharge: Floats


class LossyBalance(PowerBalance):
    """`solve` keeps the losses as they are, and `settled` works them out again."""

    def __init__(
        self,
        program: Program,
        network: Network,
        injections: list[Injection],
        secure: bool,
        overload_price: float | None,
    ) -> None:
        super().__init__(program, network, injections, secure, overload_price)
        self._load_mw, self._is_linearised = self._demand_mw, False
        present = self._variables != ABSENT
        self._movable, first = np.unique(self._variables[present], return_index=True)
        self._movable_period = np.nonzero(present)[1][first]

    def set_demand(self, demand_mw: Floats) -> None:
        self._load_mw = demand_mw
        super().set_demand(demand_mw + self.drawn_mw)

    def prices(self, duals: Floats) -> Floats:
        return np.asarray(super().prices(duals) - self.surcharge)

    def estimate(self, solution: Solution) -> Linearised:
        """For a commitment, from the program's last solution."""
        flow_mw = self.flows(solution)
        return Linearised(_COMMITMENT_MARGIN * self._network.losses(flow_mw), self._wanted(flow_mw))

    def assume(self, losses: Linearised) -> None:
        self._draw(losses.drawn_mw)
        self._charge(losses.surcharge)

    def settled(self, priority: Priority | None, rounds: int) -> Solution:
        """The least cost with losses. The surcharge is renewed at most so many times.

        Where two units are nearly as cheap, each solution would make the other cheaper. So a
        variable that turns back may then move only half as far, and the two close in on their
        shares. Prices come from a last solve without those bounds.
        """
        if not rounds and self._is_linearised:
            return self.solve(priority)
        self._is_linearised, program, variables = True, self._program, self._movable
        own, reach_mw = program.bounds_of(variables), np.full(len(variables), np.inf)
        before_mw, last_move_mw, is_open = None, np.zeros(len(variables)), True
        rounds = rounds or 2
        for done in range(rounds + _MOST_SETTLING_ROUNDS):
            try:
                solution = self.solve(None if is_open else priority)
            except InfeasibleError:
                if np.isinf(reach_mw).all():
                    raise
                program.set_bounds(variables, *own)
                reach_mw[:], is_open = np.inf, False
                solution = self.solve(priority)
            flow_mw, mw = self.flows(solution), solution[variables]
            drawn_mw, wanted = self._network.losses(flow_mw), self._wanted(flow_mw)
            miss_mw = np.abs(drawn_mw - self.drawn_mw).sum(axis=0)
            is_last = done + 1 == rounds + _MOST_SETTLING_ROUNDS
            is_settled = (miss_mw <= _SETTLED_MW + _SETTLED_SHARE * drawn_mw.sum(axis=0)).all()
            if not is_open and (is_settled or is_last):
                break
            if is_open:
                move_mw = mw - (mw if before_mw is None else before_mw)
                least_mw = _LEAST_REACH_MW + 2 * miss_mw[self._movable_period]
                turned = (move_mw * last_move_mw < 0) & (np.abs(move_mw) > least_mw)
                reach_mw = np.where(turned, np.abs(move_mw) / 2, reach_mw)
                before_mw, last_move_mw = (
                    mw,
                    np.where(np.abs(move_mw) > least_mw, move_mw, last_move_mw),
                )
                allowed = _SETTLED_SURCHARGE * np.abs(wanted).max(axis=0) + 1e-4
                is_open = done < rounds and bool((np.abs(wanted - self.surcharge) > allowed).any())
                if is_open:
                    self._charge(wanted)
                room_mw = np.where(is_open | np.isinf(reach_mw), reach_mw, 0).clip(least_mw)
                program.set_bounds(
                    variables, *(np.clip(mw + way * room_mw, *own) for way in (-1, 1))
                )
            self._draw(drawn_mw)
        program.set_bounds(variables, *own)
        self._charge(wanted)
        self.solve()
        return solution

    def _wanted(self, flow_mw: Floats) -> Floats:
        network, price = self._network, self.prices(self._program.duals())
        lost_price = price[network.ends].mean(axis=1)
        return network.sensitivity(2 * network.loss_per_mw2[:, None] * flow_mw * lost_price)

    def _draw(self, drawn_mw: Floats) -> None:
        self.drawn_mw = drawn_mw
        self.set_demand(self._load_mw)

    def _charge(self, surcharge: Floats) -> None:
        self.surcharge = surcharge.round(7)
        by_item = self.surcharge[self._bus] * self._mw[:, None]
        self._program.set_surcharges(self._variables, by_item)
