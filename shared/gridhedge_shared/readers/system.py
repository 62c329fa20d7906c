"""What a published system's files hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from gridhedge_contracts.assets import Load, Unit
from gridhedge_contracts.grid import Grid
from gridhedge_shared.readers.series import Trace, Window


@dataclass(frozen=True)
class System:
    grid: Grid = field(default_factory=Grid)
    units: tuple[Unit, ...] = ()
    loads: tuple[Load, ...] = ()
    series: Mapping[str, Callable[[Window], Trace]] = field(default_factory=dict)
    """A way to read each series. Nothing is read until it is called."""
    credit: str | None = None
