"""Chapter 3: two farms with independent Cauchy errors on five buses."""

import numpy as np

from gridhedge.client.reports.plotting import lines
from gridhedge.client.studies.findings import Replication, compared
from gridhedge.client.studies.ghaffari.systems import CONVENTIONS, Markups, SmallSystem, totals

SYSTEM = SmallSystem(
    forecast_mw=150,
    lines={
        "1-4": (0.1, 0.218),
        "4-2": (0.1, 0.270),
        "1-5": (0.1, 0.207),
        "5-3": (0.1, 0.240),
        "1-3": (0.1, 0.250),
    },
    injection_mva=[0, 10, 10, 150 - 200 - 20j, 150 - 200 - 20j],
    prices=np.array([43, 45.1, 43.7, 45.8, 45]),
    markups={
        "call": Markups(farms=(0.4, 0.3), providers=(0.1, 0.2), room_mw=(20, 40)),
        "put": Markups(farms=(0.4, 0.3), providers=(0.2, 0.05), room_mw=(20, 40)),
    },
)

_DEVIATIONS = (0.046, 0.072, 0.095, 0.117, 0.1396)
_GAUSSIAN = {
    "TAW": (206.8, 322.51, 418.39, 507.68, 599.2),
    "TER": (37.33, 59.07, 77.61, 95.32, 113.95),
}
_SCALES = (0.02, 0.04, 0.06, 0.08, 0.1)
_CAUCHY = {
    "TAW": (103.15, 160.62, 203.87, 243.59, 280.73),
    "TER": (18.60, 24.49, 41.88, 55.24, 71.20),
}
_LIMITS_MVA = (15, 20, 25, 30)


def findings() -> list[Replication]:
    gaussian = totals(SYSTEM.auctions("gaussian", _DEVIATIONS))
    auctions = SYSTEM.auctions("cauchy", _SCALES)
    cauchy = dict(zip(_CAUCHY, totals(auctions), strict=True))
    overlay = lines(_SCALES, cauchy, "Cauchy scale", "$", _CAUCHY)
    limited = SYSTEM.calls_under("4-2", _LIMITS_MVA, SYSTEM.needs("call", "cauchy", _SCALES[-1]))
    return [
        Replication(
            title="Ghaffari, Table 4.11: five buses with Gaussian errors",
            status="calibrated",
            notes=["TAW is the farms' avoided cost and TER the providers' extra profit, in $."],
            corrections=[
                "G1 and G2 are scheduled at 10 MW each, which is fitted to the printed prices.",
                *CONVENTIONS,
                "shortfalls beyond 3σ are left out; surpluses are not.",
            ],
            row_heading="σ",
            cells=compared(_DEVIATIONS, _GAUSSIAN, gaussian, within_share=0.015),
        ),
        Replication(
            title="Ghaffari, Table 3.2 and the Cauchy columns of Table 4.11",
            status="not reproducible",
            notes=[
                "The text gives no range for its six segments, and a Cauchy variable has no mean "
                "without one. Here they are equally likely parts of 0 to 300 MWh, each at its "
                "mean. The trends agree: both sides gain more as the errors grow. The published "
                "values are half the Gaussian ones, as if scenarios with one farm short and one "
                "long were dropped.",
                "24.49 is probably a misprint of 29.49.",
            ],
            row_heading="Scale",
            cells=compared(_SCALES, _CAUCHY, totals(auctions)),
            charts={"Computed (lines) and published (rings)": overlay}
            | SYSTEM.charts(_SCALES, "Cauchy scale", [call for call, _ in auctions], "binomial"),
        ),
        Replication(
            title="Ghaffari, Figure 3.8: a tighter limit on line 4-2, at a scale of 0.1",
            status="recomputed",
            charts=SYSTEM.charts(_LIMITS_MVA, "limit in MVA", limited, "binomial"),
        ),
    ]
