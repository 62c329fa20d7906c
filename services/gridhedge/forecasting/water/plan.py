"""The cheapest use of the grid's stores over the weeks ahead, as one linear program.

Thermal units run at any level, at their least average cost. No reserve is held. A store that cycles
within a day moves energy only within each stage.
"""

from collections.abc import Mapping

import numpy as np

from gridhedge.forecasting.water.expectations import Expectations
from gridhedge.forecasting.water.levels import budget_mwh, has_budget
from gridhedge_contracts.scenario.assets import RenewableUnit, ThermalUnit
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.clearing.fleet import convex_envelope
from gridhedge_shared.clearing.storage import stores_among
from gridhedge_shared.grid.balance import Injection, PowerBalance
from gridhedge_shared.grid.network import network_of
from gridhedge_shared.operation.costs import available_mw, costed
from gridhedge_shared.optimisation.blocks import ABSENT, Term, shifted
from gridhedge_shared.optimisation.program import Program, Solution
from gridhedge_shared.optimisation.repeatable import FOR_CLEARING
from gridhedge_shared.time.days import month_end

_KEEPING_BONUS, _HASTE_COST = 0.004, 0.008
"""Per MWh. Where nothing is lost by it, water is kept, since prices may yet rise. But the plan does
not count on letting it out at over twice the rate at which it comes."""
_SAFE_SHARE = 0.9
"""Of a reservoir. Above it, water is not kept for nothing, since a flood would spill it."""
_SPARE_SHARE = 0.9
"""Water that is left above the first level is worth this share of the cheapest unit's MWh."""
_REFILL_MARKUP = 1.1
"""Ending below the first level costs this times the dearest unit's MWh: less than shedding load."""


