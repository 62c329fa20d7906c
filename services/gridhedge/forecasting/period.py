"""The outlook for a contract period, on which forwards and rights are priced."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from gridhedge.forecasting.outlook import outlook_dispatch, recent_prices
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.events import (
    OutlookIssued,
)
from gridhedge_contracts.inputs import DayPrices, DayReadings, PastDay, Setup
from gridhedge_shared.arrays import (
    Floats,
    names,
    published,
    to_mapping,
    to_rows,
    width_of,
)
from gridhedge_shared.time.days import day_start, hours_in


def period_outlook(
    run: str,
    setup: Setup,
    day: date,
    readings: DayReadings,
    history: Sequence[PastDay],
    known: Sequence[DayPrices] | None,
) -> OutlookIssued:
    """Its scenarios are recent days' weather and the first day's forecast.

    Their prices are the `known` ones if prices are recorded, and else those of a dispatch.
    """
    whole_days = [past.actual_mw for past in history if len(past.actual_mw) == len(readings.mw)]
    scenarios = [(weather, width_of(weather)) for weather in whole_days]
    scenarios.append((readings.mw, hours_in(day, setup.time_zone)))
    start = day_start(day, setup.time_zone)
    if known is not None:
        lmp, mean_mw = recent_prices(setup, known, 24), _mean_mw(setup, scenarios)
    else:
        days = [outlook_dispatch(setup, mw, start, hours) for mw, hours in scenarios]
        lmp = np.stack([one.lmp.take(np.arange(24), axis=1, mode="clip") for one in days], axis=1)
        mean_mw = np.mean(
            [np.vstack([d.output_mw, d.served_mw]).mean(axis=1) for d in days], axis=0
        )

    def total_mw(assets: Sequence[str]) -> list[list[float]]:
        totals = [to_rows(mw, assets, hours).sum(axis=0) for mw, hours in scenarios]
        return [published(mw.take(np.arange(24), mode="clip")).tolist() for mw in totals]

    loads = names(setup.loads)
    return OutlookIssued(
        run=run,
        day=day,
        price=dict(zip(setup.grid.buses, published(lmp, decimals=4).tolist(), strict=True)),
        mean_mw=to_mapping(names(setup.units) + loads, mean_mw),
        load_mw={
            owner: total_mw([load for load in loads if setup.owners[load] == owner])
            for owner in dict.fromkeys(setup.owners[load] for load in loads)
        },
        weather_mw=total_mw(names(setup.weather_units)),
    )


def _mean_mw(setup: Setup, scenarios: Sequence[tuple[Profiles, int]]) -> Floats:
    """With no dispatch to go on, a thermal unit counts at its capacity and a store not at all."""
    flexible_mw = {u.name: u.max_mw * (u.kind == "thermal") for u in setup.units}
    return np.array(
        [
            np.mean([np.mean(mw.get(name, flexible_mw.get(name, 0))) for mw, _ in scenarios])
            for name in names(setup.units) + names(setup.loads)
        ]
    )
