"""An hour whose options are to be traded, and what each plant needs in it."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

import numpy as np

from gridhedge.option_pricing.cover import cover_value, uncovered_price
from gridhedge.option_pricing.underlying import Underlying
from gridhedge_contracts.assets import RenewableUnit
from gridhedge_contracts.events import DayAheadCleared, HourForecasted, OffersSubmitted
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.instruments import Call, Cfd
from gridhedge_contracts.reserve_options import OptionKind, ReserveOption
from gridhedge_shared.arrays import DECIMALS, Floats


@dataclass
class Need:
    """A plant's deviation that nothing covers yet. Arrays are by scenario."""

    kind: OptionKind
    plant: RenewableUnit
    output_mw: Floats
    mw: Floats
    uncovered_price: Floats
    penalty: Floats
    """How much worse that price is than the real-time price."""

    @property
    def expected_mw(self) -> float:
        return float(self.mw.mean())

    @property
    def expected_penalty(self) -> float:
        """Per MWh needed."""
        return float(np.average(self.penalty, weights=self.mw))

    def value(self, mw: float, strike: float) -> float:
        return round(cover_value(self.kind, self.mw, self.uncovered_price, mw, strike), DECIMALS)

    def cover(self, mw: float) -> None:
        self.mw = np.maximum(self.mw - mw, 0)


@dataclass(frozen=True)
class OptionHour:
    """All that is known at the hour's intraday gate."""

    setup: Setup
    forecast: HourForecasted
    submitted: OffersSubmitted
    day_ahead: DayAheadCleared
    cfds: Sequence[Cfd]
    calls: Sequence[Call]
    """Those agreed on the day before, for this hour."""
    broken: Set[str]
    undelivered: Sequence[ReserveOption]
    """Options for earlier hours that may yet be exercised."""

    @property
    def number(self) -> int:
        return self.forecast.hour

    def price(self, bus: str) -> Underlying:
        terms, forecast = self.setup.hedges.reserve_options, self.forecast
        return Underlying.matching(
            terms.model,
            forecast.price[bus],
            forecast.price_error[bus],
            forecast.lead_hours,
            terms.steps,
        )

    def need(self, kind: OptionKind, plant: RenewableUnit) -> Need:
        """As in settlement, a shortfall counts from the award and a surplus from the offer."""
        schedule, output_mw = (
            self.day_ahead.schedule,
            np.array(self.forecast.scenarios_mw[plant.name]),
        )
        if kind == "call":
            covered_mw = sum(call.mw for call in self.calls if call.plant == plant.name)
            need_mw = schedule.output_mw[plant.name][self.number] - covered_mw - output_mw
        else:
            need_mw = output_mw - self.submitted.offers[plant.name].max_mw[self.number]
        real_time = self.price(plant.bus).at(np.array(self.forecast.price_scores))
        day_ahead = schedule.lmp[plant.bus][self.number]
        price = uncovered_price(kind, self.setup.market.imbalance, day_ahead, real_time)
        return Need(
            kind, plant, output_mw, np.maximum(need_mw, 0), price, np.abs(price - real_time)
        )
