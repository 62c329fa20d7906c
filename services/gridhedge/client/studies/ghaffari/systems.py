"""The thesis's small networks as auctions, and its measures of who gains."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from gridhedge.client.reports.plotting import Figure, lines
from gridhedge.forecasting import stated_quantiles
from gridhedge.option_pricing import (
    ClearedOptions,
    LoadedAcNetwork,
    NeedScenarios,
    OrderBook,
    Underlying,
)
from gridhedge_contracts.scenario.forecasts import ErrorFamily, ErrorModel
from gridhedge_contracts.scenario.grid import Branch, Grid
from gridhedge_contracts.scenario.reserve_options import OptionKind, PricingModel
from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.network import Network
from gridhedge_shared.payoffs.options import sign_of
from gridhedge_shared.risk.sampling import even_levels

LEAD_HOURS = 4
PENALTY = 0.5
"""γ: a deviation settles at the price, worse by this share of it."""

_OUTCOMES = 60_000
FARMS, PROVIDERS = np.array([3, 4]), np.array([1, 2])
"""In both networks W1 and W2 are at buses 4 and 5, and G1 and G2 at buses 2 and 3."""

CONVENTIONS = [
    "voltages are free up to 1.2 pu on 100 MVA, a fitted ceiling.",
    "bus 1 covers the base case's losses and then stays fixed, so trades cover their own.",
    "buses 1 to 3 give reactive power, and the farms none.",
]


def outcomes_mw(model: ErrorFamily, spread: float, forecast_mw: float) -> Floats:
    """Equally likely outputs, in rising order. Only Cauchy's are cut, at twice the forecast."""
    choice = ErrorModel(model=model, spread=spread)
    mw, hours = np.array([forecast_mw]), np.array([LEAD_HOURS])
    return stated_quantiles(choice, even_levels(_OUTCOMES), mw, hours, 2 * forecast_mw)[:, 0]


class FarmHours(NamedTuple):
    """Some hours of some farms, with the market's price per MWh."""

    forecast_mwh: Floats
    actual_mwh: Floats
    price: Floats

    def revenue(self, bought_mwh: Floats | float = 0, *, twice: bool) -> Floats:
        """The revenue with `bought_mwh` delivered under an option, or taken away if negative.

        The thesis pays only for what is delivered and then also charges 1.5 times the price for
        what is missing (Tables 2.2, 3.5 and 4.8), which counts a shortfall `twice`.
        """
        deviation_mwh = self.actual_mwh + bought_mwh - self.forecast_mwh
        factor = np.where(deviation_mwh > 0, 1 - PENALTY, 1 + PENALTY + twice)
        return np.asarray(self.price * (self.forecast_mwh + factor * deviation_mwh))

    def gain(self, bought_mwh: Floats, paid: Floats, *, twice: bool) -> Floats:
        return self.revenue(bought_mwh, twice=twice) - paid - self.revenue(twice=twice)


class Markups(NamedTuple):
    """Quotes, as shares of each party's price: above it for calls, and below it for puts."""

    farms: tuple[float, float]
    providers: tuple[float, float]
    room_mw: tuple[float, float]


class Gains(NamedTuple):
    """What farms gain against the penalty (TAW), and providers against the market price (TER)."""

    farms: float
    providers: float
    cleared: ClearedOptions


