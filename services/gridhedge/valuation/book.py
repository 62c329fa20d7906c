"""What the participant earns on a piece of the paths, as the ledger would post it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridhedge.valuation.deals import Deal
from gridhedge.valuation.deviations import Deviations
from gridhedge.valuation.past import is_price
from gridhedge_contracts.base import MarketName
from gridhedge_contracts.messages.valuation import OPERATOR_CHARGES, ValuationPlan
from gridhedge_contracts.scenario.assets import RenewableUnit, WeatherUnit
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import Floats
from gridhedge_shared.operation.asks import earned_per_mwh
from gridhedge_shared.payoffs.cfds import reference_price
from gridhedge_shared.payoffs.paths import Paths, Payments
from gridhedge_shared.payoffs.stated import payments, payoff_of

Stops = NDArray[Any]
"""Whether a plant stops in each interval, or the share of its output that it gives up."""
_Fingerprint = tuple[tuple[Reading, bytes], ...]
_MOST_RUNNINGS_KEPT = 16


class Running:
    """The paths' readings, once the plants have stopped where producing would not pay."""

    def __init__(self, paths: Paths, stops: Mapping[Reading, Stops]) -> None:
        self._paths, self._stops = paths, {key: one for key, one in stops.items() if one.any()}
        self.fingerprint: _Fingerprint = tuple(
            (key, blake2b((np.packbits(one) if one.dtype == bool else one).tobytes()).digest())
            for key, one in self._stops.items()
        )

    @cached_property
    def paths(self) -> Paths:
        whole = self._paths.readings
        stopped = {
            key: whole[key] * (~stops if stops.dtype == bool else 1 - stops)
            for key, stops in self._stops.items()
        }
        return replace(self._paths, readings={**whole, **stopped})


class Sales(NamedTuple):
    """For each path."""

    revenue: Floats
    cost: Floats


class Paid(NamedTuple):
    """What a deal's terms pay their seller."""

    total: Floats
    """For each path."""
    terms: Floats
    """Summed over the paths, in the order of `BatchDetail.terms`."""


