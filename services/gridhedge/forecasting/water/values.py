"""From a plan's shadow prices to the worth of each MWh that a store leaves for later."""

from collections.abc import Mapping

import numpy as np

from gridhedge.forecasting.water.expectations import Expectations
from gridhedge.forecasting.water.levels import budget_mwh, has_budget
from gridhedge.forecasting.water.plan import WaterPlan
from gridhedge_contracts.base import Profile
from gridhedge_contracts.results.markets import WaterValue
from gridhedge_contracts.scenario.assets import Store
from gridhedge_shared.arrays import Floats, profile, published
from gridhedge_shared.time.days import DAY, hours_between, month_end

_REACH_HOURS = np.array([0, 1.5, 6, 24, 72])
"""The value is found between each two of these hours of full output, above the plan and below."""
_MARGIN = 0.02
"""Per MWh, so that the market leaves the plan only to gain something."""
_VALUE_DECIMALS = 4


def water_values(expected: Expectations, opening_mwh: Mapping[str, float]) -> dict[str, WaterValue]:
    """Plan once, and then again with every store's level after today moved down, and up."""
    plan = WaterPlan(expected, opening_mwh)
    planned_mwh, price, worth = plan.solved()
    full_mwh = [opening_mwh[x.name] if has_budget(x) else x.most_mwh for x in plan.stores]
    planned_mwh = published(planned_mwh).clip(0, full_mwh)
    reach_mwh = np.outer(_REACH_HOURS, [unit.max_mw for unit in plan.stores])

    def side(way: int, room_mwh: Floats) -> tuple[Floats, Floats]:
        """The far edge of each step away from the plan, and its value [step, store]."""
        edges_mwh = np.minimum(reach_mwh, room_mwh)
        found = [plan.worth_with(way * mwh) for mwh in (edges_mwh[1:] + edges_mwh[:-1]) / 2]
        edges_mwh[-1] = room_mwh
        values = way * np.minimum.accumulate(way * np.array([worth, *found]))[1:] - way * _MARGIN
        return planned_mwh + way * edges_mwh[1:], values

    (low_mwh, dear), (high_mwh, cheap) = side(-1, planned_mwh), side(1, full_mwh - planned_mwh)
    edges_mwh = published(np.vstack([low_mwh[::-1], planned_mwh, high_mwh]))
    values, by_unit = published(np.vstack([dear[::-1], cheap]), _VALUE_DECIMALS), {}
    for at, unit in enumerate(plan.stores):
        if unit.name in opening_mwh:
            least = 0 if unit.kind == "hydro" else -np.inf
            has_width = np.diff(edges_mwh[:, at]) > 0
            by_unit[unit.name] = WaterValue(
                opening_mwh=opening_mwh[unit.name],
                inflow_mw=_inflow_mw(expected, unit),
                price=max(round(float(price[at]), _VALUE_DECIMALS) + 0.0, least),
                planned_mwh=planned_mwh[at],
                edges_mwh=np.unique(edges_mwh[:, at]).tolist(),
                values=np.maximum(values[has_width, at], least).tolist(),
            )
    return by_unit


def _inflow_mw(expected: Expectations, unit: Store) -> Profile:
    """Where the look-ahead lies beyond a budget's days, the next budget comes evenly."""
    setup, day = expected.setup, expected.day
    if not has_budget(unit) or day < min(month_end(day), setup.last_day):
        return expected.forecast_inflow_mw(unit)
    # Past the run's end, the last day's budget stands for the next.
    first = min(day + DAY, setup.last_day)
    hours = hours_between(first, min(month_end(first), setup.last_day), setup.time_zone)
    return profile([0] * expected.products + [budget_mwh(setup, unit, first) / hours])
