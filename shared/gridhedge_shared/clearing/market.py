"""What is cleared: a market that stays the same, under conditions that change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from gridhedge_contracts.results.markets import WaterValue
from gridhedge_contracts.scenario.assets import Load
from gridhedge_contracts.scenario.rules import MarketRules, ReserveProduct
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.storage import Stock
from gridhedge_shared.grid.network import Network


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
    hourly: int = 0
    """So many of the first bids are for whole hours, however short the products."""


@dataclass(frozen=True)
class Market:
    """A network with its units, loads, rules and reserve products."""

    network: Network
    fleet: Fleet
    loads: Sequence[Load]
    rules: MarketRules
    reserves: Sequence[ReserveProduct] = ()
    transfers: TransferBids | None = None
    water: Mapping[str, WaterValue] = field(default_factory=dict)
    """Day-ahead, by unit. It holds at the end of `day_periods`, or else of all."""
    day_periods: int | None = None
    awarded_mw: Floats | None = None
    """In a redispatch, the output [unit, period] to keep to where that costs nothing."""
    is_outlook: bool = False
    """Nothing is settled on it, so its losses may be rough."""

    @property
    def has_losses(self) -> bool:
        return self.rules.losses and bool(self.network.grid.branches)

    @cached_property
    def unit_bus(self) -> Indices:
        return self.network.locate(unit.bus for unit in self.fleet.units)

    @cached_property
    def load_bus(self) -> Indices:
        return self.network.locate(load.bus for load in self.loads)


@dataclass(frozen=True)
class Conditions:
    """Every array is [item, period]. A unit's range applies while it is on."""

    load_mw: Floats
    lower_mw: Floats
    upper_mw: Floats
    available_mw: Floats
    """The most that a unit's output and upward reserve can add up to."""
    reserve_mw: Floats
    limit_mw: Floats
    """The limits of the branches, and then of the DC lines."""
    stock: Stock | None = None
    """What stored energy is worth, for a dispatch that is too short to judge that by itself."""
    idle_mw: Floats | None = None
    """What each unit that is off, and free to start, could deliver as reserve."""

    def first(self, periods: int) -> Self:
        arrays = {k: x[:, :periods] for k, x in vars(self).items() if isinstance(x, np.ndarray)}
        stock = self.stock and self.stock._replace(planned_mwh=self.stock.planned_mwh[:, :periods])
        return type(self)(**arrays, stock=stock)

    @classmethod
    def as_offered(
        cls, fleet: Fleet, offered_mw: Floats, load_mw: Floats, reserve_mw: Floats, limit_mw: Floats
    ) -> Self:
        """Each unit has its whole range up to `offered_mw`, which a fixed unit must produce."""
        least_mw = fleet.least_mw[:, None]
        least_mw = np.where(fleet.is_storage[:, None], np.minimum(least_mw, offered_mw), least_mw)
        lower_mw = np.where(fleet.is_fixed[:, None], offered_mw, least_mw)
        return cls(load_mw, lower_mw, offered_mw, offered_mw, reserve_mw, limit_mw)
