"""A case's batches, joined along their paths."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from gridhedge_contracts.base import Packed
from gridhedge_contracts.messages.valuation import BatchValued
from gridhedge_shared.arrays import Floats, unpacked

_PATH_AXIS = {"offers": 3} | dict.fromkeys(
    ("revenue", "yearly", "paid", "value", "gain", "market"), 1
)


@dataclass(frozen=True)
class Samples:
    """The arrays of `BatchValued` and `BatchDetail`. Those that a case lacks are empty."""

    revenue: Floats
    offers: Floats
    trials: Floats
    yearly: Floats
    paid: Floats
    value: Floats
    gain: Floats
    market: Floats
    terms: Floats
    cost: Floats

    @classmethod
    def of(cls, batches: Iterable[BatchValued], paths: int) -> Self:
        """The batches must be in order. Only one is held at a time."""
        arrays, first = dict[str, Floats](), 0
        for batch in batches:
            fields = dict(batch) | dict(batch.detail or ())
            own, count = {key: x for key, x in fields.items() if isinstance(x, Packed)}, batch.paths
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
