"""The plan of a backtest, whose prices are recorded."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from gridhedge.timeline.plan import DailyInputs, Plan
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.envelope import DayCommand
from gridhedge_contracts.messages.forecasting import (
    DayForecasted,
    ForecastOutlook,
    ForecastPrices,
    PricesForecasted,
)
from gridhedge_contracts.messages.inputs import DayInputs, Ref
from gridhedge_contracts.messages.price_history import published_spans
from gridhedge_contracts.messages.real_time import DayDelivered, DeliverDay
from gridhedge_contracts.scenario.rules import Lags
from gridhedge_shared.time.days import DAY


class BacktestPlan(Plan):
    """A day is delivered in one step, unless reserve options are traded within it."""

    price_source = "recorded"
    residual_to = "rest_of_market"
    rights_as_bid = True

    def delivery(self, inputs: DayInputs) -> Iterator[DayCommand]:
        if self._stages.reserve_options:
            yield from super().delivery(inputs)
        elif self._stages.real_time:
            day, has_stores = inputs.day, self._request.schedules_stores
            yield DeliverDay(
                run=self._run,
                setup=self._setup,
                day=day,
                day_ahead=DayAheadCleared.id_for(self._run, day),
                actuals=inputs.actuals[0],
                offers=self._if(
                    self._request.offers_use_contracts or has_stores, OffersSubmitted, day
                ),
                forecast=self._if(has_stores, DayForecasted, day),
                prices=self._if(has_stores, PricesForecasted, day),
                previous=self._if(has_stores, DayDelivered, self._before(day)),
            )

    def _hours(self, day: date) -> tuple[Ref, ...]:
        if self._stages.reserve_options:
            return super()._hours(day)
        delivered = self._if(self._stages.real_time, DayDelivered, day)
        return (delivered,) if delivered else ()

    def _sellers_see(self, day: date) -> Ref | None:
        """Only a store carries anything over a backtest's midnight."""
        return super()._sellers_see(day) if self._request.schedules_stores else None

    def _prices(self, day: date) -> Ref | None:
        """Offers do without an outlook on a first day that has no prices before it."""
        can_tell = self._known_prices(day) or self._request.forecasting.fallback_price is not None
        return super()._prices(day) if can_tell or self._request.price_forecasts else None

    def _forecasts_prices(self, day: date, period_start: date) -> bool:  # noqa: ARG002
        return bool(self._prices(day))

    def _price_forecast(self, inputs: DayInputs, command: ForecastPrices) -> ForecastPrices:
        day, history, lags = inputs.day, self._request.price_history, self._request.lags
        seen: dict[str, object] = {"known_prices": self._known_prices(day)}
        if command.scored and not self._stages.reserve_options:
            seen |= {"scored_hours": (), "scored_actuals": self._days[day - 2 * DAY].actuals[0]}
        if history is None:
            return command.model_copy(update=seen)
        # The quick forecast learns from the delivery of D−2, which a delay hides.
        if self._request.forecasting.price_model == "learned" or lags != Lags():
            seen = {"from_history": True, "previous": None, "scored": None, "scored_hours": ()}
        for market, spans in published_spans(history.first_day, day, lags).items():
            seen[f"past_{market}"] = tuple(history.spans[span.key] for span in spans)
        return command.model_copy(update=seen | {"drivers": history.drivers.get(day)})

    def _period_outlook(self, first: DayInputs, last_day: date) -> ForecastOutlook:
        return ForecastOutlook(
            run=self._run,
            setup=self._setup,
            day=first.day,
            last_day=last_day,
            readings=first.readings,
            known_prices=self._known_prices(first.day),
            history=self._history(first.day, self._request.forecasting.outlook_days),
        )

    def _known_prices(self, day: date) -> tuple[Ref, ...]:
        """Unless prices come late, the day before has cleared by the gate."""
        count = max(self._request.forecasting.outlook_days, 1)
        return self._recorded_prices.latest(count, day - self._request.lags.day_ahead * DAY)

    @cached_property
    def _recorded_prices(self) -> DailyInputs:
        return DailyInputs(self._request.recorded_prices)
