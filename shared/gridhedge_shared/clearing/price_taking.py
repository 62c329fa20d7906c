"""What units do at prices that they cannot move, as in a backtest."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np

from gridhedge_contracts.base import MarketName, Profiles
from gridhedge_contracts.results import Schedule
from gridhedge_shared.arrays import Floats
from gridhedge_shared.clearing.fleet import Fleet


def best_output(fleet: Fleet, price: Floats, most_mw: Floats) -> tuple[Floats, Floats]:
    """Whether each unit is on, and its most profitable output [unit, interval], stores aside.

    Each interval stands alone. A step whose price is just met is produced.
    """
    worthwhile = price[fleet.step_unit] >= fleet.step_offer
    mw = fleet.min_mw[:, None] + fleet.by_unit(fleet.steps_at(most_mw) * worthwhile)
    profit = mw * price - fleet.running_cost(np.ones_like(mw), mw)
    must_run = fleet.thermal(lambda unit: unit.must_run)[:, None] > 0
    on = (must_run | ((profit >= 0) & (mw != 0))) & fleet.is_thermal[:, None]
    mw = np.where(fleet.is_thermal[:, None], mw * on, mw)
    return on.astype(np.float64), np.where(fleet.is_fixed[:, None], most_mw, mw)


def recorded_schedule(
    market: MarketName,
    start: datetime,
    minutes: int,
    price: Profiles,
    output_mw: Profiles,
    served_mw: Profiles,
    stored_mwh: Mapping[str, tuple[float, ...]],
) -> Schedule:
    """No network joins the priced points, so each is an island with its own energy price."""
    return Schedule(
        market=market,
        start=start,
        interval_minutes=minutes,
        lmp=price,
        energy_price=price,
        zone_price={},
        output_mw=output_mw,
        served_mw=served_mw,
        surplus_mw={},
        flow_mw={},
        stored_mwh=stored_mwh,
        reserves={},
        constraints=(),
        violations=(),
    )
