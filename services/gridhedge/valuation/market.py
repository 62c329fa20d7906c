"""The sums behind a valuation's prices, capture rates and typical days, for a month of paths."""

from datetime import date
from typing import get_args

import numpy as np

from gridhedge.valuation.earnings import Earnings
from gridhedge.valuation.operation import Operation
from gridhedge_contracts.messages import valuation as messages
from gridhedge_contracts.scenario.stated import Reading
from gridhedge_shared.arrays import Floats
from gridhedge_shared.operation.sites import Site
from gridhedge_shared.payoffs.capture import OutputValue, output_value
from gridhedge_shared.time.days import DAY, years_after


def market_sums(
    operation: Operation,
) -> tuple[dict[messages.MarketSum, Floats], dict[str, OutputValue]]:
    """Each is [path]. The output is that of the participant's plants, if it has any.

    Beside the sums, it gives each of those plants' own.
    """
    setup, history, month = operation.plan.setup, operation.plan.history, operation.month
    readings, price = operation.paths.readings, operation.paths.readings[history.benchmark]
    in_month = np.zeros(month.grid.count)
    in_month[month.own] = 1
    sums: dict[messages.MarketSum, Floats] = {
        "peak": price @ (in_month * month.is_peak) * month.grid.hours,
        "off_peak": price @ (in_month * ~month.is_peak) * month.grid.hours,
    }
    owned = [name for name in history.plants if setup.owners[name] == operation.plan.participant]
    each = {}
    for name in owned or history.plants:
        mw, bus = readings[Reading(history.unstopped, name)], setup.unit_called[name].bus
        own = readings[history.price_at(bus)]
        mw = mw if in_month.all() else mw * in_month
        each[name] = value = output_value(month.grid, mw, price, own)
        for key in set(get_args(messages.MarketSum)) & set(value._fields):
            sums[key] = sums.get(key, 0) + getattr(value, key)
    return sums, each


def typical_days(earnings: Earnings) -> dict[str, Floats]:
    """The month's part of `BatchValued.typical_days`."""
    setup, month, found = earnings.setup, earnings.operation.month, {}
    for site in (Site(setup, store) for store in setup.stores):
        first_day = max(site.store.first_day or setup.start, setup.start)
        last_day = min(site.store.last_day or date.max, years_after(first_day, 1) - DAY)
        counted = np.zeros(month.grid.count)
        counted[month.own] = month.grid.within(first_day, last_day)[month.own]
        if not counted.any():
            continue
        readings = earnings.operation.with_(earnings.outputs).readings
        price = readings[Reading("real_time", site.store.bus)]
        mw = np.broadcast_to(readings[Reading("metered", site.store.name)], price.shape)
        plants_mw = sum((readings[Reading("metered", x.name)] for x in site.plants), 0 * price)
        rows = mw.clip(min=0), (-mw).clip(min=0), plants_mw, price, np.ones(price.shape)
        sums = (counted * row.sum(axis=0) for row in rows)
        found[site.store.name] = np.array(
            [np.bincount(month.grid.hour_of_day, x, 24) for x in sums], float
        )
    return found
