"""Playing a run's firms against each other, on straight lines fitted to their fleets and loads."""

from collections.abc import Sequence
from datetime import date
from statistics import fmean

import numpy as np

from gridhedge.hedge_negotiation.forwards.equilibrium import NoEquilibriumError, find_equilibrium
from gridhedge.hedge_negotiation.forwards.game import Consumers, Game, Outcome, Producers, concern
from gridhedge.hedge_negotiation.forwards.strikes import strike_parts
from gridhedge_contracts.messages.forecasting import OutlookIssued
from gridhedge_contracts.results.forwards import Equilibrium, StrikeParts, SupplyFunction
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import ThermalUnit
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_shared.arrays import DECIMALS, Floats, Indices, whole_kilowatts
from gridhedge_shared.clearing.fleet import convex_envelope
from gridhedge_shared.payoffs.capacity import SIDES, uncontracted_mw
from gridhedge_shared.risk.measures import risk_weights
from gridhedge_shared.risk.sampling import even_levels

_NO_CONCERN = (1, 1)
_POINTS = 1000
_LEAST_RISE = 0.1
"""A flat fleet would take the whole market, so its cost rises by at least this share of itself."""
_LEAST_PRICE = 1.0


def negotiate_forwards(
    setup: Setup, outlook: OutlookIssued, last_day: date
) -> tuple[list[Cfd], Equilibrium]:
    terms, period = setup.hedges.forwards, (setup.stated_contracts, outlook.day, last_day)
    free_mw = np.array(
        [
            min(uncontracted_mw(setup, name, *period, side).min() for side in SIDES)
            for name in terms.sellers
        ]
    )
    rising = _by_net_load(outlook)
    game = _game(setup, outlook, free_mw, rising)
    try:
        certified = find_equilibrium(game)
    except NoEquilibriumError as error:
        return [], Equilibrium(failure=str(error))
    outcome, producers = certified.outcome, game.producers
    firms = {
        name: SupplyFunction(
            intercept=round(producers.intercept[at], DECIMALS),
            slope=round(producers.slope[at], 9),
            contracted_mw=round(
                outcome.contract_mw[at].sum() + setup.capacity_mw(name) - free_mw[at], 3
            )
            + 0.0,
            markup_slope=round(game.markup_slope[at], 9),
        )
        for at, name in enumerate(terms.sellers)
    }
    cfds, strikes = _contracts(setup, outlook, outcome, rising, last_day)
    equilibrium = Equilibrium(
        largest_gain=round(certified.largest_gain, 4),
        mean_price=round(float(outcome.price.mean()), 4),
        firms=firms,
        strikes=strikes,
    )
    return cfds, equilibrium


def fitted_line(fleet: Sequence[ThermalUnit]) -> tuple[float, float]:
    """The intercept and slope that best fit a fleet's merit order, no-load costs included."""
    steps: list[tuple[float, float]] = []
    for unit in fleet:
        envelope = convex_envelope(unit.costs, max(unit.min_mw, 0))
        widths_mw = np.diff([0, *(step.up_to_mw for step in envelope)])
        steps += zip([step.price for step in envelope], widths_mw, strict=True)
    price, width_mw = np.array(sorted(steps)).T
    mw = even_levels(_POINTS) * width_mw.sum()
    cost = price[np.searchsorted(np.cumsum(width_mw), mw)]
    least_slope = _LEAST_RISE * max(abs(cost.mean()), _LEAST_PRICE) / width_mw.sum()
    slope = max(float(np.polyfit(mw, cost, 1)[0]), least_slope)
    return float(cost.mean() - slope * mw.mean()), slope


def _by_net_load(outlook: OutlookIssued) -> Indices:
    load_mw = np.sum(list(outlook.load_mw.values()), axis=0)
    return np.argsort((load_mw - outlook.weather_mw).sum(axis=1), kind="stable")