class WaterPlan:
    """Variables are [item, period], where a period is one level of net load in one stage."""

    def __init__(self, expected: Expectations, opening_mwh: Mapping[str, float]) -> None:
        self._expected, self._setup = expected, (setup := expected.setup)
        self._stages = stages = list(expected.stages())
        self._stage = np.repeat(np.arange(len(stages)), [len(one.hours) for one in stages])
        self._hours = np.concatenate([one.hours for one in stages])
        self._program, self._network = Program(FOR_CLEARING), network_of(setup.grid)
        self._injections = list[Injection]()
        self.stores = stores_among(setup.units)
        self._add_plants()
        self._add_stores(opening_mwh, *self._add_thermal_units())
        self._balance = self._balanced()

    def solved(self) -> tuple[Floats, Floats, Floats]:
        """By store: its level at the end of today, and the worth of a MWh today and after it."""
        solution = self._balance.solve()
        duals, closing = self._program.duals(), self._levels[:, 0]
        self._program.set_bounds(closing, solution[closing], solution[closing])
        return self._closing_mwh(solution), -duals[self._water[0]], -duals[self._handover]

    def worth_with(self, more_mwh: Floats) -> Floats:
        """The worth of a MWh after today, if each store then held so much more than planned."""
        self._program.set_row_bounds(self._handover, more_mwh, more_mwh)
        self._balance.solve()
        return np.asarray(-self._program.duals()[self._handover])

    def _closing_mwh(self, solution: Solution) -> Floats:
        return np.asarray(solution[self._levels[:, 0]].sum(axis=0))

    def _add(
        self, buses: list[str], way: float, cost: Floats, upper: Floats, lower: Floats | float = 0
    ) -> Indices:
        """Variables in MW at some buses, at a cost per MWh."""
        shape = len(buses), len(self._hours)
        variables = self._program.add_variables(
            shape,
            lower=lower,
            upper=upper,
            cost=cost * self._hours,
            where=upper > np.minimum(lower, 0),
        )
        self._injections.append(Injection(variables, self._network.locate(buses), way))
        return variables

    def _add_plants(self) -> None:
        plants, floor = self._setup.weather_units, self._setup.market.price_floor
        asked = [x.offer_price if isinstance(x, RenewableUnit) else floor for x in plants]
        cost = [x.price if y is None else max(y, floor) for x, y in zip(plants, asked, strict=True)]
        most_mw = np.hstack([stage.weather_mw for stage in self._stages])
        self._add([x.bus for x in plants], 1, np.reshape(cost, (-1, 1)), most_mw)

    def _add_thermal_units(self) -> tuple[float, float]:
        """It returns the cheapest and the dearest price per MWh among them."""
        setup, stages = self._setup, self._stages if self._setup.costs_vary else self._stages[:1]
        fleets = [costed(setup, one.first_day, one.last_day).thermal_units for one in stages]
        by_stage = np.array([[step for unit in own for step in _steps(unit)] for own in fleets])
        steps = by_stage.reshape(len(stages), -1, 3).take(self._stage, axis=0, mode="clip")
        lower, upper, price = steps.T
        self._add([x.bus for x in fleets[0] for _ in x.costs.steps], 1, price, upper, lower)
        if not len(prices := price[upper > 0]):
            return 0, np.inf
        return max(float(prices.min()), 0), float(prices.max(initial=1))

    def _add_stores(
        self, opening_mwh: Mapping[str, float], cheapest: float, dearest: float
    ) -> None:
        """level = the level before + inflow + Σ hours × (efficiency × charge − output) − spill

        Levels and their rows are [stage, store].
        """
        setup, program, stores, stages = self._setup, self._program, self.stores, self._stages
        keys = "max_mw", "least_mw", "price", "efficiency", "most_mwh", "initial_mwh"
        max_mw, least_mw, price, efficiency, most_mwh, initial_mwh = (
            np.array([getattr(unit, key) for unit in stores], np.float64) for key in keys
        )
        is_long = np.array([unit.name in opening_mwh for unit in stores])
        is_budget = np.array(list(map(has_budget, stores)))
        is_hydro = np.array([unit.kind == "hydro" for unit in stores])
        is_reset = np.outer([one.first_day.day == 1 for one in stages], is_budget)
        days, stage_hours = np.array([(x.days, x.hours.sum()) for x in stages]).T[:, :, None]

        gained_mwh = np.array(
            [[self._expected.inflow_mw(x, one) for x in stores] for one in stages]
        )
        gained_mwh = gained_mwh * stage_hours
        steady_mw = gained_mwh.sum(axis=0) / stage_hours.sum()
        for at in np.flatnonzero(is_budget):
            budgets_mwh = [budget_mwh(setup, stores[at], one.first_day) for one in stages]
            gained_mwh[1:, at] = np.where(is_reset[1:, at], budgets_mwh[1:], 0)
            days_left = (
                min(month_end(stages[0].first_day), setup.last_day) - stages[0].first_day
            ).days
            steady_mw[at] = budgets_mwh[0] / (24 * (days_left + 1))
        gained_mwh[0] += [opening_mwh.get(unit.name, 0) for unit in stores]

        buses, easy_mw = (
            [x.bus for x in stores],
            np.where(is_hydro, np.minimum(2 * steady_mw, max_mw), max_mw),
        )
        least_flow_mw = np.maximum(least_mw, 0)
        easy_mw = np.maximum(easy_mw, least_flow_mw)
        # The least output is worth the price cap, and so is given up only when the water runs out.
        parts = (
            (least_flow_mw, price - setup.market.price_cap),
            (easy_mw - least_flow_mw, price),
            (max_mw - easy_mw, price + _HASTE_COST),
        )
        outputs = [self._add(buses, 1, cost[:, None], mw[:, None]) for mw, cost in parts]
        charge = self._add(buses, -1, np.zeros((1, 1)), np.maximum(-least_mw, 0)[:, None])
        used = [Term(output.T, self._hours[:, None], self._stage) for output in outputs]
        charged = Term(charge.T, -np.outer(self._hours, efficiency), self._stage)
        program.add_rows(gained_mwh.shape, *used, upper=most_mwh * days, where=~is_long)

        safe_mwh = most_mwh * _SAFE_SHARE
        upper_mwh = np.array([safe_mwh, np.where(is_budget, 0, most_mwh * (1 - _SAFE_SHARE))])
        bonus = _KEEPING_BONUS * days / days.sum() * np.array([-1, 1])[:, None, None]
        self._levels = program.add_variables(
            (2, *gained_mwh.shape), upper=upper_mwh[:, None], cost=bonus, where=is_long
        )
        handed = program.add_variables((len(stores),), lower=-np.inf, where=is_long)
        closing = Term(handed), Term(self._levels[:, 0], -1)
        self._handover = program.add_rows(handed.shape, *closing, lower=0, upper=0, where=is_long)
        carried = self._levels.copy()
        carried[0, 0], carried[1, 0] = handed, ABSENT
        before = Term(shifted(carried.swapaxes(1, 2), -1).swapaxes(1, 2), np.where(is_reset, 0, -1))
        spill = Term(program.add_variables(gained_mwh.shape, where=is_hydro))
        flows = Term(self._levels), before, *used, charged, spill
        self._water = program.add_rows(gained_mwh.shape, *flows, lower=gained_mwh, upper=gained_mwh)

        refill = np.minimum(_REFILL_MARKUP * dearest / efficiency, setup.market.price_cap / 2)
        short = program.add_variables((len(stores),), cost=refill, where=is_long & ~is_budget)
        worth = np.maximum(_SPARE_SHARE * cheapest - price, 0)
        spare = program.add_variables((len(stores),), cost=-worth, where=is_hydro & ~is_budget)
        last = Term(carried[:, -1]), Term(short), Term(spare, -1)
        program.add_rows((len(stores),), *last, lower=initial_mwh, where=is_long & ~is_budget)

    def _balanced(self) -> PowerBalance:
        """Load may be shed, and output spilled, so that there is always a plan."""
        setup, network, rules = self._setup, self._network, self._setup.market
        load_mw, lines = np.hstack([stage.load_mw for stage in self._stages]), setup.grid.dc_lines
        bids = [rules.price_cap if x.bid_price is None else x.bid_price for x in setup.loads]
        self._add([load.bus for load in setup.loads], 1, np.array(bids)[:, None], load_mw)
        buses = list(dict.fromkeys(unit.bus for unit in setup.units))
        self._add(buses, -1, np.array([[-rules.price_floor]]), np.array([[np.inf]]))
        ranges_mw = np.reshape([(x.limit_mw, x.least_mw) for x in lines], (-1, 2, 1)).swapaxes(0, 1)
        flow = self._add([x.from_bus for x in lines], -1, np.zeros((1, 1)), *ranges_mw)
        delivered = [1 - line.loss_share for line in lines]
        self._injections.append(Injection(flow, network.locate(x.to_bus for x in lines), delivered))
        balance = PowerBalance(self._program, network, self._injections, rules.n_minus_1)
        balance.set_demand(network.by_bus(network.locate(x.bus for x in setup.loads), load_mw))
        return balance


def _steps(unit: ThermalUnit) -> list[tuple[float, float, float]]:
    """For each step of a costed unit: its least and most MW, counted from zero, and its price."""
    costs, most_mw = unit.costs, float(available_mw(unit, 1, 24).mean())
    least_mw = min(unit.min_mw, most_mw) if unit.must_run or unit.min_mw < 0 else 0
    best = convex_envelope(costs, unit.min_mw)[0] if unit.min_mw >= 0 < unit.max_mw else None
    steps, begin_mw = [], -np.inf
    for step in costs.steps:
        low, zero, high = (min(max(mw, begin_mw), step.up_to_mw) for mw in (least_mw, 0, most_mw))
        price = best.price if best and step.up_to_mw <= best.up_to_mw else step.price
        steps.append((low - zero, high - zero, price))
        begin_mw = step.up_to_mw
    return steps
