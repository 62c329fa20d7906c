"""Playing a run's firms against each other, on straight lines fitted to their fleets and loads."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import repeat
from statistics import fmean

import numpy as np

from gridhedge.hedge_negotiation.forwards.equilibrium import NoEquilibriumError, find_equilibrium
from gridhedge.hedge_negotiation.forwards.game import (
    ClearedGame,
    Consumers,
    ForwardGame,
    Producers,
    concern_weights,
)
from gridhedge_contracts.messages.forecasting import OutlookIssued
from gridhedge_contracts.results.forwards import Equilibrium, StrikeParts, SupplyFunction
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import ThermalUnit
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_shared.arrays import (
    DECIMALS,
    KILOWATTS,
    Flags,
    Floats,
    Indices,
    published,
    whole_kilowatts,
)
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
    """The CfDs that firms agree up to `last_day`, and the equilibrium that they come from."""
    terms = setup.hedges.forwards
    free_mw = np.array([_free_mw(setup, name, outlook.day, last_day) for name in terms.sellers])
    net_load_mw = np.sum(list(outlook.load_mw.values()), axis=0) - outlook.weather_mw
    rising = np.argsort(net_load_mw.sum(axis=1), kind="stable")
    game = _game(setup, outlook, free_mw, rising)
    try:
        outcome, largest_gain = find_equilibrium(game)
    except NoEquilibriumError as error:
        return [], Equilibrium(failure=str(error))
    capacity_mw = [setup.capacity_mw(name) for name in terms.sellers]
    contracted_mw = published(outcome.contract_mw.sum(axis=1) + capacity_mw - free_mw, KILOWATTS)
    firms = {
        name: SupplyFunction(
            intercept=round(game.producers.intercept[at], DECIMALS),
            slope=round(game.producers.slope[at], 9),
            contracted_mw=contracted_mw[at],
            markup_slope=round(game.markup_slope[at], 9),
        )
        for at, name in enumerate(terms.sellers)
    }
    cfds, strikes = _contracts(setup, outlook, outcome, rising, last_day)
    gain, price = round(largest_gain, 4), round(float(outcome.price.mean()), 4)
    return cfds, Equilibrium(largest_gain=gain, mean_price=price, firms=firms, strikes=strikes)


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


def _free_mw(setup: Setup, seller: str, first_day: date, last_day: date) -> float:
    period = setup.stated_contracts, first_day, last_day
    return min(float(uncontracted_mw(setup, seller, *period, side).min()) for side in SIDES)


def _game(setup: Setup, outlook: OutlookIssued, free_mw: Floats, rising: Indices) -> ForwardGame:
    """The sellers and the buyers play. Everyone else's load and output are the fringe."""
    terms = setup.hedges.forwards
    units = [unit for unit in setup.thermal_units if unit.max_mw > 0]
    fleets = [[u for u in units if setup.owners[u.name] == name] for name in terms.sellers]
    producers = _producers(setup, fleets, free_mw, len(rising))

    # Each buyer's line passes through its load at the outlook's price.
    load_mw = {name: np.array(mw).T for name, mw in outlook.load_mw.items()}
    usual_price = max(abs(fmean(outlook.mean_price.values())), _LEAST_PRICE)
    bought_mw = np.array([load_mw.pop(name)[:, rising] for name in terms.buyers])
    slope = usual_price / (terms.elasticity * np.maximum(bought_mw.mean(axis=(1, 2)), 1e-3))
    # A buyer's worst days are those of most demand.
    gain, beliefs = -np.arange(len(rising), dtype=float), _beliefs(setup, terms.buyers, len(rising))
    risks = [setup.conduct[name].risk for name in terms.buyers]
    consumers = Consumers(
        intercept=usual_price + slope[:, None, None] * bought_mw,
        slope=slope,
        forward_slope=np.median(producers.slope) * _slope_factors(setup, terms.buyers),
        probability=np.array(list(map(risk_weights, risks, repeat(gain), beliefs))),
        passive=np.zeros(len(terms.buyers), dtype=bool),
    )

    others = [unit for unit in units if setup.owners[unit.name] not in terms.sellers]
    fringe_mw, fringe_response = _fringe(others, usual_price)
    net_mw = (np.array(outlook.weather_mw).T - sum(load_mw.values()))[:, rising] + fringe_mw
    # Output that nobody would take at a price of zero is curtailed.
    net_mw = np.minimum(net_mw, np.tensordot(1 / slope, consumers.intercept, 1))
    return ForwardGame(
        producers, consumers, net_mw, fringe_response, setup.stages.cfds, buys_back=True
    )


