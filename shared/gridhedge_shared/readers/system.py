"""What a published system's files hold."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from pydantic import BaseModel, ValidationError

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.scenario.assets import Load, Unit
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.traces import Trace, Window

LOAD_SHAPE = "load shape"
"""The series of a case's loads, which give their own MW as their scale."""

CONSTANT = "constant"
"""The series of a case's shunts and fixed injections."""

_LARGEST = 1e13
_LIMITS = re.compile("limit|ramp|hours")


@dataclass(frozen=True)
class System:
    grid: Grid = field(default_factory=Grid)
    units: tuple[Unit, ...] = ()
    loads: tuple[Load, ...] = ()
    reserves: tuple[ReserveProduct, ...] = ()
    dated_series: Mapping[str, Callable[[Window], Trace]] = field(default_factory=dict)
    """A way to read each. Nothing is read until it is called."""
    hourly_series: Profiles = field(default_factory=dict)
    """Series with no dates, all of one length."""
    minimum_mw: Profiles = field(default_factory=dict)
    """For renewables that can be curtailed only in part."""
    idle_units: tuple[str, ...] = ()
    """The names of units that are out of service."""
    bus_aliases: Mapping[str, str] = field(default_factory=dict)
    """The bus that stands for each of those joined to it by closed switches."""
    credit: str | None = None


@contextmanager
def element(place: str) -> Iterator[None]:
    """Name the element being read in any error about its values."""
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        key = f"{first['loc'][0]}: " if first["loc"] else ""
        raise InputError(f"{place}: {key}{first['msg']}") from None
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    except ArithmeticError:
        raise InputError(f"{place}: a value is zero or extreme. Correct it.") from None


def within_reason(system: System, source: object) -> System:
    """A solver takes a huge number for infinity. That is right only for a limit."""
    elements = (*system.units, *system.loads, *system.grid.links)
    named = {"": dict(system.hourly_series)} | {f"{x.name}: ": vars(x) for x in elements}
    for name, values in named.items():
        for key, value in values.items():
            if not _LIMITS.search(key) and (size := _largest(value)) > _LARGEST:
                raise InputError(f"{source}: {name}{key} reaches {size:.3g}. Correct it.")
    return system


def _largest(value: object) -> float:
    if isinstance(value, BaseModel):
        value = tuple(x for key, x in vars(value).items() if not _LIMITS.search(key))
    if isinstance(value, tuple):
        return max(map(_largest, value), default=0)
    return abs(value) if isinstance(value, float) else 0
