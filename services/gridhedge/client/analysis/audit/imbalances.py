"""Deviations from day-ahead awards, and the options that cover them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridhedge.client.analysis.audit.days import STEP, STEPS, AuditedDays
from gridhedge.client.analysis.audit.dues import Dues, Line
from gridhedge.client.analysis.audit.markets import Volumes
from gridhedge_contracts.results.ledger import OPTION_ACCOUNT, PENALTY_ACCOUNT
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.network import network_of

_SHORT, _LONG = 1, -1
_DIRECTIONS = {_SHORT: "shortfall", _LONG: "surplus"}
_SIGNS = {"call": _SHORT, "reserve_call": _SHORT, "put": _LONG, "reserve_put": _LONG}


@dataclass
class _Deviation:
    """An asset's shortfall and surplus, and their prices, by the sign of the option on each."""

    volumes: Volumes
    mw: dict[int, Floats]
    price: dict[int, Floats]


def imbalances_and_options(dues: Dues, days: AuditedDays, volumes: list[Volumes]) -> None:
    deviations = _deviations(days, volumes)
    by_asset = {one.volumes.reference: one for one in deviations}
    for pool in days.setup.pools:
        _offset([by_asset[name] for name in pool if name in by_asset])
    _options(dues, days, by_asset)
    for one in deviations:
        bus, short_mw = one.volumes.bus, one.mw[_SHORT]
        if days.setup.market.imbalance.rule != "single" or _has_own_prices(days, bus):
            markup = np.where(short_mw > 0, *one.price.values()) - days.real_time_price[bus]
            line = one.volumes.line("imbalance_penalty")
            dues.trade(line, one.mw[_LONG] - short_mw, markup, PENALTY_ACCOUNT)
    if days.setup.impact_per_mw:
        _impact(dues, days, volumes)


def _has_own_prices(days: AuditedDays, bus: str) -> bool:
    return bus in days.setup.two_price_places and days.setup.stages.real_time


def _deviations(days: AuditedDays, volumes: list[Volumes]) -> list[_Deviation]:
    setup, found = days.setup, []
    offered_mw, possible_mw = (days.read("availability", x) for x in ("day_ahead", days.delivered))
    excess_mw = days.zeros()
    for unit in setup.weather_units:
        excess_mw += possible_mw[unit.name] - offered_mw[unit.name]
    for load in setup.loads:
        excess_mw += days.metered_mw[load.name] - days.scheduled_mw[load.name]
    recorded = {sign: days.read("imbalance_prices", label) for sign, label in _DIRECTIONS.items()}
    stores, plants = set(setup.pooled_stores.values()), {u.name for u in setup.renewable_units}
    beside_a_store = {name for pool in setup.pools if stores & {*pool} for name in pool}
    for one in (one for one in volumes if one.bus not in setup.real_time_places):
        if one.bus in setup.two_price_places or one.reference in beside_a_store:
            short_mw = -(long_mw := _by_settlement_interval(setup, one))
        elif one.reference in plants:
            short_mw = one.award_mw - possible_mw[one.reference]
            long_mw = one.metered_mw - offered_mw[one.reference]
        else:
            continue
        price = _by_rule(days, one.bus, excess_mw < 0)
        if _has_own_prices(days, one.bus):
            price = {x: recorded[x].get(one.bus, days.real_time_price[one.bus]) for x in price}
        found.append(_Deviation(one, {_SHORT: short_mw.clip(0), _LONG: long_mw.clip(0)}, price))
    return found


def _by_rule(days: AuditedDays, bus: str, system_is_short: Any) -> dict[int, Floats]:
    rule = days.setup.market.imbalance
    first, later = days.day_ahead_price[bus], days.real_time_price[bus]
    if rule.rule == "dual":
        short = np.where(system_is_short & (later > first), later, first)
        long = np.where(~system_is_short & (later < first), later, first)
        return {_SHORT: short, _LONG: long}
    gamma = rule.gamma if rule.rule == "penalty" else 0
    return {sign: later + sign * gamma * np.abs(later) for sign in (_SHORT, _LONG)}


def _by_settlement_interval(setup: Setup, one: Volumes) -> Floats:
    steps, mw = setup.imbalance_minutes // 5, one.metered_mw - one.award_mw
    return np.asarray(mw.reshape(-1, steps).mean(axis=1).repeat(steps).reshape(mw.shape))


def _offset(members: list[_Deviation]) -> None:
    """Leave each unit of a portfolio with its share of the net shortfall or surplus."""
    totals = {sign: np.sum([one.mw[sign] for one in members], axis=0) for sign in (_SHORT, _LONG)}
    for sign, total in totals.items():
        left = np.maximum(total - totals[-sign], 0) / np.where(total > 0, total, 1)
        for one in members:
            one.mw[sign] = one.mw[sign] * left


def _impact(dues: Dues, days: AuditedDays, volumes: list[Volumes]) -> None:
    setup, net_mw = days.setup, defaultdict[str, Floats](days.zeros)
    moving = [one for one in volumes if one.bus not in setup.real_time_places]
    for one in moving:
        net_mw[one.account] += _by_settlement_interval(setup, one)
    for one in moving:
        mw, price = _by_settlement_interval(setup, one), -setup.impact_per_mw * net_mw[one.account]
        dues.trade(one.line("imbalance_penalty"), mw, price, PENALTY_ACCOUNT)


def _options(dues: Dues, days: AuditedDays, deviations: dict[str, _Deviation]) -> None:
    """Plants use their best strikes first. The operator uses its own as far as they used its."""
    contracts, grid = days.table("contracts"), days.setup.grid
    island = dict(zip(grid.buses, network_of(grid).island.tolist(), strict=True))
    options: list[Any] = list(contracts[contracts["kind"].isin(list(_SIGNS))].itertuples())
    used_mw = defaultdict[tuple[int, ...], Floats](lambda: np.zeros(STEPS))
    sold_mw = defaultdict[tuple[int, ...], float](float)
    options.sort(key=lambda x: (x.buyer == OPTION_ACCOUNT, _SIGNS[x.kind] * x.strike_price))
    for one in options:
        hour, sign = days.hour_of(one.start), _SIGNS[one.kind]
        first, last = ((end - days.start) // STEP - STEPS * hour for end in (one.start, one.end))
        pool = hour, sign, island[one.bus]
        if one.buyer == OPTION_ACCOUNT:
            mw = one.mw * used_mw[pool] / (sold_mw[pool] or 1)
        else:
            plant, is_covered = deviations[one.plant], np.isin(range(STEPS), range(first, last))
            needed_mw, price = plant.mw[sign][hour], plant.price[sign][hour]
            is_used = is_covered & (sign * (price - one.strike_price) > 0)
            needed_mw -= (mw := np.minimum(needed_mw, one.mw) * is_used)
        if one.seller == OPTION_ACCOUNT:
            used_mw[pool] += mw
            sold_mw[pool] += one.mw
        cover_mwh, mwh = one.mw * (last - first) / STEPS, round(float(mw.mean()), 6)
        worth = float((mw * days.real_time_price[one.bus][hour]).mean()) if mwh else 0
        kind = "option" if one.kind.startswith("reserve") else one.kind
        for part, amount, quantity in (
            ("premium", one.premium * cover_mwh, cover_mwh),
            ("exercise", sign * one.strike_price * mwh, sign * mwh),
            ("delivery", -sign * worth, -sign * mwh),
        ):
            line = Line(hour, f"{kind}_{part}", one.seller, one.id)
            dues.transfer(line, one.buyer, amount, quantity)
