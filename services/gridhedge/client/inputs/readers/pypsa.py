"""A PyPSA network as a system that a scenario plays day by day."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridhedge.client.inputs.patterns import pattern_of
from gridhedge.client.inputs.readers.pypsa_series import SnapshotSeries
from gridhedge.client.inputs.readers.traces import System
from gridhedge_contracts.scenario import assets
from gridhedge_contracts.scenario.fuels import Fuel
from gridhedge_contracts.scenario.grid import DcLine
from gridhedge_shared.arrays import Flags, Floats
from gridhedge_shared.case_files.case import element
from gridhedge_shared.case_files.pypsa.network import read_network, times
from gridhedge_shared.case_files.pypsa.tables import NOISE, Table, named
from gridhedge_shared.errors import InputError

_LEAVE_OUT = "List it under system.leave_out, and state it under units."
_UNLIMITED_MW = 1e6


def read_pypsa(path: Path, leave_out: Collection[str] = ()) -> System:
    """What `leave_out` matches is not read, and so may be of any kind."""
    return _Reader(path, leave_out).system()


class _Reader:
    def __init__(self, path: Path, leave_out: Collection[str]) -> None:
        self._network = network = read_network(path)
        self._series, self._path = SnapshotSeries(network, path), path
        self._notes, self._fuels = list[str](), dict[str, Fuel]()
        self._snapshot_hours = self._series.usual_hours
        tables = network.generators, network.storage_units, network.stores
        carriers = {
            name: carrier
            for table in tables
            for name, carrier in zip(table.names, table.text("carrier"), strict=True)
        }
        self._out = dict[str, str]()
        for pattern in map(pattern_of, leave_out):
            by_carrier = (name for name, carrier in carriers.items() if pattern.fullmatch(carrier))
            for name in [*filter(pattern.fullmatch, carriers)] or by_carrier:
                self._out[name] = carriers[name]

    def system(self) -> System:
        network = self._network
        stores = self._kept(network.stores)
        stores.refuse([True] * len(stores), f"a run needs a store's power limit. {_LEAVE_OUT}")
        units = (*self._generators(), *self._storage_units())
        loads, dc_lines = tuple(self._loads()), tuple(self._links())
        varies = np.ptp(network.limit_mw, axis=1) > 0
        if branches := [
            x.name for x, own in zip(network.grid.branches, varies, strict=True) if own
        ]:
            remedy = "Give one s_max_pu, and list incidents.derates."
            problem = f"{named(branches)}: a run's branch limits do not follow a series"
            network.mistakes.add(f"{self._path}: {problem}. {remedy}")
        network.mistakes.check()
        return System(
            grid=network.grid.changed(dc_lines=dc_lines),
            units=units,
            loads=loads,
            hourly_series=self._series.hourly,
            dated_series=self._series.dated,
            idle_units=(*network.inactive, *self._out),
            idle_technologies=self._out,
            fuels=self._fuels,
            notes=tuple(self._notes),
        )

    def _kept(self, table: Table) -> Table:
        return table.only(np.array([name not in self._out for name in table.names], dtype=bool))

    def _note(self, table: Table, where: ArrayLike, what: str) -> None:
        if at := np.flatnonzero(where).tolist():
            self._notes.append(f"In a run, {what}: {named([table.names[x] for x in at])}.")

    def _steady(self, table: Table, key: str, default: float, remedy: str = _LEAVE_OUT) -> Floats:
        values = table.varying(key, default)
        varies = ~np.isclose(values, values[:, :1], equal_nan=True)
        table.refuse(varies, f"in a run, its {key} cannot vary. {remedy}")
        return values[:, 0]

    def _term(self, name: str, values: Floats) -> Any:
        is_steady = not np.ptp(values)
        return float(values[0]) if is_steady else {"series": self._series.named(name, values)}

    def _built(self, table: Table, at: int, model: Any, **keys: Any) -> Iterator[Any]:
        try:
            with element(f"{table.place}: '{table.names[at]}'"):
                yield model(name=table.names[at], **keys)
        except InputError as error:
            table.mistakes.add(str(error))

    def _generators(self) -> Iterator[assets.Unit]:
        table, carriers = self._kept(self._network.generators), self._network.carriers
        co2_t = dict(zip(carriers.names, carriers.number("co2_emissions", 0).tolist(), strict=True))
        sign, commits = table.number("sign", 1), table.flag("committable")
        table.refuse(sign <= 0, f"a run has no generator with a sign below 0. {_LEAVE_OUT}")
        sign = np.where(sign > 0, sign, 1)
        size_mw = np.minimum(sign * table.number("p_nom", 0), _UNLIMITED_MW)
        fixed_mw = sign[:, None] * table.varying("p_set", np.nan)
        least_mw, most_mw = (
            np.where(np.isnan(fixed_mw), times(size_mw, table.varying(key, default)), fixed_mw)
            for key, default in (("p_min_pu", 0), ("p_max_pu", 1))
        )
        price = table.varying("marginal_cost", 0) / sign[:, None]
        budgets = [table.number(key, np.inf) for key in ("e_sum_min", "e_sum_max")]
        table.refuse(np.isfinite(budgets).T, f"a run has no e_sum limit. {_LEAVE_OUT} Use hydro.")
        keys = self._thermal_keys(table, size_mw, sign, commits)
        efficiency = table.varying("efficiency", 1).mean(axis=1)
        is_fixed = (np.abs(most_mw - least_mw) <= NOISE).all(axis=1) & (np.ptp(most_mw, axis=1) > 0)
        has_floor = (least_mw != 0).any(axis=1) & ~is_fixed
        varies = has_floor & (np.ptp(least_mw, axis=1) > NOISE)
        table.refuse(varies, f"in a run, its least output cannot vary. {_LEAVE_OUT}")
        for at, (bus, carrier) in enumerate(
            zip(table.text("bus"), table.text("carrier"), strict=True)
        ):
            name, own = table.names[at], {key: x for key, x in keys[at].items() if x}
            max_mw = max(most_mw[at].max(), size_mw[at] if np.ptp(most_mw[at]) else -np.inf)
            shared = {"bus": bus, "technology": carrier or "other", "max_mw": max_mw}
            is_weather = np.ptp(most_mw[at]) and not (own or commits[at] or np.ptp(price[at]))
            is_weather = is_weather and not (has_floor[at] or co2_t.get(carrier, 0) > 0)
            if is_weather:
                model = assets.FixedUnit if is_fixed[at] else assets.RenewableUnit
                series = self._series.named(name, most_mw[at])
                yield from self._built(
                    table, at, model, **shared, series=series, price=price[at, 0]
                )
                continue
            if is_fixed[at]:
                problem = f"a run fixes output only at one price, with no fuel. {_LEAVE_OUT}"
                table.refuse(np.arange(len(table)) == at, problem)
            if co2_t.get(carrier, 0) > 0 and efficiency[at] > 0:
                self._fuels[carrier] = Fuel(price=0, co2_t=co2_t[carrier])
                own |= {"fuel": carrier, "heat_rate": 1 / efficiency[at]}
            if np.ptp(most_mw[at]):
                own["available_mw"] = self._term(name, most_mw[at])
            min_mw = min(least_mw[at, 0], max_mw)
            for key in own.keys() & {"start_limit_mw", "stop_limit_mw"}:
                own[key] = max(own[key], min_mw)
            own |= {"min_mw": min_mw, "price": self._term(f"{name} price", price[at])}
            own["must_run"] = not commits[at]
            yield from self._built(table, at, assets.ThermalUnit, **shared, **own)

    def _thermal_keys(
        self, table: Table, size_mw: Floats, sign: Floats, commits: Flags
    ) -> list[dict[str, Any]]:
        """PyPSA counts ramps and times in snapshots. A key that is zero here is left out."""
        hours = self._snapshot_hours
        up, down = (
            size_mw * self._steady(table, f"ramp_limit_{x}", np.nan) for x in ("up", "down")
        )
        is_ramped = ~(np.isnan(up) & np.isnan(down))
        up, down = (
            np.where(is_ramped, np.nan_to_num(x / hours + NOISE, nan=_UNLIMITED_MW), 0)
            for x in (up, down)
        )
        start_cost = sum(self._steady(table, f"{x}_cost", 0) for x in ("start_up", "shut_down"))
        columns = {
            "ramp_mw_per_hour": up,
            "ramp_down_mw_per_hour": down,
            "quadratic_cost": self._steady(table, "marginal_cost_quadratic", 0) / sign**2,
            "start_cost": commits * start_cost,
            "no_load_cost": commits * self._steady(table, "stand_by_cost", 0),
            "min_up_hours": commits * hours * table.number("min_up_time", 0),
            "min_down_hours": commits * hours * table.number("min_down_time", 0),
            "start_limit_mw": commits * size_mw * table.number("ramp_limit_start_up", 1),
            "stop_limit_mw": commits * size_mw * table.number("ramp_limit_shut_down", 1),
        }
        rows = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
        keys: list[dict[str, Any]] = [dict(zip(columns, row, strict=True)) for row in rows]
        on_for, off_for = table.number("up_time_before", 1), table.number("down_time_before", 0)
        for at in np.flatnonzero(commits).tolist():
            is_on = bool(off_for[at] <= 0 < on_for[at])
            held = on_for[at] if is_on else off_for[at] or _UNLIMITED_MW
            keys[at]["initial"] = assets.UnitState(on=is_on, hours=hours * held)
        return keys

    def _storage_units(self) -> Iterator[assets.Unit]:
        """A store's energy is counted as what it can deliver."""
        table = self._kept(self._network.storage_units)
        size_mw, yielded = table.number("p_nom", 0), self._steady(table, "efficiency_dispatch", 1)
        out_mw = size_mw * self._steady(table, "p_max_pu", 1)
        in_mw = -size_mw * self._steady(table, "p_min_pu", -1)
        efficiency = yielded * self._steady(table, "efficiency_store", 1)
        most_mwh = yielded * size_mw * table.number("max_hours", 1)
        inflow_mw = yielded[:, None] * table.varying("inflow", 0)
        is_hydro = (in_mw == 0) | (efficiency == 0)
        unequal = ~is_hydro & ~np.isclose(in_mw, out_mw)
        table.refuse(unequal, f"in a run, a store charges and discharges at one rate. {_LEAVE_OUT}")
        both = ~is_hydro & inflow_mw.any(axis=1)
        table.refuse(both, f"in a run, a store that pumps has no inflow. {_LEAVE_OUT}")
        for key in ("p_set", "p_dispatch_set", "p_store_set", "state_of_charge_set"):
            is_set = ~np.isnan(table.varying(key, np.nan))
            table.refuse(is_set, f"a run dispatches stores freely. Remove its {key}.")
        for key in (
            "standing_loss",
            "spill_cost",
            "marginal_cost_storage",
            "marginal_cost_quadratic",
        ):
            self._note(table, table.varying(key, 0).any(axis=1), f"a store's {key} is left out")
        is_cyclic = table.flag("cyclic_state_of_charge")
        self._note(table, is_cyclic, "a cyclic store begins half full")
        first_mwh = yielded * table.number("state_of_charge_initial", 0)
        first_mwh, price = (
            np.where(is_cyclic, most_mwh / 2, first_mwh),
            self._steady(table, "marginal_cost", 0),
        )
        is_empty = ~is_hydro & (most_mwh == 0)
        self._note(table, is_empty, "a store that holds nothing is left out")
        for at, (bus, carrier) in enumerate(
            zip(table.text("bus"), table.text("carrier"), strict=True)
        ):
            keys = {"bus": bus, "max_mw": out_mw[at], "price": price[at]}
            keys |= {"capacity_mwh": most_mwh[at], "initial_mwh": first_mwh[at]}
            keys |= {"technology": carrier} if carrier else {}
            if is_hydro[at]:
                series = self._series.named(f"{table.names[at]} inflow", inflow_mw[at])
                yield from self._built(table, at, assets.HydroUnit, **keys, series=series)
            elif not is_empty[at]:
                yield from self._built(
                    table, at, assets.StorageUnit, **keys, efficiency=efficiency[at]
                )

    def _loads(self) -> Iterator[assets.Load]:
        table = self._network.loads
        load_mw = -table.number("sign", -1)[:, None] * table.varying("p_set", 0)
        for at, bus in enumerate(table.text("bus")):
            series = self._series.named(f"{table.names[at]} load", load_mw[at])
            yield from self._built(table, at, assets.Load, bus=bus, series=series)

    def _links(self) -> Iterator[DcLine]:
        table, remedy = self._network.links, "Give it one value."
        size_mw = np.minimum(table.number("p_nom", 0), _UNLIMITED_MW)
        least_mw = size_mw * self._steady(table, "p_min_pu", 0, remedy)
        most_mw = size_mw * self._steady(table, "p_max_pu", 1, remedy)
        loss = 1 - self._steady(table, "efficiency", 1, remedy)
        is_ramped = [
            ~np.isnan(table.varying(x, np.nan))
            for x in ("ramp_limit_up", "ramp_limit_down", "p_set")
        ]
        is_bound = table.flag("committable") | np.any(is_ramped, axis=(0, 2))
        table.refuse(is_bound, "in a run, a link has no commitment, ramps or p_set. Remove them.")
        costs = [table.varying(x, 0) for x in ("marginal_cost", "marginal_cost_quadratic")]
        self._note(table, np.any(costs, axis=(0, 2)), "a link's marginal cost is left out")
        self._note(table, size_mw == 0, "a link with no capacity is left out")
        for at, ends in enumerate(zip(table.text("bus0"), table.text("bus1"), strict=True)):
            keys = {
                "limit_mw": max(most_mw[at], NOISE),
                "min_mw": least_mw[at],
                "loss_share": loss[at],
            }
            if size_mw[at]:
                yield from self._built(table, at, DcLine, from_bus=ends[0], to_bus=ends[1], **keys)
