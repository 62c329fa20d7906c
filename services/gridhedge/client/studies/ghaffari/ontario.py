"""Section 4.7.2: four Ontario farms on the IEEE 118-bus system, on 1 March 2012."""

from dataclasses import replace
from functools import partial

import numpy as np

from gridhedge.client.studies.findings import Replication, compared, recomputed
from gridhedge.client.studies.ghaffari.systems import LEAD_HOURS, PENALTY, FarmHours, outcomes_mw
from gridhedge.day_ahead import market_of
from gridhedge.option_pricing import LoadedAcNetwork, NeedScenarios, OrderBook, Underlying
from gridhedge_shared.arrays import Floats
from gridhedge_shared.case_files.pandapower_net import named_case
from gridhedge_shared.clearing.dispatcher import Dispatcher

_FARMS = ("Kingsbridge", "Paroches", "Port Alma", "Port Alma 2")
_HOURS = ("1 pm", "2 pm", "3 pm")
# pandapower counts the buses from 0.
_FARM_BUSES, _PROVIDER_BUSES = ("0", "3", "5", "7"), ("9", "65", "64", "25")
_ROOM_MW = np.full(4, 10.0)
_TWICE = "Charged twice, as in the thesis"
_ONCE = (
    "Charged once, at the thesis's option prices",
    "Charged once, at these option prices",
    "Charged once and exercised as needed",
)

# Each is [party, hour].
_PRICE = np.array([[57.7, 58.8, 59.3], [56.7, 57.8, 58.2], [56.7, 57.8, 58.3], [57.0, 58.0, 58.4]])
_BID = np.array([[79.0, 80.5, 81.1], [78.2, 79.7, 80.2], [78.2, 79.7, 80.4], [80.9, 82.4, 82.9]])
_OFFER = np.array([[69.3, 70.5, 71.0], [66.8, 67.5, 67.7], [62.9, 63.6, 63.8], [60.7, 61.5, 61.9]])
_FORECAST_MWH = np.array([[20, 16, 15], [30, 30, 25], [70, 60, 45], [80, 50, 55]])
_DEVIATION = np.array([[46, 38, 28], [21, 20, 21], [44, 45, 28], [19, 28, 30]]) / 100
_UNHEDGED = np.array([[721, 647, 296], [1418, 1300, 727], [2976, 2456, 2039], [3707, 1597, 2776]])
_HEDGED = np.array([[928, 790, 435], [1554, 1486, 899], [3299, 2851, 2330], [4179, 2043, 2919]])


