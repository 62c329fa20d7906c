"""CfDs and options as rows of the contracts table."""

from collections.abc import Iterator
from typing import Any

from gridhedge_contracts import events
from gridhedge_contracts.inputs import Setup
from gridhedge_contracts.messages import Daily
from gridhedge_shared.time.days import DAY, HOUR, day_start, hours_between


def contracts_in(event: Daily, setup: Setup) -> Iterator[dict[str, Any]]:
    zone = setup.time_zone
    start = day_start(event.day, zone)
    match event:
        case events.ForwardsAgreed():
            for cfd in event.cfds:
                first, last = cfd.first_day or event.day, cfd.last_day or event.day
                yield dict(
                    cfd,
                    id=cfd.id,
                    kind="cfd",
                    mw=setup.volume_mw(cfd),
                    plant=cfd.unit,
                    start=day_start(first, zone),
                    end=day_start(last + DAY, zone),
                    hours=hours_between(first, last, zone),
                )
        case events.CallsAgreed():
            bus = {unit.name: unit.bus for unit in setup.units}
            for call in event.calls:
                begins = start + call.hour * HOUR
                yield dict(
                    vars(call),
                    start=begins,
                    end=begins + HOUR,
                    hours=1,
                    market="real_time",
                    bus=bus[call.plant],
                )
        case events.ReserveOptionsTraded():
            begins = start + event.hour * HOUR
            span = {"start": begins, "end": begins + HOUR, "hours": 1, "market": "real_time"}
            yield from (dict(vars(o), kind=f"reserve_{o.kind}", **span) for o in event.options)
