"""The commands of a run.

Only a plan decides what a stage may see. Day D is prepared on the morning of D−1, so its
commands refer to no actuals, and to no real-time result, later than D−2, or than its lag if it is
published late. An hour's intraday commands refer to none that ends after its gate.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import pairwise
from typing import Any

from gridhedge_contracts.messages.bidding import (
    BidsIntended,
    IntendBids,
    InviteOffers,
    OffersAnswered,
    OffersSubmitted,
    SubmitOffers,
)
from gridhedge_contracts.messages.crr import AuctionRights, PayRights, RightsAwarded, RightsPaid
from gridhedge_contracts.messages.day_ahead import (
    AcFlowsChecked,
    CheckAcFlows,
    ClearDayAhead,
    DayAheadCleared,
)
from gridhedge_contracts.messages.envelope import DayCommand, Event
from gridhedge_contracts.messages.forecasting import (
    DayForecasted,
    ForecastDay,
    ForecastHour,
    ForecastOutlook,
    ForecastPrices,
    HourForecasted,
    OutlookIssued,
    PricesForecasted,
)
from gridhedge_contracts.messages.hedge_negotiation import (
    AgreeForwards,
    AnswerOffers,
    CallsAgreed,
    CallsOffered,
    ForwardsAgreed,
    OfferCalls,
)
from gridhedge_contracts.messages.inputs import DayInputs, Ref
from gridhedge_contracts.messages.option_pricing import (
    CallsQuoted,
    QuoteCalls,
    ReserveOptionsTraded,
    TradeReserveOptions,
)
from gridhedge_contracts.messages.real_time import DispatchHour, HourDispatched, PriceSource
from gridhedge_contracts.messages.reporting import DayTallied, TallyDay
from gridhedge_contracts.messages.settlement import DaySettled, Residual, SettleDay
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.scenario.rules import Lags
from gridhedge_shared.time.days import DAY

_RECENT_HOURS = 13
"""Enough for twelve hourly changes, over which Ghaffari measures a price's volatility."""
_NOT_IN_A_LEAD_IN = (
    ForwardsAgreed,
    RightsAwarded,
    CallsAgreed,
    ReserveOptionsTraded,
    AcFlowsChecked,
    RightsPaid,
    DaySettled,
)


class DailyInputs:
    """One kind of input, for the days that have it."""

    def __init__(self, by_day: Mapping[date, Ref]) -> None:
        self._days = sorted(by_day)
        self._refs = tuple(by_day[day] for day in self._days)

    def latest(self, count: int, last_day: date) -> tuple[Ref, ...]:
        """Those of the `count` days that end with `last_day`, oldest first."""
        first, end = (bisect_right(self._days, day) for day in (last_day - count * DAY, last_day))
        return self._refs[first:end]


