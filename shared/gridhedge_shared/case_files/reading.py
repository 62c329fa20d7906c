"""Reading a published case of any format."""

import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from gridhedge_shared.case_files.case import PublishedCase, read_case_text
from gridhedge_shared.case_files.matpower import read_matpower
from gridhedge_shared.case_files.pandapower_net import from_pandapower, named_case, read_pandapower
from gridhedge_shared.case_files.pglib_uc import read_pglib_uc
from gridhedge_shared.errors import InputError

_LARGEST = 1e13
"""A solver takes a huge number for infinity. That is right only for a limit."""
_LIMITS = re.compile("limit|ramp|hours")


def read_case(given: str | Path | Any) -> PublishedCase:
    """A MATPOWER, pandapower or pglib-uc file, a pandapower network, or the name of one."""
    is_named = isinstance(given, str | Path)
    case, source = (_read(given), given) if is_named else (from_pandapower(given), "the network")
    elements = (*case.units, *case.loads, *case.grid.links)
    named = {"": dict(case.hourly_series)} | {f"{x.name}: ": vars(x) for x in elements}
    for name, values in named.items():
        for key, value in values.items():
            if not _LIMITS.search(key) and (size := _largest(value)) > _LARGEST:
                raise InputError(f"{source}: {name}{key} reaches {size:.3g}. Correct it.")
    return case


def _read(name: str | Path) -> PublishedCase:
    path = Path(name)
    if str(name).isidentifier() and not path.exists():
        return named_case(str(name))
    text = read_case_text(path, "latin-1")
    if not text.lstrip().startswith("{"):
        return read_matpower(path)
    return read_pandapower(path) if "pandapowerNet" in text else read_pglib_uc(path)


def _largest(value: object) -> float:
    if isinstance(value, BaseModel):
        value = tuple(x for key, x in vars(value).items() if not _LIMITS.search(key))
    if isinstance(value, tuple):
        return max(map(_largest, value), default=0)
    return abs(value) if isinstance(value, float) else 0
