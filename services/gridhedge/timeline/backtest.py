"""The plan of a backtest, whose prices are recorded."""

from collections.abc import Iterator
from datetime import date

from gridhedge.timeline.plan import Plan
from gridhedge_contracts.commands import DeliverDay, ForecastOutlook, ForecastPrices
from gridhedge_contracts.events import DayAheadCleared, DayDelivered, OffersSubmitted
from gridhedge_contracts.inputs import DayInputs, Ref
from gridhedge_contracts.messages import Command
from gridhedge_shared.time.days import DAY, days_from


class BacktestPlan(Plan):
    """A day is delivered in one step, unless reserve options are traded within it."""

    price_source = "recorded"
    residual_to = "rest_of_market"
    rights_as_bid = True

    def delivery(self, inputs: DayInputs) -> Iterator[Command]:
        if self._stages.reserve_options:
            yield from super().delivery(inputs)
        elif self._stages.real_time:
            yield DeliverDay(
                run=self._run,
                setup=self._setup,
                day=inputs.day,
                day_ahead=DayAheadCleared.id_for(self._run, inputs.day),
                actuals=inputs.actuals[0],
                offers=self._if(self._request.offers_use_contracts, OffersSubmitted, inputs.day),
            )

    def _hours(self, day: date) -> tuple[Ref, ...]:
        if self._stages.reserve_options:
            return super()._hours(day)
        delivered = self._if(self._stages.real_time, DayDelivered, day)
        return (delivered,) if delivered else ()

    def _prices(self, day: date) -> Ref | None:
        """Offers do without an outlook on a first day that has no prices before it."""
        can_tell = self._known_prices(day) or self._request.forecasting.fallback_price is not None
        return super()._prices(day) if can_tell or self._request.price_forecasts else None

    def _forecasts_prices(self, day: date, period_start: date) -> bool:  # noqa: ARG002
        return bool(self._prices(day))

    def _price_forecast(self, inputs: DayInputs, command: ForecastPrices) -> ForecastPrices:
        return command.model_copy(update={"known_prices": self._known_prices(inputs.day)})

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
        """The day before has cleared by the gate, though it is not yet delivered."""
        count = max(self._request.forecasting.outlook_days, 1)
        recorded = self._request.recorded_prices
        return tuple(
            recorded[past] for past in days_from(day - count * DAY, count) if past in recorded
        )
