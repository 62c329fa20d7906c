"""What units do at prices that they cannot move, as in a backtest."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np

from gridhedge_contracts.base import MarketName, Profiles
from gridhedge_contracts.results.markets import Schedule
from gridhedge_shared.arrays import Floats
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.revenue.imbalance import DeviationPrices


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


def best_response(
    fleet: Fleet, unit: int, prices: DeviationPrices, award_mw: Floats, most_mw: Floats
) -> tuple[Floats, Floats]:
    """The same for one unit by interval, where its deviation from an award has its own prices."""
    steps = np.flatnonzero(fleet.step_unit == unit)
    begin_mw, price = fleet.step_begin_mw[steps, None], fleet.step_offer[steps]
    end_mw = np.maximum(np.minimum(begin_mw + fleet.step_mw[steps, None], most_mw), begin_mw)
    mw = award_mw + prices.best_mw(begin_mw - award_mw, end_mw - award_mw, price)
    whole_steps = price * fleet.step_mw[steps, None]
    cost = np.cumsum(whole_steps, axis=0) - whole_steps + price * (mw - begin_mw)
    profit = prices.earned(mw - award_mw) - cost - fleet.cost_at_minimum[unit]
    best_mw = np.take_along_axis(mw, profit.argmax(axis=0)[None], axis=0)[0]
    if not fleet.is_thermal[unit]:
        return np.zeros_like(best_mw), best_mw
    pays = (profit.max(axis=0) >= prices.earned(-award_mw)) & (best_mw != 0)
    on = pays | (fleet.thermal(lambda unit: unit.must_run)[unit] > 0)
    return on.astype(np.float64), best_mw * on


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
