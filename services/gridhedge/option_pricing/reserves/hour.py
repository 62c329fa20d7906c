"""An hour whose options are to be traded, and what each plant needs in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridhedge.option_pricing.quotes import cover_value
from gridhedge.option_pricing.underlying import Underlying
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.forecasting import HourForecasted
from gridhedge_contracts.messages.real_time import HourDispatched
from gridhedge_contracts.results.options import Call, ReserveOption
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Unit
from gridhedge_contracts.scenario.conduct import Portfolio
from gridhedge_contracts.scenario.reserve_options import OptionKind
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import DECIMALS, Floats
from gridhedge_shared.revenue.positions import deliverable, netted
from gridhedge_shared.risk.spreads import uncovered_prices
from gridhedge_shared.risk.volatility import price_scenarios


@dataclass
class Need:
    """A plant's deviation that nothing covers yet. Arrays are by scenario."""

    kind: OptionKind
    plant: Unit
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
        """The penalty that the plant expects on each MWh that it needs."""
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
    contracts: Sequence[StatedContract]
    calls: Sequence[Call]
    """The calls and puts that were agreed on the day before, for this hour."""
    latest: HourDispatched | None
    """The last hour that has been delivered."""
    undelivered: Sequence[ReserveOption]
    """Options for earlier hours that may yet be exercised."""

    @property
    def number(self) -> int:
        return self.forecast.hour

    def price(self, bus: str) -> Underlying:
        return self.underlying(self.forecast.price[bus], self.forecast.price_error[bus])

    def underlying(self, forward: float, deviation: float) -> Underlying:
        terms, lead_hours = self.setup.hedges.reserve_options, self.forecast.lead_hours
        return Underlying.matching(terms.model, forward, deviation, lead_hours, terms.steps)

    def needs(self, kind: OptionKind, group: Portfolio) -> Iterator[Need]:
        """As in settlement, a shortfall counts from the award and a surplus from the offer."""
        setup, forecast, at = self.setup, self.forecast, self.number
        schedule, offers = self.day_ahead.schedule, self.submitted.offers
        output_mw = deliverable(group, np.array([forecast.scenarios_mw[u] for u in group.units]))
        award_mw = np.array([[schedule.output_mw[unit][at]] for unit in group.units])
        offered_mw = np.array([[offers[unit].max_mw[at]] for unit in group.units])
        side, model = 0 if kind == "call" else 1, setup.hedges.reserve_options.model
        need_mw = netted(award_mw - output_mw, output_mw - offered_mw)[side]
        for name, unit_mw, mw in zip(group.units, output_mw, need_mw, strict=True):
            plant = setup.unit_called[name]
            bus, scores = plant.bus, forecast.price_scores
            error = forecast.price_error[bus]
            real_time = price_scenarios(model, forecast.price[bus], error, scores)
            price = uncovered_prices(
                setup, bus, forecast.imbalances, scores, schedule.lmp[bus][at], real_time
            )[side]
            need = Need(kind, plant, unit_mw, mw, price, np.abs(price - real_time))
            covered_mw = (call.mw for call in self.calls if (call.plant, call.kind) == (name, kind))
            need.cover(sum(covered_mw))
            yield need
