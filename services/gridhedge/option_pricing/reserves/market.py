"""Trading an hour's reserve options: bilateral deals first, then an auction of what is left."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from gridhedge.option_pricing.reserves.auction import ClearedOptions, LoadedNetwork, OrderBook
from gridhedge.option_pricing.reserves.bilateral import BilateralOption, bilateral_option
from gridhedge.option_pricing.reserves.hour import Need, OptionHour
from gridhedge.option_pricing.reserves.networks import loaded_network
from gridhedge.option_pricing.reserves.room import Room, spare_room
from gridhedge.option_pricing.reserves.scenarios import NeedScenarios
from gridhedge_contracts.messages.option_pricing import ReserveOptionsTraded
from gridhedge_contracts.results.ledger import OPTION_ACCOUNT
from gridhedge_contracts.results.options import OptionPrice, ReserveOption
from gridhedge_contracts.scenario.reserve_options import BilateralTerms, OptionKind
from gridhedge_shared.arrays import whole_kilowatts
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.payoffs.options import sign_of

_PRICE_DECIMALS = 4
_CENT = 0.01


def trade_reserve_options(hour: OptionHour) -> ReserveOptionsTraded:
    """An hour's calls and puts, and the auctions' prices at each bus."""
    loaded, options, prices = cache(partial(loaded_network, hour)), [], []
    for kind in ("call", "put"):
        trading = _Trading(hour, kind)
        for pair in hour.setup.hedges.reserve_options.bilateral:
            trading.deal(pair)
        prices += trading.auction(loaded)
        options += trading.options
    when = {"run": hour.forecast.run, "day": hour.forecast.day, "hour": hour.number}
    return ReserveOptionsTraded(**when, options=tuple(options), prices=tuple(prices))


class _Trading:
    """The needs and the room for one kind of option, which shrink as contracts are made."""

    def __init__(self, hour: OptionHour, kind: OptionKind) -> None:
        self._hour, self._kind, self._sign = hour, kind, sign_of(kind)
        self._owner = hour.setup.owners
        self._terms = terms = hour.setup.hedges.reserve_options
        buyers = {*terms.buyers, *(pair.buyer for pair in terms.bilateral)}
        groups = [g for g in hour.setup.bidding_groups if self._owner[g.units[0]] in buyers]
        self._needs = [need for group in groups for need in hour.needs(kind, group)]
        self._rooms = spare_room(hour, kind, {*terms.sellers, *(p.seller for p in terms.bilateral)})
        self.options: list[ReserveOption] = []

    def deal(self, pair: BilateralTerms) -> None:
        """Each of the buyer's plants in turn, backed by the seller's best units."""
        for need in self._needs_of([pair.buyer]):
            rooms = self._rooms_of([pair.seller])
            deal = self._terms_for(need, pair, rooms)
            if deal is None:
                continue
            # Less room means a smaller deal at a better price, which those units still accept.
            margin = self._sign * deal.strike_price + deal.premium
            rooms = [room for room in rooms if self._sign * room.cost <= margin]
            deal = self._terms_for(need, pair, rooms)
            if deal is None or deal.mw < self._terms.min_mw:
                continue
            premium = deal.premium + deal.capacity_price
            value = need.value(deal.mw, deal.strike_price)
            if self._terms.withdraw and value < premium:
                continue
            need.cover(deal.mw)
            cover = {"plant": need.plant.name, "bus": need.plant.bus, "cover_value": value}
            for unit, mw in _take(rooms, deal.mw).items():
                self._record(mw, deal.strike_price, premium, backing_unit=unit, **cover)

    def auction(self, loaded: Callable[[], LoadedNetwork]) -> list[OptionPrice]:
        """Clear again, without the plants that would rather withdraw, until none would."""
        needs, rooms = self._needs_of(self._terms.buyers), self._rooms_of(self._terms.sellers)
        needs = [need for need in needs if self._margin_bid(need) > 0]
        while needs and rooms:
            cleared = self._clear(loaded(), needs, rooms)
            premium = self._premiums(cleared, needs)
            cleared = self._with_real_congestion(cleared, needs)
            staying = [
                need
                for need, mw, price in zip(needs, *cleared.plants, strict=True)
                if not (mw > 0 and self._regrets(need, mw, price, premium[need.plant.bus]))
            ]
            if len(staying) == len(needs):
                self._record_awards(cleared, needs, rooms, premium)
                return self._prices(cleared, premium)
            needs = staying
        return []

    def _terms_for(
        self, need: Need, pair: BilateralTerms, rooms: list[Room]
    ) -> BilateralOption | None:
        variation = need.output_mw.std() / (need.output_mw.mean() or 1)
        return bilateral_option(
            self._kind,
            pair,
            self._hour.price(need.plant.bus),
            need.expected_penalty,
            min(need.expected_mw, sum(room.mw for room in rooms)),
            output_volatility=math.sqrt(math.log1p(round(variation, 9) ** 2)),
        )

    def _clear(self, loaded: LoadedNetwork, needs: list[Need], rooms: list[Room]) -> ClearedOptions:
        terms, locate = self._terms, loaded.network.locate
        need_mw = np.array([need.mw for need in needs])
        if terms.clearing == "together":
            scenarios = NeedScenarios.together(need_mw)
        else:
            output_mw = np.array([need.output_mw for need in needs])
            scenarios = NeedScenarios.apart(output_mw, need_mw, terms.segments, terms.max_scenarios)
        return OrderBook(
            self._kind,
            plant_bus=locate(need.plant.bus for need in needs),
            bid=np.array(list(map(self._bid, needs))),
            needs=scenarios,
            provider_bus=locate(room.unit.bus for room in rooms),
            offer=np.array(list(map(self._offer, rooms))),
            room_mw=np.array([room.mw for room in rooms]),
        ).clear(loaded)

    def _bid(self, need: Need) -> float:
        return self._hour.forecast.price[need.plant.bus] + self._sign * self._margin_bid(need)

    def _margin_bid(self, need: Need) -> float:
        markup = self._terms.markups.get(self._owner[need.plant.name])
        if markup is None:
            return self._terms.bid_share * need.expected_penalty
        return markup * abs(self._hour.forecast.price[need.plant.bus])

    def _offer(self, room: Room) -> float:
        """The markup on the forecast price, and never a loss against the unit's own cost."""
        forward = self._hour.forecast.price[room.unit.bus]
        markup = self._terms.markups.get(self._owner[room.unit.name], self._terms.markup)
        return forward + self._sign * max(markup * abs(forward), self._sign * (room.cost - forward))

    def _premiums(self, cleared: ClearedOptions, needs: list[Need]) -> dict[str, float]:
        """By bus: one premium for both sides of each island where anything trades.

        It is that of the plants' mean price. Splitting each party's own price would be
        ill-conditioned, and the clearing account would pay more premiums than it took.
        """
        grid, forecast = self._hour.setup.grid, self._hour.forecast
        island = dict(zip(grid.buses, network_of(grid).island.tolist(), strict=True))
        buses, (mw, price), premium = [need.plant.bus for need in needs], cleared.plants, {}
        expected = [(forecast.price[bus], forecast.price_error[bus]) for bus in buses]
        prices, plant_island = np.c_[price, expected], np.array([island[bus] for bus in buses])
        for number in np.unique(plant_island[mw > 0]).tolist():
            at = (plant_island == number) & (mw > 0)
            paid, forward, deviation = np.average(prices[at], 0, mw[at]).tolist()
            split = self._hour.underlying(forward, deviation).split(self._kind, paid)
            premium[number] = _rounded(split.premium)
        return {bus: premium[island[bus]] for bus in grid.buses if island[bus] in premium}

    def _with_real_congestion(self, cleared: ClearedOptions, needs: list[Need]) -> ClearedOptions:
        """Behind a full line, the auction prices a surplus at its plant's bid.

        Real time will price it at the plant's cost, and the clearing account will have to sell it
        there. So the congestion in a put's price is scaled from the bid down to the cost.
        """
        if self._kind == "call":
            return cleared
        price, below = cleared.plants.price, np.maximum(-cleared.congestion, 0)
        bid = np.array(list(map(self._bid, needs)))
        cost = np.minimum([need.plant.costs.steps[0].price for need in needs], bid)
        share_congested = np.minimum(below / np.maximum(price + below - bid, 1e-6), 1)
        lowered = price - share_congested * (below > _CENT) * (bid - cost)
        return cleared._replace(plants=cleared.plants._replace(price=lowered))

    def _regrets(self, need: Need, mw: float, price: float, premium: float) -> bool:
        return self._terms.withdraw and need.value(mw, price - self._sign * premium) < premium

    def _record_awards(
        self,
        cleared: ClearedOptions,
        needs: list[Need],
        rooms: list[Room],
        premiums: Mapping[str, float],
    ) -> None:
        for need, mw, price in zip(needs, *cleared.plants, strict=True):
            if mw > 0:
                plant, bus = need.plant.name, need.plant.bus
                strike = price - self._sign * premiums[bus]
                value = need.value(mw, strike)
                self._record(mw, strike, premiums[bus], plant=plant, bus=bus, cover_value=value)
        sold = defaultdict(list)
        for room, mw, price in zip(rooms, *cleared.providers, strict=True):
            if mw > 0:
                sold[room.unit.name, room.unit.bus].append((mw, price))
        for (unit, bus), parts in sold.items():
            mw, price = np.array(parts).T
            strike = mw @ price / mw.sum() - self._sign * premiums[bus]
            self._record(mw.sum(), strike, premiums[bus], backing_unit=unit, bus=bus)

    def _prices(self, cleared: ClearedOptions, premiums: Mapping[str, float]) -> list[OptionPrice]:
        by_bus = zip(self._hour.setup.grid.buses, cleared.bus_price.tolist(), strict=True)
        return [
            OptionPrice(
                kind=self._kind,
                bus=bus,
                price=_rounded(price),
                strike_price=_rounded(price - self._sign * premiums[bus]),
                premium=premiums[bus],
                split=premiums[bus] > 0,
            )
            for bus, price in by_bus
            if math.isfinite(price) and bus in premiums
        ]

    def _record(self, mw: float, strike: float, premium: float, **rest: Any) -> None:
        """Where no `plant` or no `backing_unit` is named, the clearing account takes that side."""
        plant, unit = rest.setdefault("plant", None), rest.setdefault("backing_unit", None)
        if whole_kilowatts(mw) > 0:
            option = ReserveOption(
                id=f"reserve_{self._kind}/{self._hour.forecast.period}/{len(self.options) + 1}",
                kind=self._kind,
                buyer=self._owner[plant] if plant else OPTION_ACCOUNT,
                seller=self._owner[unit] if unit else OPTION_ACCOUNT,
                mw=whole_kilowatts(mw),
                strike_price=_rounded(strike),
                premium=_rounded(premium),
                **rest,
            )
            self.options.append(option)

    def _needs_of(self, buyers: Sequence[str]) -> list[Need]:
        wanted = [need for need in self._needs if need.expected_mw >= self._terms.min_mw]
        return [need for need in wanted if self._owner[need.plant.name] in buyers]

    def _rooms_of(self, sellers: Sequence[str]) -> list[Room]:
        return [r for r in self._rooms if r.mw > 0 and self._owner[r.unit.name] in sellers]


def _take(rooms: list[Room], mw: float) -> dict[str, float]:
    """Use up `mw` of the rooms in turn, and say how much each unit gave."""
    taken: dict[str, float] = defaultdict(float)
    for room in rooms:
        part_mw = min(room.mw, mw)
        taken[room.unit.name] += part_mw
        room.mw, mw = room.mw - part_mw, mw - part_mw
    return taken


def _rounded(price: float) -> float:
    return round(float(price), _PRICE_DECIMALS) + 0.0
