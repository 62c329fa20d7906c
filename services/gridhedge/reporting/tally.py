"""A run's totals, carried forward a day at a time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from gridhedge.reporting.failures import joined
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.messages.bidding import OffersSubmitted
from gridhedge_contracts.messages.day_ahead import DayAheadCleared
from gridhedge_contracts.messages.real_time import Delivery
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.messages.settlement import DaySettled
from gridhedge_contracts.results.departures import StageFailure
from gridhedge_contracts.results.ledger import Charge, ParticipantTotals
from gridhedge_contracts.results.setup import Setup
from gridhedge_shared.arrays import DECIMALS, names, width_of


def tally_day(
    setup: Setup,
    cleared: DayAheadCleared,
    dispatched: Sequence[Delivery],
    settled: DaySettled | None,
    previous: DayTallied | None,
    submitted: OffersSubmitted | None,
    failures: Sequence[StageFailure],
) -> DayTallied:
    """With no dispatches, real time is off and the day-ahead schedule counts as delivered.

    What a plant offered then stands for what the weather allowed, as it does in settlement.
    """
    delivered = [hour.schedule for hour in dispatched] or [cleared.schedule]
    period_hours = delivered[0].interval_minutes / 60

    def energy_mwh(parts: Iterable[Profiles]) -> dict[str, float]:
        total: dict[str, float] = defaultdict(float)
        for profiles in parts:
            for name, profile in profiles.items():
                total[name] += sum(profile) * period_hours
        return total

    def violated_mwh(kind: str) -> float:
        return period_hours * sum(
            v.mw for part in delivered for v in part.violations if v.kind == kind
        )

    output_mwh = energy_mwh(schedule.output_mw for schedule in delivered)
    served_mwh = energy_mwh(schedule.served_mw for schedule in delivered)
    offered_mw: Profiles = {}
    if submitted and not dispatched:
        products = width_of(cleared.schedule.output_mw)
        offered_mw = {x: submitted.offers[x].max_mw[:products] for x in names(setup.weather_units)}
    available_mwh = energy_mwh([hour.available_mw for hour in dispatched] or [offered_mw])
    costs = [hour.production_cost for hour in dispatched] or [cleared.production_cost]
    cost = {unit.name: sum(part[unit.name] for part in costs) for unit in setup.units}
    received: dict[str, dict[Charge, int]] = defaultdict(lambda: defaultdict(int))
    for name, before in previous.participants.items() if previous else ():
        received[name].update(before.amount_cents)
    if ledger := settled and settled.transactions:
        charges = ledger.by_posting(ledger.charges)
        for account, charge, cents in zip(ledger.accounts, charges, ledger.cents, strict=True):
            received[account][charge] += cents

    def totals(name: str) -> ParticipantTotals:
        before = previous.participants[name] if previous else ParticipantTotals()
        owned = [asset for asset, owner in setup.owners.items() if owner == name]
        return ParticipantTotals(
            generation_mwh=_add(before.generation_mwh, (output_mwh.get(a, 0) for a in owned)),
            consumption_mwh=_add(before.consumption_mwh, (served_mwh.get(a, 0) for a in owned)),
            production_cost=_add(before.production_cost, (cost.get(a, 0) for a in owned)),
            amount_cents=dict(sorted(received[name].items())),
        )

    today = {
        "production_cost": sum(cost.values()),
        "day_ahead_cost": sum(cleared.production_cost.values()),
        "load_mwh": sum(served_mwh.values()),
        "load_shed_mwh": violated_mwh("shed"),
        "surplus_mwh": violated_mwh("surplus"),
        "offered_mwh": sum(energy_mwh([offered_mw]).values()),
        "curtailed_mwh": sum(max(0, mwh - output_mwh[unit]) for unit, mwh in available_mwh.items()),
    }
    return DayTallied(
        run=cleared.run,
        day=cleared.day,
        days=previous.days + 1 if previous else 1,
        commitment_gap=max(cleared.gap, previous.commitment_gap if previous else 0),
        failures=joined([*(previous.failures if previous else ()), *failures]),
        participants={name: totals(name) for name in setup.participants},
        **{key: _add(getattr(previous, key, 0), [value]) for key, value in today.items()},
    )


def _add(before: float, amounts: Iterable[float]) -> float:
    return round(before + sum(amounts), DECIMALS)
