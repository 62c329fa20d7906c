"""The grid, units and series that a scenario imports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from gridhedge.client.inputs.readers.traces import Trace, Window
from gridhedge_shared.case_files.case import PublishedCase


@dataclass(frozen=True)
class System(PublishedCase):
    dated_series: Mapping[str, Callable[[Window], Trace]] = field(default_factory=dict)
    """A way to read each. Nothing is read until it is called."""
    credit: str | None = None
