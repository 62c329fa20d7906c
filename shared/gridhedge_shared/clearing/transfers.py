"""Bids to put power in, or take it out, on paper, cleared with the energy offers."""

from dataclasses import dataclass

from scipy import sparse

from gridhedge_shared.arrays import Floats


@dataclass(frozen=True)
class TransferBids:
    """A right is a generator at its source and a load at its sink (Baldick, section 11.7.5).

    A virtual offer is only a generator, at a negative bid, and a virtual bid only a load.
    """

    injection: sparse.csc_array
    """What one MW of each bid puts into each bus [bus, bid]."""
    mw: Floats
    """The MW that are bid [bid, period], each at its `price` per MWh."""
    price: Floats
