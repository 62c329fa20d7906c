"""The Python API (docs/guides/python.md). It also works inside a running event loop."""

from gridhedge.api.jobs import compare, compare_runs, invoice, run, value
from gridhedge.api.results import (
    Comparison,
    Invoice,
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
    "Invoice",
    "Run",
    "RunError",
    "Valuation",
    "compare",
    "compare_runs",
    "invoice",
    "open_comparison",
    "open_run",
    "open_valuation",
    "run",
    "value",
]
