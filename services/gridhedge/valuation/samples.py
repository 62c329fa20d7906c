"""A case's batches, joined along their paths."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from gridhedge_contracts.simulation import BatchValued
from gridhedge_shared.arrays import Floats, unpacked

_PATH_AXIS = {"revenue": 1, "offers": 2, "paid": 1, "value": 1, "market": 1}


@dataclass(frozen=True)
class Samples:
    """The arrays of `BatchValued` and `BatchDetail`. Only the valued case has the latter."""

    revenue: Floats
    offers: Floats
    paid: Floats
    value: Floats
    market: Floats
    terms: Floats
    cost: Floats

    @classmethod
    def of(cls, batches: Iterable[BatchValued], paths: int) -> Self:
        """The batches must be in order. Only one is held at a time."""
        arrays, first = dict[str, Floats](), 0
        for batch in batches:
            own = {"revenue": batch.revenue, "offers": batch.offers} | dict(batch.detail or ())
            count = batch.revenue.shape[1]
            for key, values in zip(own, map(unpacked, own.values()), strict=True):
                if (axis := _PATH_AXIS.get(key)) is None:
                    arrays[key] = arrays.get(key, 0) + values
                    continue
                if key not in arrays:
                    arrays[key] = np.empty((*values.shape[:axis], paths, *values.shape[axis + 1 :]))
                arrays[key].swapaxes(0, axis)[first : first + count] = values.swapaxes(0, axis)
            first += count
        return cls(**dict.fromkeys(cls.__dataclass_fields__, np.zeros(0)) | arrays)

    @property
    def totals(self) -> Floats:
        """[design, path]"""
        return np.asarray(self.revenue.sum(axis=2))

    @property
    def distinct_offers(self) -> Floats:
        """Without the ways to run the plants that come to the same."""
        return np.array(list({way.tobytes(): way for way in self.offers}.values()))