class Book:
    def __init__(self, plan: ValuationPlan, paths: Paths, own: slice, in_detail: bool):
        """Only the intervals in `own` count."""
        self._plan, self._paths, self._own = plan, paths, own
        self._owned = [plant for plant in plan.plants if plant.name in plan.owned]
        self._in_detail, self._ones = in_detail, np.ones(self._own.stop - self._own.start)
        self._earned: dict[tuple[str, MarketName], Floats] = {}
        self._sales: dict[_Fingerprint, Sales] = {}
        self._paid: dict[tuple[str, _Fingerprint], Paid] = {}
        self._deviations = Deviations(plan, self._owned, self._paths)
        self._running: dict[tuple[tuple[str, float], ...], Running] = {}

    def running(self, deals: Sequence[Deal]) -> Running:
        """Each plant as its owner runs it, under these contracts."""
        steering = [deal for deal in deals if deal.steers and deal.size]
        key = tuple((deal.key, deal.size) for deal in steering)
        running = self._running.pop(key, None) or Running(self._paths, dict(self._stops(steering)))
        self._running[key] = running
        if len(self._running) > _MOST_RUNNINGS_KEPT:
            del self._running[next(iter(self._running))]
        return running

    def revenue(self, deals: Sequence[Deal], running: Running) -> Floats:
        """The participant's, less production cost and with its contracts' payments [path]."""
        sales = self.sales(running)
        paid = (deal.weight * self.paid(deal, running).total for deal in deals if deal.sign)
        return sum(paid, sales.revenue - sales.cost)

    def sales(self, running: Running) -> Sales:
        """Money for each path, from MW and prices per MWh.

            revenue = Σ hours × (award × DA + (metered − award) × RT + imbalance charges)
            cost    = Σ hours × metered × the plant's cost

        A load pays the same amounts. On a grid, the operator's refunds and costs are added.
        docs/market-rules.md gives the charges.
        """
        if running.fingerprint not in self._sales:
            readings = running.paths.readings
            revenue, cost = np.zeros((2, self._count))
            for charge in self._deviations.charges(readings):
                revenue += self._sum(charge)
            if OPERATOR_CHARGES in readings:
                revenue += self._sum(readings[OPERATOR_CHARGES])
            for asset in (*self._owned, *self._plan.loads):
                metered_mw = readings[Reading("metered", asset.name)]
                award_mw = readings.get(Reading("awarded", asset.name))
                real_time = readings[Reading("real_time", asset.bus)]
                day_ahead = readings.get(Reading("day_ahead", asset.bus), real_time)
                sold_for = self._sum(metered_mw, real_time)
                if award_mw is not None and day_ahead is not real_time:
                    sold_for += self._sum(award_mw, day_ahead) - self._sum(award_mw, real_time)
                revenue += sold_for if isinstance(asset, WeatherUnit) else -sold_for
                if isinstance(asset, WeatherUnit) and asset.price:
                    cost += asset.price * self._sum(metered_mw)
            self._sales[running.fingerprint] = Sales(revenue, cost)
        return self._sales[running.fingerprint]

    def paid(self, deal: Deal, running: Running) -> Paid:
        read = deal.terms.readings.values()
        key = deal.key, tuple(stop for stop in running.fingerprint if stop[0] in read)
        if key not in self._paid:
            paths = running.paths if key[1] else self._paths
            paid = payments(deal.terms, paths)
            terms = self._terms(deal.terms, paths, paid) if self._in_detail else np.zeros(4)
            self._paid[key] = Paid(self._total(paid), terms)
        return self._paid[key]

    def _total(self, paid: Payments) -> Floats:
        return self._sum(paid.on_volume) + self._sum(paid.fixed)

    def _terms(self, contract: StatedContract, paths: Paths, paid: Payments) -> Floats:
        is_fixed = paid.mw.ndim == 1 or paid.mw.strides[0] == 0
        mw = np.atleast_2d(paid.mw)[0] * self._count if is_fixed else paid.mw.sum(axis=0)
        rates = payoff_of(contract).fair_term_rates(paths.grid)
        per_unit, as_stated = (self._sum(mw * rate) for rate in rates)
        return np.array([self._sum(mw), per_unit, as_stated, self._sum(paid.fixed) * self._count])

    @property
    def _count(self) -> int:
        return len(next(iter(self._paths.readings.values())))

    def _sum(self, mw: Floats, price: Floats | None = None) -> Floats:
        """Over the month's own intervals, as energy or money."""
        price = self._ones if price is None else price[..., self._own]
        return np.asarray(np.vecdot(mw[..., self._own], price) * self._paths.grid.hours)

    def _stops(self, steering: Sequence[Deal]) -> Iterator[tuple[Reading, Stops]]:
        """A plant stops where one more MWh, with its contracts, earns less than it asks."""
        markets: dict[MarketName, Reading]
        for plant in (one for one in self._plan.plants if isinstance(one, RenewableUnit)):
            if self._plan.replay_by_day and any(deal.steers == plant.name for deal in steering):
                # The grid's operator has already dispatched it on the offers that these lead to.
                continue
            asks = plant.price if plant.offer_price is None else plant.offer_price
            markets = {
                "day_ahead": Reading("awarded", plant.name),
                "real_time": Reading("metered", plant.name),
            }
            award_mw, declined = np.zeros(()), np.zeros((), dtype=bool)
            for market, output in markets.items():
                if output not in self._paths.readings:
                    continue
                earns = self._paths.readings[Reading(market, plant.bus)]
                for deal in (deal for deal in steering if deal.steers == plant.name):
                    assert isinstance(deal.terms, Cfd)
                    if deal.terms.changes_offers_of(market):
                        earns = earns + deal.size * self._earns(deal.terms, deal.key, plant, market)
                stops: Stops = earns < asks - 1e-8
                if market == "day_ahead":
                    award_mw = self._paths.readings[output]
                    declined = stops
                elif self._plan.market.delay_hours.real_time:
                    stops = declined & np.ones_like(stops)
                elif self._deviations.has_own_prices(plant):
                    cost = asks - (earns - self._paths.readings[Reading(market, plant.bus)])
                    stops = self._deviations.share_given_up(plant, award_mw * ~declined, cost)
                yield output, stops

    def _earns(self, cfd: Cfd, key: str, plant: RenewableUnit, market: MarketName) -> Floats:
        readings = self._paths.readings
        reference = readings[cfd.readings["bus"]]
        if market == "day_ahead":
            # Day-ahead prices are the best guess at real time's.
            own = readings[Reading(market, plant.bus)]
            guess = readings.get(Reading(market, cfd.bus), own)
            if guess is reference and not cfd.negative_hours and cfd.volume == "metered":
                return self._earns(cfd, key, plant, "real_time")
            reference = guess
        if (key, market) not in self._earned:
            prices = {one: values for one, values in readings.items() if is_price(one)}
            paths = Paths(
                self._paths.grid, self._paths.peak, prices | {cfd.readings["bus"]: reference}
            )
            month_price = {cfd.name: reference_price(cfd, self._paths)} if cfd.averaging else {}
            self._earned[key, market] = earned_per_mwh(
                [cfd.foreseen_in(market)], paths, month_price
            )
        return self._earned[key, market]
