"""What a published case holds, and what the readers of its formats share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import ValidationError

from gridhedge_contracts.base import Profiles
from gridhedge_contracts.scenario.assets import Load, Unit
from gridhedge_contracts.scenario.grid import Grid
from gridhedge_contracts.scenario.rules import ReserveProduct
from gridhedge_shared.errors import InputError
from gridhedge_shared.files import read_text

LOAD_SHAPE = "load shape"
"""The series of a case's loads, which give their own MW as their scale."""

CONSTANT = "constant"
"""The series of a case's shunts and fixed injections."""

MOST_VALUES = 8_000_000
_MOST_BYTES = 64 * 2**20
"""These are lower than for a table, since all of a case is held at once."""


@dataclass(frozen=True)
class PublishedCase:
    grid: Grid = field(default_factory=Grid)
    units: tuple[Unit, ...] = ()
    loads: tuple[Load, ...] = ()
    reserves: tuple[ReserveProduct, ...] = ()
    hourly_series: Profiles = field(default_factory=dict)
    """Series with no dates, all of one length."""
    minimum_mw: Profiles = field(default_factory=dict)
    """The least output of each renewable that can be curtailed only in part."""
    idle_units: tuple[str, ...] = ()
    """The names of units that are out of service."""
    bus_aliases: Mapping[str, str] = field(default_factory=dict)
    """The bus that stands for each of those joined to it by closed switches."""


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


def read_case_text(path: Path, encoding: str) -> str:
    return read_text(path, encoding, _MOST_BYTES)


def read_json_text(path: Path) -> str:
    text = read_case_text(path, "UTF-8")
    check_values(path, text.count(",") + 4 * (text.count("[") + text.count("{")))
    return text


def check_values(path: Path, count: int) -> None:
    if count > MOST_VALUES:
        raise InputError(f"{path}: it has over {MOST_VALUES:,} values. Keep less of it.")
