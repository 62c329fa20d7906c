"""Energy, reserves, and what thermal units are paid and charged beside them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.audit.days import STEPS, AuditedDays
from gridhedge.client.analysis.audit.dues import Dues, Line
from gridhedge_contracts.results import ledger
from gridhedge_shared.arrays import Floats

_PAID_THROUGH = {
    "energy": (ledger.CONGESTION_ACCOUNT, ledger.BALANCING_ACCOUNT),
    "reserve": (ledger.RESERVE_ACCOUNT, ledger.RESERVE_ACCOUNT),
}
"""The operator's accounts for the day-ahead market and for real time."""


class Volumes(NamedTuple):
    """What an account sold day-ahead and delivered, for an asset or as a virtual trade."""

    account: str
    reference: str
    bus: str
    award_mw: Floats
    metered_mw: Floats
    moved_mw: Floats | float = 0
    """By a redispatch."""

    def line(self, charge: str) -> Line:
        return Line(0, charge, self.account, self.reference)


def volumes_in(days: AuditedDays) -> list[Volumes]:
    setup = days.setup
    found = []
    for x in (*setup.units, *setup.loads):
        award_mw, metered_mw = days.award_mw[x.name], days.metered_mw[x.name]
        named = setup.owners[x.name], x.name, setup.place_of(x)
        found.append(Volumes(*named, award_mw, metered_mw, days.scheduled_mw[x.name] - award_mw))
    for trader in days.table("virtual_trades")["participant"].unique():
        for bus, mw in days.read("virtual_trades", "day_ahead", participant=trader).items():
            found.append(Volumes(trader, f"virtual/{bus}", bus, mw, days.zeros()))
    return found


def energy_and_reserves(dues: Dues, days: AuditedDays, volumes: list[Volumes]) -> None:
    income = defaultdict[str, Floats](lambda: np.zeros((2, days.hours, STEPS)))
    """By asset: per hour, from the day-ahead market and from real time."""
    for one in (*volumes, *_spills(days)):
        prices = days.day_ahead_price[one.bus], days.real_time_price[one.bus]
        earned = _two_settlement(dues, one, "energy", *prices)
        if one.account != ledger.BALANCING_ACCOUNT:
            income[one.reference] += earned
    first_price, later_price = (days.read("reserves", x) for x in ("day_ahead", "real_time"))
    for product in list(first_price):
        market = "real_time" if product in later_price else "day_ahead"
        award_mw = days.read("reserve_awards", "day_ahead", product=product)
        held_mw = days.read("reserve_awards", market, product=product)
        prices = first_price[product], later_price.get(product, first_price[product])
        for unit in {*award_mw, *held_mw}:
            owner = days.setup.owners[unit]
            one = Volumes(owner, f"{product}/{unit}", "", award_mw[unit], held_mw[unit])
            income[unit] += _two_settlement(dues, one, "reserve", *prices)
    if not days.setup.backtest:
        _make_whole(dues, days, income)
        _straying(dues, days)


def loss_factors_and_support(dues: Dues, days: AuditedDays, volumes: list[Volumes]) -> None:
    for one in volumes:
        unit = days.setup.unit_called.get(one.reference)
        if unit and (lost := unit.loss_factor - 1):
            line, account = one.line("loss_factor"), ledger.BALANCING_ACCOUNT
            dues.trade(line, one.award_mw, lost * days.day_ahead_price[one.bus], account)
            deviation_mw = one.metered_mw - one.award_mw
            dues.trade(line, deviation_mw, lost * days.real_time_price[one.bus], account)
        for charge, key in ledger.SUPPORT_CHARGES.items():
            if not (term := getattr(unit, key, 0)):
                continue
            price, mwh = days.by_hour(term)[:, 0], one.metered_mw.mean(axis=1)
            for hour in np.flatnonzero(mwh * price).tolist():
                line = one.line(charge)._replace(hour=hour)
                dues.transfer(line, ledger.REST_OF_MARKET, mwh[hour] * price[hour], mwh[hour])


def _spills(days: AuditedDays) -> list[Volumes]:
    """Output that could not come down is a load of the operator's own."""
    markets = "day_ahead", days.carried_out
    planned_mw, spilled_mw = (days.read("violations", x, kind="surplus") for x in markets)
    return [
        Volumes(ledger.BALANCING_ACCOUNT, bus, bus, -planned_mw[bus], -spilled_mw[bus])
        for bus in {*planned_mw, *spilled_mw}
    ]


def _two_settlement(dues: Dues, one: Volumes, product: str, first: Floats, later: Floats) -> Floats:
    """Enter award × day-ahead price, and (delivered − award) × real-time price. Return both."""
    deviation_mw, accounts = one.metered_mw - one.award_mw - one.moved_mw, _PAID_THROUGH[product]
    dues.trade(one.line(f"day_ahead_{product}"), one.award_mw, first, accounts[0])
    dues.trade(one.line(f"real_time_{product}"), deviation_mw, later, accounts[1])
    return np.array([one.award_mw * first, deviation_mw * later])


def _make_whole(dues: Dues, days: AuditedDays, income: dict[str, Floats]) -> None:
    """Over a day, the offered cost less the income of the intervals in which a unit ran."""
    labels = "day_ahead", days.setup.scheduled_market, days.carried_out
    cleared, committed, on = (days.read("commitment", label) for label in labels)
    first_cost, later_cost = (days.read("offered_costs", x) for x in ("day_ahead", "real_time"))
    per_product = days.setup.market.products_per_hour
    for unit in list(committed):
        (first, later), was_called_on = income[unit], on[unit] * (1 - committed[unit])
        stopped = cleared[unit] * (1 - committed[unit])
        unmet = {
            "make_whole": (per_product * first_cost[unit] - first) * np.maximum(on[unit], stopped),
            "real_time_make_whole": (STEPS * later_cost[unit] - later) * was_called_on,
        }
        for charge, per_hour in unmet.items():
            for hours in days.day_hours:
                line = Line(hours[-1], charge, days.setup.owners[unit], unit)
                owed = max(per_hour[hours].sum() / STEPS, 0)
                dues.enter(line, owed, through=ledger.UPLIFT_ACCOUNT)


def _straying(dues: Dues, days: AuditedDays) -> None:
    rule, rows = days.setup.market.straying, days.table("instructions")
    for unit, told_mw in days.read("instructions", "real_time").items():
        was_told = np.zeros((days.hours, 1), dtype=bool)
        was_told[list(map(days.hour_of, rows["interval_start"][rows["unit"] == unit]))] = True
        allowed_mw = np.maximum(rule.tolerance_mw, rule.tolerance_share * np.abs(told_mw))
        beyond_mw = was_told * np.maximum(np.abs(days.metered_mw[unit] - told_mw) - allowed_mw, 0)
        price = np.abs(days.real_time_price[days.setup.unit_called[unit].bus])
        line = Line(0, "straying_penalty", days.setup.owners[unit], unit)
        dues.trade(line, beyond_mw, -np.maximum(price, rule.min_price), ledger.PENALTY_ACCOUNT)
