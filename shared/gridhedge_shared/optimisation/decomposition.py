"""A large linear program as many small ones, which only a few rows link (Dantzig and Wolfe, 1960).

Put a price on each linking row, and every part can be solved alone. Whatever the prices,

    least cost ≥ Σ over parts of min (cost − prices · links) · x  +  prices · the links' bounds
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.optimisation.presolve import Matrices
from gridhedge_shared.optimisation.program import PRIMAL_SIMPLEX, Program, Solution

_PARTS_IN_A_PROGRAM = 4
"""Fewer pay more for calling the solver, and more make each of its steps dearer."""
_FIRST_STEP_SHARE = 0.15
_NOISE = 1e-6


class PriceRound(NamedTuple):
    response: Solution
    """The parts' answer to the latest prices."""
    lower_bound: float
    """The best bound on the least cost so far."""
    mixed_cost: float
    """The cost of the best mix of all answers, which nears the least cost as prices settle."""


class Decomposition:
    """A program, split into the parts that are left once its linking rows are taken out."""

    def __init__(self, whole: Matrices, is_link: Flags) -> None:
        self._whole, self._is_link, self._links = whole, is_link, whole.matrix[is_link]
        own, count = whole.matrix[~is_link], len(whole.cost)
        uses = own.astype(np.bool_)
        graph = sparse.block_array([[None, uses.T], [uses, None]])
        of_column, of_row = np.split(connected_components(graph, directed=False)[1], [count])
        self._is_loose = ~np.isin(of_column, of_row)
        """Variables that are in no row but links."""
        labels, self._part = np.unique(of_column[~self._is_loose], return_inverse=True)
        self._part_count = len(labels)
        least, most = whole.least[~is_link], whole.most[~is_link]
        self._programs = []
        for first in range(0, len(labels), _PARTS_IN_A_PROGRAM):
            together = labels[first : first + _PARTS_IN_A_PROGRAM]
            at, rows = (np.flatnonzero(np.isin(of, together)) for of in (of_column, of_row))
            bounds, matrix = (whole.lower[at], whole.upper[at]), own[rows][:, at]
            program = Program.of(Matrices(whole.cost[at], *bounds, matrix, least[rows], most[rows]))
            program.set_options(presolve="off")
            self._programs.append((at, program))

    def response(self, prices: Floats) -> Solution:
        """Each part's best answer to prices on the links. The answers may break those rows."""
        whole, prices = self._whole, np.where(np.abs(prices) > _NOISE, prices, 0)
        cost = whole.cost - self._links.T @ prices
        values = np.select([cost < -_NOISE, cost > _NOISE], [whole.upper, whole.lower])
        for at, program in self._programs:
            program.set_costs(np.arange(len(at)), cost[at])
            values[at] = program.solve().values[:-1]
        ends = whole.least[self._is_link], whole.most[self._is_link]
        end = np.select([prices > 0, prices < 0], ends)
        bound = float(np.sum(cost * values) + np.sum(prices * end))
        return Solution(bound, bound, np.append(values, 0))

    def price_rounds(self, prices: Floats) -> Iterator[PriceRound]:
        """Better prices without end, from a guess.

        A master program mixes the answers so far. Its own prices would swing from zero to the cap,
        so they are kept in a box around the best ones (Marsten, Hogan and Blankenship, 1975).
        """
        master, links = self._master(), len(prices)
        master.set_options(simplex_strategy=PRIMAL_SIMPLEX)
        one_each = sparse.eye_array(links + self._part_count, links, format="csc")
        slacks = np.array([master.add_columns(np.zeros(links), way * one_each) for way in (1, -1)])
        least_step = _FIRST_STEP_SHARE * (float(np.abs(prices).max()) or 1)
        centre, step, bound = prices, np.full(links, least_step), -np.inf
        duals = np.append(prices, np.full(self._part_count, np.inf))
        while True:
            response = self.response(prices)
            if is_better := response.lower_bound > bound:
                centre, bound = prices, response.lower_bound
            cost, matrix = self._columns(response)
            is_new = cost - duals @ matrix < -_NOISE
            master.add_columns(cost[is_new], matrix[:, is_new])
            master.set_costs(slacks, np.array([step + centre, step - centre]))
            mixed = master.solve()
            yield PriceRound(response, bound, mixed.objective)
            at_edge = mixed[slacks].sum(axis=0) > _NOISE
            wider = step * (2 if is_better else 1.2)
            step = np.where(at_edge, wider, np.maximum(step / 2, least_step))
            duals = master.duals()
            prices = (duals[:links] + centre) / 2

    def _master(self) -> Program:
        """The links, then a row for each part in which its answers' weights add up to one."""
        whole, loose, ones = self._whole, self._is_loose, np.ones(self._part_count)
        matrix = sparse.vstack([self._links[:, loose], sparse.csr_array((len(ones), loose.sum()))])
        least, most = (np.append(end[self._is_link], ones) for end in (whole.least, whole.most))
        bounds = whole.lower[loose], whole.upper[loose]
        return Program.of(Matrices(whole.cost[loose], *bounds, matrix.tocsr(), least, most))

    def _columns(self, response: Solution) -> tuple[Floats, sparse.csc_array]:
        at, shape = np.flatnonzero(~self._is_loose), (len(self._is_loose), self._part_count)
        answers = sparse.csc_array((response[at], (at, self._part)), shape)
        answers.eliminate_zeros()
        matrix = sparse.vstack([self._links @ answers, sparse.eye_array(self._part_count)])
        return np.asarray(self._whole.cost @ answers), matrix.tocsc()
