"""The outcome of a market, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.balance import Binding


@dataclass(frozen=True)
class Dispatch:
    """A solved market. Every array ends in an axis of periods."""

    on: Floats
    output_mw: Floats
    served_mw: Floats
    """By load."""
    shed_mw: Floats
    """By bus, as are the next three."""
    surplus_mw: Floats
    injection_mw: Floats
    """What participants put in. DC lines are the operator's, and their margin is rent."""
    lmp: Floats
    flow_mw: Floats
    """By branch, then DC line."""
    transfer_mw: Floats
    """By bid."""
    stored_mwh: Floats
    reserve_mw: Floats
    """[product, unit, period]"""
    required_mw: Floats
    reserve_price: Floats
    footroom_mw: Floats
    """How far each unit could go down, and up, if ramps and the network allowed."""
    headroom_mw: Floats
    binding: Sequence[Binding]

    @property
    def unheld_mw(self) -> Floats:
        """The reserve that is required and not held [product, period]."""
        return np.asarray(self.required_mw - self.reserve_mw.sum(axis=1))

    def first(self, periods: int) -> Self:
        arrays = {name: getattr(self, name)[..., :periods] for name in _ARRAYS}
        return type(self)(**arrays, binding=[b for b in self.binding if b.period < periods])

    @classmethod
    def joined(cls, single_periods: Sequence[Self]) -> Self:
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(one, name) for one in single_periods], axis=-1)
            for name in _ARRAYS
        }
        binding = [
            b._replace(period=at) for at, one in enumerate(single_periods) for b in one.binding
        ]
        return cls(**arrays, binding=binding)


_ARRAYS = [field.name for field in fields(Dispatch) if field.name != "binding"]
