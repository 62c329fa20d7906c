"""Bids to put power in, or take it out, on paper, cleared with the energy offers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.balance import Injection
from gridhedge_shared.optimisation.program import Program


@dataclass(frozen=True)
class TransferBids:
    """A right is a generator at its source and a load at its sink (Baldick, section 11.7.5).

    A virtual offer is only a generator, at a negative bid, and a virtual bid only a load.
    """

    injection: sparse.csc_array
    """[bus, bid], per MW."""
    mw: Floats
    """[bid, period], as is the price."""
    price: Floats

    @classmethod
    def none(cls, buses: int, periods: int) -> Self:
        return cls(sparse.csc_array((buses, 0)), *np.zeros((2, 0, periods)))


class Transfers:
    def __init__(self, program: Program, bids: TransferBids) -> None:
        self.awards = program.add_variables(
            bids.mw.shape, upper=bids.mw, cost=-bids.price, where=bids.mw > 0
        )
        legs = bids.injection.tocoo()
        self.injection = Injection(self.awards[legs.col], legs.row.astype(np.intp), legs.data)
