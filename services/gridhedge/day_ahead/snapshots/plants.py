"""Generators and links, which have the same limits, ramps and commitment."""

import numpy as np

from gridhedge.day_ahead.snapshots.costs import SquareCosts
from gridhedge.day_ahead.snapshots.offers import Range
from gridhedge_shared.arrays import Flags, Floats, Indices
from gridhedge_shared.case_files.pypsa.network import PypsaNetwork, times
from gridhedge_shared.case_files.pypsa.tables import NOISE, Table
from gridhedge_shared.optimisation.blocks import Term, shifted
from gridhedge_shared.optimisation.program import Program

_MANY = 100


class Plants:
    """One that is not committable is always on.

    With `as_offers`, those that only offer a range at a price get no variables here, if they are
    many.
    """

    def __init__(
        self,
        program: Program,
        table: Table,
        network: PypsaNetwork,
        squares: SquareCosts,
        as_offers: bool = False,
    ) -> None:
        self._program, self._table, hours = program, table, network.cost_hours
        self._size_mw = table.number("p_nom", 0).clip(0)
        least_mw = times(self._size_mw, table.varying("p_min_pu", 0))
        most_mw = times(self._size_mw, table.varying("p_max_pu", 1))
        self.commits = table.flag("committable")
        commits = self.commits[:, None]
        table.refuse(self.commits & np.isinf(self._size_mw), "it is committable. Give a p_nom.")
        table.refuse(
            ~commits & (least_mw > most_mw + NOISE), "p_min_pu is above p_max_pu. Lower it."
        )
        lower = np.where(commits, np.minimum(least_mw, 0), np.minimum(least_mw, most_mw))
        upper = np.where(commits, np.maximum(most_mw, 0), most_mw)
        lower, upper = with_set_points(table, "p_set", lower, upper)
        self.range = Range(lower, upper, table.varying("marginal_cost", 0))
        self.is_offer = _is_plain(table) & ~self.commits & np.isfinite(upper - lower).all(axis=1)
        self.is_offer &= as_offers and self.is_offer.sum() >= _MANY
        self.mw = program.add_variables(
            lower.shape,
            lower=lower,
            upper=upper,
            cost=self.range.price * hours,
            where=((lower != 0) | (upper != 0)) & ~self.is_offer[:, None],
        )
        add_squares(table, squares, self.mw, hours)
        stand_by = table.varying("stand_by_cost", 0) * hours
        self.on = program.add_variables(lower.shape, upper=1, cost=stand_by, where=commits)
        up, down = table.number("up_time_before", 1), table.number("down_time_before", 0)
        self._was_on = ~self.commits | ((down <= 0) & (up > 0))
        if self.commits.any():
            table.mistakes.check()
            output = Term(self.mw)
            program.add_rows(lower.shape, output, Term(self.on, -least_mw), lower=0, where=commits)
            program.add_rows(lower.shape, output, Term(self.on, -most_mw), upper=0, where=commits)
            self._add_switching(np.where(self._was_on, up, np.where(down > 0, down, np.inf)))
        self._add_ramps()
        least, most = table.number("e_sum_min", -np.inf), table.number("e_sum_max", np.inf)
        energy, has = Term(self.mw.T, network.budget_hours[:, None]), np.isfinite([least, most])
        program.add_rows(least.shape, energy, lower=least, upper=most, where=has.any(axis=0))

    def _add_switching(self, held: Floats) -> None:
        """`held` is for how many snapshots each has been as it is."""
        program, table, on = self._program, self._table, self.on
        shape, commits, period = on.shape, self.commits[:, None], np.arange(on.shape[1])
        was_on = self._was_on[:, None]
        for sign, cost, rest in (
            (1, "start_up_cost", "min_up_time"),
            (-1, "shut_down_cost", "min_down_time"),
        ):
            switch = program.add_variables(
                shape, upper=1, cost=table.varying(cost, 0), where=commits
            )
            change = Term(on, -sign), Term(shifted(on, -1), sign)
            before = -sign * (was_on & (period == 0))
            program.add_rows(shape, Term(switch), *change, lower=before, where=commits)
            count = table.number(rest, 0)[:, None]
            lags = range(int(min(count.max(), len(period))))
            recent = [Term(shifted(switch, -lag), lag < count) for lag in lags]
            is_bound = (was_on == (sign > 0)) & (held[:, None] + period < count)
            most = float(sign < 0) - is_bound
            program.add_rows(
                shape, Term(on, -sign), *recent, upper=most, where=commits & (count > 0)
            )

    def _add_ramps(self) -> None:
        """A ramp is a share of p_nom for each snapshot, however long that is."""
        table, mw, is_first = self._table, self.mw, np.arange(self.mw.shape[1]) == 0
        first_mw = np.where(self._was_on, table.number("p_init", np.nan), 0)[:, None]
        always = ~self.commits[:, None]
        now = self.on, always * 1.0
        before = shifted(self.on, -1), np.where(is_first, self._was_on[:, None], always) * 1.0
        for sign, key, edge_key, (steady, steady_on), (other, other_on) in (
            (1, "ramp_limit_up", "ramp_limit_start_up", before, now),
            (-1, "ramp_limit_down", "ramp_limit_shut_down", now, before),
        ):
            ramp, edge = table.varying(key, np.nan), table.number(edge_key, np.nan)[:, None]
            has = ~(np.isnan(ramp) & np.isnan(edge)) & ~(is_first & np.isnan(first_mw))
            if not (has := has & np.isfinite(self._size_mw)[:, None]).any():
                continue
            size_mw = np.nan_to_num(self._size_mw, posinf=0)[:, None]
            ramp_mw, edge_mw = (size_mw * np.nan_to_num(x, nan=1) for x in (ramp, edge))
            room_mw = (ramp_mw - edge_mw) * steady_on + edge_mw * other_on
            self._program.add_rows(
                mw.shape,
                *(Term(mw, sign), Term(shifted(mw, -1), -sign)),
                *(Term(steady, edge_mw - ramp_mw), Term(other, -edge_mw)),
                upper=room_mw + sign * is_first * np.nan_to_num(first_mw),
                where=has,
            )


def _is_plain(table: Table) -> Flags:
    ramps = (
        table.varying(f"ramp_limit_{x}", np.nan) for x in ("up", "down", "start_up", "shut_down")
    )
    budgets = (table.number(key, np.inf) for key in ("e_sum_min", "e_sum_max"))
    tests = [
        *(np.isnan(ramp).all(axis=1) for ramp in ramps),
        *map(np.isinf, budgets),
        (table.varying("marginal_cost_quadratic", 0) == 0).all(axis=1),
        table.number("sign", 1) == 1,
    ]
    return np.asarray(np.all(tests, axis=0))


def with_set_points(table: Table, key: str, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    fixed = table.varying(key, np.nan)
    is_outside = (fixed < lower - 1e-6) | (fixed > upper + 1e-6)
    table.refuse(is_outside, f"{key} is outside its limits. Correct it, or leave it blank.")
    return np.where(np.isnan(fixed), lower, fixed), np.where(np.isnan(fixed), upper, fixed)


def add_squares(table: Table, squares: SquareCosts, mw: Indices, hours: Floats) -> None:
    factor = table.varying("marginal_cost_quadratic", 0)
    table.refuse(factor < 0, "marginal_cost_quadratic is below zero. Make it 0 or more.")
    squares.add(mw, factor, hours)
