"""Section 4.7.2: four Ontario farms on the IEEE 118-bus system, on 1 March 2012."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridhedge.client.studies.findings import Cell, Finding, compared
from gridhedge.client.studies.ghaffari.accounting import FarmHour
from gridhedge.client.studies.ghaffari.errors import LEAD_HOURS, PENALTY
from gridhedge.client.studies.ghaffari.systems import uncut_gaussian_mw
from gridhedge.day_ahead.cases import market_of
from gridhedge.option_pricing.reserves.ac import AcSchedule, AcVenue
from gridhedge.option_pricing.reserves.auction import Book, Side, auction
from gridhedge.option_pricing.reserves.scenarios import together
from gridhedge.option_pricing.underlying import Underlying
from gridhedge_shared.arrays import Floats
from gridhedge_shared.case_files.pandapower_net import named_case
from gridhedge_shared.clearing.dispatcher import Dispatcher

_FARMS = ("Kingsbridge", "Paroches", "Port Alma", "Port Alma 2")
_HOURS = ("1 pm", "2 pm", "3 pm")
# pandapower counts the buses from 0.
_FARM_BUSES, _PROVIDER_BUSES = ("0", "3", "5", "7"), ("9", "65", "64", "25")
_ROOM_MW = 10

# Each is [party, hour].
_PRICE = np.array([[57.7, 58.8, 59.3], [56.7, 57.8, 58.2], [56.7, 57.8, 58.3], [57.0, 58.0, 58.4]])
_BID = np.array([[79.0, 80.5, 81.1], [78.2, 79.7, 80.2], [78.2, 79.7, 80.4], [80.9, 82.4, 82.9]])
_OFFER = np.array([[69.3, 70.5, 71.0], [66.8, 67.5, 67.7], [62.9, 63.6, 63.8], [60.7, 61.5, 61.9]])
_FORECAST_MWH = np.array([[20, 16, 15], [30, 30, 25], [70, 60, 45], [80, 50, 55]])
_DEVIATION = np.array([[46, 38, 28], [21, 20, 21], [44, 45, 28], [19, 28, 30]]) / 100
_UNHEDGED = np.array([[721, 647, 296], [1418, 1300, 727], [2976, 2456, 2039], [3707, 1597, 2776]])
_HEDGED = np.array([[928, 790, 435], [1554, 1486, 899], [3299, 2851, 2330], [4179, 2043, 2919]])


class _Outcome(NamedTuple):
    name: str
    hour: FarmHour
    mw: float
    strike_price: float
    premium: float
    published_gain: float

    def gain(self, *, twice: bool, as_needed: bool = False) -> float:
        shortfall_mwh = self.hour.forecast_mwh - self.hour.actual_mwh
        used_mwh = min(self.mw, shortfall_mwh) if as_needed else self.mw
        paid = self.mw * self.premium + used_mwh * self.strike_price
        return self.hour.gain(used_mwh, paid, twice=twice)


def findings() -> list[Finding]:
    outcomes = sorted(_outcomes(), key=lambda outcome: _FARMS.index(outcome.name.split(",")[0]))
    names = [outcome.name for outcome in outcomes]
    published = [outcome.published_gain for outcome in outcomes]
    twice, once = ([o.gain(twice=counted) for o in outcomes] for counted in (True, False))
    as_needed = [outcome.gain(twice=False, as_needed=True) for outcome in outcomes]
    base_twice, base_once = (
        sum(o.hour.revenue(twice=counted) for o in outcomes) for counted in (True, False)
    )
    # What the second charge adds to a gain does not depend on what the options cost.
    published_once = sum(published) - (sum(twice) - sum(once))

    def total(
        row: str, gain: float, base: float, printed: tuple[float, float] | None = None
    ) -> list[Cell]:
        dollars, percent = printed or (None, None)
        return [
            Cell(row=row, column="Gain, $", published=dollars, computed=gain, decimals=0),
            Cell(
                row=row, column="Gain, %", published=percent, computed=100 * gain / base, decimals=1
            ),
        ]

    return [
        Finding(
            title="Ghaffari, Table 4.10: four farms on the 118-bus system",
            status="not reproducible",
            notes=[
                "The thesis does not give its dispatch, so this uses the least-cost one of "
                "pandapower's case118, with the farms added. Option prices differ a little as a "
                "result."
            ],
            corrections=[
                "the 1 pm and 3 pm rows are swapped: only then do they imply whole MWh of output.",
                "the actual outputs, which were printed as a figure, are recovered from column A.",
            ],
            row_heading="Farm",
            cells=compared(names, "Call, MWh", None, [o.mw for o in outcomes])
            + compared(names, "Price, $/MWh", None, [o.strike_price + o.premium for o in outcomes])
            + compared(names, "Gain, $", published, twice, decimals=0)
            + compared(names, "Charged once, $", None, once, decimals=0),
        ),
        Finding(
            title="Ghaffari, the 14.7% gain, and the gain with the shortfall charged once",
            status="recomputed",
            notes=[
                "Table 4.8 pays only for delivered energy and then charges 1.5 times the price for "
                "the rest, so a missing MWh costs 2.5 times the price. The ledger charges 1.5, and "
                "exercises a call only as far as it is needed. All twelve farm-hours were "
                "shortfalls, which flatters every row, and no put is paid for.",
                "Section 3.8.2's gain of $812.76 cannot be checked: its inputs were printed as "
                "figures.",
            ],
            row_heading="Accounting",
            cells=total("Charged twice, as in the thesis", sum(twice), base_twice, (3053, 14.7))
            + total("Charged once, at the thesis's option prices", published_once, base_once)
            + total("Charged once, at these option prices", sum(once), base_once)
            + total("Charged once and exercised as needed", sum(as_needed), base_once),
        ),
    ]


def _outcomes() -> Iterator[_Outcome]:
    for at, hour in enumerate(_HOURS):
        forecast_mwh, price = _FORECAST_MWH[:, at], _PRICE[:, at]
        venue = _venue(forecast_mwh * 1.0)
        output_mw = np.array(list(map(uncut_gaussian_mw, _DEVIATION[:, at], forecast_mwh)))
        book = Book(
            "call",
            Side(venue.network.locate(_FARM_BUSES), _BID[:, at]),
            together(np.maximum(forecast_mwh[:, None] - output_mw, 0)),
            Side(venue.network.locate(_PROVIDER_BUSES), _OFFER[:, at]),
            np.full(len(_PROVIDER_BUSES), _ROOM_MW),
        )
        result = auction(book, venue)
        actual_mwh = np.round(
            (_UNHEDGED[:, at] / price + (1 + PENALTY) * forecast_mwh) / (2 + PENALTY)
        )
        for farm, name in enumerate(_FARMS):
            split = Underlying("black-scholes", price[farm], 0.1, LEAD_HOURS).split(
                "call", result.plants.price[farm]
            )
            yield _Outcome(
                f"{name}, {hour}",
                FarmHour(forecast_mwh[farm], actual_mwh[farm], price[farm]),
                result.plants.mw[farm],
                split.strike_price,
                split.premium,
                float(_HEDGED[farm, at] - _UNHEDGED[farm, at]),
            )


def _venue(wind_mw: Floats) -> AcVenue:
    """case118 at least cost, with the farms' forecasts taken off the load at their buses."""
    system = named_case("case118")
    market, conditions = market_of(system)
    network, units, loads = market.network, system.units, system.loads
    load_bus, load_mw = network.locate(load.bus for load in loads), conditions.load_mw
    net_mw = load_mw.copy()
    for bus, mw in zip(network.locate(_FARM_BUSES), wind_mw, strict=True):
        net_mw[np.flatnonzero(load_bus == bus)[0]] -= mw
    on = np.ones_like(conditions.upper_mw)
    dispatch = Dispatcher.hourly(market, 1, {}).solve(on, replace(conditions, load_mw=net_mw))

    buses, unit_bus = len(network.buses), network.locate(unit.bus for unit in units)
    load_mvar = np.bincount(load_bus, load_mw[:, 0] * [load.mvar_per_mw for load in loads], buses)
    output_mw = np.bincount(unit_bus, dispatch.output_mw[:, 0], buses)
    schedule = AcSchedule(
        injection_mva=dispatch.injection_mw[:, 0] - 1j * load_mvar,
        loss_share=output_mw / output_mw.sum(),
        max_mvar=np.where(np.isin(np.arange(buses), unit_bus), np.inf, 0),
        min_voltage_pu=0.94,
        max_voltage_pu=1.06,
    )
    return AcVenue(network, schedule, network.limit_mw[: len(network.grid.branches)])
