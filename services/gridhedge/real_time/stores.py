"""Storage keeps to its day-ahead schedule, as far as the energy that it really holds allows."""

from collections.abc import Mapping, Sequence

import numpy as np

from gridhedge_contracts.assets import StorageUnit, Unit
from gridhedge_shared.arrays import Floats, names, to_mapping
from gridhedge_shared.time.days import INTERVALS_PER_HOUR

_ROUNDING_MWH = 1e-4


class Stores:
    def __init__(self, units: Sequence[Unit], stored_mwh: Mapping[str, float]) -> None:
        """A unit that `stored_mwh` does not name has its initial energy."""
        stores = [unit for unit in units if isinstance(unit, StorageUnit)]
        self._names = names(stores)
        self._efficiency = np.array([unit.efficiency for unit in stores])
        self._mwh = np.array([stored_mwh.get(u.name, u.initial_mwh) for u in stores], dtype=float)

    @property
    def stored_mwh(self) -> dict[str, float]:
        return to_mapping(self._names, self._mwh)

    def possible(self, scheduled_mw: Floats) -> Floats:
        """The schedule [store, interval] from now on, less any energy that was never stored."""
        possible_mw, mwh = scheduled_mw.copy(), self._mwh
        for mw in possible_mw.T:
            short = mw > (mwh + _ROUNDING_MWH) * INTERVALS_PER_HOUR
            mw[short] = mwh[short] * INTERVALS_PER_HOUR
            mwh = self._after(mwh, mw)
        return possible_mw

    def end_interval(self, output_mw: Floats) -> None:
        self._mwh = self._after(self._mwh, output_mw)

    def _after(self, mwh: Floats, output_mw: Floats) -> Floats:
        drawn_mw = np.where(output_mw < 0, self._efficiency, 1) * output_mw
        return np.asarray(np.maximum(mwh - drawn_mw / INTERVALS_PER_HOUR, 0))
