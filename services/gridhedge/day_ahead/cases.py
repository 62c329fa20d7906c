"""Clearing one published case, outside any run."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from gridhedge.day_ahead.ac_check import check_ac_flows
from gridhedge.day_ahead.cleared_case import (
    LEAST_PRICE_CAP,
    CaseConstraint,
    CaseViolation,
    ClearedCase,
    UnsolvedCaseError,
)
from gridhedge.day_ahead.quadratic import dispatch_exactly
from gridhedge_contracts.results.markets import Schedule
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

_NO_DATE = datetime(2000, 1, 1, tzinfo=UTC)


class Clearing:
    """A case that has been read, and is ready to be cleared."""

    def __init__(self, case: str | Path | Any, gap: float, n_minus_1: bool, ac_check: bool) -> None:
        self._source = case if isinstance(case, str | Path) else "the network"
        self._system, self._ac_check = read_case(case), ac_check
        market, conditions = market_of(self._system, gap, n_minus_1)
        self._day = MarketDay(market, conditions, initial_states(self._system.units))
        self.commits = bool(self._system.reserves)

    def solved(self, on_progress: OnProgress | None = None) -> ClearedCase:
        """The case at least cost. `on_progress` hears of each better commitment."""
        try:
            if self.commits:
                return self._committed(*self._day.cleared(on_progress))
            return self._described(*dispatch_exactly(self._day.market, self._day.conditions))
        except RunError as error:
            raise UnsolvedCaseError(self._source, error) from None

    def priced(self, commitment: Commitment) -> ClearedCase:
        """The case under a commitment that was found on the way. The search may still run."""
        day, on = self._day, commitment.on
        return self._committed(commitment, day.priced(on, day.model().conditions_under(on)))

    def _committed(self, commitment: Commitment, dispatch: Dispatch) -> ClearedCase:
        fleet, states = self._day.market.fleet, self._day.states
        cost = float(follow(fleet, states, dispatch.on, dispatch.output_mw, 1)[0].sum())
        unproven = cost + self._penalty(dispatch) - commitment.lower_bound
        return self._described(dispatch, cost, unproven)

    def _penalty(self, dispatch: Dispatch) -> float:
        mw = dispatch.shed_mw.sum() + dispatch.surplus_mw.sum() + dispatch.unheld_mw.round(5).sum()
        return float(self._day.market.rules.price_cap * mw)

    def _described(self, dispatch: Dispatch, cost: float, unproven: float) -> ClearedCase:
        """`unproven` is how far the cost may be above the least."""
        system, market, network = self._system, self._day.market, self._day.market.network
        objective, idle = cost + self._penalty(dispatch), np.zeros(dispatch.lmp.shape[1]).tolist()
        schedule = schedule_of(dispatch, market, (), "day_ahead", _NO_DATE)
        statuses = zip(system.units, (dispatch.on > 0.5).tolist(), strict=True)
        on = {unit.name: status for unit, status in statuses if unit.kind == "thermal"}
        lmp, held = schedule.lmp, schedule.reserves
        overloads, ac_solved = None, None
        if self._ac_check:
            overloads, unsolved = check_ac_flows(network, system.units, system.loads, schedule, on)
            ac_solved = not unsolved
        return ClearedCase(
            objective=round(objective, DECIMALS),
            lower_bound=round(objective - max(unproven, 0), DECIMALS),
            price_cap=market.rules.price_cap,
            lmp={**lmp, **{name: lmp[bus] for name, bus in system.bus_aliases.items()}},
            energy_price=schedule.energy_price,
            dispatch={**schedule.output_mw, **dict.fromkeys(system.idle_units, idle)},
            commitment=on,
            flows=schedule.flow_mw,
            reserve={unit: mw for one in held.values() for unit, mw in one.award_mw.items()},
            reserve_price={product: one.price for product, one in held.items()},
            constraints=tuple(
                CaseConstraint.model_validate(dict(c, period=_period(c.interval_start)))
                for c in schedule.constraints
            ),
            violations=tuple(_violations(schedule, dispatch.unheld_mw.round(5))),
            islanding_branches=network.islanding_branches if market.rules.n_minus_1 else None,
            ac_overloads=overloads,
            ac_solved=ac_solved,
        )


def market_of(
    system: PublishedCase, gap: float = 0.01, n_minus_1: bool = False
) -> tuple[Market, Conditions]:
    """A case as a market. It has no price cap of its own, so it gets one far above its offers."""
    if not system.units:
        raise InputError("The case has no unit in service. Put one in service.")
    fleet, network = Fleet(system.units), Network(system.grid)
    dearest = float(np.abs(fleet.step_price[fleet.step_mw < 1e5]).max(initial=0))
    cap = max(LEAST_PRICE_CAP, 10 * dearest)
    rules = MarketRules(
        gap_cost_floor=0, price_cap=cap, price_floor=-cap, commitment_gap=gap, n_minus_1=n_minus_1
    )
    products = [product.changed(shortage_price=cap) for product in system.reserves]
    periods = width_of(system.hourly_series)

    def series_mw(followers: Sequence[Any]) -> Floats:
        rows = to_rows(system.hourly_series, [x.series for x in followers], periods)
        return np.asarray(rows * np.array([getattr(x, "scale", 1) for x in followers])[:, None])

    offered_mw = np.repeat(fleet.max_mw[:, None], periods, axis=1)
    offered_mw[fleet.is_weather_driven] = series_mw([u for u in fleet.units if u.kind != "thermal"])
    limit_mw = np.repeat(network.limit_mw[:, None], periods, axis=1)
    load_mw = series_mw(system.loads)
    conditions = Conditions.as_offered(fleet, offered_mw, load_mw, series_mw(products), limit_mw)
    for name, minimum_mw in system.minimum_mw.items():
        conditions.lower_mw[fleet.names.index(name)] = minimum_mw
    return Market(network, fleet, system.loads, rules, products), conditions


def _period(moment: datetime) -> int:
    return (moment - _NO_DATE) // HOUR


def _violations(schedule: Schedule, unheld_mw: Floats) -> Iterator[CaseViolation]:
    for v in schedule.violations:
        yield CaseViolation(period=_period(v.interval_start), kind=v.kind, place=v.bus, mw=v.mw)
    for product, mw in zip(schedule.reserves, unheld_mw, strict=True):
        for period in np.flatnonzero(mw > 0).tolist():
            yield CaseViolation(period=period, kind="reserve", place=product, mw=mw[period])
