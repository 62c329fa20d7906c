"""Energy, reserves, and what thermal units are paid and charged beside them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gridhedge.client.analysis.audit.book import Book, Line
from gridhedge.client.analysis.audit.span import STEPS, ByName, Span
from gridhedge_contracts.results import ledger
from gridhedge_shared.arrays import Floats


class Holding(NamedTuple):
    """What an account sold day-ahead and delivered, for an asset or as a virtual trade."""

    account: str
    reference: str
    bus: str
    award_mw: Floats
    metered_mw: Floats

    def line(self, charge: str) -> Line:
        return Line(0, charge, self.account, self.reference)


def holdings_in(span: Span) -> list[Holding]:
    setup = span.setup
    found = [
        Holding(setup.owners[x.name], x.name, x.bus, span.award_mw[x.name], span.metered_mw[x.name])
        for x in (*setup.units, *setup.loads)
    ]
    for trader in span.table("virtual_trades")["participant"].unique():
        sold = span.read("virtual_trades", "day_ahead", participant=trader)
        found += [
            Holding(trader, f"virtual/{bus}", bus, mw, span.zeros()) for bus, mw in sold.items()
        ]
    return found


def energy_and_reserves(book: Book, span: Span, holdings: list[Holding]) -> None:
    income = defaultdict[str, Floats](lambda: np.zeros((2, span.hours, STEPS)))
    """By asset: per hour, from the day-ahead market and from real time."""
    for one in (*holdings, *_spills(span)):
        prices = span.day_ahead_price[one.bus], span.real_time_price[one.bus]
        accounts = ledger.CONGESTION_ACCOUNT, ledger.BALANCING_ACCOUNT
        earned = _two_settlement(book, one, "energy", prices, accounts)
        if one.account != ledger.BALANCING_ACCOUNT:
            income[one.reference] += earned
    first_price, later_price = (span.read("reserves", x) for x in ("day_ahead", "real_time"))
    for product in list(first_price):
        market = "real_time" if product in later_price else "day_ahead"
        award_mw, held_mw = (
            span.read("reserve_awards", x, product=product) for x in ("day_ahead", market)
        )
        for unit in {*award_mw, *held_mw}:
            one = Holding(
                span.setup.owners[unit], f"{product}/{unit}", "", award_mw[unit], held_mw[unit]
            )
            prices = first_price[product], later_price.get(product, first_price[product])
            accounts = ledger.RESERVE_ACCOUNT, ledger.RESERVE_ACCOUNT
            income[unit] += _two_settlement(book, one, "reserve", prices, accounts)
    if not span.setup.backtest:
        _make_whole(book, span, income)
        _straying(book, span)


def _spills(span: Span) -> list[Holding]:
    """Output that could not come down is a load of the operator's own."""
    planned_mw, spilled_mw = (_surplus_mw(span, market) for market in ("day_ahead", span.delivered))
    return [
        Holding(ledger.BALANCING_ACCOUNT, bus, bus, -planned_mw[bus], -spilled_mw[bus])
        for bus in {*planned_mw, *spilled_mw}
    ]


def _surplus_mw(span: Span, market: str) -> ByName:
    return span.read("violations", market, "mw", name="bus", kind="surplus")


def _two_settlement(
    book: Book, one: Holding, product: str, prices: tuple[Floats, Floats], accounts: tuple[str, str]
) -> Floats:
    """award × day-ahead price, and (delivered − award) × real-time price"""
    volumes_mw = one.award_mw, one.metered_mw - one.award_mw
    for market, mw, price, account in zip(
        ("day_ahead", "real_time"), volumes_mw, prices, accounts, strict=True
    ):
        book.trade(one.line(f"{market}_{product}"), mw, price, account)
    return np.asarray(np.multiply(volumes_mw, prices))


def _make_whole(book: Book, span: Span, income: dict[str, Floats]) -> None:
    """Over a day, the offered cost less the income of the intervals in which a unit ran."""
    committed, on = (span.read("commitment", x) for x in ("day_ahead", span.delivered))
    first_cost, later_cost = (span.read("offered_costs", x) for x in ("day_ahead", "real_time"))
    for unit in list(committed):
        first, later = income[unit]
        unmet = {
            "make_whole": (first_cost[unit] - first) * on[unit],
            "real_time_make_whole": (STEPS * later_cost[unit] - later)
            * on[unit]
            * (1 - committed[unit]),
        }
        for charge, per_hour in unmet.items():
            for hours in span.day_hours:
                line = Line(hours[-1], charge, span.setup.owners[unit], unit)
                book.due(line, max(per_hour[hours].sum() / STEPS, 0), through=ledger.UPLIFT_ACCOUNT)


def _straying(book: Book, span: Span) -> None:
    rule, rows = span.setup.market.straying, span.table("instructions")
    for unit, told_mw in span.read("instructions", "real_time").items():
        was_told = np.zeros((span.hours, 1), dtype=bool)
        was_told[list(map(span.hour_of, rows["interval_start"][rows["unit"] == unit]))] = True
        allowed_mw = np.maximum(rule.tolerance_mw, rule.tolerance_share * np.abs(told_mw))
        beyond_mw = was_told * np.maximum(np.abs(span.metered_mw[unit] - told_mw) - allowed_mw, 0)
        price = np.abs(span.real_time_price[span.setup.unit_called[unit].bus])
        line = Line(0, "straying_penalty", span.setup.owners[unit], unit)
        book.trade(line, beyond_mw, -np.maximum(price, rule.min_price), ledger.PENALTY_ACCOUNT)
