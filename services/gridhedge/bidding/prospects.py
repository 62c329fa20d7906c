"""What a bidding strategy knows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_shared.arrays import Floats


class Cover(NamedTuple):
    """A call or put that is already bought."""

    kind: OptionKind
    hour: int
    mw: float
    strike_price: float


@dataclass(frozen=True)
class Prospects:
    """One plant's or portfolio's day, in equally likely scenarios. Prices are [hour, scenario].

    Where day-ahead products are shorter than an hour, "hour" means a product.
    """

    output_mw: Floats
    """What each unit could produce [unit, hour, scenario]."""
    cost: Floats
    """Each unit's, per MWh."""
    capacity_mw: float
    """The most that can be bid or delivered."""
    day_ahead_price: Floats
    surplus_price: Floats
    shortfall_price: Floats
    covers: Sequence[Cover] = ()
    risk: Risk = field(default_factory=Risk)
    support: Floats | float = 0
    """What each unit's contracts pay for a MWh delivered [unit, hour, scenario]."""
    impact: float = 0
    """How far each MW of surplus lowers the imbalance prices, and each of shortfall lifts them."""
