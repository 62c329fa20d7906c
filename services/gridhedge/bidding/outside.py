"""Inviting an outside program's offers, and judging its answer."""

from itertools import pairwise

from pydantic import ValidationError

from gridhedge_contracts.base import Profile, suggest
from gridhedge_contracts.messages import streams
from gridhedge_contracts.messages.bidding import (
    OffersInvited,
    OffersSubmitted,
    OutsideOffer,
    OutsideOffers,
    Verdict,
)
from gridhedge_contracts.messages.forecasting import LEVELS, DayForecasted
from gridhedge_contracts.results.forecasts import PriceForecast
from gridhedge_contracts.results.markets import Offer
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Step, ThermalUnit, Unit, WeatherUnit
from gridhedge_shared.time.grid import TimeGrid


class _RejectionError(ValueError):
    pass


def invitation(
    setup: Setup, own: OffersSubmitted, forecast: DayForecasted, prices: PriceForecast | None
) -> OffersInvited:
    """`own` are the offers that every participant's own strategy would make."""
    assert setup.outside is not None
    hours, owned = TimeGrid.of_products(setup, own.day).count, _owned(setup)
    buses = {asset.bus for asset in (*setup.units, *setup.loads) if asset.name in owned}
    return OffersInvited(
        run=own.run,
        day=own.day,
        participant=setup.outside.participant,
        reply_to=streams.offers(own.run),
        timeout_seconds=setup.outside.timeout_seconds,
        offers={
            unit: OutsideOffer(max_mw=offer.max_mw[:hours], steps=offer.costs.steps)
            for unit, offer in own.offers.items()
            if unit in owned
        },
        demand_mw={load: mw[:hours] for load, mw in own.demand_mw.items() if load in owned},
        quantiles_mw={
            asset: {
                f"{level:g}": mw[asset][:hours]
                for level, mw in zip(LEVELS, forecast.quantiles_mw, strict=True)
            }
            for asset in owned
            if asset in forecast.median_mw
        },
        price={bus: price for bus, price in prices.price.items() if bus in buses} if prices else {},
    )


def with_answer(setup: Setup, own: OffersSubmitted, answer: str | None) -> OffersSubmitted:
    """An answer is taken whole or not at all."""
    assert setup.outside is not None
    try:
        if answer is None:
            problem = f"No answer came within {setup.outside.timeout_seconds:g} seconds."
            raise _RejectionError(problem)
        changed = _accepted(setup, own, OutsideOffers.model_validate_json(answer))
    except ValidationError as error:
        first = error.errors()[0]
        reason = f"{'.'.join(map(str, first['loc'])) or 'answer'}: {first['msg']}"
    except _RejectionError as error:
        reason = str(error)
    else:
        return changed.changed(outside=Verdict(accepted=True))
    return own.changed(outside=Verdict(accepted=False, reason=reason[:500]))


def _owned(setup: Setup) -> list[str]:
    participant = setup.outside and setup.outside.participant
    return [asset for asset, owner in setup.owners.items() if owner == participant]


def _accepted(setup: Setup, own: OffersSubmitted, answer: OutsideOffers) -> OffersSubmitted:
    hours = TimeGrid.of_products(setup, own.day).count
    offers = dict(own.offers)
    demand_mw = dict(own.demand_mw)
    for names, every, what in (
        (answer.offers, offers, "unit"),
        (answer.demand_mw, demand_mw, "load"),
    ):
        owned = [name for name in _owned(setup) if name in every]
        for name in (name for name in names if name not in owned):
            raise _RejectionError(f"'{name}' is not your {what}. {suggest(name, owned)}")
    for name, given in answer.offers.items():
        offers[name] = _offer(setup, setup.unit_called[name], offers[name], given, hours)
    for name, mw in answer.demand_mw.items():
        _check_range(name, mw, [0] * hours, [1e7] * hours)
        demand_mw[name] = (*mw, *demand_mw[name][hours:])
    return own.changed(offers=offers, demand_mw=demand_mw)


def _offer(setup: Setup, unit: Unit, usual: Offer, given: OutsideOffer, hours: int) -> Offer:
    """A flexible unit's usual offer is all that works and backs no call, so it cannot be raised."""
    max_mw, costs, price = usual.max_mw, usual.costs, usual.price
    if given.max_mw is not None:
        most_mw = [unit.max_mw] * hours if isinstance(unit, WeatherUnit) else list(max_mw[:hours])
        least_mw = max(unit.min_mw, 0) if isinstance(unit, ThermalUnit) else 0
        _check_range(unit.name, given.max_mw, [min(least_mw, mw) for mw in most_mw], most_mw)
        max_mw = (*given.max_mw, *max_mw[hours:])
    if given.steps is not None and given.steps != costs.steps:
        _check_steps(setup, unit, given.steps)
        costs, price = costs.changed(steps=given.steps), None
    return usual.changed(max_mw=max_mw, costs=costs, price=price)


def _check_range(name: str, mw: Profile, least_mw: list[float], most_mw: list[float]) -> None:
    if len(mw) != len(most_mw):
        problem = f"'{name}' has {len(mw)} values. Give one for each of {len(most_mw)} hours."
        raise _RejectionError(problem)
    for hour, (value, least, most) in enumerate(zip(mw, least_mw, most_mw, strict=True)):
        if not least <= value <= most:
            raise _RejectionError(
                f"'{name}' has {value:g} MW in hour {hour}. Give from {least:g} to {most:g}."
            )


def _check_steps(setup: Setup, unit: Unit, steps: tuple[Step, ...]) -> None:
    floor = setup.market.price_floor
    cap = setup.market.price_cap
    most = 20 if unit.kind == "thermal" else 1
    if not 0 < len(steps) <= most or steps[-1].up_to_mw != unit.max_mw:
        problem = f"'{unit.name}' needs at most {most} steps, which end at {unit.max_mw:g} MW."
        raise _RejectionError(problem)
    if any(b.up_to_mw <= a.up_to_mw or b.price < a.price for a, b in pairwise(steps)):
        remedy = f"List the steps of '{unit.name}' by rising up_to_mw, at no lower price."
        raise _RejectionError(remedy)
    if steps[0].price < floor or steps[-1].price > cap:
        raise _RejectionError(f"Keep the prices of '{unit.name}' from {floor:g} to {cap:g}.")
