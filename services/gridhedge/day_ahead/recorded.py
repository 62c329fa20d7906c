"""A backtest's day-ahead market: every offer is taken or left at the recorded price."""

import numpy as np

from gridhedge.day_ahead.transfers import awarded_rights, transfer_bids, virtual_sales
from gridhedge_contracts.assets import StorageUnit
from gridhedge_contracts.events import DayAheadCleared, OffersSubmitted
from gridhedge_contracts.inputs import DayPrices, Setup
from gridhedge_contracts.results import Offer
from gridhedge_shared.arrays import (
    Floats,
    names,
    to_mapping,
    to_profiles,
    to_rows,
    to_rows_or_zeros,
)
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.price_taking import best_output, recorded_schedule
from gridhedge_shared.clearing.storage import Storage, opening_energy
from gridhedge_shared.optimisation.blocks import Term
from gridhedge_shared.optimisation.program import Program
from gridhedge_shared.time.days import day_start, hours_in


def take_prices(
    setup: Setup, submitted: OffersSubmitted, recorded: DayPrices, previous: DayAheadCleared | None
) -> DayAheadCleared:
    hours = hours_in(submitted.day, setup.time_zone)
    offers = [submitted.offers[unit.name] for unit in setup.units]
    asked = {name: np.array(one.price) for name, one in submitted.offers.items() if one.price}
    fleet = Fleet(setup.units, [offer.costs for offer in offers], asked)
    price = to_rows_or_zeros(recorded.price, [unit.bus for unit in setup.units], hours)
    on, mw = best_output(fleet, price, np.array([offer.max_mw[:hours] for offer in offers]))
    has_market = np.array([[unit.bus in recorded.price] for unit in setup.units])
    on, mw = on * has_market, mw * has_market
    opening_mwh = opening_energy(setup.units, previous.schedule if previous else None)
    stored_mwh = []
    for at, unit in enumerate(setup.units):
        if isinstance(unit, StorageUnit):
            mw[at], energy_mwh = _arbitrage(unit, offers[at], price[at], opening_mwh[unit.name])
            stored_mwh.append(energy_mwh)

    bids = transfer_bids(submitted, setup.grid.buses, hours)
    lmp = to_rows_or_zeros(recorded.price, setup.grid.buses, hours)
    transfer_mw = bids.mw * (bids.price >= -(bids.injection.T @ lmp))
    return DayAheadCleared(
        run=submitted.run,
        day=submitted.day,
        schedule=recorded_schedule(
            "day_ahead",
            day_start(submitted.day, setup.time_zone),
            60,
            recorded.price,
            to_profiles(fleet.names, mw),
            to_profiles(
                names(setup.loads), to_rows(submitted.demand_mw, names(setup.loads), hours)
            ),
            to_profiles(opening_mwh, np.array(stored_mwh)),
        ),
        commitment={
            name: tuple(row)
            for name, row, thermal in zip(
                fleet.names, (on > 0).tolist(), fleet.is_thermal, strict=True
            )
            if thermal
        },
        offered_cost=to_profiles(fleet.names, fleet.running_cost(on, mw)),
        production_cost=to_mapping(
            fleet.names, Fleet(setup.units).running_cost(on, mw).sum(axis=1)
        ),
        congestion_rent=(0.0,) * hours,
        gap=0,
        state={},
        real_time_rights=tuple(awarded_rights(submitted, bids, transfer_mw, lmp)),
        virtual_mw=virtual_sales(submitted, transfer_mw),
        fine_price=recorded.fine_price,
    )


def _arbitrage(
    unit: StorageUnit, offer: Offer, price: Floats, opening_mwh: float
) -> tuple[Floats, Floats]:
    """A store's best output over the day, and its energy, within what backs no option."""
    program, hours = Program(), len(price)
    most_mw = np.array(offer.max_mw[:hours])
    most_charge_mw = np.array(offer.max_charge_mw[:hours] if offer.max_charge_mw else unit.max_mw)
    discharge = program.add_variables(price.shape, upper=most_mw, cost=unit.price - price)
    storage = Storage(program, [unit], discharge[None])
    storage.open_with({unit.name: opening_mwh})
    charge, stored = storage.charge[0], storage.stored[0]
    program.set_bounds(charge, 0, most_charge_mw)
    program.set_costs(charge, price)
    program.set_bounds(stored, offer.held_mwh, unit.capacity_mwh - offer.free_mwh)
    # At a negative price it would pay to charge and discharge at once, which no store can.
    charging = program.add_variables(price.shape, upper=1, where=price < 0)
    program.add_rows(
        price.shape, Term(charge), Term(charging, -unit.max_mw), upper=0, where=price < 0
    )
    program.add_rows(
        price.shape,
        Term(discharge),
        Term(charging, unit.max_mw),
        upper=unit.max_mw,
        where=price < 0,
    )
    program.set_integer(charging, True)
    solution = program.solve()
    return solution[discharge] - solution[charge], solution[stored]
