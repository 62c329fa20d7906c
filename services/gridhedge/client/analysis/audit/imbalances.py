"""Deviations from day-ahead awards, and the options that cover them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridhedge.client.analysis.audit.book import Book, Line
from gridhedge.client.analysis.audit.markets import Holding
from gridhedge.client.analysis.audit.span import STEP, STEPS, Span
from gridhedge_contracts.results.ledger import OPTION_ACCOUNT, PENALTY_ACCOUNT
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats

_SHORT, _LONG = 1, -1
_SIGNS = {"call": _SHORT, "reserve_call": _SHORT, "put": _LONG, "reserve_put": _LONG}


@dataclass
class _Deviation:
    """Its shortfall and surplus, and their prices, by the sign of the option that covers each."""

    holding: Holding
    mw: dict[int, Floats]
    price: dict[int, Floats]


def imbalances_and_options(book: Book, span: Span, holdings: list[Holding]) -> None:
    deviations = _deviations(span, holdings)
    by_asset = {one.holding.reference: one for one in deviations}
    for pool in span.setup.pools:
        _offset([by_asset[name] for name in pool if name in by_asset])
    _options(book, span, by_asset)
    for one in deviations:
        bus, short_mw = one.holding.bus, one.mw[_SHORT]
        if span.setup.market.imbalance.rule != "single" or _has_own_prices(span, bus):
            markup = np.where(short_mw > 0, *one.price.values()) - span.real_time_price[bus]
            line = one.holding.line("imbalance_penalty")
            book.trade(line, one.mw[_LONG] - short_mw, markup, PENALTY_ACCOUNT)
    if span.setup.impact_per_mw:
        _impact(book, span, holdings)


def _has_own_prices(span: Span, bus: str) -> bool:
    return bus in span.setup.two_price_places and span.setup.stages.real_time


def _deviations(span: Span, holdings: list[Holding]) -> list[_Deviation]:
    setup, found = span.setup, []
    offered_mw, possible_mw = (span.read("availability", x) for x in ("day_ahead", span.delivered))
    excess_mw = span.zeros()
    for unit in setup.weather_units:
        excess_mw += possible_mw[unit.name] - offered_mw[unit.name]
    for load in setup.loads:
        excess_mw += span.metered_mw[load.name] - span.award_mw[load.name]
    recorded = {
        _SHORT: span.read("imbalance_prices", "shortfall"),
        _LONG: span.read("imbalance_prices", "surplus"),
    }
    stores, plants = set(setup.pooled_stores.values()), {u.name for u in setup.renewable_units}
    beside_a_store = {name for pool in setup.pools if stores & {*pool} for name in pool}
    for one in (one for one in holdings if one.bus not in setup.real_time_places):
        if one.bus in setup.two_price_places or one.reference in beside_a_store:
            short_mw = -(long_mw := _by_settlement_interval(setup, one))
        elif one.reference in plants:
            short_mw = one.award_mw - possible_mw[one.reference]
            long_mw = one.metered_mw - offered_mw[one.reference]
        else:
            continue
        price = _by_rule(span, one.bus, excess_mw < 0)
        if _has_own_prices(span, one.bus):
            price = {
                sign: recorded[sign].get(one.bus, span.real_time_price[one.bus]) for sign in price
            }
        found.append(_Deviation(one, {_SHORT: short_mw.clip(0), _LONG: long_mw.clip(0)}, price))
    return found


def _by_rule(span: Span, bus: str, system_is_short: Any) -> dict[int, Floats]:
    rule, first, later = (
        span.setup.market.imbalance,
        span.day_ahead_price[bus],
        span.real_time_price[bus],
    )
    if rule.rule == "dual":
        return {
            _SHORT: np.where(system_is_short & (later > first), later, first),
            _LONG: np.where(~system_is_short & (later < first), later, first),
        }
    gamma = rule.gamma if rule.rule == "penalty" else 0
    return {sign: later + sign * gamma * np.abs(later) for sign in (_SHORT, _LONG)}


def _by_settlement_interval(setup: Setup, one: Holding) -> Floats:
    steps, mw = setup.imbalance_minutes // 5, one.metered_mw - one.award_mw
    return np.asarray(mw.reshape(-1, steps).mean(axis=1).repeat(steps).reshape(mw.shape))


def _offset(members: list[_Deviation]) -> None:
    """In a portfolio, each is left with its share of the net shortfall or surplus."""
    totals = {sign: np.sum([one.mw[sign] for one in members], axis=0) for sign in (_SHORT, _LONG)}
    for sign, total in totals.items():
        left = np.maximum(total - totals[-sign], 0) / np.where(total > 0, total, 1)
        for one in members:
            one.mw[sign] = one.mw[sign] * left


def _impact(book: Book, span: Span, holdings: list[Holding]) -> None:
    setup, net_mw = span.setup, defaultdict[str, Floats](span.zeros)
    moving = [one for one in holdings if one.bus not in setup.real_time_places]
    for one in moving:
        net_mw[one.account] += _by_settlement_interval(setup, one)
    for one in moving:
        mw, price = _by_settlement_interval(setup, one), -setup.impact_per_mw * net_mw[one.account]
        book.trade(one.line("imbalance_penalty"), mw, price, PENALTY_ACCOUNT)


def _options(book: Book, span: Span, deviations: dict[str, _Deviation]) -> None:
    """Plants use their best strikes first. The operator uses its own as far as they used its."""
    contracts, island = span.table("contracts"), _islands(span.setup)
    options: list[Any] = list(contracts[contracts["kind"].isin(list(_SIGNS))].itertuples())
    used_mw = defaultdict[tuple[int, ...], Floats](lambda: np.zeros(STEPS))
    sold_mw = defaultdict[tuple[int, ...], float](float)
    for one in sorted(
        options, key=lambda x: (x.buyer == OPTION_ACCOUNT, _SIGNS[x.kind] * x.strike_price)
    ):
        hour, sign = span.hour_of(one.start), _SIGNS[one.kind]
        first, last = ((end - span.start) // STEP - STEPS * hour for end in (one.start, one.end))
        pool = hour, sign, island[one.bus]
        if one.buyer == OPTION_ACCOUNT:
            mw = one.mw * used_mw[pool] / (sold_mw[pool] or 1)
        else:
            needed_mw, price = (
                deviations[one.plant].mw[sign][hour],
                deviations[one.plant].price[sign][hour],
            )
            is_used = (sign * (price - one.strike_price) > 0) & np.isin(
                range(STEPS), range(first, last)
            )
            needed_mw -= (mw := np.minimum(needed_mw, one.mw) * is_used)
        if one.seller == OPTION_ACCOUNT:
            used_mw[pool] += mw
            sold_mw[pool] += one.mw
        cover_mwh, mwh = one.mw * (last - first) / STEPS, round(float(mw.mean()), 6)
        worth = float((mw * span.real_time_price[one.bus][hour]).mean()) if mwh else 0
        kind = "option" if one.kind.startswith("reserve") else one.kind
        for part, amount, quantity in (
            ("premium", one.premium * cover_mwh, cover_mwh),
            ("exercise", sign * one.strike_price * mwh, sign * mwh),
            ("delivery", -sign * worth, -sign * mwh),
        ):
            book.transfer(
                Line(hour, f"{kind}_{part}", one.seller, one.id), one.buyer, amount, quantity
            )


def _islands(setup: Setup) -> dict[str, int]:
    at = {bus: number for number, bus in enumerate(setup.grid.buses)}
    ends = np.array([(at[x.from_bus], at[x.to_bus]) for x in setup.grid.branches], int).reshape(
        -1, 2
    )
    links = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(len(at), len(at)))
    return dict(zip(at, connected_components(links, directed=False)[1].tolist(), strict=True))
