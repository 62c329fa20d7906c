"""Virtual traders' bids, at the real-time price that they expect."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

import numpy as np

from gridhedge_contracts.messages.forecasting import DayForecasted, PricesForecasted
from gridhedge_contracts.results.markets import VirtualBid
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import published, to_rows


def virtual_bids(
    setup: Setup, forecast: DayForecasted, prices: PricesForecasted
) -> Iterator[VirtualBid]:
    """Each trader's price per MWh is Σ over buses of share × the expected real-time price."""
    rules, hours = setup.market, len(prices.lead_hours)
    for holder, terms in setup.virtual_traders.items():
        shares = _shares(setup, terms.bus, forecast, hours)
        expected = list(shares.values()) @ to_rows(prices.in_real_time, list(shares), hours)
        price = published(np.clip(expected, rules.price_floor, rules.price_cap))
        yield VirtualBid(holder=holder, shares=shares, mw=terms.mw, price=price.tolist())


def _shares(
    setup: Setup, place: str | None, forecast: DayForecasted, hours: int
) -> dict[str, float]:
    """By expected load, unless the place is a hub or has no load."""
    everywhere = [bus for bus in setup.grid.buses if bus not in setup.real_time_places]
    buses = setup.buses_of(place) if place else everywhere
    load_mw = defaultdict[str, float](float)
    if not any(zone.name == place and zone.weights == "equal" for zone in setup.zones):
        for load in setup.loads:
            load_mw[load.bus] += fmean(forecast.median_mw[load.name][:hours])
    mw = {bus: load_mw[bus] for bus in buses if load_mw[bus] > 0} or dict.fromkeys(buses, 1.0)
    return {bus: part / sum(mw.values()) for bus, part in mw.items()}
