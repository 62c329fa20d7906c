"""A backtest's delivery: each unit does its best at the recorded real-time prices."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge.real_time.offers import recorded_asks
from gridhedge.real_time.store_outlook import StoreFacts
from gridhedge.real_time.store_policy import Moment, Policy
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.inputs import Actuals
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import StorageUnit
from gridhedge_shared.arrays import (
    DECIMALS,
    Floats,
    names,
    to_mapping,
    to_profiles,
    to_rows,
    width_of,
)
from gridhedge_shared.clearing.fleet import Fleet, own_fleet
from gridhedge_shared.clearing.storage import energy_added_mwh
from gridhedge_shared.operation.price_taking import best_output, best_response, recorded_schedule
from gridhedge_shared.revenue.imbalance import DeviationPrices
from gridhedge_shared.time.days import HOUR


class RecordedDelivery:
    """For as many hours as `actuals` cover. Arrays are [unit, interval]."""

    def __init__(
        self, setup: Setup, day_ahead: DayAheadCleared, first_hour: int, actuals: Actuals
    ) -> None:
        self._setup, self._day_ahead, self._actuals = setup, day_ahead, actuals
        self._first_hour, self._names = first_hour, names(setup.units)
        self._first, self._count = (
            first_hour * 60 // setup.interval_minutes,
            width_of(actuals.price),
        )
        self._hours = setup.interval_minutes / 60
        self._award_mw = self._by_interval(day_ahead.schedule.output_mw, self._names)
        self._mw = self._award_mw.copy()
        self._stored_mwh: dict[str, Floats] = {}
        self._discharged_mwh: dict[str, float] = {}

    def deliver(
        self, month_price: Mapping[str, float], stores: StoreFacts | None, previous: Delivery | None
    ) -> Delivery:
        """Without `stores`, they keep to their day-ahead schedules."""
        setup, actuals, fleet = self._setup, self._actuals, own_fleet(self._setup.units)
        seen = self._seen_in_time()
        asked = recorded_asks(setup, month_price, self._day_ahead, self._first_hour, seen)
        on = self._dispatch(fleet.asking(asked) if asked else fleet, seen)
        for store in setup.stores:
            self._run_store(store, stores, previous)
        running = dict(zip(fleet.names, map(tuple, (on > 0).tolist()), strict=True))
        stored = to_profiles(self._stored_mwh, np.array(list(self._stored_mwh.values())))
        return Delivery(
            schedule=recorded_schedule(
                "real_time",
                self._day_ahead.schedule.start + self._first_hour * HOUR,
                setup.interval_minutes,
                actuals.price,
                to_profiles(fleet.names, self._mw),
                {load.name: actuals.mw[load.name] for load in setup.loads},
                stored,
            ),
            available_mw={name: actuals.mw[name] for name in names(setup.weather_units)},
            on={name: running[name] for name in self._day_ahead.commitment},
            production_cost=to_mapping(
                fleet.names, fleet.running_cost(on, self._mw).sum(axis=1) * self._hours
            ),
            stored_mwh={name: mwh[-1] for name, mwh in stored.items()},
            discharged_mwh=self._discharged_mwh,
            shortfall_price=actuals.shortfall_price,
            surplus_price=actuals.surplus_price,
        )

    def _seen_in_time(self) -> Actuals:
        """No offer can answer a price that comes late, so units go by the day-ahead result."""
        if not self._setup.market.delay_hours.real_time:
            return self._actuals
        cleared, places = self._day_ahead.schedule.lmp, list(self._actuals.price)
        price = to_profiles(places, np.zeros((len(places), self._count)))
        price |= to_profiles(cleared, self._by_interval(cleared, list(cleared)))
        return self._actuals.model_copy(update={"price": price})

    def _dispatch(self, fleet: Fleet, actuals: Actuals) -> Floats:
        """All but the stores. Returns whether each unit is on."""
        setup = self._setup
        most_mw = fleet.max_mw[:, None].repeat(self._count, axis=1)
        most_mw[fleet.is_weather_driven] = to_rows(
            actuals.mw, names(setup.weather_units), self._count
        )
        price = to_rows(actuals.price, [unit.bus for unit in setup.units], self._count)
        on, mw = best_output(fleet, price, most_mw)
        self._mw[~fleet.is_storage] = mw[~fleet.is_storage]
        if setup.market.delay_hours.real_time:
            return on
        # Where a deviation has prices of its own, each unit in turn answers the others' output.
        for at, unit in enumerate(setup.units):
            is_priced = setup.impact_per_mw or unit.bus in setup.two_price_places
            if is_priced and unit.kind in ("thermal", "renewable") and self._deviates(unit.bus):
                pool = next((pool for pool in setup.pools if unit.name in pool), ())
                prices = DeviationPrices(
                    np.array(actuals.shortfall_price.get(unit.bus, price[at])),
                    np.array(actuals.surplus_price.get(unit.bus, price[at])),
                    setup.impact_per_mw,
                    self._deviation_mw([name for name in pool if name != unit.name]),
                    self._others_mw([unit.name]),
                )
                on[at], self._mw[at] = best_response(
                    fleet, at, prices, self._award_mw[at], most_mw[at]
                )
        return on

    def _run_store(
        self, store: StorageUnit, facts: StoreFacts | None, previous: Delivery | None
    ) -> None:
        row, portfolio = self._names.index(store.name), self._setup.portfolio_of(store.name)
        plants = list(portfolio.units) if portfolio else []
        rows = list(map(self._names.index, plants))
        plants_mw, others_mw = self._mw[rows].sum(axis=0), self._others_mw([store.name, *plants])
        policy, price = None, np.array(self._actuals.price[store.bus])
        # With no real-time price to answer, it leaves its schedule only for its plants' sake.
        if facts and (plants or store.bus in facts.prices.chains):
            outlook = facts.outlook(store)
            policy = Policy(store, outlook, self._first)
            price = price if store.bus in facts.prices.chains else outlook.price[self._first :, 0]
        stored_mwh = [self._opening_mwh(store, previous)]
        discharged_mwh = (
            previous.discharged_mwh.get(store.name, 0) if previous and self._first else 0
        )
        for at, mw in enumerate(self._mw[row]):
            if policy:
                now = Moment(stored_mwh[-1], discharged_mwh, plants_mw[at], others_mw[at])
                mw = self._mw[row, at] = policy.output_mw(self._first + at, price[at], now)
            after_mwh = stored_mwh[-1] + float(energy_added_mwh(store, mw, self._hours))
            stored_mwh.append(min(max(after_mwh, 0), store.capacity_mwh))
            discharged_mwh += max(mw, 0) * self._hours
        self._stored_mwh[store.name] = np.array(stored_mwh[1:])
        self._discharged_mwh[store.name] = round(float(discharged_mwh), DECIMALS)
        if portfolio and portfolio.connection_mw:
            room_mw = portfolio.connection_mw - self._mw[row]
            self._mw[rows] *= np.minimum(room_mw / np.maximum(plants_mw, 1e-9), 1)

    def _opening_mwh(self, store: StorageUnit, previous: Delivery | None) -> float:
        """Unless real time has said, what its schedule began with."""
        if previous and store.name in previous.stored_mwh:
            return previous.stored_mwh[store.name]
        if previous is None:
            return store.initial_mwh
        planned = self._day_ahead.schedule
        first_mw = np.array(planned.output_mw[store.name][0])
        added_mwh = float(energy_added_mwh(store, first_mw, planned.interval_minutes / 60))
        return max(planned.stored_mwh[store.name][0] - added_mwh, 0)

    def _others_mw(self, units: Sequence[str]) -> Floats:
        """The net deviation of all else that belongs to these units' owner."""
        setup, owner = self._setup, self._setup.owners[units[0]]
        others, loads = (
            [
                a.name
                for a in assets
                if setup.owners[a.name] == owner and a.name not in units and self._deviates(a.bus)
            ]
            for assets in (setup.units, setup.loads)
        )
        unused_mw = self._by_interval(self._day_ahead.schedule.served_mw, loads)
        unused_mw -= to_rows(self._actuals.mw, loads, self._count)
        sold = self._day_ahead.virtual_mw.get(owner, {})
        virtual_mw = self._by_interval(sold, list(sold)).sum(axis=0)
        return np.asarray(self._deviation_mw(others) + unused_mw.sum(axis=0) - virtual_mw)

    def _deviation_mw(self, units: Sequence[str]) -> Floats:
        return np.asarray(
            (self._mw - self._award_mw)[list(map(self._names.index, units))].sum(axis=0)
        )

    def _deviates(self, bus: str) -> bool:
        return bus not in self._setup.real_time_places

    def _by_interval(self, profiles: Mapping[str, Sequence[float]], keys: Sequence[str]) -> Floats:
        """From the day's products."""
        planned = self._day_ahead.schedule
        steps = planned.interval_minutes // self._setup.interval_minutes
        rows = to_rows(profiles, keys, width_of(planned.output_mw)).repeat(steps, axis=1)
        return rows[:, self._first : self._first + self._count]
