"""Losses on a DC network, linearised around the last solution until the flows settle.

A branch loses resistance × flow² ÷ 100 MW, and half is drawn at each end. Its limit holds at
the sending end. The program takes what is drawn as more demand. It takes the cost of the losses
that one more MW from a bus would cause as a surcharge on all that injects there:

    surcharge = shift factorsᵀ × (2 × resistance × flow ÷ 100 × the mean of the ends' prices)
"""

from typing import NamedTuple

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.balance import Effort, Injection, PowerBalance
from gridhedge_shared.grid.network import Network
from gridhedge_shared.optimisation.blocks import ABSENT
from gridhedge_shared.optimisation.program import InfeasibleError, Program, Solution
from gridhedge_shared.optimisation.repeatable import Priority

_SETTLED_MW = 1e-4
_MOST_SETTLING_ROUNDS = 12
_LEAST_REACH_MW = 0.05
EXACT = Effort(rounds=12, cost_share=1e-6, tolerance=1e-4)
REAL_TIME = Effort(rounds=8, cost_share=2e-4, tolerance=5e-4)
ROUGH = Effort(rounds=2, cost_share=1e-3, tolerance=0.02)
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
        self._priced_mw: Floats | float = 0
        present = self._variables != ABSENT
        self._movable, first = np.unique(self._variables[present], return_index=True)
        self._movable_period = np.nonzero(present)[1][first]

    def set_demand(self, demand_mw: Floats) -> None:
        self._load_mw = demand_mw
        super().set_demand(demand_mw + self.drawn_mw)

    def set_limits(self, limit_mw: Floats) -> None:
        super().set_limits(self._network.within_sending_end(limit_mw))

    def prices(self, duals: Floats) -> Floats:
        return np.asarray(super().prices(duals) - self.surcharge)

    def estimate(self, solution: Solution) -> Linearised:
        """For a commitment, from the program's last solution."""
        flow_mw = self.flows(solution)
        return Linearised(_COMMITMENT_MARGIN * self._network.losses(flow_mw), self._wanted(flow_mw))

    def assume(self, losses: Linearised) -> None:
        self._draw(losses.drawn_mw)
        self._charge(losses.surcharge)

    def settled(self, priority: Priority | None, effort: Effort | None) -> Solution:
        """The least cost with losses. With no `effort`, any that were worked out before stand.

        Where two units are nearly as cheap, each solution would make the other cheaper. So a
        variable that turns back may then move only half as far, and the two close in on their
        shares. Prices come from a last solve without those bounds.
        """
        if effort is None and self._is_linearised:
            return self.solve(priority)
        effort, bounds = effort or ROUGH, self._program.bounds_of(self._movable)
        try:
            solution = self._with_mw_settled(
                self._near_least_cost(effort, bounds), priority, effort
            )
        except InfeasibleError:
            self._program.set_bounds(self._movable, *bounds)
            solution = self._with_mw_settled(self.solve(), priority, effort)
        self._is_linearised = True
        self._price(self.flows(solution))
        self._program.set_bounds(self._movable, *bounds)
        self.solve()
        return solution

    def _near_least_cost(self, effort: Effort, bounds: tuple[Floats, Floats]) -> Solution:
        """It leaves each variable that has turned back bound close to where it is."""
        reach_mw, last_move_mw = np.full(len(self._movable), np.inf), np.zeros(len(self._movable))
        solution = before = self.solve()
        for done in range(effort.rounds + 1):
            flow_mw, mw = self.flows(solution), solution[self._movable]
            drawn_mw, move_mw = self._network.losses(flow_mw), mw - before[self._movable]
            miss_mw = np.abs(drawn_mw - self.drawn_mw).sum(axis=0)
            least_mw = _LEAST_REACH_MW + 2 * miss_mw[self._movable_period]
            has_moved = np.abs(move_mw) > least_mw
            turned = has_moved & (move_mw * last_move_mw < 0)
            reach_mw[turned], last_move_mw[has_moved] = (
                np.abs(move_mw[turned]) / 2,
                move_mw[has_moved],
            )
            is_first = not self._is_linearised and done < 2
            is_near = done == effort.rounds or not (is_first or self._is_stale(flow_mw, effort))
            room_mw = np.where(is_near & np.isfinite(reach_mw), 0, reach_mw).clip(least_mw)
            within = (np.clip(mw + way * room_mw, *bounds) for way in (-1, 1))
            self._program.set_bounds(self._movable, *within)
            if is_near:
                break
            self._price(flow_mw)
            self._draw(drawn_mw)
            before, solution = solution, self.solve()
        return solution

    def _is_stale(self, flow_mw: Floats, effort: Effort) -> bool:
        """The surcharge leaves out the losses of the flows' change since it was set."""
        price = np.abs(self.prices(self._program.duals()))
        unpriced = (price * self._network.losses(flow_mw - self._priced_mw)).sum(axis=0)
        return bool(
            (unpriced > effort.cost_share * (price * np.abs(self._load_mw)).sum(axis=0)).any()
        )

    def _with_mw_settled(
        self, solution: Solution, priority: Priority | None, effort: Effort
    ) -> Solution:
        drawn_mw = self._network.losses(self.flows(solution))
        for _ in range(_MOST_SETTLING_ROUNDS):
            self._draw(drawn_mw)
            solution = self.solve(priority)
            drawn_mw = self._network.losses(self.flows(solution))
            miss_mw = np.abs(drawn_mw - self.drawn_mw).sum(axis=0)
            if (miss_mw <= _SETTLED_MW + effort.tolerance * drawn_mw.sum(axis=0)).all():
                break
        return solution

    def _price(self, flow_mw: Floats) -> None:
        self._priced_mw = flow_mw
        self._charge(self._wanted(flow_mw))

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
