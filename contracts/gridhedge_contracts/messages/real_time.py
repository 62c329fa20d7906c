"""Dispatch and metering in real time."""

from collections.abc import Mapping
from typing import Literal

from gridhedge_contracts.base import Model, Profiles
from gridhedge_contracts.messages.envelope import Daily, DayCommand, Event, Hourly, period_name
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.results.markets import Moves, Schedule
from gridhedge_contracts.scenario.assets import UnitState


class DispatchHour(DayCommand, Hourly):
    """Dispatch an hour's twelve intervals against the actuals."""

    service = "real_time"
    hedge_blind = True
    kind: Literal["dispatch_hour"] = "dispatch_hour"
    forecast: Ref
    offers: Ref
    day_ahead: Ref
    actuals: Ref
    previous: Ref | None
    """The dispatch of the hour before, which holds the units' state."""


class DeliverDay(DayCommand):
    """Meter a backtest's days at their recorded prices."""

    service = "real_time"
    kind: Literal["deliver_day"] = "deliver_day"
    hour: int | None = None
    """Only this hour of the day, where reserve options are traded within it."""
    prices: Ref | None
    offers: Ref
    day_ahead: Ref
    actuals: Ref
    previous: Ref | None
    """The delivery before, which holds the stores' energy."""

    @property
    def period(self) -> str:
        return period_name(self.day, self.hour)


class Delivery(Model):
    """Real-time dispatch, prices and meter readings over whole hours."""

    schedule: Schedule
    available_mw: Profiles
    """What each weather-driven unit could have produced."""
    on: Mapping[str, tuple[bool, ...]]
    """Whether each thermal unit ran."""
    out: Mapping[str, tuple[bool, ...]] = {}
    """Whether it was broken, for those that were."""
    instructed_mw: Profiles = {}
    """The dispatch of each unit that strayed from it."""
    production_cost: Profiles
    """By unit and day, starts included."""
    burnt: Profiles = {}
    """The same of fuel, for the units that have one."""
    uncommitted_cost: Profiles = {}
    """The offered cost of each interval in which a unit ran outside its day-ahead commitment."""
    moves: Moves = Moves()
    """Under zonal prices, those that the grid asked for. They are paid beside the price."""
    state: Mapping[str, UnitState] = {}
    """Each thermal unit at the end."""
    stored_mwh: Mapping[str, float] = {}
    """Each storage unit at the end."""
    store_state: Profiles = {}
    """A backtest's stores at the end: the MWh held, those delivered that day, and the drift."""
    shortfall_price: Profiles = {}
    """By bus, where a backtest has one recorded. So is the next."""
    surplus_price: Profiles = {}


class HourDispatched(Delivery, Event, Hourly):
    """One hour of real time."""

    kind: Literal["hour_dispatched"] = "hour_dispatched"


class DayDelivered(Delivery, Event, Daily):
    """A backtest's whole days of real time."""

    kind: Literal["day_delivered"] = "day_delivered"
