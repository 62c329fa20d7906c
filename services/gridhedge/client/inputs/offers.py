"""How a scenario's plants will offer, where that may not be what it seems to say."""

from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import NEVER_STOPS, RenewableUnit, Unit, WeatherUnit


def with_offers_for_subsidies(setup: Setup) -> Setup:
    """A plant's cost at or below the price floor means that it never stops, at no cost."""
    floor, units, notes = setup.market.price_floor, list[Unit](), list(setup.data_notes)
    for unit in setup.units:
        # Under a floor of zero, a cost of zero is only the default.
        if isinstance(unit, WeatherUnit) and unit.price <= floor and unit.price < 0:
            limit = f"is at or below market.price_floor ({floor:g})"
            if isinstance(unit, RenewableUnit) and unit.offer_price is not None:
                problem = f"the 'price' of '{unit.name}' {limit}, which makes it an offer too"
                raise MistakeError(f"{problem}. Keep only 'offer_price'.", "units")
            notes.append(
                f"The price of '{unit.name}' ({unit.price:g}) {limit}. It is read as an offer to "
                "produce at any price, at no cost, and not as a subsidy."
            )
            asked = {"offer_price": NEVER_STOPS} if isinstance(unit, RenewableUnit) else {}
            unit = unit.changed(**{"price": 0.0} | asked)
        units.append(unit)
    return setup.changed(units=tuple(units), data_notes=tuple(notes))


def check_real_time_selling(setup: Setup) -> list[str]:
    """Check the assets that trade only in real time, and return notes for the run."""
    if setup.real_time_assets and not setup.stages.real_time:
        problem = f"'{min(setup.real_time_assets)}' trades only in real time"
        raise MistakeError(f"{problem}. Turn this stage on.", "stages", "real_time")
    notes, hedges, rule = [], setup.hedges, setup.market.imbalance.rule
    options = hedges.reserve_options
    buyers = {*hedges.calls.buyers, *options.buyers, *(pair.buyer for pair in options.bilateral)}
    for at, (name, conduct) in enumerate(setup.conduct.items()):
        if conduct.virtual and not setup.stages.real_time:
            notes.append(f"With real time off, '{name}' makes no virtual trades.")
        if conduct.bidding.strategy != "none":
            continue
        if name in buyers:
            problem = f"with 'strategy: none', '{name}' has no day-ahead position to cover"
            remedy = "Choose another, or take it off the 'buyers' of calls and reserve options."
            raise MistakeError(f"{problem}. {remedy}", "participants", at, "bidding")
        if rule != "single":
            notes.append(
                f"'{name}' bids nothing day-ahead, so all its renewable output is a surplus under "
                f"the {rule} rule. The single rule would pay it the real-time price."
            )
    return notes
