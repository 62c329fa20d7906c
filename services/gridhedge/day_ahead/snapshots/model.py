"""The program of a whole network."""

from dataclasses import replace
from itertools import count

import numpy as np

from gridhedge.day_ahead.cleared_case import LEAST_PRICE_CAP
from gridhedge.day_ahead.snapshots.costs import SquareCosts
from gridhedge.day_ahead.snapshots.first_guess import FirstGuess
from gridhedge.day_ahead.snapshots.offers import Offers, Range
from gridhedge.day_ahead.snapshots.plants import Plants
from gridhedge.day_ahead.snapshots.stores import add_storage_units, add_stores
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.case_files.pypsa.network import PypsaNetwork
from gridhedge_shared.case_files.pypsa.tables import Table
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.grid.network import Network
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import DEVEX, InfeasibleError, Program, Solution

_EXACT_ROUNDS = 2


class SnapshotModel:
    """With `may_fail`, each bus may shed load or spill output, at the price cap."""

    def __init__(self, saved: PypsaNetwork, secure: bool, may_fail: bool) -> None:
        self._saved, self._secure = saved, secure
        self._program = program = Program()
        self._squares = squares = SquareCosts(program)
        self.generators = Plants(program, saved.generators, saved, squares, not may_fail)
        self.links = Plants(program, saved.links, saved, squares)
        self.discharge, self.charge, self._level = add_storage_units(program, saved, squares)
        self.released = add_stores(program, saved, squares)
        efficiency = saved.links.varying("efficiency", 1)
        load_mw = -saved.loads.number("sign", -1)[:, None] * saved.loads.varying("p_set", 0)
        signs = [x.number("sign", 1) for x in (saved.generators, saved.storage_units, saved.stores)]
        saved.mistakes.check()

        self.network = network = Network(saved.grid)

        def at(table: Table, key: str = "bus") -> Indices:
            return network.locate(table.text(key))

        varies = (np.ptp(efficiency, axis=1) > 0)[:, None]
        arrived = program.add_variables(efficiency.shape, lower=-np.inf, where=varies)
        arrival = Term(arrived), Term(self.links.mw, -efficiency)
        program.add_rows(arrived.shape, *arrival, lower=0, upper=0, where=varies)
        dearest = np.abs(self.generators.range.price).max(initial=0)
        self.price_cap = max(LEAST_PRICE_CAP, 10 * float(dearest))
        every_bus, penalty = np.arange(len(network.buses)), self.price_cap * saved.cost_hours
        self.shed, self.surplus = program.add_variables(
            (2, len(every_bus), len(penalty)), cost=penalty, where=may_fail
        )
        injections = [
            Injection(self.generators.mw, at(saved.generators), signs[0]),
            Injection(self.discharge, at(saved.storage_units), signs[1]),
            Injection(self.charge, at(saved.storage_units), -signs[1]),
            Injection(self.released, at(saved.stores), signs[2]),
            Injection(self.links.mw, at(saved.links, "bus0"), -1),
            Injection(self.links.mw, at(saved.links, "bus1"), efficiency[:, 0] * ~varies[:, 0]),
            Injection(arrived, at(saved.links, "bus1")),
            Injection(self.shed, every_bus),
            Injection(self.surplus, every_bus, -1),
        ]
        self.balance = PowerBalance(program, network, injections, secure)
        self.load_mw = network.by_bus(at(saved.loads), load_mw)
        is_offer, self._injections = self.generators.is_offer, injections
        offered = self.generators.range.only(is_offer)
        self._offers = Offers(injections[0].bus[is_offer], offered, saved.cost_hours)
        self.balance.set_demand(self.load_mw)
        self.balance.set_limits(saved.limit_mw)
        self._on = np.vstack([self.generators.on, self.links.on])
        self.commits = bool(self.generators.commits.any() or self.links.commits.any())

    def solved(self, gap: float) -> Solution:
        """After a commitment, the dispatch is solved again with it fixed, which gives prices."""
        program, offers = self._program, self._offers
        program.set_options(presolve="off")
        if len(offers.bus):
            self._start_from_a_guess()
        best = self._converged()
        lower_bound = best.objective + offers.held_cost
        if self.commits:
            self._enter(offers.waiting)
            program.set_integer(self._on, True)
            program.set_options(presolve="on", mip_rel_gap=gap)
            best = self._converged()
            lower_bound, on = best.lower_bound + offers.held_cost, best[self._on].round()
            program.set_integer(self._on, False)
            program.set_bounds(self._on, on, on)
            best = self._converged()
        self.duals = program.duals()
        cost = best.objective + offers.held_cost + self._squares.uncounted(best)
        return replace(best, objective=cost, lower_bound=min(lower_bound, cost))

    def lmp(self) -> Floats:
        return self.balance.prices(self._program.duals()) / self._saved.cost_hours

    def output_mw(self, solution: Solution) -> Floats:
        mw = solution[self.generators.mw]
        mw[self.generators.is_offer] = self._offers.members_mw(solution)
        return mw

    def _converged(self) -> Solution:
        """What is found missing after a solve joins the program all at once."""
        offers, balance = self._offers, self.balance
        for done in count():
            # Exact weights take longer to set up than the few steps of a late round.
            if done == _EXACT_ROUNDS:
                self._program.set_options(simplex_dual_edge_weight_strategy=DEVEX)
            try:
                solution = self._program.solve() if offers.waiting.any() else balance.solve()
            except InfeasibleError:
                if not offers.waiting.any():
                    raise
                self._enter(offers.waiting)
                continue
            misplaced = offers.misplaced(self.lmp()) if offers.waiting.any() else offers.waiting
            grew = balance.watch_overloads(solution), self._squares.refined(solution)
            if misplaced.any():
                self._enter(misplaced)
            elif not any(grew):
                break
        return solution

    def _enter(self, which: Flags) -> None:
        self._offers.enter(which, self.balance)
        held_mw = self.network.by_bus(self._offers.bus, self._offers.held_mw)
        self.balance.set_demand(self.load_mw - held_mw)

    def _start_from_a_guess(self) -> None:
        offers, is_other = self._offers, ~self.generators.is_offer
        others, links = self.generators.range.only(is_other), self.links.range
        items = Range(*map(np.vstack, zip(offers.range, others, links, strict=True)))
        ends = np.cumsum([len(offers.bus), len(others.price)])
        offered, other, linked = np.split(np.arange(len(items.price)), ends)
        made, *_, sent, received = self._injections[:6]
        injections = [
            Injection(offered, offers.bus),
            Injection(other, made.bus[is_other], np.asarray(made.mw)[is_other]),
            *(one._replace(variables=linked) for one in (sent, received)),
        ]
        limit_mw = self._saved.limit_mw
        guess = FirstGuess(self.network, items, injections, self.load_mw, limit_mw, self._secure)
        self._enter(offers.begin(guess.mw[offered], guess.lmp))
        self.balance.watch(dict.fromkeys([*guess.binding, *guess.near]))
        variables = np.vstack([offers.variables, self.generators.mw[is_other], self.links.mw])
        basic = np.append(variables[items.is_inside(guess.mw)], self._level)
        self._program.set_options(simplex_scale_strategy=0)
        self._program.start_from(basic, self.balance.rows_of(guess.binding))