def _producers(
    setup: Setup, fleets: Sequence[Sequence[ThermalUnit]], free_mw: Floats, scenarios: int
) -> Producers:
    def total(mw: Callable[[ThermalUnit], float]) -> Floats:
        return np.array([sum(map(mw, fleet)) for fleet in fleets], dtype=float)

    terms, (intercept, slope) = setup.hedges.forwards, np.array(list(map(fitted_line, fleets))).T
    max_mw = total(lambda unit: unit.max_mw)
    ramp_mw = total(lambda unit: min(unit.ramp_mw_per_hour or unit.max_mw, unit.max_mw))
    return Producers(
        intercept=intercept,
        slope=slope,
        forward_slope=slope * _slope_factors(setup, terms.sellers),
        min_mw=total(lambda unit: max(unit.min_mw, 0) if unit.must_run else 0),
        max_mw=max_mw,
        ramp_mw=np.where(ramp_mw < max_mw, ramp_mw, np.inf),
        least_forward_mw=np.array([terms.obligations.get(name, 0.0) for name in terms.sellers]),
        most_forward_mw=np.where(free_mw < max_mw, np.maximum(free_mw, 0), np.inf),
        probability=_beliefs(setup, terms.sellers, scenarios),
        risk=[setup.conduct[name].risk for name in terms.sellers],
    )


def _fringe(units: Sequence[ThermalUnit], price: float) -> tuple[float, float]:
    """Other firms' supply at a price of zero, and per unit of price: a line through what they
    would produce at `price`, as steep as their merit order within half of it either way."""

    def output_mw(unit: ThermalUnit, at: float) -> float:
        steps = convex_envelope(unit.costs, max(unit.min_mw, 0))
        return max([unit.min_mw * unit.must_run, *(x.up_to_mw for x in steps if x.price <= at)])

    low_mw, mw, high_mw = (sum(output_mw(u, x * price) for u in units) for x in (0.5, 1, 1.5))
    response = (high_mw - low_mw) / price
    return mw - response * price, response


def _contracts(
    setup: Setup, outlook: OutlookIssued, outcome: ClearedGame, rising: Indices, last_day: date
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
    is_strategic = np.array([setup.conduct[name].offers == "equilibrium" for name in terms.sellers])
    parts = strike_parts(outcome, price, is_strategic, _beliefs(setup, terms.buyers, len(price)))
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


def _beliefs(setup: Setup, parties: Sequence[str], scenarios: int) -> Floats:
    concerns = setup.hedges.forwards.concerns
    return np.array(
        [concern_weights(*concerns.get(name, _NO_CONCERN), scenarios) for name in parties]
    )


def _slope_factors(setup: Setup, parties: Sequence[str]) -> Floats:
    return np.array([setup.hedges.forwards.slopes.get(name, 1) for name in parties])


def strike_parts(
    outcome: ClearedGame, price: Floats, is_strategic: Flags, buyers_beliefs: Floats
) -> dict[str, Floats]:
    """The parts of each strike, per MWh [seller, buyer], from the outlook's price by scenario.

    With H(w) the mean of the prices that the seller and the buyer expect under their weights w:

        beliefs      = H(their beliefs) − the outlook's mean
        risk         = H(their beliefs, tilted to their worst cases) − H(their beliefs)
        market_power = the game's contract price − H in the game, for a strategic seller

    The game is that of Banaei et al. (2019).
    """
    producers, consumers = outcome.game.producers, outcome.game.consumers
    weights = map(risk_weights, producers.risk, outcome.producer_profit, producers.probability)
    risk_weighted = np.array(list(weights))

    def halfway(sellers: Floats, buyers: Floats, by_scenario: Floats) -> Floats:
        return np.add.outer(sellers @ by_scenario, buyers @ by_scenario) / 2

    believed = halfway(producers.probability, buyers_beliefs, price)
    weighted = halfway(risk_weighted, consumers.probability, price)
    # A contract makes a strategic seller bid lower, and a buyer pays for that. A seller that
    # offers at cost has nothing of the kind to sell.
    expected = halfway(risk_weighted, consumers.probability, outcome.price.mean(axis=0))
    bargained = outcome.contract_price - expected
    markup = outcome.game.markup_slope * outcome.producer_mw.mean(axis=(1, 2)) * is_strategic
    price_rise = (markup / producers.slope).sum() / outcome.game.response
    return {
        "outlook": np.full(believed.shape, price.mean()),
        "markups": np.full(believed.shape, price_rise),
        "market_power": bargained * is_strategic[:, None],
        "risk": weighted - believed,
        "beliefs": believed - price.mean(),
    }
