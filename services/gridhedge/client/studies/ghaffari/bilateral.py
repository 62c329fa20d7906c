"""Chapter 2: Port Alma's deals with one provider at 13:00 on 1 to 5 March 2012."""

import math
from functools import partial
from typing import get_args

import numpy as np

from gridhedge.client.reports.plotting import Figure, lines
from gridhedge.client.studies.findings import Replication, compared, recomputed
from gridhedge.client.studies.ghaffari.systems import LEAD_HOURS, PENALTY, FarmHours, outcomes_mw
from gridhedge.option_pricing import BilateralOption, Underlying, bilateral_option
from gridhedge_contracts.scenario.reserve_options import BilateralTerms, OptionKind
from gridhedge_shared.arrays import Floats
from gridhedge_shared.payoffs.options import sign_of

_DAYS = [f"{day} March" for day in range(1, 6)]
_ACTUAL_MWH, _FORECAST_MWH = (63, 96, 98, 16, 32), (35, 70, 102, 20, 39)
_ACTUAL_PRICE = (21.65, 19.38, 58.12, 20.62, 20.8)
_FORECAST_PRICE = (21.19, 19.69, 18.33, 20.13, 22.58)
_WIND_VOLATILITY = (2.682, 1.019, 0.441, 0.446, 1.071)
_PRICE_VOLATILITY = (0.125, 0.099, 0.282, 0.233, 0.267)
_PUBLISHED_MWH = dict.fromkeys(["Call, MWh", "Put, MWh"], (25, 25, 16.75, 3.32, 14.95))
_PUBLISHED_GAIN = {"Gain, $": (59.9, 95.1, 560.8, 109.8, 24.9)}
_KINDS = get_args(OptionKind)


def findings() -> list[Replication]:
    inputs = _FORECAST_MWH, _FORECAST_PRICE, _WIND_VOLATILITY, _PRICE_VOLATILITY
    calls, puts = (np.transpose(list(map(partial(_option, kind), *inputs))) for kind in _KINDS)
    hours = FarmHours(*np.array([_FORECAST_MWH, _ACTUAL_MWH, _ACTUAL_PRICE]))
    short_mwh = hours.forecast_mwh - hours.actual_mwh
    sign, is_short = np.sign(short_mwh), short_mwh > 0
    mw, strike, premium, capacity_price = np.where(is_short, calls, puts)
    unused_mw, _, *unused_prices = np.where(is_short, puts, calls)
    paid = mw * (sign * strike + premium + capacity_price)
    printed, once = (hours.gain(sign * mw, paid, twice=twice) for twice in (True, False))
    gains = {
        "By Table 2.2, $": printed,
        "Charged once, $": once,
        "Both options paid for, $": once - unused_mw * sum(unused_prices),
    }
    as_published = printed + hours.price * (short_mwh - mw) * (np.array(_DAYS) == "4 March")
    return [
        Replication(
            title="Ghaffari, Table 2.4: bilateral calls and puts",
            status="reproduced",
            notes=["No number is fitted, but three rules that the text does not state are needed."],
            corrections=[
                "only the upper limit on sharing applies; on 1 March the two limits cross.",
                "no option begins in the money, which moves the strikes of 3 and 5 March.",
                "on 4 March the published gain pays for the whole forecast, against Table 2.2.",
            ],
            row_heading="Day",
            cells=compared(_DAYS, _PUBLISHED_MWH, [calls[0], puts[0]], within=0.03)
            + compared(_DAYS, _PUBLISHED_GAIN, [as_published], within=0.15),
        ),
        Replication(
            title="Ghaffari, chapter 2: the same gains with the shortfall charged once",
            status="recomputed",
            notes=[
                "Table 2.2 charges a missing MWh 2.5 times the price, where two-settlement charges "
                "1.5. Table 2.4 also leaves out the cost of the option that was not needed."
            ],
            row_heading="Day",
            cells=recomputed([*_DAYS, "Total"], {name: [*x, x.sum()] for name, x in gains.items()}),
        ),
        Replication(
            title="Ghaffari, Figures 2.4 to 2.8: sensitivity to the two volatilities",
            status="recomputed",
            notes=["100 MWh is forecast at 60 $/MWh."],
            charts=_sensitivities(),
        ),
    ]


def _option(
    kind: OptionKind, mwh: float, price: float, wind_volatility: float, price_volatility: float
) -> BilateralOption:
    """The chapter's volatilities cover all four hours."""
    output_mw = outcomes_mw("binomial", wind_volatility / math.sqrt(LEAD_HOURS), mwh)
    option = bilateral_option(
        kind,
        BilateralTerms(buyer="farm", seller="provider", capacity_cost=0.01, sharing=5),
        Underlying("binomial", price, price_volatility, hours=1, steps=4),
        PENALTY * price,
        float(np.maximum(sign_of(kind) * (mwh - output_mw), 0).mean()),
        wind_volatility,
    )
    assert option is not None
    return option


def _sensitivities() -> dict[str, Figure]:
    winds, markets = [0.6, 0.7, 0.8, 0.9, 1.0], (0.1, 0.15, 0.2, 0.25, 0.3)
    options = [[[_option(k, 100, 60, w, m) for w in winds] for m in markets] for k in _KINDS]
    mw, strike, premium, capacity_price = np.moveaxis(np.array(options), -1, 0)
    # Equations 2.7 and 2.12.
    saved = np.array([1, -1])[:, None, None] * (60 - strike) + 60 * PENALTY
    avoided = (mw * (saved - premium - capacity_price)).sum(axis=0)

    def drawn(values: Floats, unit: str = "$/MWh") -> Figure:
        series = {f"price volatility {m}": values[at].tolist() for at, m in enumerate(markets)}
        return lines(winds, series, "Wind volatility", unit)

    return {
        "Call strike": drawn(strike[0]),
        "Put strike": drawn(strike[1]),
        "Call premium": drawn(premium[0]),
        "Put premium": drawn(premium[1]),
        "The farm's avoided cost": drawn(avoided, "$"),
    }