def findings() -> list[Replication]:
    names = [f"{farm}, {hour}" for farm in _FARMS for hour in _HOURS]
    mw, strike, premium = np.stack([_calls(at) for at in range(3)], axis=-1).reshape(3, -1)
    actual_mwh = np.round((_UNHEDGED / _PRICE + (1 + PENALTY) * _FORECAST_MWH) / (2 + PENALTY))
    hours = FarmHours(_FORECAST_MWH.ravel(), actual_mwh.ravel(), _PRICE.ravel())
    twice, once = (hours.gain(mw, mw * (premium + strike), twice=x) for x in (True, False))
    used_mwh = np.minimum(mw, hours.forecast_mwh - hours.actual_mwh)
    as_needed = hours.gain(used_mwh, mw * premium + used_mwh * strike, twice=False)
    published = (_HEDGED - _UNHEDGED).ravel()
    # What the second charge adds to a gain does not depend on what the options cost.
    gains = np.sum([twice, published - (twice - once), once, as_needed], axis=1)
    percent = 100 * gains / [hours.revenue(twice=x).sum() for x in (True, False, False, False)]
    return [
        Replication(
            title="Ghaffari, Table 4.10: four farms on the 118-bus system",
            status="not reproducible",
            notes=[
                "The thesis does not give its dispatch, so this uses the least-cost one of "
                "pandapower's case118, with the farms added. Option prices differ a little as a "
                "result."
            ],
            corrections=[
                "the 1 pm and 3 pm rows are swapped: only then do they imply whole MWh of output.",
                "the actual outputs, which were printed as a figure, are recovered from column A.",
            ],
            row_heading="Farm",
            cells=recomputed(names, {"Call, MWh": mw, "Price, $/MWh": strike + premium})
            + compared(names, {"Gain, $": published}, [twice], decimals=0)
            + recomputed(names, {"Charged once, $": once}, decimals=0),
        ),
        Replication(
            title="Ghaffari, the 14.7% gain, and the gain with the shortfall charged once",
            status="recomputed",
            notes=[
                "Table 4.8 pays only for delivered energy and then charges 1.5 times the price for "
                "the rest, so a missing MWh costs 2.5 times the price. The ledger charges 1.5, and "
                "exercises a call only as far as it is needed. All twelve farm-hours were "
                "shortfalls, which flatters every row, and no put is paid for.",
                "Section 3.8.2's gain of $812.76 cannot be checked: its inputs were printed as "
                "figures.",
            ],
            row_heading="Accounting",
            cells=compared([_TWICE], {"Gain, $": [3053]}, [gains[:1]], decimals=0)
            + compared([_TWICE], {"Gain, %": [14.7]}, [percent[:1]], decimals=1)
            + recomputed(_ONCE, {"Gain, $": gains[1:]}, decimals=0)
            + recomputed(_ONCE, {"Gain, %": percent[1:]}, decimals=1),
        ),
    ]


def _calls(hour: int) -> Floats:
    """The MW, strikes and premiums of the calls that the farms buy for an hour [3, farm]."""
    forecast_mwh, loaded = _FORECAST_MWH[:, hour], _case_118(_FORECAST_MWH[:, hour])
    output_mw = list(map(partial(outcomes_mw, "gaussian"), _DEVIATION[:, hour], forecast_mwh))
    needs = NeedScenarios.together(np.maximum(forecast_mwh[:, None] - np.array(output_mw), 0))
    farms, providers = map(loaded.network.locate, (_FARM_BUSES, _PROVIDER_BUSES))
    book = OrderBook("call", farms, _BID[:, hour], needs, providers, _OFFER[:, hour], _ROOM_MW)
    mw, paid = book.clear(loaded).plants
    prices = (Underlying("black-scholes", price, 0.1, LEAD_HOURS) for price in _PRICE[:, hour])
    splits = [price.split("call", whole) for price, whole in zip(prices, paid, strict=True)]
    return np.array([mw, [x.strike_price for x in splits], [x.premium for x in splits]])


def _case_118(wind_mw: Floats) -> LoadedAcNetwork:
    """case118 at least cost, with the farms' forecasts taken off the load at their buses."""
    market, conditions = market_of(named_case("case118"))
    network, load_mw, net_mw = market.network, conditions.load_mw, conditions.load_mw.copy()
    for bus, mw in zip(network.locate(_FARM_BUSES), wind_mw, strict=True):
        net_mw[np.flatnonzero(market.load_bus == bus)[0]] -= mw
    on = np.ones_like(conditions.upper_mw)
    dispatch = Dispatcher.day_ahead(market, 1, {}).solve(on, replace(conditions, load_mw=net_mw))

    load_mvar = load_mw[:, 0] * [load.mvar_per_mw for load in market.loads]
    output_mw = network.by_bus(market.unit_bus, dispatch.output_mw[:, 0])
    return LoadedAcNetwork(
        network,
        limit_mva=network.branch_limit_mw,
        injection_mva=dispatch.injection_mw[:, 0] - 1j * network.by_bus(market.load_bus, load_mvar),
        loss_share=output_mw / output_mw.sum(),
        max_mvar=network.by_bus(market.unit_bus, np.full(len(on), np.inf)),
        voltage_range_pu=(0.94, 1.06),
    )
