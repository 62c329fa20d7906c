"""Redispatch, and the surplus from marginal losses."""

from collections.abc import Iterator

import numpy as np

from gridhedge.client.analysis.audit.days import STEPS, AuditedDays, minutes_of
from gridhedge.client.analysis.audit.dues import Difference, Dues, Line
from gridhedge.client.analysis.audit.fuels import cost_range
from gridhedge_contracts.results import ledger
from gridhedge_contracts.scenario.assets import ThermalUnit, WeatherUnit
from gridhedge_shared.arrays import Floats

_TOLERANCE, _SHARE = 0.05, 1e-6


def network_charges(dues: Dues, days: AuditedDays) -> Iterator[Difference]:
    """Enter the tables' amounts, and check them against costs, prices and limits."""
    setup = days.setup
    for market in ("day_ahead", "real_time") if setup.bidding_zones else ():
        moved_mw, per_hour = days.read("redispatch", market), 60 // minutes_of(setup, "", market)
        for name, paid in days.read("redispatch", market, "paid").items():
            amounts, mwh = per_hour * paid.mean(axis=1), moved_mw[name].mean(axis=1)
            for hour in range(days.hours):
                line, own_mwh = Line(hour, "redispatch", setup.owners[name], name), mwh[hour]
                own_mwh *= market == "day_ahead"
                dues.enter(line, amounts[hour], own_mwh, ledger.REDISPATCH_ACCOUNT)
    if setup.bidding_zones:
        yield from _redispatch_differences(days)
    elif setup.market.losses:
        rows, surplus = days.table("loss_surplus"), np.zeros(days.hours)
        surplus[list(map(days.hour_of, rows["interval_start"]))] = rows["amount"]
        for hour, amount in enumerate(surplus.tolist()):
            line = Line(hour, "loss_surplus", ledger.LOSS_ACCOUNT)
            dues.enter(line, amount, through=ledger.CONGESTION_ACCOUNT)
        if not any(branch.phase_shift_deg for branch in setup.grid.branches):
            yield from _surplus_differences(days, surplus)


def _redispatch_differences(days: AuditedDays) -> Iterator[Difference]:
    setup, paid = days.setup, days.read("redispatch", "day_ahead", "paid")
    output_mw, on = (
        [days.read(table, label) for label in ("day_ahead", "redispatch")]
        for table in ("dispatch", "commitment")
    )
    for unit in setup.units:
        name, moved_mw = unit.name, output_mw[1][unit.name] - output_mw[0][unit.name]
        if np.abs(days.award_mw[name] + moved_mw - days.scheduled_mw[name]).max() > 1e-3:
            yield Difference(reference=name, problem="its moves do not lead to its new schedule")
        for at, hours in enumerate(days.day_hours if setup.market.redispatch == "cost" else ()):
            if isinstance(unit, ThermalUnit):
                before, after = (
                    cost_range(unit, days, at, mw[name], status[name])
                    for mw, status in zip(output_mw, on, strict=True)
                )
                least, most = after[0] - before[1], after[1] - before[0]
            elif isinstance(unit, WeatherUnit):
                least = most = unit.price * moved_mw[hours].sum() / STEPS
            else:
                continue
            amount = paid[name][hours].sum() * setup.market.products_per_hour / STEPS
            if not least - _TOLERANCE <= amount <= most + _TOLERANCE:
                problem = f"on {days.dates[at]} its moves cost {least:,.2f} to {most:,.2f}"
                yield Difference(reference=name, problem=f"{problem}, and were paid {amount:,.2f}")


def _surplus_differences(days: AuditedDays, surplus: Floats) -> Iterator[Difference]:
    """What is paid for energy and not paid out is rent on the binding limits, or else surplus."""
    setup, price, rent = days.setup, days.day_ahead_price, np.zeros(days.hours)
    put_in = [(x.bus, days.award_mw[x.name]) for x in (*setup.units, *setup.loads)]
    put_in += days.read("transfers", "day_ahead").items()
    put_in += [
        (bus, -mw) for bus, mw in days.read("violations", "day_ahead", kind="surplus").items()
    ]
    payments = np.array([(price[bus] * mw).mean(axis=1) for bus, mw in put_in])
    rows = days.table("constraints").query("market == 'day_ahead'")
    hours = list(map(days.hour_of, rows["interval_start"]))
    np.add.at(rent, hours, rows["shadow_price"] * rows["limit_mw"] / setup.market.products_per_hour)
    wanted = -payments.sum(axis=0) - rent
    for hour in np.flatnonzero(
        np.abs(wanted - surplus) > _TOLERANCE + _SHARE * np.abs(payments).sum(axis=0)
    ):
        problem = f"in hour {hour} from {days.dates[0]} it is {wanted[hour]:,.2f}"
        yield Difference(charge="loss_surplus", problem=f"{problem}, not {surplus[hour]:,.2f}")