class Plan(ABC):
    """Each stage's commands, as far as a grid and a backtest have them in common."""

    price_source: PriceSource
    residual_to: Residual
    rights_as_bid: bool

    def __init__(self, request: RunRequested) -> None:
        self._request = request
        self._run, self._setup, self._stages = request.run, request.setup, request.stages
        self._days = {inputs.day: inputs for inputs in request.days}
        self._day_before = {later: day for day, later in pairwise(self._days)}
        self._past_days = DailyInputs(request.past_days)
        self._first_settled = request.days[request.lead_in_days].day

    def contracting(self, first: DayInputs, last_day: date) -> Iterator[DayCommand]:
        run, setup, day = self._run, self._setup, first.day
        outlook = OutlookIssued.id_for(run, day)
        if day < self._first_settled:
            return
        if self._needs_outlook:
            yield self._period_outlook(first, last_day)
        if self._forwards(day):
            needed = outlook if self._request.equilibrium else None
            yield AgreeForwards(run=run, setup=setup, day=day, last_day=last_day, outlook=needed)
        if self._stages.crr:
            yield AuctionRights(
                run=run,
                setup=setup,
                day=day,
                last_day=last_day,
                outlook=outlook,
                forwards=self._forwards(day),
                as_bid=self.rights_as_bid,
            )

    def day_ahead(self, inputs: DayInputs, period_start: date) -> Iterator[DayCommand]:
        run, setup, day, stages = self._run, self._setup, inputs.day, self._stages
        yield ForecastDay(
            run=run,
            setup=setup,
            day=day,
            readings=inputs.readings,
            history=self._errors(day),
            quantiles_only=self._request.quantiles_only,
        )
        forecast = DayForecasted.id_for(run, day)
        prices = self._prices(day)
        if self._forecasts_prices(day, period_start):
            yield self._price_forecast(
                inputs,
                ForecastPrices(
                    run=run,
                    setup=setup,
                    day=day,
                    forecast=forecast,
                    previous=self._prices(day - DAY),
                    scored=self._prices(day - 2 * DAY) if stages.real_time else None,
                    scored_hours=self._hours(day - 2 * DAY),
                ),
            )
        if self._if(stages.calls, CallsAgreed, day) and prices:
            yield from self._negotiation(inputs, period_start, forecast, prices)
        known: dict[str, Any] = {
            "run": run,
            "setup": setup,
            "day": day,
            "readings": inputs.readings,
            "forecast": forecast,
            "prices": prices,
            "forwards": self._forwards(period_start),
            "calls": self._if(stages.calls, CallsAgreed, day),
            "settled": self._carried(day - 2 * DAY) if self._offers_see_settlement else None,
        }
        if answered := self._if(self._request.outside_offers, OffersAnswered, day):
            yield InviteOffers(**known)
        day_before = self._if(self._request.schedules_stores, DayAheadCleared, self._before(day))
        yield SubmitOffers(**known, answered=answered, previous_day_ahead=day_before)
        yield ClearDayAhead(
            run=run,
            setup=setup,
            day=day,
            readings=inputs.readings,
            offers=OffersSubmitted.id_for(run, day),
            previous=self._if(True, DayAheadCleared, self._before(day)),
            recorded_prices=self._request.recorded_prices.get(day),
        )
        if self._if(stages.ac_check, AcFlowsChecked, day):
            day_ahead = DayAheadCleared.id_for(run, day)
            yield CheckAcFlows(run=run, setup=setup, day=day, day_ahead=day_ahead)

    def _negotiation(
        self, inputs: DayInputs, period_start: date, forecast: Ref, prices: Ref
    ) -> Iterator[DayCommand]:
        run, day = self._run, inputs.day
        known: dict[str, Any] = {
            "run": run,
            "setup": self._setup,
            "day": day,
            "forecast": forecast,
            "prices": prices,
        }
        yield IntendBids(**known)
        known["bids"] = BidsIntended.id_for(run, day)
        yield QuoteCalls(**known)
        yield OfferCalls(
            **known,
            readings=inputs.readings,
            quotes=CallsQuoted.id_for(run, day),
            forwards=self._forwards(period_start),
            previous_day_ahead=self._sellers_see(day),
        )
        yield AnswerOffers(**known, offers=CallsOffered.id_for(run, day))

    def intraday(self, inputs: DayInputs, period_start: date) -> Iterator[DayCommand]:
        run, setup, day, stages = self._run, self._setup, inputs.day, self._stages
        yesterday, history = day - DAY, self._errors(day)
        days = [self._days[one] for one in (yesterday, day) if one in self._days]
        series = [(one.readings, actuals) for one in days for actuals in one.actuals]
        dispatches = self._hours(yesterday) + self._hours(day)
        untraded = (None,) * len(self._hours(yesterday))
        trades = (self._trades(yesterday) or untraded) + self._trades(day)
        day_ahead = DayAheadCleared.id_for(run, day)
        for hour in range(len(self._trades(day))):
            now = len(self._hours(yesterday)) + hour
            gate = max(0, now - self._request.forecasting.intraday_hours)
            latest_readings, latest_actuals = series[gate - 1] if gate else (None, None)
            yield ForecastHour(
                run=run,
                setup=setup,
                day=day,
                hour=hour,
                readings=inputs.readings,
                history=history,
                prices=PricesForecasted.id_for(run, day),
                day_ahead=day_ahead,
                previous_day_ahead=self._if(True, DayAheadCleared, yesterday),
                recent_hours=dispatches[:gate][-_RECENT_HOURS:],
                latest_readings=latest_readings,
                latest_actuals=latest_actuals,
            )
            yield TradeReserveOptions(
                run=run,
                setup=setup,
                day=day,
                hour=hour,
                forecast=HourForecasted.id_for(run, day, hour),
                offers=OffersSubmitted.id_for(run, day),
                day_ahead=day_ahead,
                forwards=self._forwards(period_start),
                calls=self._if(stages.calls, CallsAgreed, day),
                latest_hour=dispatches[gate - 1] if gate else None,
                undelivered=tuple(filter(None, trades[gate:now])),
            )

    def delivery(self, inputs: DayInputs) -> Iterator[DayCommand]:
        run, day = self._run, inputs.day
        previous = next(reversed(self._hours(self._before(day))), None)
        for hour, dispatched in enumerate(self._hours(day)):
            yield DispatchHour(
                run=run,
                setup=self._setup,
                day=day,
                hour=hour,
                forecast=DayForecasted.id_for(run, day),
                offers=OffersSubmitted.id_for(run, day),
                day_ahead=DayAheadCleared.id_for(run, day),
                actuals=inputs.actuals[hour],
                previous=previous,
                source=self.price_source,
                prices=self._if(self._request.schedules_stores, PricesForecasted, day),
            )
            previous = dispatched

    def settlement(
        self, inputs: DayInputs, first_day: date, last_day: date
    ) -> Iterator[DayCommand]:
        run, setup, day, stages = self._run, self._setup, inputs.day, self._stages
        day_ahead = DayAheadCleared.id_for(run, day)
        rights = self._if(stages.crr, RightsAwarded, first_day)
        if self._if(stages.settlement, DaySettled, day):
            if rights:
                yield PayRights(run=run, setup=setup, day=day, rights=rights, day_ahead=day_ahead)
            yield SettleDay(
                run=run,
                setup=setup,
                day=day,
                offers=OffersSubmitted.id_for(run, day),
                day_ahead=day_ahead,
                hours=self._hours(day),
                forwards=self._forwards(first_day),
                calls=self._if(stages.calls, CallsAgreed, day),
                reserve_options=self._trades(day),
                rights=rights,
                payouts=self._if(stages.crr, RightsPaid, day),
                previous=self._if(day > first_day, DaySettled, self._before(day)),
                closes_period=day == last_day,
                residual_to=self.residual_to,
                contract_series=inputs.contract_series,
                unsettled=self._carried(self._before(day)),
            )
        yield TallyDay(
            run=run,
            setup=setup,
            day=day,
            day_ahead=day_ahead,
            hours=self._hours(day),
            forwards=self._forwards(first_day),
            reserve_options=self._trades(day),
            rights=rights,
            ac_flows=self._if(stages.ac_check, AcFlowsChecked, day),
            settlement=self._if(stages.settlement, DaySettled, day),
            previous=self._if(True, DayTallied, self._before(day)),
            offers=self._if(
                self._request.outside_offers or not stages.real_time, OffersSubmitted, day
            ),
        )

    def _before(self, day: date) -> date:
        """The last day that is played before it. What that leaves behind is carried over a gap."""
        return self._day_before.get(day, day - DAY)

    def _if(self, happens: bool, event: type[Event], day: date) -> Ref | None:
        """An event's id, unless its stage is off or its day is outside the run."""
        is_spared = day < self._first_settled and event in _NOT_IN_A_LEAD_IN
        is_played = happens and day in self._days and not is_spared
        return event.id_for(self._run, day) if is_played else None

    def _sellers_see(self, day: date) -> Ref | None:
        return self._if(True, DayAheadCleared, self._before(day))

    def _prices(self, day: date) -> Ref | None:
        wanted = self._request.price_forecasts or self._request.offers_use_outlook
        return self._if(wanted, PricesForecasted, day)

    def _carried(self, day: date) -> Ref | None:
        """A day's settlement, if it leaves payments waiting."""
        carries = self._stages.settlement and self._request.payments_wait
        return self._if(carries, DaySettled, day)

    def _forwards(self, period_start: date) -> Ref | None:
        return self._if(
            self._stages.cfds or self._request.equilibrium, ForwardsAgreed, period_start
        )

    def _hours(self, day: date) -> tuple[Ref, ...]:
        """The events that hold a day's real time."""
        return self._hourly(self._stages.real_time, HourDispatched, day)

    def _trades(self, day: date) -> tuple[Ref, ...]:
        return self._hourly(self._stages.reserve_options, ReserveOptionsTraded, day)

    def _hourly(self, happens: bool, event: type[Event], day: date) -> tuple[Ref, ...]:
        hours = len(self._days[day].actuals) if self._if(happens, event, day) else 0
        return tuple(event.id_for(self._run, day, hour) for hour in range(hours))

    @property
    def _needs_outlook(self) -> bool:
        return self._stages.crr or self._request.equilibrium

    @property
    def _offers_see_settlement(self) -> bool:
        """It would give away figures that are published late."""
        return self._request.offers_use_contracts and self._request.lags == Lags()

    @abstractmethod
    def _forecasts_prices(self, day: date, period_start: date) -> bool: ...

    @abstractmethod
    def _price_forecast(self, inputs: DayInputs, command: ForecastPrices) -> ForecastPrices:
        """The command, with what this kind of market's forecast may also see."""

    @abstractmethod
    def _period_outlook(self, first: DayInputs, last_day: date) -> ForecastOutlook: ...

    def _errors(self, day: date) -> tuple[Ref, ...]:
        """The past days on which a day's error models are fitted."""
        history_days = self._request.forecasting.history_days
        return self._history(day, history_days if self._stages.forecasting else 0)

    def _history(self, day: date, count: int) -> tuple[Ref, ...]:
        return self._past_days.latest(count, day - self._request.lags.meters * DAY)
