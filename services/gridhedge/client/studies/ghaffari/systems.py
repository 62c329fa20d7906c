"""The thesis's small networks as auctions, and its measures of who gains."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridhedge.client.reports.plotting import Figure, lines
from gridhedge.client.studies.ghaffari.errors import PENALTY, outcomes_mw
from gridhedge.option_pricing.reserves.ac import AcSchedule, AcVenue
from gridhedge.option_pricing.reserves.auction import Book, Result, Side, auction
from gridhedge.option_pricing.reserves.scenarios import Scenarios
from gridhedge.option_pricing.underlying import Underlying
from gridhedge_contracts.scenario.grid import Branch, Grid
from gridhedge_contracts.scenario.reserve_options import OptionKind, PricingModel
from gridhedge_shared.arrays import Floats
from gridhedge_shared.grid.network import Network
from gridhedge_shared.payoffs.options import sign_of

FARMS, PROVIDERS = np.array([3, 4]), np.array([1, 2])
"""In both networks W1 and W2 are at buses 4 and 5, and G1 and G2 at buses 2 and 3."""

CONVENTIONS = [
    "voltages are free up to 1.2 pu on 100 MVA, a fitted ceiling.",
    "bus 1 covers the base case's losses and then stays fixed, so trades cover their own.",
    "buses 1 to 3 give reactive power, and the farms none.",
]


class Markups(NamedTuple):
    """Quotes, as shares of each party's price: above it for calls, and below it for puts."""

    farms: tuple[float, float]
    providers: tuple[float, float]
    room_mw: tuple[float, float]


class Gains(NamedTuple):
    """Against the penalty for farms (TAW), and against the market price for providers (TER)."""

    farms: float
    providers: float
    result: Result


@dataclass(frozen=True)
class SmallSystem:
    lines: Mapping[str, tuple[float, float]]
    """Resistance and reactance, by ends such as 1-4."""
    injection_mva: Sequence[complex]
    prices: Sequence[float]
    markups: Mapping[OptionKind, Markups]

    def venue(self, limits_mva: Mapping[str, float] | None = None) -> AcVenue:
        branches = [
            Branch(name=name, from_bus=name[0], to_bus=name[2], resistance_pu=r, reactance_pu=x)
            for name, (r, x) in self.lines.items()
        ]
        bus = np.arange(len(self.injection_mva))
        schedule = AcSchedule(
            np.array(self.injection_mva),
            np.where(bus == 0, 1.0, 0),
            np.where(bus < 3, 200.0, 0),
            0.8,
            1.2,
        )
        limit_mva = np.array([(limits_mva or {}).get(name, 250.0) for name in self.lines])
        network = Network(Grid(buses=tuple(map(str, bus + 1)), branches=tuple(branches)))
        return AcVenue(network, schedule, limit_mva)

    def book(self, kind: OptionKind, needs: Scenarios) -> Book:
        sign, markups, prices = sign_of(kind), self.markups[kind], np.array(self.prices)
        farms = Side(FARMS, prices[FARMS] * (1 + sign * np.array(markups.farms)))
        providers = Side(PROVIDERS, prices[PROVIDERS] * (1 + sign * np.array(markups.providers)))
        return Book(kind, farms, needs, providers, np.array(markups.room_mw))

    def trade(self, kind: OptionKind, venue: AcVenue, needs: Scenarios) -> Gains:
        sign, prices = sign_of(kind), np.array(self.prices)
        result = auction(self.book(kind, needs), venue)
        avoided = (1 + sign * PENALTY) * prices[FARMS] - result.plants.price
        extra = result.providers.price - prices[PROVIDERS]
        return Gains(
            sign * float(np.nansum(result.plants.mw * avoided)),
            sign * float(np.nansum(result.providers.mw * extra)),
            result,
        )

    def charts(
        self, x: Sequence[float], x_title: str, calls: Sequence[Gains], model: PricingModel
    ) -> dict[str, Figure]:
        """How the calls change along `x`, at a price volatility of 0.2 over the four hours."""
        awards = np.array([[*g.result.plants.mw, *g.result.providers.mw] for g in calls]).T.round(3)
        splits = {
            f"bus {at + 1}": [
                Underlying(model, price, 0.1, 4, steps=4).split("call", g.result.bus_price[at])
                for g in calls
            ]
            for at, price in enumerate(self.prices)
        }

        def drawn(part: str) -> Figure:
            series = {bus: [getattr(split, part) for split in row] for bus, row in splits.items()}
            return lines(x, series, x_title, "$/MWh")

        quantities = dict(zip(("W1", "W2", "G1", "G2"), awards.tolist(), strict=True))
        return {
            f"Calls traded, by {x_title}": lines(x, quantities, x_title, "MWh"),
            f"Call strikes, by {x_title}": drawn("strike_price"),
            f"Call premiums, by {x_title}": drawn("premium"),
        }


def needs_of(kind: OptionKind, forecast_mw: float, output_mw: Floats) -> Floats:
    """The two farms' needs [farm, outcome]."""
    return np.tile(np.maximum(sign_of(kind) * (forecast_mw - output_mw), 0), (2, 1))


def uncut_gaussian_mw(spread: float, forecast_mw: float) -> Floats:
    """The error model stops at zero output and the thesis does not, so it is drawn further up."""
    return outcomes_mw("gaussian", spread / 10, 10 * forecast_mw) - 9 * forecast_mw


def gaussian_mw(spread: float, forecast_mw: float) -> Floats:
    """Chapter 4's outputs. Its results count no shortfall beyond three standard deviations."""
    output_mw = uncut_gaussian_mw(spread, forecast_mw)
    return np.where(output_mw < forecast_mw * (1 - 3 * spread), forecast_mw, output_mw)


def totals(results: Sequence[Sequence[Gains]]) -> dict[str, list[float]]:
    """Over calls and puts."""
    return {
        "TAW": [sum(gains.farms for gains in both) for both in results],
        "TER": [sum(gains.providers for gains in both) for both in results],
    }
