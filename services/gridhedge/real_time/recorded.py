"""A backtest's delivery: each unit does its best at the recorded real-time price."""

import numpy as np

from gridhedge.real_time.offers import recorded_asks
from gridhedge_contracts.events import DayAheadCleared, Delivery, OffersSubmitted
from gridhedge_contracts.inputs import Actuals, Setup
from gridhedge_shared.arrays import names, to_mapping, to_profiles, to_rows, width_of
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.price_taking import best_output, recorded_schedule
from gridhedge_shared.time.days import HOUR


def deliver(
    setup: Setup,
    submitted: OffersSubmitted | None,
    day_ahead: DayAheadCleared,
    first_hour: int,
    actuals: Actuals,
) -> Delivery:
    """For as many hours as `actuals` cover. Stores keep to their day-ahead schedules."""
    fleet = Fleet(setup.units)
    month_price = submitted.month_price if submitted else {}
    asked = recorded_asks(setup, month_price, day_ahead, first_hour, actuals)
    count = width_of(actuals.price)
    per_hour = 60 // setup.interval_minutes
    weather, planned = names(setup.weather_units), day_ahead.schedule
    most_mw = np.repeat(fleet.max_mw[:, None], count, axis=1)
    most_mw[fleet.is_weather_driven] = to_rows(actuals.mw, weather, count)
    on, mw = best_output(
        Fleet(setup.units, asked=asked) if asked else fleet,
        to_rows(actuals.price, [u.bus for u in setup.units], count),
        most_mw,
    )
    hour = first_hour + np.arange(count) // per_hour
    mw[fleet.is_storage] = to_rows(
        planned.output_mw, list(planned.stored_mwh), width_of(planned.output_mw)
    )[:, hour]
    running = dict(zip(fleet.names, map(tuple, (on > 0).tolist()), strict=True))
    return Delivery(
        schedule=recorded_schedule(
            "real_time",
            planned.start + first_hour * HOUR,
            setup.interval_minutes,
            actuals.price,
            to_profiles(fleet.names, mw),
            {load.name: actuals.mw[load.name] for load in setup.loads},
            {},
        ),
        available_mw={name: actuals.mw[name] for name in weather},
        on={name: running[name] for name in day_ahead.commitment},
        production_cost=to_mapping(fleet.names, fleet.running_cost(on, mw).sum(axis=1) / per_hour),
    )
