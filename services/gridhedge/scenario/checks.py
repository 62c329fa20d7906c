"""Checks across the parts of a scenario. Each names the offender and the remedy."""

from gridhedge.scenario.source import MistakeError
from gridhedge_contracts.inputs import Setup
from gridhedge_shared.calendar import DAY, HOUR, day_start, days_from
from gridhedge_shared.extras import NO_AC_SOLVER, has_ac_solver
from gridhedge_shared.grid.network import network_of


def check_market(setup: Setup) -> None:
    """The market can be played: it has both sides, real prices, and contracts that can be met."""
    if not setup.units:
        raise MistakeError("there is no generating unit. Add one under 'units'.", "units")
    if not setup.loads:
        raise MistakeError("there is no load. Add one under 'loads'.", "loads")
    _check_days(setup)
    _check_prices(setup)
    _check_bids(setup)
    _check_islands(setup)
    _check_option_parties(setup)
    _check_cfd_cover(setup)
    on_ac = setup.stages_played.reserve_options and setup.hedges.reserve_options.network == "ac"
    if on_ac and not has_ac_solver():
        raise MistakeError(NO_AC_SOLVER, "hedges", "reserve_options", "network")


def _check_days(setup: Setup) -> None:
    for day in days_from(setup.start, setup.days):
        if (day_start(day + DAY, setup.time_zone) - day_start(day, setup.time_zone)) % HOUR:
            message = f"{day} is not a whole number of hours there. Choose another zone."
            raise MistakeError(message, "time_zone")


def _check_prices(setup: Setup) -> None:
    cap, floor = setup.market.price_cap, setup.market.price_floor
    for unit in setup.units:
        steps = unit.costs.steps
        if steps[-1].price > cap:
            message = f"'{unit.name}' costs {steps[-1].price:g}. Raise price_cap from {cap:g}."
            raise MistakeError(message, "market", "price_cap")
        if steps[0].price < floor:
            message = f"'{unit.name}' costs {steps[0].price:g}. Lower price_floor from {floor:g}."
            raise MistakeError(message, "market", "price_floor")


def _check_bids(setup: Setup) -> None:
    cap, floor = setup.market.price_cap, setup.market.price_floor
    for load in setup.loads:
        if load.bid_price is not None and not floor <= load.bid_price <= cap:
            message = (
                f"'{load.name}' bids {load.bid_price:g}. Choose a price from {floor:g} to {cap:g}."
            )
            raise MistakeError(message, "loads")


def _check_islands(setup: Setup) -> None:
    island = dict(zip(setup.grid.buses, network_of(setup.grid).island.tolist(), strict=True))
    active = {island[asset.bus] for asset in (*setup.units, *setup.loads)}
    active |= {island[bus] for line in setup.grid.dc_lines for bus in (line.from_bus, line.to_bus)}
    for bus in setup.grid.buses:
        if island[bus] not in active:
            message = f"bus '{bus}' is joined to no unit or load. Connect or remove it."
            raise MistakeError(message, "grid", "buses")
    for at, bid in enumerate(setup.hedges.crr.bids):
        if island[bid.source] != island[bid.sink]:
            message = (
                f"'{bid.name}' runs from bus '{bid.source}' to bus '{bid.sink}', which no AC path "
                "joins. Choose two buses on one island."
            )
            raise MistakeError(message, "hedges", "crr", "bids", at)


def _check_option_parties(setup: Setup) -> None:
    calls, options = setup.hedges.calls, setup.hedges.reserve_options
    plants, providers = ("renewable",), ("thermal", "storage")

    def require(name: str, kinds: tuple[str, ...], *place: str | int) -> None:
        if not any(setup.owners[unit.name] == name and unit.kind in kinds for unit in setup.units):
            message = f"'{name}' owns no {' or '.join(kinds)} unit. Remove it from the list."
            raise MistakeError(message, "hedges", *place)

    for listed, kinds, *place in (
        (calls.buyers, plants, "calls", "buyers"),
        (calls.sellers, ("thermal",), "calls", "sellers"),
        (options.buyers, plants, "reserve_options", "buyers"),
        (options.sellers, providers, "reserve_options", "sellers"),
    ):
        for at, name in enumerate(listed):
            require(name, kinds, *place, at)
    for at, pair in enumerate(options.bilateral):
        require(pair.buyer, plants, "reserve_options", "bilateral", at, "buyer")
        require(pair.seller, providers, "reserve_options", "bilateral", at, "seller")


def _check_cfd_cover(setup: Setup) -> None:
    cfds = setup.hedges.cfds
    for at, cfd in enumerate(cfds):
        rivals = [other for other in cfds[: at + 1] if other.seller == cfd.seller]
        capacity_mw = setup.capacity_mw(cfd.seller)
        for day in filter(cfd.covers, days_from(setup.start, setup.days)):
            sold_mw = sum(other.mw for other in rivals if other.covers(day))
            if sold_mw > capacity_mw + 1e-9:
                message = (
                    f"'{cfd.seller}' would have sold {sold_mw:g} MW on {day}, but has only "
                    f"{capacity_mw:g} MW. Sell less."
                )
                raise MistakeError(message, "hedges", "cfds", at, "mw")
