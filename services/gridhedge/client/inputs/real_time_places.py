"""What cannot be done at a backtest's place that has only real-time prices."""

from collections.abc import Iterator

from gridhedge.client.inputs.source import MistakeError, Place
from gridhedge_contracts.results.setup import Setup


def check_real_time_places(setup: Setup) -> None:
    for place, what, remedy, where in _day_ahead_uses(setup):
        if place in setup.real_time_places:
            problem = f"{what} day-ahead prices, and '{place}' has only real_time ones"
            raise MistakeError(f"{problem}. Give it day_ahead prices, or {remedy}.", *where)


def _day_ahead_uses(setup: Setup) -> Iterator[tuple[str | None, str, str, Place]]:
    hedges, add_market = setup.hedges, "add 'market: real_time'"
    for where, contract in hedges.stated_by_place.items():
        for key, (kind, name) in contract.readings.items():
            if kind == "day_ahead":
                yield name, "'market: day_ahead' needs", add_market, ("hedges", *where, key)
            if kind == "awarded":
                bus, volume = setup.unit_called[name].bus, ("hedges", *where, "volume")
                yield bus, "'volume: awarded' needs", "choose another volume", volume
    benchmarks: dict[Place, object] = {("market",): setup.market}
    benchmarks |= {("participants", at): one for at, one in enumerate(setup.conduct.values())}
    for section, holder in benchmarks.items():
        if (benchmark := getattr(holder, "benchmark", None)) and benchmark.market == "day_ahead":
            yield benchmark.bus, "'market: day_ahead' needs", add_market, (*section, "benchmark")
    for at, conduct in enumerate(setup.conduct.values()):
        if conduct.virtual:
            priced = (bus for bus in setup.grid.buses if bus not in setup.real_time_places)
            bus = conduct.virtual.bus or next(priced, setup.grid.buses[0])
            yield bus, "virtual trades need", "remove them", ("participants", at, "virtual")
    traders = {*hedges.calls.buyers, *hedges.calls.sellers}
    for unit in setup.units:
        if setup.owners[unit.name] in traders:
            yield unit.bus, f"calls on '{unit.name}' need", "remove them", ("hedges", "calls")
    yield hedges.forwards.bus, "forwards settle on", "name another", ("hedges", "forwards", "bus")
    for place in setup.grid.buses if hedges.reserve_options.has_buyers else ():
        yield place, "reserve options need", "remove them", ("hedges", "reserve_options")
