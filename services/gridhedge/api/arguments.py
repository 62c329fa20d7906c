"""Scenarios as dictionaries, with pandas objects where a scenario file would name files."""

from collections.abc import Mapping
from datetime import date, datetime, time
from os import PathLike, fspath
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from gridhedge.api.pandas_inputs import Place, as_file, named
from gridhedge.client.inputs.source import ScenarioSource
from gridhedge.client.studies.samples import scenario_path
from gridhedge_shared.errors import InputError

ScenarioLike = str | Path | Mapping[str, Any]
"""A file, a folder, a built-in scenario's name, or the keys of a scenario file."""

_INPUTS = "gridhedge-inputs"
_MOST_DEPTH = 20


def source_of(scenario: ScenarioLike, out: str | Path | None) -> ScenarioSource:
    """Pandas objects are saved beside `out`, so that the result can be resumed and repeated."""
    if not isinstance(scenario, Mapping):
        return ScenarioSource.read(scenario_path(str(scenario)))
    inputs = (Path(out).absolute().parent if out else Path("runs").absolute()) / _INPUTS
    return ScenarioSource.of_keys(_plain(scenario, (), inputs))


def as_date(day: date | str) -> date:
    try:
        return date.fromisoformat(day) if isinstance(day, str) else day
    except ValueError:
        raise InputError(f"'{day}' is not a date. Write it like 2020-07-10.") from None


def _plain(value: object, place: Place, inputs: Path) -> Any:
    """Turn a value into one that YAML can hold."""
    if len(place) > _MOST_DEPTH:
        raise InputError(f"{named(place)}: it is nested too deeply, or holds itself.")
    match value:
        case pd.Series() | pd.DataFrame():
            return as_file(value, {}, place, inputs)
        case {"file": pd.Series() | pd.DataFrame() as data, **others}:
            return as_file(data, _plain(others, place, inputs), place, inputs)
        case Mapping():
            items = ((_plain(key, place, inputs), key, one) for key, one in value.items())
            return {name: _plain(one, (*place, key), inputs) for name, key, one in items}
        case list() | tuple() | range() | np.ndarray():
            return [_plain(one, (*place, at), inputs) for at, one in enumerate(value)]
        case np.number() | np.bool_() | np.str_():
            return value.item()
        case datetime():
            is_date = value.time() == time() and not value.tzinfo
            return (value.date() if is_date else value).isoformat()
        case date() | ZoneInfo():
            return str(value)
        case PathLike():
            return fspath(value)
        case str() | int() | float() | None:
            return value
    raise InputError(
        f"{named(place)}: a {type(value).__name__} cannot stand in a scenario. "
        "Use text, a number, a date, a list, a dictionary or a pandas object."
    )
