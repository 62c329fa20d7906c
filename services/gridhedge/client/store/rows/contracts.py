"""CfDs and options as rows of the contracts table."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from gridhedge_contracts.messages.envelope import Daily
from gridhedge_contracts.messages.hedge_negotiation import CallsAgreed, ForwardsAgreed
from gridhedge_contracts.messages.option_pricing import ReserveOptionsTraded
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.payoffs.stated import payoff_of
from gridhedge_shared.time.days import HOUR, day_start, month_end
from gridhedge_shared.time.grid import TimeGrid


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
                begins = day_start(call.day, zone) + call.offset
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
    return row | payoff_of(contract).columns(setup, grid)
