"""The Python API (docs/guides/python.md). It also works inside a running event loop."""

from gridhedge.api.jobs import compare, compare_runs, run, value
from gridhedge.api.results import (
    Comparison,
    Run,
    Valuation,
    open_comparison,
    open_run,
    open_valuation,
)
from gridhedge_shared.errors import InputError, RunError

__all__ = [
    "Comparison",
    "InputError",
    "Run",
    "RunError",
    "Valuation",
    "compare",
    "compare_runs",
    "open_comparison",
    "open_run",
    "open_valuation",
    "run",
    "value",
]
