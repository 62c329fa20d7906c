"""What a published system's files hold."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from pydantic import ValidationError

from gridhedge_contracts.assets import Load, Unit
from gridhedge_contracts.base import Profiles
from gridhedge_contracts.grid import Grid
from gridhedge_contracts.rules import ReserveProduct
from gridhedge_shared.errors import InputError
from gridhedge_shared.readers.traces import Trace, Window

LOAD_SHAPE = "load shape"
"""The series of a case's loads, which give their own MW as their scale."""

CONSTANT = "constant"
"""The series of a case's shunts and fixed injections."""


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
