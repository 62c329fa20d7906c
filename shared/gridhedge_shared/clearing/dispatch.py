"""The outcome of a market, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.balance import Binding


@dataclass(frozen=True)
class Dispatch:
    """A solved market, in MW and in prices per MWh. Every array ends in an axis of periods.

    By unit:      on, output_mw, and footroom_mw and headroom_mw (how far it could go down and up
                  if ramps and the network allowed)
    By bus:       lmp, shed_mw, surplus_mw, and injection_mw (what participants put in; DC lines
                  are the operator's, and their margin is rent), loss_mw (what is drawn for the
                  branches' losses) and loss_price (their part of lmp, from any one level)
    By product:   required_mw, reserve_price, and reserve_mw [product, unit, period]
    By link:      flow_mw, for the branches and then the DC lines
    Others:       served_mw by load, transfer_mw by bid, and stored_mwh by store
    """

    on: Floats
    output_mw: Floats
    footroom_mw: Floats
    headroom_mw: Floats
    lmp: Floats
    shed_mw: Floats
    surplus_mw: Floats
    injection_mw: Floats
    loss_mw: Floats
    loss_price: Floats
    worth: Floats
    """What a MW at each bus is worth. It is the lmp, unless that is a zone's."""
    required_mw: Floats
    reserve_price: Floats
    reserve_mw: Floats
    flow_mw: Floats
    served_mw: Floats
    transfer_mw: Floats
    stored_mwh: Floats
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
            x: np.concatenate([getattr(one, x) for one in single_periods], axis=-1) for x in _ARRAYS
        }
        binding = [
            b._replace(period=at) for at, one in enumerate(single_periods) for b in one.binding
        ]
        return cls(**arrays, binding=binding)


_ARRAYS = [field.name for field in fields(Dispatch) if field.name != "binding"]
