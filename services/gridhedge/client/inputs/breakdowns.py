"""When each unit is broken, and when it strays. No service learns either in advance."""

from collections.abc import Iterator
from datetime import date, datetime

import numpy as np

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Unit
from gridhedge_contracts.scenario.incidents import Incidents, Outage
from gridhedge_shared.arrays import Flags, to_profiles
from gridhedge_shared.risk.sampling import seeded
from gridhedge_shared.time.days import (
    DAY,
    HOUR,
    INTERVAL,
    INTERVALS_PER_HOUR,
    day_start,
    gate_closure,
    touched,
)


class Breakdowns:
    def __init__(self, incidents: Incidents, setup: Setup) -> None:
        self._zone = zone = setup.time_zone
        self._market = setup.market
        self._outages = [outage.in_utc(zone) for outage in incidents.outages]
        self._strays = [stray.in_utc(zone) for stray in incidents.strays]
        if incidents.random_outages:
            span = day_start(setup.start, zone), day_start(setup.start + setup.days * DAY, zone)
            for unit in setup.units:
                self._outages += _drawn(unit, setup.seed, *span)

    def known_hours_out(self, day: date) -> dict[str, int]:
        """How much of a day each unit will miss, as far as is known at its gate."""
        start, gate = day_start(day, self._zone), gate_closure(day, self._zone, self._market)
        hours: dict[str, int] = {}
        for outage in self._outages:
            if outage.start <= gate and outage.end > start:
                missed = touched(outage, start, HOUR).stop
                hours[outage.unit] = max(hours.get(outage.unit, 0), missed)
        return hours

    def out(self, hour_start: datetime) -> dict[str, Flags]:
        """In which of an hour's intervals each unit is broken, for those that are."""
        out: dict[str, Flags] = {}
        for outage in self._outages:
            if outage.start < hour_start + HOUR and outage.end > hour_start:
                flags = out.setdefault(outage.unit, np.zeros(INTERVALS_PER_HOUR, dtype=bool))
                flags[touched(outage, hour_start, INTERVAL)] = True
        return out

    def stray_mw(self, hour_start: datetime) -> Profiles:
        strays = [s for s in self._strays if s.start < hour_start + HOUR and s.end > hour_start]
        units = list(dict.fromkeys(stray.unit for stray in strays))
        stray_mw = np.zeros((len(units), INTERVALS_PER_HOUR))
        for stray in strays:
            stray_mw[units.index(stray.unit), touched(stray, hour_start, INTERVAL)] += stray.mw
        return to_profiles(units, stray_mw)


def _drawn(unit: Unit, seed: int, start: datetime, end: datetime) -> Iterator[Outage]:
    """Spells of service and of repair in turn, each exponential. Every unit begins in service."""
    if not unit.forced_outage_rate:
        return
    service_hours = unit.repair_hours * (1 - unit.forced_outage_rate) / unit.forced_outage_rate
    random, hours, horizon = seeded(f"{seed}/outages/{unit.name}"), 0.0, (end - start) / HOUR
    while (hours := hours + random.exponential(service_hours)) < horizon:
        broke = start + hours * HOUR
        hours += min(random.exponential(unit.repair_hours), horizon + 48)
        yield Outage(unit=unit.name, start=broke, end=max(start + hours * HOUR, broke + INTERVAL))
