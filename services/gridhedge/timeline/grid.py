"""The plan of a market that clears on a network."""

from datetime import date

from gridhedge.timeline.plan import Plan
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.forecasting import (
    ForecastOutlook,
    ForecastPrices,
    PricesForecasted,
)
from gridhedge_contracts.messages.inputs import DayInputs, Ref
from gridhedge_shared.time.days import DAY


class GridPlan(Plan):
    price_source = "dispatch"
    residual_to = "loads"
    rights_as_bid = False

    def _forecasts_prices(self, day: date, period_start: date) -> bool:
        begins_period = day == period_start >= self._first_settled
        return bool(self._prices(day)) or (self._needs_outlook and begins_period)

    def _price_forecast(self, inputs: DayInputs, command: ForecastPrices) -> ForecastPrices:
        more = {
            "readings": inputs.readings,
            "previous_day_ahead": self._if(True, DayAheadCleared, inputs.day - DAY),
            "history": () if command.previous else self._past(inputs.day),
        }
        return command.model_copy(update=more)

    def _period_outlook(self, first: DayInputs, last_day: date) -> ForecastOutlook:
        return ForecastOutlook(
            run=self._run,
            setup=self._setup,
            day=first.day,
            last_day=last_day,
            readings=first.readings,
            history=self._past(first.day),
            prices=PricesForecasted.id_for(self._run, first.day),
        )

    def _past(self, day: date) -> tuple[Ref, ...]:
        return self._history(day, self._request.forecasting.past_days)
