"""The rows of a market's schedule, and of what the network adds to it."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import lru_cache, partial

import numpy as np

from gridhedge.client.store.rows.layout import Rows, profile_rows, records
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.results.markets import Schedule
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_shared.arrays import names, published, to_rows, to_rows_or_zeros
from gridhedge_shared.designs import design_of
from gridhedge_shared.grid.injections import limits_in_force
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.time.grid import TimeGrid


def schedule_rows(
    schedule: Schedule, grid: TimeGrid, setup: Setup, real: Schedule
) -> Iterator[Rows]:
    """`real` is the same periods on the real grid, whose flows stand beside any transfers."""
    rows: Callable[..., Rows] = partial(profile_rows, grid, label=schedule.market)
    lmp, islands = schedule.lmp, _first_buses(setup.grid)
    energy = {bus: (schedule.energy_price or lmp)[islands[bus]] for bus in lmp}
    loss = to_rows_or_zeros(schedule.loss_price, list(lmp), grid.count)
    over_energy = np.subtract([*lmp.values()], [*energy.values()]).reshape(loss.shape)
    congestion = published(over_energy - loss)
    parts = {"congestion": congestion, "loss": loss}
    by_bus = {key: dict(zip(lmp, part, strict=True)) for key, part in parts.items()}
    yield rows("prices", lmp=lmp, energy=energy, **by_bus)
    if flow_mw := {**schedule.flow_mw, **real.flow_mw}:
        span = grid.start, timedelta(minutes=grid.minutes), grid.count
        limits = dict(zip(names(setup.grid.links), limits_in_force(setup, *span), strict=True))
        if real is not schedule:
            design = design_of(setup)
            limits |= zip(names(design.network.grid.links), design.limits(*span), strict=True)
            for line in design.network.grid.dc_lines:
                is_back = np.less(flow_mw[line.name], 0)
                limits[line.name] = np.where(
                    is_back, np.minimum(-line.least_mw, limits[line.name]), limits[line.name]
                )
        limit_mw = {x: np.where(np.isinf(limits[x]), np.nan, limits[x]) for x in flow_mw}
        yield rows("flows", mw=flow_mw, limit_mw=limit_mw)
    zones = schedule.zone_price
    zone_loss = to_rows_or_zeros(schedule.loss_price, list(zones), grid.count)
    yield rows("zone_prices", price=zones, loss=dict(zip(zones, zone_loss, strict=True)))
    yield rows("transfers", mw=schedule.transfer_mw)
    yield from _physical_rows(schedule, grid)
    for product, result in schedule.reserves.items():
        awards = result.award_mw
        held = dict.fromkeys(awards, [product] * grid.count)
        yield rows("reserve_awards", mw=awards, product=held)
        held_mw = published(to_rows(awards, list(awards), grid.count).sum(axis=0))
        columns = {"price": result.price, "required_mw": result.required_mw, "held_mw": held_mw}
        yield rows("reserves", **{key: {product: x} for key, x in columns.items()})


def network_rows(cleared: DayAheadCleared, products: TimeGrid, setup: Setup) -> Iterator[Rows]:
    if cleared.loss_surplus:
        hours = TimeGrid.of_days(cleared.day, cleared.last_day, setup.time_zone)
        amounts = enumerate(cleared.loss_surplus)
        yield records(
            "loss_surplus", ({"interval_start": hours.moment(at), "amount": x} for at, x in amounts)
        )
    if own := cleared.redispatch:
        yield from _physical_rows(own.schedule, products)
        yield profile_rows(products, "commitment", "redispatch", on=own.commitment)
        yield profile_rows(products, "redispatch", "day_ahead", **dict(own.moves))
        yield records("relief", map(vars, own.reliefs))


def _physical_rows(schedule: Schedule, grid: TimeGrid) -> Iterator[Rows]:
    rows: Callable[..., Rows] = partial(profile_rows, grid, label=schedule.market)
    yield rows("dispatch", mw=schedule.output_mw)
    yield rows("loads", mw=schedule.served_mw)
    yield rows("storage", stored_mwh=schedule.stored_mwh)
    yield records("constraints", map(vars, schedule.constraints))
    yield records("violations", map(vars, schedule.violations))
    if schedule.loss_mw:
        lost = (
            {"interval_start": grid.moment(at), "mw": x} for at, x in enumerate(schedule.loss_mw)
        )
        yield records("losses", (one | {"market": schedule.market} for one in lost))


@lru_cache(maxsize=8)
def _first_buses(grid: Grid) -> dict[str, str]:
    """For each bus, the one that names its island."""
    network = network_of(grid)
    firsts = network.references[network.island].tolist()
    return {bus: network.buses[first] for bus, first in zip(network.buses, firsts, strict=True)}
