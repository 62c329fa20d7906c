"""The commands for a day, or for a backtest's days of one month.

Only a plan decides what a stage may see. Day D is prepared on the morning of D−1, so its
commands refer to no actuals, and to no real-time result, later than D−2, or than its lag if it is
published late. For a month that holds of its last day, and the handler cuts the rest at each gate.
An hour's intraday commands refer to none that ends after its gate.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from gridhedge.timeline.calendar import Calendar, touching
from gridhedge_contracts.base import DaySpan
from gridhedge_contracts.messages import (
    bidding,
    crr,
    day_ahead,
    forecasting,
    hedge_negotiation,
    option_pricing,
    real_time,
    reporting,
    settlement,
)
from gridhedge_contracts.messages.envelope import DayCommand, Event
from gridhedge_contracts.messages.inputs import DayInputs, Ref, StoredDays
from gridhedge_shared.time.days import DAY

_RECENT_HOURS = 13
"""Enough for twelve hourly changes, over which Ghaffari measures a price's volatility."""


class Plan(ABC):
    """Each stage's commands, as far as a grid and a backtest have them in common.

    A reference to an event is null if its stage is off.
    """

    def __init__(self, calendar: Calendar, inputs: DayInputs) -> None:
        request, day = calendar.request, inputs.day
        self._calendar, self._request, self._inputs = calendar, request, inputs
        self._stages, self._before = request.stages, calendar.before.get(day)
        self._period = period = calendar.contract_period[day]
        self._about: dict[str, Any] = {"run": request.run, "setup": request.setup}
        self._about |= {"day": day, "last_day": inputs.last_day}
        self._forecast = forecasting.DayForecasted.id_for(request.run, day)
        self._offers = bidding.OffersSubmitted.id_for(request.run, day)
        self._cleared = day_ahead.DayAheadCleared.id_for(request.run, day)
        self._cleared_before = self._id(day_ahead.DayAheadCleared, self._before)
        self._prices = self._id(forecasting.PricesForecasted, inputs, inputs.forecasts_prices)
        has_forwards = self._stages.cfds or request.equilibrium
        self._forwards = self._if_settled(hedge_negotiation.ForwardsAgreed, period, has_forwards)
        self._rights = self._if_settled(crr.RightsAwarded, period, self._stages.crr)
        self._calls = self._if_settled(hedge_negotiation.CallsAgreed, inputs, self._stages.calls)
        is_priced = self._rights or (self._forwards and request.equilibrium)
        self._needs_outlook = day == period.day and bool(is_priced)

    def commands(self) -> Iterator[DayCommand]:
        if self._inputs.day == self._period.day:
            yield from self._contracting()
        known = self._about | {"readings": self._inputs.readings, "history": self._errors}
        yield forecasting.ForecastDay(**known, draws_scenarios=self._request.draws_scenarios)
        yield from self._price_forecast()
        yield from self._negotiation()
        yield from self._bidding()
        yield from self._clearing()
        yield from self._intraday()
        yield from self._delivery()
        yield from self._settlement()

    def _contracting(self) -> Iterator[DayCommand]:
        about = self._about | {"last_day": self._period.last_day}
        outlook = forecasting.OutlookIssued.id_for(self._request.run, self._period.day)
        if self._needs_outlook:
            seen = self._outlook_sees()
            yield forecasting.ForecastOutlook(**about, readings=self._inputs.readings, **seen)
        if self._forwards:
            needed = outlook if self._request.equilibrium else None
            yield hedge_negotiation.AgreeForwards(**about, outlook=needed)
        if self._rights:
            yield crr.AuctionRights(**about, outlook=outlook, forwards=self._forwards)

    def _negotiation(self) -> Iterator[DayCommand]:
        if self._calls:
            known = self._about | {"forecast": self._forecast, "prices": self._prices}
            yield bidding.IntendBids(**known)
            known["bids"] = self._id(bidding.BidsIntended, self._inputs)
            yield option_pricing.QuoteCalls(**known)
            yield hedge_negotiation.NegotiateCalls(
                **known,
                readings=self._inputs.readings,
                quotes=self._id(option_pricing.CallsQuoted, self._inputs),
                forwards=self._forwards,
                previous_day_ahead=self._cleared_before,
            )

    def _bidding(self) -> Iterator[DayCommand]:
        known = self._about | {"readings": self._inputs.readings, "forecast": self._forecast}
        known |= {"prices": self._prices, "forwards": self._forwards, "calls": self._calls}
        known |= self._offers_see()
        if answered := self._id(bidding.OffersAnswered, self._inputs, self._request.outside_offers):
            yield bidding.InviteOffers(**known)
        yield bidding.SubmitOffers(**known, answered=answered)

    def _intraday(self) -> Iterator[DayCommand]:
        today, yesterday = self._inputs, self._calendar.containing(self._inputs.day - DAY)
        series = [(x.readings, actuals) for x in (yesterday, today) if x for actuals in x.actuals]
        dispatches = self._hours(yesterday) + self._hours(today)
        untraded = (None,) * len(self._hours(yesterday))
        trades = (self._trades(yesterday) or untraded) + self._trades(today)
        for hour in range(len(self._trades(today))):
            now = len(untraded) + hour
            gate = max(0, now - self._request.forecasting.intraday_hours)
            latest_readings, latest_actuals = series[gate - 1] if gate else (None, None)
            yield forecasting.ForecastHour(
                **self._about,
                hour=hour,
                readings=today.readings,
                history=self._errors,
                prices=self._prices,
                day_ahead=self._cleared,
                previous_day_ahead=self._id(day_ahead.DayAheadCleared, yesterday),
                recent_hours=dispatches[:gate][-_RECENT_HOURS:],
                latest_readings=latest_readings,
                latest_actuals=latest_actuals,
            )
            yield option_pricing.TradeReserveOptions(
                **self._about,
                hour=hour,
                forecast=forecasting.HourForecasted.id_for(self._request.run, today.day, hour),
                offers=self._offers,
                day_ahead=self._cleared,
                forwards=self._forwards,
                calls=self._calls,
                latest_hour=dispatches[gate - 1] if gate else None,
                undelivered=tuple(filter(None, trades[gate:now])),
            )

    def _delivery(self) -> Iterator[DayCommand]:
        known = {"forecast": self._forecast, "offers": self._offers, "day_ahead": self._cleared}
        previous = next(reversed(self._hours(self._before)), None)
        for hour, delivered in enumerate(self._hours(self._inputs)):
            seen = known | {"actuals": self._inputs.actuals[hour], "previous": previous}
            yield self._dispatch(hour, self._about | seen)
            previous = delivered

    def _settlement(self) -> Iterator[DayCommand]:
        inputs, is_on = self._inputs, self._stages.settlement
        results = self._about | {"offers": self._offers, "day_ahead": self._cleared}
        results |= {"hours": self._hours(inputs), "forwards": self._forwards}
        results |= {"reserve_options": self._trades(inputs), "rights": self._rights}
        if settled := self._if_settled(settlement.DaySettled, inputs, is_on):
            if self._rights:
                yield crr.PayRights(**results)
            yield settlement.SettleDay(
                **results,
                calls=self._calls,
                payouts=self._rights and self._id(crr.RightsPaid, inputs),
                contract_series=inputs.contract_series,
                previous=self._if_settled(settlement.DaySettled, self._before),
                closes_period=inputs.last_day == self._period.last_day,
            )
        checked = self._if_settled(day_ahead.AcFlowsChecked, inputs, self._stages.ac_check)
        before = self._id(reporting.DayTallied, self._before)
        yield reporting.TallyDay(**results, ac_flows=checked, settlement=settled, previous=before)

    @abstractmethod
    def _outlook_sees(self) -> dict[str, Any]:
        """What the contract period's outlook may read in this kind of market."""

    @abstractmethod
    def _offers_see(self) -> dict[str, Any]:
        """What offers may read of earlier days in this kind of market."""

    @abstractmethod
    def _price_forecast(self) -> Iterator[DayCommand]: ...

    @abstractmethod
    def _clearing(self) -> Iterator[DayCommand]: ...

    @abstractmethod
    def _dispatch(self, hour: int, fields: dict[str, Any]) -> DayCommand: ...

    def _id(self, event: type[Event], span: DaySpan | None, happens: bool = True) -> Ref | None:
        return event.id_for(self._request.run, span.day) if span and happens else None

    def _if_settled(
        self, event: type[Event], span: DaySpan | None, happens: bool = True
    ) -> Ref | None:
        """The id of a stage's event, unless the stage is off or the days are a lead-in."""
        return self._id(event, span, happens and self._is_settled(span))

    def _is_settled(self, span: DaySpan | None) -> bool:
        return span is not None and span.day >= self._calendar.first_settled

    def _hours(self, inputs: DayInputs | None) -> tuple[Ref, ...]:
        """The events that hold these days' real time."""
        return self._hourly(real_time.HourDispatched, inputs, self._stages.real_time)

    def _trades(self, inputs: DayInputs | None) -> tuple[Ref, ...]:
        happens = self._stages.reserve_options and self._is_settled(inputs)
        return self._hourly(option_pricing.ReserveOptionsTraded, inputs, happens)

    def _hourly(
        self, event: type[Event], inputs: DayInputs | None, happens: bool
    ) -> tuple[Ref, ...]:
        if not (inputs and happens):
            return ()
        hours = range(len(inputs.actuals))
        return tuple(event.id_for(self._request.run, inputs.day, x) for x in hours)

    @property
    def _errors(self) -> tuple[Ref, ...]:
        """The past days on which the error models are fitted."""
        days = self._request.forecasting.history_days if self._stages.forecasting else 0
        return self._history(days)

    @property
    def _earlier_prices(self) -> tuple[Ref, ...]:
        """The price forecasts for the two days before."""
        spans = touching(self._request.days, self._inputs.day - 2 * DAY, self._inputs.day - DAY)
        ids = (self._id(forecasting.PricesForecasted, x, x.forecasts_prices) for x in spans)
        return tuple(filter(None, ids))

    def _history(self, count: int) -> tuple[Ref, ...]:
        return self._latest(self._request.past_days, count, self._request.lags.meters)

    def _latest(self, stored: Sequence[StoredDays], count: int, lag: int) -> tuple[Ref, ...]:
        """The inputs that hold the last `count` days published by each of the gates."""
        first, last = self._inputs.day - (lag + count - 1) * DAY, self._inputs.last_day - lag * DAY
        return tuple(one.ref for one in touching(stored, first, last) if count)
