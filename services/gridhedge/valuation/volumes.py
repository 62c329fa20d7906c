"""The MWh behind a position and behind matching, in a month of a few paths."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gridhedge.valuation.earnings import Earnings
from gridhedge.valuation.paths import ValuedMonth
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import Floats, block_means
from gridhedge_shared.payoffs.stated import payoff_of

_NOTHING = np.zeros(())


@dataclass(frozen=True)
class Volumes:
    earnings: Earnings
    contracts: Mapping[str, StatedContract]

    def mw(self, figure: str, subject: str) -> Floats:
        """A `MatchingFigure`, or a `PositionFigure` in MWh, as MW [path, interval]."""
        operation, own = self.earnings.operation, self.earnings.own_positions
        match figure:
            case "mwh_at":
                parts = [one.metered_mw for one in own if one.bus == subject]
            case "hedged":
                contract = self.contracts[subject]
                exposed = payoff_of(contract).exposed_mw(self.earnings.settled_on(contract))
                parts = list(exposed.values())
            case "load":
                parts = [-one.metered_mw for one in own if one.kind == "load"]
            case "volume":
                parts = [self._certificates(subject)]
            case "certified":
                parts = [one.metered_mw for one in own if one.kind in ("renewable", "fixed")]
                pairs = (one.split("*") for one in subject.split())
                parts += [float(weight) * self._certificates(name) for weight, name in pairs]
            case _:
                steps = 60 // operation.month.grid.minutes
                both = self.mw("certified", subject), self.mw("load", "")
                certified_mw, load_mw = (block_means(mw, steps) for mw in both)
                parts = [np.minimum(certified_mw, load_mw).clip(min=0).repeat(steps, axis=-1)]
        price = operation.paths.readings[operation.plan.history.benchmark]
        return np.broadcast_to(sum(parts, _NOTHING), price.shape)

    def _certificates(self, name: str) -> Floats:
        contract = self.contracts[name]
        handed = payoff_of(contract).certificates(self.earnings.settled_on(contract))
        return handed.mw if handed else _NOTHING


def by_hour_of_day(month: ValuedMonth, mw: Floats) -> Floats:
    """The month's MWh on all the paths [hour of the day]."""
    hour, own = month.grid.hour_of_day[month.own], mw[:, month.own].sum(axis=0)
    return np.asarray(np.bincount(hour, own, 24) * month.grid.hours)


def on_some_days(month: ValuedMonth, mw: Floats, places: Floats) -> Floats:
    """The hours of some days, scaled up to stand for the whole month [path, hour].

    `places` [path, day] run from 0 at the month's beginning to 1 at its end.
    """
    grid = month.grid
    first, last = (
        (grid.day[at] - grid.day[0]).astype(int) for at in (month.own.start, month.own.stop - 1)
    )
    hourly = np.nan_to_num(block_means(grid.by_slot(mw), 60 // grid.minutes))
    days = first + (places * (last + 1 - first)).astype(np.intp)
    taken = np.take_along_axis(hourly, days[..., None], axis=1)
    return np.asarray(taken.reshape(len(mw), -1) * (last + 1 - first) / places.shape[1])
