"""CfDs and options as rows of the contracts table."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.messages.hedge_negotiation import CallsAgreed, ForwardsAgreed
from gridhedge_contracts.messages.option_pricing import ReserveOptionsTraded
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.cfds import PRICE_KEYS, Cfd
from gridhedge_contracts.scenario.schedules import ListedSchedule
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import DECIMALS
from gridhedge_shared.payoffs.capacity import most_mw
from gridhedge_shared.payoffs.schedules import cut_to
from gridhedge_shared.time.days import HOUR, day_start, month_end
from gridhedge_shared.time.grid import TimeGrid

_IN_COLUMNS = {
    *("name", "buyer", "seller", "first_day", "last_day"),
    *("mw", "unit", "share", "strike_price", "bus", "market"),
}
"""The terms that a row holds without its `terms`."""


def contracts_in(event: Daily, setup: Setup) -> Iterator[dict[str, Any]]:
    zone = setup.time_zone
    start = day_start(event.day, zone)
    match event:
        case ForwardsAgreed():
            strikes = event.equilibrium.strikes if event.equilibrium else {}
            for contract in event.contracts(setup):
                parts = strikes.get(contract.name)
                expected = round(parts.outlook + parts.markups, 4) if parts else None
                yield _stated(contract, event.day, setup) | {"expected_payout": expected}
        case CallsAgreed():
            bus = {unit.name: unit.bus for unit in setup.units}
            for call in event.calls:
                begins = start + call.offset
                yield dict(
                    vars(call),
                    start=begins,
                    end=begins + call.hours * HOUR,
                    hours=call.minutes // 60,
                    minutes=call.minutes % 60 or None,
                    market="real_time",
                    bus=bus[call.plant],
                    expected_payout=call.cover_value,
                )
        case ReserveOptionsTraded():
            begins = start + event.hour * HOUR
            span = {"start": begins, "end": begins + HOUR, "hours": 1, "market": "real_time"}
            yield from (
                dict(vars(o), kind=f"reserve_{o.kind}", expected_payout=o.cover_value, **span)
                for o in event.options
            )


def _stated(contract: StatedContract, first_day: date, setup: Setup) -> dict[str, Any]:
    """A row for one contract period. `terms` holds what its other columns cannot."""
    period = first_day, min(month_end(first_day), setup.last_day)
    first, last = contract.days_within(*period) or period
    grid = TimeGrid.of_days(first, last, setup.time_zone).without(setup.days_left_out)
    row = {
        "id": contract.id_on(first, setup.start),
        "kind": contract.kind,
        "buyer": contract.buyer,
        "seller": contract.seller,
        "start": grid.start,
        "end": grid.moment(grid.count),
        "hours": int(grid.is_played.sum()),
    }
    if not isinstance(contract, Cfd):
        return row | {"terms": contract.model_dump_json()}
    numbers = {key: term for key, term in contract if key in PRICE_KEYS and isinstance(term, float)}
    row |= {"bus": contract.bus, "market": contract.market, "plant": contract.unit}
    is_flat = "strike_price" in numbers and isinstance(contract.mw, float | None)
    if is_flat and contract.model_dump(exclude_defaults=True).keys() <= _IN_COLUMNS:
        return row | numbers | {"mw": most_mw(setup, contract, grid)[0]}
    cut = {key: cut_to(grid, term) for key, term in contract if isinstance(term, ListedSchedule)}
    return row | {
        **({} if contract.escalation else numbers),
        "mw": round(most_mw(setup, contract, grid).mean(), DECIMALS),
        "premium": contract.premium or None,
        "period": contract.period,
        "terms": contract.model_copy(update=cut).model_dump_json(exclude_defaults=True),
    }