def _game(setup: Setup, outlook: OutlookIssued, free_mw: Floats, rising: Indices) -> Game:
    terms, owners = setup.hedges.forwards, setup.owners
    units = [unit for unit in setup.thermal_units if unit.max_mw > 0]
    fleets = [[unit for unit in units if owners[unit.name] == name] for name in terms.sellers]
    load_mw = {name: np.array(mw).T for name, mw in outlook.load_mw.items()}
    weather_mw = np.array(outlook.weather_mw).T

    def buyers_weights(name: str) -> Floats:
        """Its worst days are those of most demand."""
        return risk_weights(
            setup.conduct[name].risk,
            -np.arange(len(rising), dtype=float),
            _beliefs(setup, name, len(rising)),
        )

    def slopes(parties: Sequence[str], slope: Floats | float) -> Floats:
        return np.asarray(slope * np.array([terms.slopes.get(name, 1) for name in parties]))

    intercept, slope = np.array(list(map(fitted_line, fleets))).T
    ramp_mw = np.array(
        [sum(min(u.ramp_mw_per_hour or u.max_mw, u.max_mw) for u in fleet) for fleet in fleets]
    )
    max_mw = np.array([sum(unit.max_mw for unit in fleet) for fleet in fleets])
    risks = [setup.conduct[name].risk for name in terms.sellers]
    producers = Producers(
        intercept=intercept,
        slope=slope,
        forward_slope=slopes(terms.sellers, slope),
        min_mw=np.array(
            [sum(max(u.min_mw, 0) for u in fleet if u.must_run) for fleet in fleets], dtype=float
        ),
        max_mw=max_mw,
        ramp_up_mw=np.where(ramp_mw < max_mw, ramp_mw, np.inf),
        ramp_down_mw=np.where(ramp_mw < max_mw, ramp_mw, np.inf),
        least_forward_mw=np.array([terms.obligations.get(name, 0.0) for name in terms.sellers]),
        most_forward_mw=np.where(free_mw < max_mw, np.maximum(free_mw, 0), np.inf),
        probability=np.array([_beliefs(setup, name, len(rising)) for name in terms.sellers]),
        risk=risks,
    )

    # Each buyer's line passes through its load at the outlook's price.
    usual_price = max(abs(fmean(outlook.mean_price.values())), _LEAST_PRICE)
    bought_mw = np.array([load_mw.pop(name)[:, rising] for name in terms.buyers])
    demand_slope = usual_price / (terms.elasticity * np.maximum(bought_mw.mean(axis=(1, 2)), 1e-3))
    consumers = Consumers(
        intercept=usual_price + demand_slope[:, None, None] * bought_mw,
        slope=demand_slope,
        forward_slope=slopes(terms.buyers, float(np.median(slope))),
        probability=np.array(list(map(buyers_weights, terms.buyers))),
        passive=np.zeros(len(terms.buyers), dtype=bool),
    )
    others = [unit for unit in units if owners[unit.name] not in terms.sellers]
    fringe_mw, fringe_response = _fringe(others, usual_price)
    net_mw = (weather_mw - sum(load_mw.values()))[:, rising] + fringe_mw
    # Output that nobody would take at a price of zero is curtailed.
    net_mw = np.minimum(net_mw, np.tensordot(1 / demand_slope, consumers.intercept, 1))
    return Game(producers, consumers, net_mw, fringe_response, setup.stages.cfds, buys_back=True)


def _fringe(units: Sequence[ThermalUnit], price: float) -> tuple[float, float]:
    """Other firms' supply at a price of zero, and per unit of price: a line through what they
    would produce at `price`, as steep as their merit order within half of it either way."""

    def supply_mw(at: float) -> float:
        envelopes = [convex_envelope(unit.costs, max(unit.min_mw, 0)) for unit in units]
        return sum(
            max(
                [
                    unit.min_mw * unit.must_run,
                    *(step.up_to_mw for step in steps if step.price <= at),
                ]
            )
            for unit, steps in zip(units, envelopes, strict=True)
        )

    response = (supply_mw(1.5 * price) - supply_mw(0.5 * price)) / price
    return supply_mw(price) - response * price, response


def _contracts(
    setup: Setup, outlook: OutlookIssued, outcome: Outcome, rising: Indices, last_day: date
) -> tuple[list[Cfd], dict[str, StrikeParts]]:
    terms, cfds, strikes = setup.hedges.forwards, [], {}
    assert terms.bus is not None
    price = np.mean([outlook.price[bus] for bus in setup.buses_of(terms.bus)], axis=(0, 2))
    # A backtest's prices are recorded, and have no scenario for its first day's weather.
    if len(price) == len(rising):
        price = price[rising]
    else:
        spread = np.quantile(price, even_levels(len(rising)))
        price = spread - spread.mean() + price.mean()
    parts = strike_parts(
        outcome,
        price,
        is_strategic=np.array([setup.conduct[n].offers == "equilibrium" for n in terms.sellers]),
        buyers_beliefs=np.array([_beliefs(setup, name, len(price)) for name in terms.buyers]),
    )
    for seller, buyer in np.argwhere(outcome.contract_mw >= 0.01).tolist():
        name = f"forward {seller + 1}-{buyer + 1}"
        own = {key: round(float(part[seller, buyer]), 4) + 0.0 for key, part in parts.items()}
        strikes[name] = StrikeParts(**own)
        cfds.append(
            Cfd(
                name=name,
                seller=terms.sellers[seller],
                buyer=terms.buyers[buyer],
                mw=whole_kilowatts(outcome.contract_mw[seller, buyer]),
                strike_price=round(sum(own.values()), 2),
                bus=terms.bus,
                first_day=outlook.day,
                last_day=last_day,
            )
        )
    return cfds, strikes


def _beliefs(setup: Setup, party: str, scenarios: int) -> Floats:
    return concern(*setup.hedges.forwards.concerns.get(party, _NO_CONCERN), scenarios)
