"""Putting a scenario's own parts together with the system that it imports."""

import fnmatch
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from gridhedge.client.inputs.readers.rts_gmlc import installed_folder, read_rts_gmlc
from gridhedge.client.inputs.readers.traces import System
from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.base import suggest
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.assets import Load, Unit, WeatherUnit
from gridhedge_contracts.scenario.conduct import Conduct, Portfolio
from gridhedge_contracts.scenario.forecasts import ForecastRules
from gridhedge_contracts.scenario.grid import Branch, Grid
from gridhedge_contracts.scenario.root import ImportedSystem, Participant, Scenario, SyntheticSeries
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.arrays import names
from gridhedge_shared.case_files.case import LOAD_SHAPE
from gridhedge_shared.case_files.matpower import read_matpower
from gridhedge_shared.case_files.pandapower_net import named_case, read_pandapower
from gridhedge_shared.case_files.pglib_uc import read_pglib_uc

_READERS = {"matpower": read_matpower, "pandapower": read_pandapower, "pglib-uc": read_pglib_uc}


def imported_system(source: ImportedSystem | None) -> System:
    if source is None:
        return System()
    if source.format == "rts-gmlc":
        system = read_rts_gmlc(source.path or installed_folder(), source.leave_out)
    else:
        read = _READERS[source.format]
        system = System(**vars(read(source.path) if source.path else named_case(source.case or "")))
    known = [*names(system.units), *system.idle_units]
    for at, name in enumerate(source.leave_out):
        if name not in known:
            message = f"unknown unit '{name}'. {suggest(name, known)}"
            raise MistakeError(message, "system", "leave_out", at)
    for name in system.minimum_mw.keys() - source.leave_out:
        remedy = "Leave it out, or set its minimum to 0."
        raise MistakeError(f"a run cannot curtail '{name}' only in part. {remedy}", "system")
    units = tuple(unit for unit in system.units if unit.name not in source.leave_out)
    shape, kept = source.load_series or LOAD_SHAPE, set(names(units))
    loads = (x.changed(series=shape) if x.series == LOAD_SHAPE else x for x in system.loads)
    held = ((one, filter(kept.__contains__, one.units or ())) for one in system.reserves)
    reserves = (one.changed(units=tuple(own)) for one, own in held)
    return replace(system, units=units, loads=tuple(loads), reserves=tuple(reserves))


def assemble(scenario: Scenario, system: System) -> Setup:
    units, loads = system.units + scenario.units, system.loads + scenario.loads
    buses, share = system.grid.buses + scenario.grid.buses, scenario.market.limit_share
    branches = tuple(_operated(b, share) for b in system.grid.branches + scenario.grid.branches)
    ac = set(names(branches))
    pools = [
        _pooled(one, units, "portfolios", at, "units") for at, one in enumerate(scenario.portfolios)
    ]
    derates = [derate.in_utc(scenario.time_zone) for derate in scenario.incidents.derates]
    derates = [x.changed(limit_mw=x.limit_mw * share) if x.branch in ac else x for x in derates]
    # A scenario's product takes the place of an imported one of the same name.
    products = {p.name: _resolved(p, units, loads, "system") for p in system.reserves} | {
        p.name: _resolved(p, units, loads, "reserves", at) for at, p in enumerate(scenario.reserves)
    }
    return Setup(
        name=scenario.name,
        start=scenario.start,
        days=scenario.days,
        time_zone=scenario.time_zone,
        seed=scenario.seed,
        grid=Grid(
            buses=buses,
            branches=branches,
            dc_lines=system.grid.dc_lines + scenario.grid.dc_lines,
            shunts=system.grid.shunts + scenario.grid.shunts,
        ),
        units=units,
        loads=loads,
        participants=tuple(names(scenario.participants)),
        owners=_owners(scenario.participants, names(units) + names(loads)),
        conduct={
            p.name: Conduct(**{key: getattr(p, key) for key in Conduct.model_fields})
            for p in scenario.participants
        },
        portfolios=tuple(portfolio for portfolio, _ in pools),
        zones=tuple(
            zone.changed(buses=_matching(zone.buses, buses, "bus", "zones", at, "buses"))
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
        data_credit=system.credit,
        outside=scenario.outside,
        backtest=bool(scenario.prices),
        real_time_places=tuple(name for name, one in scenario.prices.items() if not one.day_ahead),
        recorded_kinds={name: tuple(one.sources) for name, one in scenario.prices.items()},
        pooled_stores={portfolio.name: store for portfolio, store in pools if store},
    )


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
    plants = _matching(patterns, known, "renewable unit", *place)
    return portfolio.changed(units=plants), next(iter(stores), None)


def _operated(branch: Branch, limit_share: float) -> Branch:
    limits = {"limit_mw": branch.limit_mw, "emergency_limit_mw": branch.emergency_limit_mw}
    return branch.changed(**{key: mw and mw * limit_share for key, mw in limits.items()})


def _resolved(
    product: ReserveProduct, units: Sequence[Unit], loads: Sequence[Load], *place: str | int
) -> ReserveProduct:
    """The product with its units and loads listed by name."""
    holders = tuple(unit.name for unit in units if unit.kind == "thermal")
    if product.units is not None:
        able = [unit.name for unit in units if unit.kind in ("thermal", "renewable")]
        holders = _matching(product.units, able, "thermal or renewable unit", *place, "units")
    patterns = product.loads if product.load_share else ()
    counted = _matching(patterns, names(loads), "load", *place, "loads")
    return product.changed(units=holders, loads=counted)


def _with_assets_listed(
    rules: ForecastRules, units: Sequence[Unit], loads: Sequence[Load]
) -> ForecastRules:
    followers = names(unit for unit in units if isinstance(unit, WeatherUnit)) + names(loads)
    models = []
    for at, model in enumerate(rules.models):
        place = ("forecasting", "models", at, "assets")
        assets = _matching(model.assets, followers, "weather-driven unit or load", *place)
        models.append(model.changed(assets=assets))
    return rules.changed(models=tuple(models))


def _owners(participants: Sequence[Participant], assets: Sequence[str]) -> dict[str, str]:
    owners: dict[str, str] = {}
    named_in_full = {asset for participant in participants for asset in participant.assets}
    for at, participant in enumerate(participants):
        place = ("participants", at, "assets")
        for asset in _matching(participant.assets, assets, "unit or load", *place):
            if asset in named_in_full and asset not in participant.assets:
                continue
            if owners.setdefault(asset, participant.name) != participant.name:
                message = f"'{asset}' already belongs to '{owners[asset]}'. Give it one owner."
                raise MistakeError(message, *place)
    for asset in assets:
        if asset not in owners:
            message = f"nobody owns '{asset}'. Add it to a participant's assets."
            raise MistakeError(message, "participants")
    return owners


def _matching(
    patterns: Iterable[str], known: Sequence[str], what: str, *place: str | int
) -> tuple[str, ...]:
    """The names that the patterns stand for. Each must match something."""
    found: dict[str, None] = {}
    for at, written in enumerate(patterns):
        pattern = re.compile(fnmatch.translate(re.sub(r"[?\[]", r"[\g<0>]", written)))
        matches = [written] if written in known else list(filter(pattern.fullmatch, known))
        if not matches:
            remedy = suggest(written, known)
            raise MistakeError(f"no {what} matches '{written}'. {remedy}", *place, at)
        found |= dict.fromkeys(matches)
    return tuple(found)
