"""Putting a scenario's own parts together with the system that it imports."""

from collections.abc import Sequence

from gridhedge.client.inputs.patterns import matching
from gridhedge.client.inputs.readers.traces import System
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Load, ThermalUnit, Unit, WeatherUnit
from gridhedge_contracts.scenario.conduct import Conduct, Portfolio
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.fuels import Fuel
from gridhedge_contracts.scenario.grid import Branch, Grid
from gridhedge_contracts.scenario.root import Participant, Scenario, SyntheticSeries
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.arrays import names


def assemble(scenario: Scenario, system: System) -> Setup:
    units, loads = system.units + scenario.units, system.loads + scenario.loads
    buses, share = system.grid.buses + scenario.grid.buses, scenario.market.limit_share
    branches = tuple(_operated(b, share) for b in system.grid.branches + scenario.grid.branches)
    ac, idle = set(names(branches)), system.idle_units
    pools = [
        _pooled(one, units, "portfolios", at, "units") for at, one in enumerate(scenario.portfolios)
    ]
    derates = [derate.in_utc(scenario.time_zone) for derate in scenario.incidents.derates]
    derates = [x.changed(limit_mw=x.limit_mw * share) if x.branch in ac else x for x in derates]
    # A scenario's product takes the place of an imported one of the same name.
    products = {p.name: _resolved(p, units, loads, idle, "system") for p in system.reserves} | {
        p.name: _resolved(p, units, loads, idle, "reserves", at)
        for at, p in enumerate(scenario.reserves)
    }
    return Setup(
        name=scenario.name,
        start=scenario.start,
        days=scenario.days,
        time_zone=scenario.time_zone,
        seed=scenario.seed,
        grid=Grid(
            buses=buses,
            coordinates=system.grid.coordinates + scenario.grid.coordinates,
            branches=branches,
            dc_lines=system.grid.dc_lines + scenario.grid.dc_lines,
            shunts=system.grid.shunts + scenario.grid.shunts,
        ),
        units=units,
        loads=loads,
        participants=tuple(names(scenario.participants)),
        owners=_owners(scenario.participants, names(units) + names(loads), idle),
        conduct={
            p.name: Conduct(**{key: getattr(p, key) for key in Conduct.model_fields})
            for p in scenario.participants
        },
        portfolios=tuple(portfolio for portfolio, _ in pools),
        zones=tuple(
            zone.changed(buses=matching(zone.buses, buses, "bus", "zones", at, "buses"))
            for at, zone in enumerate(scenario.zones)
        ),
        reserves=tuple(products.values()),
        derates=tuple(derates),
        market=scenario.market,
        forecasting=_with_assets_listed(scenario.forecasting, units, loads),
        hedges=scenario.hedges,
        stages=scenario.stages,
        synthetic_series=tuple(
            name for name, series in scenario.series.items() if isinstance(series, SyntheticSeries)
        ),
        fuels=_fuels(scenario, system, units),
        data_credit=system.credit,
        data_notes=system.notes,
        outside=scenario.outside,
        backtest=bool(scenario.prices),
        real_time_places=tuple(name for name, one in scenario.prices.items() if not one.day_ahead),
        recorded_kinds={name: tuple(one.sources) for name, one in scenario.prices.items()},
        pooled_stores={portfolio.name: store for portfolio, store in pools if store},
    )


def _fuels(scenario: Scenario, system: System, units: Sequence[Unit]) -> dict[str, Fuel]:
    """Those that are burnt. The scenario's keys take the place of the system's."""
    fuels = dict(system.fuels)
    for name, stated in scenario.fuels.items():
        keys = {key: value for key, value in stated if value is not None}
        fuels[name] = fuels.get(name, Fuel()).changed(**keys)
        if fuels[name].price is None:
            others = f" The system has {', '.join(system.fuels)}." if system.fuels else ""
            raise MistakeError(f"'price' is missing. Add it.{others}", "fuels", name)
    burnt = {unit.fuel for unit in units if isinstance(unit, ThermalUnit)}
    for name in scenario.fuels.keys() - burnt - system.fuels.keys() if system.fuels else ():
        remedy = suggest(name, system.fuels)
        raise MistakeError(f"no unit burns '{name}'. {remedy}", "fuels", name)
    return {name: fuel for name, fuel in fuels.items() if name in burnt}


def _pooled(
    portfolio: Portfolio, units: Sequence[Unit], *place: str | int
) -> tuple[Portfolio, str | None]:
    """The portfolio with its plants listed by name, and its store, which no pattern matches."""
    stores = [u.name for u in units if u.kind == "storage" and u.name in portfolio.units]
    known = [unit.name for unit in units if unit.kind == "renewable"]
    if len(stores) > 1:
        raise MistakeError("a portfolio holds one store at most. Give them as one unit.", *place)
    patterns = [name for name in portfolio.units if name not in stores]
    if not patterns:
        raise MistakeError("a portfolio needs a renewable unit. Add one.", *place)
    plants = matching(patterns, known, "renewable unit", *place)
    return portfolio.changed(units=plants), next(iter(stores), None)


def _operated(branch: Branch, limit_share: float) -> Branch:
    limits = {"limit_mw": branch.limit_mw, "emergency_limit_mw": branch.emergency_limit_mw}
    return branch.changed(**{key: mw and mw * limit_share for key, mw in limits.items()})


def _resolved(
    product: ReserveProduct,
    units: Sequence[Unit],
    loads: Sequence[Load],
    idle: Sequence[str],
    *place: str | int,
) -> ReserveProduct:
    """The product with its units and loads listed by name."""
    holders = tuple(unit.name for unit in units if not isinstance(unit, WeatherUnit))
    if product.units is not None:
        able = [*(unit.name for unit in units if unit.kind != "fixed"), *idle]
        listed = matching(product.units, able, "unit that can hold reserve", *place, "units")
        holders = tuple(name for name in listed if name not in idle)
    patterns = product.loads if product.load_share else ()
    counted = matching(patterns, names(loads), "load", *place, "loads")
    return product.changed(units=holders, loads=counted)


def _with_assets_listed(
    rules: ForecastRules, units: Sequence[Unit], loads: Sequence[Load]
) -> ForecastRules:
    followers = names(unit for unit in units if isinstance(unit, WeatherUnit)) + names(loads)
    models = []
    for at, model in enumerate(rules.models):
        place = ("forecasting", "models", at, "assets")
        assets = matching(model.assets, followers, "weather-driven unit or load", *place)
        models.append(model.changed(assets=assets))
    return rules.changed(models=tuple(models))


def _owners(
    participants: Sequence[Participant], assets: Sequence[str], idle: Sequence[str]
) -> dict[str, str]:
    """A participant may list units that are left out."""
    owners: dict[str, str] = {}
    named_in_full = {asset for participant in participants for asset in participant.assets}
    for at, participant in enumerate(participants):
        place = ("participants", at, "assets")
        for asset in matching(participant.assets, [*assets, *idle], "unit or load", *place):
            if (asset in idle and asset not in assets) or (
                asset in named_in_full and asset not in participant.assets
            ):
                continue
            if owners.setdefault(asset, participant.name) != participant.name:
                message = f"'{asset}' already belongs to '{owners[asset]}'. Give it one owner."
                raise MistakeError(message, *place)
    for asset in assets:
        if asset not in owners:
            message = f"nobody owns '{asset}'. Add it to a participant's assets."
            raise MistakeError(message, "participants")
    return owners
