"""Clearing one published case, outside any run."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from gridhedge.day_ahead.ac_check import check_ac_flows
from gridhedge.day_ahead.quadratic import dispatch_exactly
from gridhedge_contracts.base import Model, Profiles
from gridhedge_contracts.results.markets import AcOverload, Schedule
from gridhedge_contracts.scenario.rules import MarketRules
from gridhedge_shared.arrays import DECIMALS, Floats, to_rows, width_of
from gridhedge_shared.case_files.case import PublishedCase
from gridhedge_shared.case_files.reading import read_case
from gridhedge_shared.clearing.dispatch import Dispatch
from gridhedge_shared.clearing.fleet import Fleet
from gridhedge_shared.clearing.market import Conditions, Market
from gridhedge_shared.clearing.schedule import schedule_of
from gridhedge_shared.clearing.unit_states import follow, initial_states
from gridhedge_shared.commitment.day import MarketDay
from gridhedge_shared.commitment.search import Commitment, OnProgress
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.grid.network import Network
from gridhedge_shared.time.days import HOUR

_LEAST_PRICE_CAP = 10_000
_NO_DATE = datetime(2000, 1, 1, tzinfo=UTC)


class CaseConstraint(Model):
    period: int
    branch: str
    outage: str | None
    limit_mw: float
    shadow_price: float


class CaseViolation(Model):
    """Load that was shed, output that was spilled, or reserve that was not held."""

    period: int
    kind: str
    place: str
    mw: float


class ClearedCase(Model):
    """A cleared case. Each profile has a value for each period."""

    objective: float
    """The schedule's cost, with each violation at the price cap."""
    lower_bound: float
    """No schedule can cost less."""
    price_cap: float
    lmp: Profiles
    energy_price: Profiles
    """By each island's first bus. The rest of a bus's price is congestion."""
    dispatch: Profiles
    commitment: Mapping[str, tuple[bool, ...]]
    flows: Profiles
    reserve: Profiles
    reserve_price: Profiles
    constraints: tuple[CaseConstraint, ...]
    violations: tuple[CaseViolation, ...]
    islanding_branches: tuple[str, ...] | None = None
    """Under N-1, the branches whose loss would split the network, and is not secured."""
    ac_overloads: tuple[AcOverload, ...] | None = None
    ac_solved: bool | None = None


class _UnsolvedCaseError(InputError, RunError):
    """The solver failed, and the case is all that it was given."""


def clear(
    case: str | Path | Any, *, gap: float = 0.01, n_minus_1: bool = False, ac_check: bool = False
) -> ClearedCase:
    """Clear a MATPOWER, pandapower or pglib-uc file, a pandapower network or a named case.

    A pglib-uc file is committed to within the relative `gap`. The others are pure dispatches, with
    every unit in service on.
    """
    return Clearing(case, gap, n_minus_1, ac_check).solved()


class Clearing:
    """A case that has been read."""

    def __init__(self, case: str | Path | Any, gap: float, n_minus_1: bool, ac_check: bool) -> None:
        if not 0 <= gap <= 1:
            raise InputError(f"--gap {gap}: give a share from 0 to 1, such as 0.01.")
        self._source = case if isinstance(case, str | Path) else "the network"
        self._system, self._ac_check = read_case(case), ac_check
        self._market, self._conditions = market_of(self._system, gap, n_minus_1)
        self.commits = bool(self._system.reserves)

    def solved(self, on_progress: OnProgress | None = None) -> ClearedCase:
        try:
            if self.commits:
                return self._committed(*self._day().cleared(on_progress))
            return self._described(*dispatch_exactly(self._market, self._conditions))
        except RunError as error:
            remedy = "Look for limits that conflict, or extreme values."
            raise _UnsolvedCaseError(
                f"{self._source}: {str(error).rstrip('.')}. {remedy}"
            ) from None

    def priced(self, commitment: Commitment) -> ClearedCase:
        """One that the search found on its way. The search may still be running."""
        day = self._day()
        dispatch = day.priced(commitment.on, day.model().conditions_under(commitment.on))
        return self._committed(commitment, dispatch)

    def _day(self) -> MarketDay:
        return MarketDay(self._market, self._conditions, initial_states(self._system.units))

    def _committed(self, commitment: Commitment, dispatch: Dispatch) -> ClearedCase:
        market, states = self._market, initial_states(self._system.units)
        cost = float(follow(market.fleet, states, dispatch.on, dispatch.output_mw, 1)[0].sum())
        unproven = cost + _penalty(market, dispatch) - commitment.lower_bound
        return self._described(dispatch, cost, unproven)

    def _described(self, dispatch: Dispatch, cost: float, unproven: float) -> ClearedCase:
        """`unproven` is how far the cost may be above the least."""
        system, market = self._system, self._market
        objective = cost + _penalty(market, dispatch)
        schedule = schedule_of(dispatch, market, (), "day_ahead", _NO_DATE)
        result = _result(
            system, market, dispatch, schedule, objective, objective - max(unproven, 0)
        )
        if market.rules.n_minus_1:
            result = result.model_copy(
                update={"islanding_branches": tuple(market.network.islanding_branches)}
            )
        if self._ac_check:
            overloads, unsolved = check_ac_flows(
                market.network, system.units, system.loads, schedule, result.commitment
            )
            result = result.model_copy(
                update={"ac_overloads": overloads, "ac_solved": not unsolved}
            )
        return result


