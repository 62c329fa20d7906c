"""The signed contracts' open position, by month and place."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from gridhedge.client.analysis.valuation.cube import Cube
from gridhedge.client.inputs.valuation.alternatives import HeldContract, Holding
from gridhedge.client.inputs.valuation.prepare import PreparedValuation
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import PathSet, row_of
from gridhedge_contracts.results.book import OpenPosition, Position
from gridhedge_shared.arrays import Floats, published

_STEP = 0.5
"""Per MWh, up and down."""


class SignedPosition:
    """All the curves move at once. A unit's revenue, or a contract's, counts at its own place."""

    def __init__(self, prepared: PreparedValuation) -> None:
        plan, self._signed = prepared.plan, prepared.alternatives.signed
        self._setup, self._horizon, self._sets = plan.setup, Horizon.of(plan), prepared.path_sets
        assets = (*plan.setup.units, *plan.setup.loads)
        own = [one.bus for one in assets if plan.setup.owners[one.name] == plan.participant]
        self._places = list(dict.fromkeys(own or [plan.history.benchmark.name]))
        self._contracts = [one for one in self._signed if one.sign]

    @property
    def cases(self) -> list[PathSet]:
        steps = {"price_up": _STEP, "price_down": -_STEP}
        return [self._sets.few(name, "marking", curve_step=step) for name, step in steps.items()]

    def volume_rows(self) -> list[str]:
        hedged = (row_of("hedged", one.terms.name) for one in self._contracts)
        return [*(row_of("mwh_at", place) for place in self._places), *hedged]

    def rows(self, _: Holding) -> list[str]:
        """Those that the `cases` need."""
        return [*self.volume_rows(), *(row_of("energy_at", place) for place in self._places)]

    def figures(self, cube: Cube, up: Cube, down: Cube) -> Position:
        """The cases have few paths. Their luck in the volumes is taken out, by those of `cube`."""
        horizon, found = self._horizon, defaultdict[str, dict[str, OpenPosition]](dict)
        whole, higher, lower = map(self._volumes, (cube, up, down))
        for place, change in self._changes(up, down).items():
            luck = np.subtract(*((higher[place] + lower[place]) / 2 - whole[place]))
            mwh = np.array([*whole[place], change - luck])
            for at in np.flatnonzero(horizon.hours_to_come).tolist():
                hours = horizon.hours_to_come[at]
                figures = published(np.append(mwh[:, at], [mwh[-1, at] / hours, hours]), 3)
                named = dict(zip(OpenPosition.model_fields, figures.tolist(), strict=True))
                found[horizon.month_names[at]][place] = OpenPosition(**named)
        return Position(by_month=found)

    def _volumes(self, cube: Cube) -> dict[str, Floats]:
        """By place, the MWh to come [expected and hedged, month]."""
        horizon, signed = self._horizon, self._signed
        found = defaultdict[str, Floats](lambda: np.zeros((2, len(horizon.period_starts))))
        for place in self._places:
            found[place][0] = cube.row(signed, row_of("mwh_at", place)).mean(axis=0)
        for one in self._contracts:
            mwh = cube.row(signed, row_of("hedged", one.terms.name)).mean(axis=0)
            found[self._place_of(one)][1] += one.weight * mwh
        return {place: horizon.by_month(x * horizon.is_to_come) for place, x in found.items()}

    def _changes(self, up: Cube, down: Cube) -> dict[str, Floats]:
        """By place, the change in mean revenue for one more unit of price [month]."""

        def change(label: str) -> Floats:
            apart = up.row(self._signed, label) - down.row(self._signed, label)
            return self._horizon.by_month(apart.mean(axis=0)) / (2 * _STEP)

        found = {place: change(row_of("energy_at", place)) for place in self._places}
        for one in self._contracts:
            own, average = one.weight * change(one.terms.name), one.contract.average
            if average and average.period == "year":
                own = self._spread_over_year(own, bool(average.weights))
            found[self._place_of(one)] = found.get(self._place_of(one), 0) + own
        return found

    def _spread_over_year(self, change: Floats, is_weighted: bool) -> Floats:
        """A month's price moves all of a year's payments, by its weight in that year's mean."""
        horizon, year = self._horizon, self._horizon.year_of_month
        weights = (
            np.abs(change) * (horizon.hours_to_come > 0) if is_weighted else horizon.hours_to_come
        )
        shares = weights / horizon.by_year(weights).clip(min=1e-9)[year]
        return np.asarray(horizon.by_year(change)[year] * shares)

    def _place_of(self, one: HeldContract) -> str:
        readings = one.contract.readings.values()
        units = (unit for x in readings if x.names_units for unit in self._setup.units_in(x.name))
        places: Iterable[str] = [x.name for x in readings if x.is_price] or (
            self._setup.unit_called[unit].bus for unit in units
        )
        return next(iter(places))
