"""Johnathon et al. (2023): the region in which a solar and a gas plant both gain by a call."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from gridhedge.client.reports.plotting import Figure, region, surface
from gridhedge.client.studies.findings import Finding, compared
from gridhedge.forecasting.families import beta
from gridhedge.hedge_negotiation.calls.region import Bounds, Stake, premium_bounds
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.sampling import even_levels

Reading = Literal["as printed", "fuel counted", "cash balanced"]
"""Equations 2 and 3 as they stand; with the deficit's fuel added to 3; or also with the solar
plant paid for its commitment in 2, as in 5."""

FACTORS = np.linspace(0, 5, 51)

_SOLAR_MW, _SOLAR_SHAPE, _LOAD_MW = 50, (2.34, 0.53), 315
_GAS, _COAL = (0.1, 0.05), (0.09, 3)
"""Quadratic and linear cost."""
_LOADINGS = (0.5, 0.8, 1, 1.1)
_PREMIUMS = (1, 5)
_NEUTRAL = Risk()


@dataclass(frozen=True)
class Case:
    """One price and continuous offers. The solar plant commits its 97.5% quantile, reserves down
    to its 2.5% quantile, and is charged gas's marginal cost (ε) for its deficit."""

    loading: float = 1

    @cached_property
    def deficit_mw(self) -> Floats:
        return np.maximum(self._committed_mw - _solar_mw(even_levels(4000)), 0)

    @property
    def reserve_mw(self) -> float:
        return self._committed_mw - float(_solar_mw(np.array([0.025]))[0])

    @property
    def price(self) -> float:
        return 2 * _GAS[0] * self._gas_mw + _GAS[1]

    @property
    def penalty_price(self) -> Floats:
        return self.price + 2 * _GAS[0] * self.deficit_mw

    @property
    def fuel(self) -> Floats:
        """What covering the deficit costs."""
        return (self.price + _GAS[0] * self.deficit_mw) * self.deficit_mw

    def stakes(
        self, reading: Reading, risk: Risk = _NEUTRAL, operators_penalty: float = 0
    ) -> tuple[Stake, Stake]:
        """For each strike factor (η), when the call is always exercised."""
        charged, unpaid = self.penalty_price * self.deficit_mw, self.price * self.deficit_mw
        solar = -(1 + operators_penalty) * charged - unpaid * (reading != "cash balanced")
        gas = charged - self.fuel * (reading != "as printed")
        paid = FACTORS[:, None] * unpaid
        return Stake(solar, -paid - solar, risk), Stake(gas, paid - self.fuel - gas, _NEUTRAL)

    def bounds(
        self, reading: Reading, risk: Risk = _NEUTRAL, operators_penalty: float = 0
    ) -> Bounds:
        return premium_bounds(*self.stakes(reading, risk, operators_penalty), self.reserve_mw)

    @cached_property
    def _committed_mw(self) -> float:
        return float(_solar_mw(np.array([0.975]))[0])

    @property
    def _gas_mw(self) -> float:
        thermal_mw = self.loading * _LOAD_MW - self._committed_mw
        return (2 * _COAL[0] * thermal_mw + _COAL[1] - _GAS[1]) / (2 * (_GAS[0] + _COAL[0]))


def factor_range(bounds: Bounds, premium: float) -> tuple[float, float]:
    """The least and the most strike factor that suit both parties at a premium."""
    low, high = (float(np.interp(-premium, -edge, FACTORS)) for edge in bounds)
    return low, high


def findings() -> list[Finding]:
    full, loadings = Case(), [f"{loading:.0%}" for loading in _LOADINGS]
    printed, with_fuel = (
        [factor_range(full.bounds(r), p) for p in _PREMIUMS] for r in get_args(Reading)[:2]
    )
    ledgers = {
        "Neutral to risk; the gas plant gets the penalty": full.bounds("cash balanced"),
        "The solar plant puts half its weight on its CVaR": full.bounds(
            "cash balanced", Risk(aversion=0.5)
        ),
        "The operator keeps a penalty of half the price": full.bounds(
            "cash balanced", operators_penalty=0.5
        ),
    }
    solar, gas = full.stakes("fuel counted")
    return [
        Finding(
            title="Johnathon, Table 1: the range of the strike factor",
            status="not reproducible",
            notes=[
                "The upper bound is fitted, so matching it is no evidence. As printed, the lower "
                "bound lies above it: the region is empty."
            ],
            corrections=[
                "appendix A's constant and quadratic costs are swapped.",
                "solar output was printed as a figure. It is 50 MW times Beta(2.34, 0.53), fitted "
                "to the upper bound.",
            ],
            row_heading="Premium",
            cells=compared(
                _PREMIUMS,
                "Upper",
                (2.005, 1.432),
                [high for _, high in printed],
                within=0.005,
                decimals=3,
            )
            + compared(
                _PREMIUMS,
                "Lower, as printed",
                (1.052, 0.481),
                [low for low, _ in printed],
                decimals=3,
            )
            + compared(
                _PREMIUMS,
                "Lower, fuel counted",
                (1.052, 0.481),
                [low for low, _ in with_fuel],
                decimals=3,
            ),
        ),
        Finding(
            title="Johnathon, Figure 4: the region's width under three readings",
            status="recomputed",
            notes=[
                "Equation 3 leaves out the fuel for the deficit. Equation 2 leaves the deficit "
                "unpaid and also penalises it. With both mended the call is a pure transfer. In no "
                "reading does the region narrow with load."
            ],
            row_heading="Load",
            cells=[
                cell
                for reading in get_args(Reading)
                for cell in compared(
                    loadings,
                    reading.capitalize(),
                    None,
                    [_width(Case(x).bounds(reading)) for x in _LOADINGS],
                    decimals=3,
                )
            ],
            charts={
                f"Fuel counted, at {name} load": _drawn(Case(x).bounds("fuel counted"))
                for name, x in zip(loadings, _LOADINGS, strict=True)
            },
        ),
        Finding(
            title="Johnathon, Figure 5: each party's expected gain, with the fuel counted",
            status="recomputed",
            charts={
                "Solar plant": _surface(solar.gain, -full.reserve_mw),
                "Gas plant": _surface(gas.gain, full.reserve_mw),
            },
        ),
        Finding(
            title="Johnathon, what opens a region when the cash balances, as in the ledger",
            status="recomputed",
            cells=compared(
                list(ledgers), "Width", None, list(map(_width, ledgers.values())), decimals=3
            ),
            charts={name: _drawn(bounds) for name, bounds in list(ledgers.items())[1:]},
        ),
    ]


def _solar_mw(levels: Floats) -> Floats:
    a, b = _SOLAR_SHAPE
    mean = np.array([a / (a + b)])
    return beta(
        levels, _SOLAR_MW * mean, _SOLAR_MW * np.sqrt(mean * (1 - mean) / (a + b + 1)), _SOLAR_MW
    )[:, 0]


def _width(bounds: Bounds) -> float:
    low, high = factor_range(bounds, _PREMIUMS[0])
    return high - low


def _drawn(bounds: Bounds) -> Figure:
    return region(FACTORS.tolist(), bounds.least.tolist(), bounds.most.tolist(), "$/MWh")


def _surface(gain: Floats, mw: float) -> Figure:
    premiums = np.linspace(0, 5, 11)
    values = (gain + mw * premiums[:, None]).round(1).tolist()
    return surface(FACTORS.tolist(), premiums.tolist(), values, "Strike factor", "Premium, $/MWh")