@dataclass(frozen=True)
class SmallSystem:
    """A network with two farms of one forecast, and two providers."""

    forecast_mw: float
    lines: Mapping[str, tuple[float, float]]
    """Resistance and reactance, by ends such as 1-4."""
    injection_mva: Sequence[complex]
    prices: Floats
    markups: Mapping[OptionKind, Markups]
    limits_mva: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def loaded(self) -> LoadedAcNetwork:
        branches = [
            Branch(name=name, from_bus=name[0], to_bus=name[2], resistance_pu=r, reactance_pu=x)
            for name, (r, x) in self.lines.items()
        ]
        bus = np.arange(len(self.injection_mva))
        return LoadedAcNetwork(
            Network(Grid(buses=tuple(map(str, bus + 1)), branches=tuple(branches))),
            limit_mva=np.array([self.limits_mva.get(name, 250.0) for name in self.lines]),
            injection_mva=np.array(self.injection_mva),
            loss_share=np.where(bus == 0, 1.0, 0),
            max_mvar=np.where(bus < 3, 200.0, 0),
            voltage_range_pu=(0.8, 1.2),
        )

    def needs(self, kind: OptionKind, model: ErrorFamily, spread: float) -> NeedScenarios:
        """Chapter 3's Cauchy errors are independent. In chapters 4 and 5 farms err together."""
        output_mw = np.tile(outcomes_mw(model, spread, self.forecast_mw), (2, 1))
        if model == "gaussian":
            # Chapter 4's results count no shortfall beyond three standard deviations.
            output_mw[output_mw < self.forecast_mw * (1 - 3 * spread)] = self.forecast_mw
        need_mw = np.maximum(sign_of(kind) * (self.forecast_mw - output_mw), 0)
        if model == "cauchy":
            return NeedScenarios.apart(output_mw, need_mw, segments=6, most=36, correlated=False)
        return NeedScenarios.together(need_mw)

    def book(self, kind: OptionKind, needs: NeedScenarios) -> OrderBook:
        sign, markups = sign_of(kind), self.markups[kind]
        bid = self.prices[FARMS] * (1 + sign * np.array(markups.farms))
        offer = self.prices[PROVIDERS] * (1 + sign * np.array(markups.providers))
        return OrderBook(kind, FARMS, bid, needs, PROVIDERS, offer, np.array(markups.room_mw))

    def trade(self, kind: OptionKind, needs: NeedScenarios) -> Gains:
        sign, cleared = sign_of(kind), self.book(kind, needs).clear(self.loaded)
        avoided = (1 + sign * PENALTY) * self.prices[FARMS] - cleared.plants.price
        extra = cleared.providers.price - self.prices[PROVIDERS]
        farms, providers = cleared.plants.mw * avoided, cleared.providers.mw * extra
        return Gains(sign * float(np.nansum(farms)), sign * float(np.nansum(providers)), cleared)

    def auctions(self, model: ErrorFamily, spreads: Iterable[float]) -> list[list[Gains]]:
        """The auctions of calls and of puts, at each spread."""
        kinds = get_args(OptionKind)
        return [[self.trade(kind, self.needs(kind, model, x)) for kind in kinds] for x in spreads]

    def calls_under(self, line: str, limits: Iterable[float], needs: NeedScenarios) -> list[Gains]:
        return [replace(self, limits_mva={line: mva}).trade("call", needs) for mva in limits]

    def charts(
        self, x: Sequence[float], x_title: str, calls: Sequence[Gains], model: PricingModel
    ) -> dict[str, Figure]:
        """How the calls change along `x`, at a price volatility of 0.2 over the four hours."""
        awards = np.array([[*g.cleared.plants.mw, *g.cleared.providers.mw] for g in calls])
        splits = {
            f"bus {at + 1}": [
                Underlying(model, price, 0.1, 4, steps=4).split("call", g.cleared.bus_price[at])
                for g in calls
            ]
            for at, price in enumerate(self.prices.tolist())
        }

        def drawn(part: str) -> Figure:
            series = {bus: [getattr(split, part) for split in row] for bus, row in splits.items()}
            return lines(x, series, x_title, "$/MWh")

        quantities = dict(zip(("W1", "W2", "G1", "G2"), awards.T.round(3).tolist(), strict=True))
        return {
            f"Calls traded, by {x_title}": lines(x, quantities, x_title, "MWh"),
            f"Call strikes, by {x_title}": drawn("strike_price"),
            f"Call premiums, by {x_title}": drawn("premium"),
        }


def totals(auctions: Sequence[Sequence[Gains]]) -> list[list[float]]:
    """TAW and TER at each spread, over calls and puts."""
    farms = [sum(gains.farms for gains in both) for both in auctions]
    return [farms, [sum(gains.providers for gains in both) for both in auctions]]
