"""The plan of a market that clears on a network, a day at a time."""

from collections.abc import Iterator
from typing import Any

from gridhedge.timeline.plan import Plan
from gridhedge_contracts.messages.day_ahead import AcFlowsChecked, CheckAcFlows, ClearDayAhead
from gridhedge_contracts.messages.envelope import DayCommand
from gridhedge_contracts.messages.forecasting import (
    ForecastGridPrices,
    PricesForecasted,
    ValueWater,
    WaterValued,
)
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.real_time import DispatchHour
from gridhedge_contracts.messages.settlement import DaySettled
from gridhedge_shared.time.days import DAY


class GridPlan(Plan):
    def _outlook_sees(self) -> dict[str, Any]:
        past = self._history(self._request.forecasting.past_days)
        prices = self._id(PricesForecasted, self._inputs)
        return {"history": past, "prices": prices, "water": self._water}

    def _offers_see(self) -> dict[str, Any]:
        is_needed = self._request.offers_use_contracts and self._stages.settlement
        delivered = self._calendar.containing(self._inputs.day - 2 * DAY)
        return {"settled": self._if_settled(DaySettled, delivered, is_needed), "water": self._water}

    @property
    def _water(self) -> Ref | None:
        return self._id(WaterValued, self._inputs, self._request.values_water)

    def _price_forecast(self) -> Iterator[DayCommand]:
        delivered = self._hours(self._calendar.containing(self._inputs.day - 2 * DAY))
        if self._water:
            yield ValueWater(
                **self._about,
                until=self._request.days[-1].last_day,
                forecast=self._forecast,
                readings=self._inputs.readings,
                history=self._history(self._request.forecasting.past_days),
                previous=self._id(WaterValued, self._before),
                previous_day_ahead=self._cleared_before,
                latest_hour=delivered[-1] if delivered else None,
            )
        if self._prices or self._needs_outlook:
            earlier = self._earlier_prices
            yield ForecastGridPrices(
                **self._about,
                forecast=self._forecast,
                readings=self._inputs.readings,
                earlier=earlier,
                previous_day_ahead=self._cleared_before,
                scored_hours=delivered,
                water=self._water,
                history=() if earlier else self._history(self._request.forecasting.past_days),
            )

    def _clearing(self) -> Iterator[DayCommand]:
        known = {"readings": self._inputs.readings, "offers": self._offers}
        yield ClearDayAhead(**self._about, **known, previous=self._cleared_before)
        if self._if_settled(AcFlowsChecked, self._inputs, self._stages.ac_check):
            yield CheckAcFlows(**self._about, day_ahead=self._cleared)

    def _dispatch(self, hour: int, fields: dict[str, Any]) -> DayCommand:
        return DispatchHour(**fields, hour=hour)
