"""Chapters 4 and 5: two farms and two providers on six buses."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge.client.studies.findings import Cell, Replication, by_column, compared
from gridhedge.client.studies.ghaffari.systems import (
    CONVENTIONS,
    Gains,
    Markups,
    SmallSystem,
    totals,
)
from gridhedge_shared.arrays import Floats

SYSTEM = SmallSystem(
    forecast_mw=200,
    lines={
        "1-6": (0.123, 0.218),
        "1-4": (0.080, 0.270),
        "4-6": (0.097, 0.207),
        "5-2": (0.102, 0.240),
        "2-3": (0.123, 1.250),
        "5-6": (0.100, 0.240),
        "4-3": (0.100, 1.240),
    },
    injection_mva=[0, 19.69, 0, 200, 200 - 220 - 20j, -220 - 20j],
    prices=np.array([28.45, 31.79, 29.46, 27.23, 33.80]),
    markups={
        "call": Markups(farms=(0.4, 0.3), providers=(0.1, 0.2), room_mw=(70, 70)),
        "put": Markups(farms=(0.45, 0.4), providers=(0.25, 0.05), room_mw=(200, 200)),
    },
)

_NETWORK_CORRECTIONS = [
    "line 4-3's reactance is 1.240 pu, printed as 0.240 (fitted).",
    "G1 and G2 are scheduled at 19.69 and 0 MW, printed as 200 each (fitted).",
    *CONVENTIONS,
]
_AUCTION_CORRECTIONS = [
    "the network is that of Table 4.1.",
    "quotes are exact multiples of Table 4.1's prices, which Table 4.2 cuts to cents.",
    "the 70 MWh limit applies to calls only, so G2 sells puts from an output of zero.",
]
_COLUMNS = ("TAWC", "TERC", "TAWP", "TERP", "OBJ")
_TABLE_4_4 = {
    0.1: (177.79, 48.82, 208.62, 24.07, 286.48),
    0.2: (323.90, 99.04, 396.52, 47.59, 547.23),
    0.3: (434.48, 150.75, 564.17, 70.57, 782.82),
    0.4: (504.39, 204.09, 709.67, 93.01, 987.00),
    0.5: (514.19, 333.77, 830.49, 114.87, 1159.12),
}
_TABLE_5_4 = {
    0.05: (179.55, 49.35, 208.54, 24.06, 287.52),
    0.10: (326.36, 100.13, 396.92, 47.51, 548.36),
    0.15: (436.51, 151.92, 562.41, 70.32, 781.14),
    0.20: (505.24, 205.07, 706.12, 92.42, 984.22),
    0.25: (514.29, 334.29, 824.91, 113.75, 1152.59),
}
_MISPRINTS = (782.82, 100.13, 396.92)
_TABLE_4_5 = {
    0.0: (95.83, 49.89, 144.55, 48.92, 10.84, 16.75, 11.22),
    0.1: (94.88, 48.67, 140.91, 56.27, 8.34, 16.94, 8.74),
    0.2: (94.07, 47.56, 137.27, 66.09, 5.76, 18.98, 6.26),
    0.3: (93.44, 46.59, 133.67, 77.62, 3.12, 22.45, 3.92),
    0.4: (93.01, 45.79, 130.11, 90.42, 0.40, 26.90, 2.43),
    0.5: (93.74, 46.40, 129.43, 100.26, 4.77, 27.98, 7.10),
}
_TABLE_5_5 = {
    "TAW, ch. 4": (386.41, 720.42, 998.65, 1214.06, 1344.68),
    "TER, ch. 4": (72.89, 146.63, 221.32, 297.10, 448.64),
    "TAW, ch. 5": (388.09, 723.28, 998.92, 1211.36, 1339.2),
    "TER, ch. 5": (73.41, 147.64, 222.24, 297.49, 448.04),
}
_LIMITS_MVA = (50, 60, 70, 80, 90)
_LEGEND = (
    "TAW is the farms' avoided cost and TER the providers' extra profit, on calls (C) and puts "
    "(P), and OBJ the welfare, all in $."
)


def findings() -> list[Replication]:
    gaussian = SYSTEM.auctions("gaussian", _TABLE_4_4)
    lognormal = SYSTEM.auctions("lognormal", _TABLE_5_4)
    calls, sums = [call for call, _ in gaussian], totals(gaussian) + totals(lognormal)
    limited = SYSTEM.calls_under("5-2", _LIMITS_MVA, SYSTEM.needs("call", "gaussian", 0.3))
    prices = SYSTEM.prices[0] * SYSTEM.loaded.base.price[1:5]
    flows = {f"σ = {spread:g}": mva for spread, mva in _TABLE_4_5.items()}
    return [
        Replication(
            title="Ghaffari, Table 4.1: nodal prices",
            status="calibrated",
            notes=[
                "They are the network's marginal losses on bus 1's price, which is taken as given."
            ],
            corrections=_NETWORK_CORRECTIONS,
            row_heading="Bus",
            cells=compared(range(2, 6), {"$/MWh": SYSTEM.prices[1:]}, [prices], within=0.01),
        ),
        Replication(
            title="Ghaffari, Table 4.4: the auction with Gaussian errors",
            status="calibrated",
            notes=[_LEGEND, "782.82 is probably a misprint."],
            corrections=[
                *_AUCTION_CORRECTIONS,
                "shortfalls beyond 3σ are left out; surpluses are not.",
            ],
            row_heading="σ",
            cells=_money_cells(_TABLE_4_4, gaussian),
            charts=SYSTEM.charts(list(_TABLE_4_4), "σ", calls, "black-scholes"),
        ),
        Replication(
            title="Ghaffari, Table 4.5: flows with the calls exercised, in MVA",
            status="calibrated",
            corrections=["as for Table 4.4; a flow is that of the line's more loaded end."],
            row_heading="Line",
            cells=compared(SYSTEM.lines, flows, list(map(_flows, _TABLE_4_5)), within=0.05),
        ),
        Replication(
            title="Ghaffari, Figures 4.8 and 4.9: a tighter limit on line 5-2, at σ = 0.3",
            status="recomputed",
            charts=SYSTEM.charts(_LIMITS_MVA, "limit in MVA", limited, "black-scholes"),
        ),
        Replication(
            title="Ghaffari, Table 5.4: the auction with lognormal errors",
            status="calibrated",
            notes=["100.13 and 396.92 are probably misprints."],
            corrections=_AUCTION_CORRECTIONS,
            row_heading="σ per √hour",
            cells=_money_cells(_TABLE_5_4, lognormal),
        ),
        Replication(
            title="Ghaffari, Table 5.5: the two error models compared",
            status="calibrated",
            notes=["These are sums of Tables 4.4 and 5.4, and no new evidence."],
            row_heading="σ per √hour",
            cells=compared(_TABLE_5_4, _TABLE_5_5, sums, within_share=0.0025),
        ),
    ]


def _money_cells(table: Mapping[float, Sequence[float]], auctions: list[list[Gains]]) -> list[Cell]:
    computed = [
        (c.farms, c.providers, p.farms, p.providers, c.cleared.welfare + p.cleared.welfare)
        for c, p in auctions
    ]
    share = np.where(np.isin(list(table.values()), _MISPRINTS), 0.005, 0.0015).T
    published = by_column(_COLUMNS, table.values())
    return compared(table, published, np.transpose(computed), within_share=share)


def _flows(spread: float) -> Floats:
    if not spread:
        return SYSTEM.loaded.base.flow_mva
    book = SYSTEM.book("call", SYSTEM.needs("call", "gaussian", spread))
    return SYSTEM.loaded.states(book.orders)[0].flow_mva
