"""An earlier valuation of the same book, with which this one is compared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple, Self

from gridhedge.client.inputs.valuation.alternatives import Holding
from gridhedge.client.store.migrations import with_curves
from gridhedge.client.store.results import read_valuation
from gridhedge.valuation import Horizon
from gridhedge_contracts.messages.valuation import PathModel
from gridhedge_contracts.results.book import MonthPrice
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import Valuation
from gridhedge_contracts.scenario.schedules import ListedSchedule
from gridhedge_contracts.scenario.stated import StatedContract
from gridhedge_shared.arrays import names
from gridhedge_shared.errors import InputError

Curves = tuple[tuple[MonthPrice, ...], ...]


class Since(NamedTuple):
    """What the change is worked out from."""

    as_of: date
    first_to_come: date
    mean: float
    by_month: dict[str, float]
    signed: Holding
    curves: Curves
    """As `PathSet.curves`. A month or a place that it did not have takes today's."""


@dataclass(frozen=True)
class EarlierValuation:
    path: Path
    result: Valuation

    @classmethod
    def read(cls, path: Path) -> Self:
        """From its folder, or from its valuation.json."""
        return cls(path, read_valuation(path, Valuation))

    @property
    def as_of(self) -> date:
        return self.result.as_of or self.result.first_day

    def check(self, participant: str, setup: Setup, horizon: Horizon, is_simulated: bool) -> None:
        old, currency = self.result, setup.market.currency
        if old.participant != participant:
            problem = f"it values '{old.participant}', and this scenario values '{participant}'"
            raise self._error(f"{problem}. Give an earlier valuation of '{participant}'.")
        if old.currency != currency:
            raise self._error(f"it is in {old.currency}. Give one that is in {currency}.")
        if old.volatility is None or not is_simulated:
            raise self._error("'paths: history' has no curve. Give both a number of paths.")
        if old.as_of and old.as_of > horizon.as_of:
            problem = f"it is as of {old.as_of}, which is after this one's {horizon.as_of}"
            raise self._error(f"{problem}. Give an earlier valuation, or a later as_of.")
        if old.last_day < horizon.first_day or horizon.last_day < old.first_day:
            problem = f"its days, {old.first_day} to {old.last_day}, are none of those valued"
            raise self._error(f"{problem}. Give an earlier valuation of the same days.")

    def contracts(self, setup: Setup, series: Sequence[str]) -> Iterator[StatedContract]:
        """Its signed contracts. One whose schedule was read from a file keeps to its days."""
        known = {
            *setup.grid.buses,
            *names([*setup.zones, *setup.units, *setup.portfolios]),
            *series,
        }
        old = self.result
        for contract in old.signed.stated:
            for name in {reading.name for reading in contract.readings.values()} - known:
                problem = (
                    f"its contract '{contract.name}' needs '{name}', which this scenario lacks"
                )
                raise self._error(
                    f"{problem}. Keep that here. A plant that is sold takes a last_day."
                )
            days = contract.days_within(old.first_day, old.last_day)
            if not any(isinstance(term, ListedSchedule) for _, term in contract):
                yield contract
            elif days:
                first_day = contract.first_day if getattr(contract, "escalation", 0) else days[0]
                yield contract.changed(first_day=first_day, last_day=days[1])

    def warnings(self, horizon: Horizon) -> Iterator[str]:
        old = self.result
        if (old.first_day, old.last_day) != (horizon.first_day, horizon.last_day):
            yield (
                f"The earlier valuation ran from {old.first_day} to {old.last_day}. The days that "
                "only one of the two has count in the change as “other”."
            )
        if old.as_of is None:
            yield "The earlier valuation names no signed contracts, so all of them count as new."

    def since(self, signed: Holding, model: PathModel, horizon: Horizon) -> Since:
        old, curves = self.result.designs[self.result.start], []
        quoted = with_curves(self.result, model.curves[0].reading.name).forward_curves
        for curve in model.curves:
            own = quoted.get(curve.reading.name, {})
            curves.append(tuple(map(own.get, horizon.month_names, curve.months)))
        by_month = {month: figures.mean for month, figures in old.by_month.items()}
        first = max(self.as_of, self.result.first_day)
        return Since(self.as_of, first, old.mean, by_month, signed, tuple(curves))

    def _error(self, message: str) -> InputError:
        return InputError(f"--since {self.path}: {message}")
