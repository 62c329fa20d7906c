"""Johnathon et al. (2023): the region in which a solar and a gas plant both gain by a call."""

from functools import partial
from typing import Literal, get_args

import numpy as np
from scipy.special import betaincinv

from gridhedge.client.reports.plotting import Figure, region, surface
from gridhedge.client.studies.findings import Replication, compared, recomputed
from gridhedge.hedge_negotiation import Bounds, Stake, premium_bounds
from gridhedge_contracts.scenario.conduct import Risk
from gridhedge_shared.arrays import Floats
from gridhedge_shared.risk.sampling import even_levels

Accounting = Literal["as printed", "fuel counted", "cash balanced"]
"""Equations 2 and 3 as they stand; with the deficit's fuel added to 3; or also with the solar
plant paid for its commitment in 2, as in 5."""

FACTORS = np.linspace(0, 5, 51)

_SOLAR_MW, _SOLAR_SHAPE, _LOAD_MW = 50, (2.34, 0.53), 315
_GAS, _COAL = (0.1, 0.05), (0.09, 3)
"""Quadratic and linear cost."""
_LOADINGS = (0.5, 0.8, 1, 1.1)
_PREMIUMS = (1, 5)
_NEUTRAL = Risk()


class SolarAndGas:
    """The paper's two plants at some `loading`, with one price and continuous offers.

    The solar plant commits its 97.5% quantile, reserves down to its 2.5% quantile, and is charged
    gas's marginal cost (ε) for its deficit. Arrays are by equally likely output.
    """

    def __init__(self, loading: float = 1) -> None:
        least_mw, committed_mw = _SOLAR_MW * betaincinv(*_SOLAR_SHAPE, [0.025, 0.975])
        output_mw = _SOLAR_MW * betaincinv(*_SOLAR_SHAPE, even_levels(4000))
        deficit_mw = np.maximum(committed_mw - output_mw, 0)
        thermal_mw = loading * _LOAD_MW - committed_mw
        gas_mw = (2 * _COAL[0] * thermal_mw + _COAL[1] - _GAS[1]) / (2 * (_GAS[0] + _COAL[0]))
        price = 2 * _GAS[0] * gas_mw + _GAS[1]
        self.reserve_mw = float(committed_mw - least_mw)
        self._unpaid = price * deficit_mw
        self._charged = (price + 2 * _GAS[0] * deficit_mw) * deficit_mw
        self._fuel = (price + _GAS[0] * deficit_mw) * deficit_mw

    def stakes(
        self, reading: Accounting, risk: Risk = _NEUTRAL, penalty: float = 0
    ) -> tuple[Stake, Stake]:
        """Each plant's stake at each strike factor (η), when the call is always exercised.

        The operator keeps a `penalty` of that share of ε.
        """
        solar = -(1 + penalty) * self._charged - self._unpaid * (reading != "cash balanced")
        gas = self._charged - self._fuel * (reading != "as printed")
        paid = FACTORS[:, None] * self._unpaid
        return Stake(solar, -paid - solar, risk), Stake(gas, paid - self._fuel - gas, _NEUTRAL)

    def bounds(self, reading: Accounting, risk: Risk = _NEUTRAL, penalty: float = 0) -> Bounds:
        return premium_bounds(*self.stakes(reading, risk, penalty), self.reserve_mw)


def factor_range(bounds: Bounds, premium: float) -> tuple[float, float]:
    """The least and the most strike factor that suit both parties at a premium."""
    low, high = (float(np.interp(-premium, -edge, FACTORS)) for edge in bounds)
    return low, high


def findings() -> list[Replication]:
    full, by_load = SolarAndGas(), {f"{loading:.0%}": SolarAndGas(loading) for loading in _LOADINGS}
    (low, high), (low_with_fuel, _) = (
        np.transpose([factor_range(full.bounds(reading), premium) for premium in _PREMIUMS])
        for reading in get_args(Accounting)[:2]
    )
    lower = dict.fromkeys(["Lower, as printed", "Lower, fuel counted"], (1.052, 0.481))
    widths = {
        reading.capitalize(): [_width(case.bounds(reading)) for case in by_load.values()]
        for reading in get_args(Accounting)
    }
    balanced = partial(full.bounds, "cash balanced")
    ledgers = {
        "Neutral to risk; the gas plant gets the penalty": balanced(),
        "The solar plant puts half its weight on its CVaR": balanced(Risk(aversion=0.5)),
        "The operator keeps a penalty of half the price": balanced(penalty=0.5),
    }
    solar, gas = full.stakes("fuel counted")
    return [
        Replication(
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
            cells=compared(_PREMIUMS, {"Upper": (2.005, 1.432)}, [high], within=0.005, decimals=3)
            + compared(_PREMIUMS, lower, [low, low_with_fuel], decimals=3),
        ),
        Replication(
            title="Johnathon, Figure 4: the region's width under three readings",
            status="recomputed",
            notes=[
                "Equation 3 leaves out the fuel for the deficit. Equation 2 leaves the deficit "
                "unpaid and also penalises it. With both mended the call is a pure transfer. In no "
                "reading does the region narrow with load."
            ],
            row_heading="Load",
            cells=recomputed(by_load, widths, decimals=3),
            charts={
                f"Fuel counted, at {name} load": _drawn(case.bounds("fuel counted"))
                for name, case in by_load.items()
            },
        ),
        Replication(
            title="Johnathon, Figure 5: each party's expected gain, with the fuel counted",
            status="recomputed",
            charts={
                "Solar plant": _surface(solar.gain, -full.reserve_mw),
                "Gas plant": _surface(gas.gain, full.reserve_mw),
            },
        ),
        Replication(
            title="Johnathon, what opens a region when the cash balances, as in the ledger",
            status="recomputed",
            cells=recomputed(ledgers, {"Width": list(map(_width, ledgers.values()))}, decimals=3),
            charts={name: _drawn(bounds) for name, bounds in list(ledgers.items())[1:]},
        ),
    ]


def _width(bounds: Bounds) -> float:
    low, high = factor_range(bounds, _PREMIUMS[0])
    return high - low


def _drawn(bounds: Bounds) -> Figure:
    return region(FACTORS.tolist(), bounds.least.tolist(), bounds.most.tolist(), "$/MWh")


def _surface(gain: Floats, mw: float) -> Figure:
    premiums = np.linspace(0, 5, 11)
    values = (gain + mw * premiums[:, None]).round(1).tolist()
    return surface(FACTORS.tolist(), premiums.tolist(), values, "Strike factor", "Premium, $/MWh")
