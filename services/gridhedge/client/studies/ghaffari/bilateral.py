"""Chapter 2: Port Alma's deals with one provider at 13:00 on 1 to 5 March 2012."""

import math
from collections.abc import Callable

import numpy as np

from gridhedge.client.reports.plotting import Figure, lines
from gridhedge.client.studies.findings import Finding, compared
from gridhedge.client.studies.ghaffari.accounting import FarmHour
from gridhedge.client.studies.ghaffari.errors import LEAD_HOURS, PENALTY, outcomes_mw
from gridhedge.option_pricing.reserves.bilateral import Deal, share_gain
from gridhedge.option_pricing.underlying import Underlying
from gridhedge_contracts.scenario.reserve_options import BilateralTerms, OptionKind
from gridhedge_shared.payoffs.options import sign_of

_DAYS = [f"{day} March" for day in range(1, 6)]
_ACTUAL_MWH, _FORECAST_MWH = (63, 96, 98, 16, 32), (35, 70, 102, 20, 39)
_ACTUAL_PRICE = (21.65, 19.38, 58.12, 20.62, 20.8)
_FORECAST_PRICE = (21.19, 19.69, 18.33, 20.13, 22.58)
_WIND_VOLATILITY = (2.682, 1.019, 0.441, 0.446, 1.071)
_PRICE_VOLATILITY = (0.125, 0.099, 0.282, 0.233, 0.267)
_PUBLISHED_MWH = (25, 25, 16.75, 3.32, 14.95)
_PUBLISHED_GAIN = (59.9, 95.1, 560.8, 109.8, 24.9)
_MISCOUNTED_DAY = 3


def findings() -> list[Finding]:
    inputs = list(
        zip(_FORECAST_MWH, _FORECAST_PRICE, _WIND_VOLATILITY, _PRICE_VOLATILITY, strict=True)
    )
    calls, puts = [_deal("call", *day) for day in inputs], [_deal("put", *day) for day in inputs]
    hours = list(map(FarmHour, _FORECAST_MWH, _ACTUAL_MWH, _ACTUAL_PRICE))
    printed, once, both_legs = [], [], []
    for hour, call, put in zip(hours, calls, puts, strict=True):
        sign, used, unused = (
            (1, call, put) if hour.actual_mwh < hour.forecast_mwh else (-1, put, call)
        )
        exercise = (sign * used.mw, used.mw * (sign * used.strike_price + _upfront(used)))
        printed.append(hour.gain(*exercise, twice=True))
        once.append(hour.gain(*exercise, twice=False))
        both_legs.append(once[-1] - unused.mw * _upfront(unused))
    as_published, hour = printed.copy(), hours[_MISCOUNTED_DAY]
    as_published[_MISCOUNTED_DAY] += hour.price * (
        hour.forecast_mwh - hour.actual_mwh - calls[_MISCOUNTED_DAY].mw
    )
    with_total = [*_DAYS, "Total"]
    return [
        Finding(
            title="Ghaffari, Table 2.4: bilateral calls and puts",
            status="reproduced",
            notes=["No number is fitted, but three rules that the text does not state are needed."],
            corrections=[
                "only the upper limit on sharing applies; on 1 March the two limits cross.",
                "no option begins in the money, which moves the strikes of 3 and 5 March.",
                "on 4 March the published gain pays for the whole forecast, against Table 2.2.",
            ],
            row_heading="Day",
            cells=compared(_DAYS, "Call, MWh", _PUBLISHED_MWH, [d.mw for d in calls], within=0.03)
            + compared(_DAYS, "Put, MWh", _PUBLISHED_MWH, [d.mw for d in puts], within=0.03)
            + compared(_DAYS, "Gain, $", _PUBLISHED_GAIN, as_published, within=0.15),
        ),
        Finding(
            title="Ghaffari, chapter 2: the same gains with the shortfall charged once",
            status="recomputed",
            notes=[
                "Table 2.2 charges a missing MWh 2.5 times the price, where two-settlement charges "
                "1.5. Table 2.4 also leaves out the cost of the option that was not needed."
            ],
            row_heading="Day",
            cells=[
                cell
                for column, gains in (
                    ("By Table 2.2, $", printed),
                    ("Charged once, $", once),
                    ("Both options paid for, $", both_legs),
                )
                for cell in compared(with_total, column, None, [*gains, sum(gains)])
            ],
        ),
        Finding(
            title="Ghaffari, Figures 2.4 to 2.8: sensitivity to the two volatilities",
            status="recomputed",
            notes=["100 MWh is forecast at 60 $/MWh."],
            charts={
                "Call strike": _sweep(lambda call, _: call.strike_price, "$/MWh"),
                "Put strike": _sweep(lambda _, put: put.strike_price, "$/MWh"),
                "Call premium": _sweep(lambda call, _: call.premium, "$/MWh"),
                "Put premium": _sweep(lambda _, put: put.premium, "$/MWh"),
                "The farm's avoided cost": _sweep(_avoided_cost, "$"),
            },
        ),
    ]


def _deal(
    kind: OptionKind, mwh: float, price: float, wind_volatility: float, price_volatility: float
) -> Deal:
    """The chapter's volatilities cover all four hours."""
    output_mw = outcomes_mw("binomial", wind_volatility / math.sqrt(LEAD_HOURS), mwh)
    deal = share_gain(
        kind,
        BilateralTerms(buyer="farm", seller="provider", capacity_cost=0.01, sharing=5),
        Underlying("binomial", price, price_volatility, hours=1, steps=4),
        PENALTY * price,
        float(np.maximum(sign_of(kind) * (mwh - output_mw), 0).mean()),
        wind_volatility,
    )
    assert deal is not None
    return deal


def _upfront(deal: Deal) -> float:
    return deal.premium + deal.capacity_price


def _avoided_cost(call: Deal, put: Deal) -> float:
    """Equations 2.7 and 2.12."""
    on_calls = call.mw * (60 * (1 + PENALTY) - call.strike_price - _upfront(call))
    return on_calls + put.mw * (put.strike_price - _upfront(put) - 60 * (1 - PENALTY))


def _sweep(measure: Callable[[Deal, Deal], float], unit: str) -> Figure:
    winds = [0.6, 0.7, 0.8, 0.9, 1.0]
    series = {
        f"price volatility {market}": [
            measure(_deal("call", 100, 60, wind, market), _deal("put", 100, 60, wind, market))
            for wind in winds
        ]
        for market in (0.1, 0.15, 0.2, 0.25, 0.3)
    }
    return lines(winds, series, "Wind volatility", unit)
