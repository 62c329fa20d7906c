"""The plan of a backtest, whose prices are recorded."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from gridhedge.timeline.calendar import touching
from gridhedge.timeline.plan import Plan
from gridhedge_contracts.messages.day_ahead import TakePrices
from gridhedge_contracts.messages.envelope import DayCommand
from gridhedge_contracts.messages.forecasting import ForecastRecordedPrices
from gridhedge_contracts.messages.inputs import REAL_TIME_DAYS, DayInputs, Ref
from gridhedge_contracts.messages.real_time import DayDelivered, DeliverDay
from gridhedge_contracts.scenario.rules import Lags
from gridhedge_shared.time.days import DAY


class BacktestPlan(Plan):
    """Its days are delivered in one step, unless reserve options are traded within them."""

    def _outlook_sees(self) -> dict[str, Any]:
        past = self._history(self._request.forecasting.outlook_days)
        return {"history": past, "known_prices": self._known_prices}

    def _offers_see(self) -> dict[str, Any]:
        return {"known_means": self._inputs.known_means, "previous_day_ahead": self._cleared_before}

    def _price_forecast(self) -> Iterator[DayCommand]:
        if not self._prices:
            return
        request, inputs, lags = self._request, self._inputs, self._request.lags
        # The last day's drivers are known at its gate, and lie beside its own prices.
        day_ahead = touching(request.past_day_ahead, date.min, inputs.last_day)
        delivery_lag = max(lags.real_time, lags.meters)
        seen: dict[str, Any] = {
            "past_day_ahead": [span.ref for span in day_ahead],
            "past_real_time": self._latest(request.past_real_time, REAL_TIME_DAYS, delivery_lag),
        }
        # The quick forecast learns from the delivery of D−2, which a delay hides.
        if not day_ahead or (request.forecasting.price_model != "learned" and lags == Lags()):
            scored = touching(request.days, inputs.day - 2 * DAY, inputs.last_day - 2 * DAY)
            seen |= {
                "is_quick": True,
                "known_prices": self._known_prices,
                "earlier": self._earlier_prices,
                "actuals": [ref for one in scored for ref in one.actuals if self._stages.real_time],
            }
        yield ForecastRecordedPrices(**self._about, forecast=self._forecast, **seen)

    def _clearing(self) -> Iterator[DayCommand]:
        (recorded,) = self._latest(self._request.recorded_prices, count=1, lag=0)
        yield TakePrices(**self._about, offers=self._offers, recorded_prices=recorded)

    def _dispatch(self, hour: int, fields: dict[str, Any]) -> DayCommand:
        only_hour = hour if self._stages.reserve_options else None
        return DeliverDay(**fields, hour=only_hour, prices=self._prices)

    def _hours(self, inputs: DayInputs | None) -> tuple[Ref, ...]:
        if self._stages.reserve_options:
            return super()._hours(inputs)
        delivered = self._id(DayDelivered, inputs, self._stages.real_time)
        return (delivered,) if delivered else ()

    @property
    def _known_prices(self) -> tuple[Ref, ...]:
        count = max(self._request.forecasting.outlook_days, 1)
        return self._latest(self._request.recorded_prices, count, self._request.lags.day_ahead)
