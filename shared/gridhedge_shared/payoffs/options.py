"""What calls, puts and congestion revenue rights pay when they are exercised."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridhedge_contracts.results.options import Call
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_contracts.scenario.rights import RightKind
from gridhedge_shared.arrays import Floats
from gridhedge_shared.time.grid import TimeGrid


class Exercised(NamedTuple):
    mw: Floats
    saving: Floats
    """What the plant gains in an hour, against leaving those MW at the imbalance price."""


def sign_of(kind: OptionKind) -> int:
    """1 for a call, which gains as the price rises, and −1 for a put."""
    if kind not in ("call", "put"):
        raise ValueError(f"kind is {kind!r}; use 'call' or 'put'")
    return 1 if kind == "call" else -1


def exercise(
    kind: OptionKind,
    mw: Floats | float,
    strike_price: Floats | float,
    need_mw: Floats,
    imbalance_price: Floats,
) -> Exercised:
    """An option is used as far as it is needed, up to `mw`, where it beats the imbalance price.

        gain = imbalance price − strike for a call, and the reverse for a put   (per MWh)
        used = min(need, mw) where gain > 0                                     (MW)

    >>> exercise("call", 20, 55, need_mw=np.array([30, 30]), imbalance_price=np.array([75, 45])).mw
    array([20,  0])
    """
    gain = sign_of(kind) * (imbalance_price - strike_price)
    used_mw = np.minimum(np.maximum(need_mw, 0), mw) * (gain > 0)
    return Exercised(used_mw, used_mw * gain)


def backing_mw(unit: str, calls: Iterable[Call], products: TimeGrid) -> tuple[Floats, Floats]:
    """The MW with which a unit backs calls, and puts, in each product from a day's start."""
    mw = np.zeros((2, products.count))
    for call in (call for call in calls if call.backing_unit == unit):
        mw[int(call.kind == "put"), products.first_of(call.day) + call.number] += call.mw
    return mw[0], mw[1]


def claim(kind: RightKind, spread: Floats) -> Floats:
    """Per MWh. `spread` is the price at the sink less that at the source, in any shape.

    An obligation is paid the spread, and pays when it is negative. An option then lapses.
    """
    return np.maximum(spread, 0) if kind == "option" else spread