def market_of(
    system: PublishedCase, gap: float = 0.01, n_minus_1: bool = False
) -> tuple[Market, Conditions]:
    """A case has no price cap of its own, so it gets one far above its offers."""
    if not system.units:
        raise InputError("The case has no unit in service. Put one in service.")
    fleet, network = Fleet(system.units), Network(system.grid)
    cap = max(
        _LEAST_PRICE_CAP, 10 * float(np.abs(fleet.step_price[fleet.step_mw < 1e5]).max(initial=0))
    )
    rules = MarketRules(
        gap_cost_floor=0, price_cap=cap, price_floor=-cap, commitment_gap=gap, n_minus_1=n_minus_1
    )
    products = [product.model_copy(update={"shortage_price": cap}) for product in system.reserves]
    periods = width_of(system.hourly_series)

    def series_mw(followers: Sequence[Any]) -> Floats:
        rows = to_rows(system.hourly_series, [x.series for x in followers], periods)
        return np.asarray(rows * np.array([getattr(x, "scale", 1) for x in followers])[:, None])

    offered_mw = np.repeat(fleet.max_mw[:, None], periods, axis=1)
    offered_mw[fleet.is_weather_driven] = series_mw(
        [u for u in system.units if u.kind != "thermal"]
    )
    limit_mw = np.repeat(network.limit_mw[:, None], periods, axis=1)
    conditions = Conditions.as_offered(
        fleet, offered_mw, series_mw(system.loads), series_mw(products), limit_mw
    )
    for name, minimum_mw in system.minimum_mw.items():
        conditions.lower_mw[fleet.names.index(name)] = minimum_mw
    return Market(network, fleet, system.loads, rules, products), conditions


def _unheld_mw(dispatch: Dispatch) -> Floats:
    return np.asarray(np.round(dispatch.required_mw - dispatch.reserve_mw.sum(axis=1), 5))


def _penalty(market: Market, dispatch: Dispatch) -> float:
    violated_mw = dispatch.shed_mw.sum() + dispatch.surplus_mw.sum() + _unheld_mw(dispatch).sum()
    return float(market.rules.price_cap * violated_mw)


def _result(
    system: PublishedCase,
    market: Market,
    dispatch: Dispatch,
    schedule: Schedule,
    objective: float,
    lower_bound: float,
) -> ClearedCase:
    def period(moment: datetime) -> int:
        return (moment - _NO_DATE) // HOUR

    idle = (0.0,) * width_of(schedule.lmp)
    violations = [
        CaseViolation(period=period(v.interval_start), kind=v.kind, place=v.bus, mw=v.mw)
        for v in schedule.violations
    ]
    unheld_mw = _unheld_mw(dispatch)
    violations += [
        CaseViolation(
            period=at,
            kind="reserve",
            place=market.reserves[product].name,
            mw=unheld_mw[product, at],
        )
        for product, at in np.argwhere(unheld_mw > 0).tolist()
    ]
    statuses = dict(zip(market.fleet.names, (dispatch.on > 0.5).tolist(), strict=True))
    return ClearedCase(
        objective=round(objective, DECIMALS),
        lower_bound=round(lower_bound, DECIMALS),
        price_cap=market.rules.price_cap,
        lmp={
            **schedule.lmp,
            **{name: schedule.lmp[bus] for name, bus in system.bus_aliases.items()},
        },
        energy_price=schedule.energy_price,
        dispatch={**schedule.output_mw, **dict.fromkeys(system.idle_units, idle)},
        commitment={
            unit.name: statuses[unit.name] for unit in system.units if unit.kind == "thermal"
        },
        flows=schedule.flow_mw,
        reserve={
            unit: mw for held in schedule.reserves.values() for unit, mw in held.award_mw.items()
        },
        reserve_price={product: held.price for product, held in schedule.reserves.items()},
        constraints=tuple(
            CaseConstraint.model_validate(dict(c, period=period(c.interval_start)))
            for c in schedule.constraints
        ),
        violations=tuple(violations),
    )
