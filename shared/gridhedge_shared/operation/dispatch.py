"""How owners run their units in real time, at recorded or simulated prices."""

from collections.abc import Sequence
from dataclasses import replace

from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import RenewableUnit
from gridhedge_contracts.scenario.stated import Reading, StatedContract
from gridhedge_shared.arrays import Floats, published
from gridhedge_shared.operation.asks import MeanPrices, asking_price
from gridhedge_shared.operation.costs import available_mw, first_step_price
from gridhedge_shared.operation.supply import Output, Supply
from gridhedge_shared.payoffs.payoff import Paths
from gridhedge_shared.revenue.imbalance import DeviationPrices, over_settlement_interval
from gridhedge_shared.revenue.positions import Position, deviation_beside, recorded_pair


def operate(
    setup: Setup,
    paths: Paths,
    positions: Sequence[Position],
    contracts: Sequence[StatedContract],
    mean_price: MeanPrices,
    knows_own_price: bool = False,
) -> dict[str, Output]:
    """The output of each unit among `positions`, stores aside, in MW [..., interval].

    Each does its best at the real-time price, with the contracts on its output counted. Where a
    deviation has prices of its own, each unit in turn then answers the others' output. The other
    positions stay as they are metered. `asking_price` explains the last two arguments.
    """
    seen, running = seen_in_time(setup, paths), list(positions)
    contracts = setup.on_each_unit(contracts)
    supplies, most_mw, outputs = dict[int, Supply](), dict[int, Floats](), dict[str, Output]()

    def produce(at: int, output: Output) -> None:
        outputs[running[at].name], running[at] = output, replace(running[at], metered_mw=output.mw)

    for at, one in enumerate(positions):
        if one.kind in ("thermal", "renewable", "fixed"):
            unit, asked = setup.unit_called[one.name], None
            if isinstance(unit, RenewableUnit):
                asked = asking_price(
                    unit, contracts, "real_time", seen, mean_price, knows_own_price
                )
            most_mw[at] = one.available_mw
            if one.kind == "thermal":
                intervals = 60 // paths.grid.minutes, paths.grid.count
                asked = first_step_price(unit, unit.costs, *intervals)
                most_mw[at] = available_mw(unit, *intervals)
            supplies[at] = Supply(unit, asked=asked)
            price = seen.readings[Reading("real_time", one.bus)]
            produce(at, supplies[at].at_market_price(price, most_mw[at]))
    for at, supply in supplies.items():
        if _answers_imbalance_prices(setup, one := running[at]):
            pool = next((pool for pool in setup.pools if one.name in pool), ())
            pooled = (x.deviation_mw for x in running if x.name in pool and x is not one)
            others_mw = deviation_beside(setup, running, [one])
            recorded = recorded_pair(paths, one.bus)
            prices = DeviationPrices(*recorded, setup.impact_per_mw, sum(pooled, 0.0), others_mw)
            produce(at, supply.best_response(prices, one.award_mw, most_mw[at]))
    return outputs


def product_prices(setup: Setup, paths: Paths, place: str) -> Floats:
    """A place's day-ahead price in each interval's product, which may be a mean of finer ones."""
    steps = max(setup.market.day_ahead_minutes // paths.grid.minutes, 1)
    price = paths.readings[Reading("day_ahead", place)]
    return price if steps == 1 else published(over_settlement_interval(price, steps))


def seen_in_time(setup: Setup, paths: Paths) -> Paths:
    """No offer can answer a price that comes late, so units then go by the day-ahead result."""
    delays, seen = setup.market.delay_hours, dict[Reading, Floats]()
    for reading, price in paths.readings.items():
        if reading.kind == "real_time" and delays.real_time:
            has_market = reading.name not in setup.real_time_places
            seen[reading] = product_prices(setup, paths, reading.name) if has_market else 0 * price
        elif reading.kind == "real_time" or (reading.kind, delays.day_ahead) == ("day_ahead", None):
            seen[reading] = price
    return Paths(paths.grid, paths.peak, seen)


def _answers_imbalance_prices(setup: Setup, position: Position) -> bool:
    is_priced = setup.impact_per_mw or position.bus in setup.two_price_places
    can_answer = position.kind != "fixed" and not setup.market.delay_hours.real_time
    return bool(is_priced) and can_answer and position.bus not in setup.real_time_places
