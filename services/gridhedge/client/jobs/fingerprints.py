"""Hashes of all that a job is given, by which `--resume` knows it for the same job.

Each covers everything but what is named here, so a new kind of input counts without being listed.
Files count by what is read from them, and so may be moved.
"""

import json
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING

from pydantic_core import to_json

from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.jobs.request import store_inputs
from gridhedge.client.store.migrations import REVISION_STAMP
from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.bus.facts import content_ref

if TYPE_CHECKING:
    from gridhedge.client.inputs.valuation.prepare import PreparedValuation

_OF_THE_ATTEMPT = {"id", "run", "resumed_after"}
_SETUPS = {"setup", "market_setup"}
_NOTES = {"data_notes", "recorded_output"}
"""These parts of a setup name files, or tell how they were read."""


class _Hashes:
    """It takes a run's inputs as a server would, and keeps nothing."""

    run = "none"

    def store(self, value: Model, needed_until: date = date.max) -> Ref:  # noqa: ARG002
        return content_ref(value.model_dump_json().encode())


def request_of(prepared: PreparedRun) -> RunRequested:
    """It names each of the run's inputs by its hash. The services can read no others."""
    return store_inputs(_Hashes(), prepared)


def of_data(request: RunRequested) -> str:
    """The hash of all that a request holds beside its setup."""
    return _hash(request.model_dump_json(exclude=_OF_THE_ATTEMPT | _SETUPS).encode())


def of_setup(setup: Setup) -> str:
    return _hash(setup.model_dump_json(exclude=_NOTES).encode())


def of_run(prepared: PreparedRun) -> str:
    return _hash((of_data(request_of(prepared)) + of_setup(prepared.setup)).encode())


def of_comparison(runs: Sequence[tuple[str, Scenario]]) -> str:
    """The hash of each run's design and scenario. The run's own folder vouches for its data."""
    # Pydantic's own JSON cannot hold a path that is not UTF-8.
    return _hash(json.dumps([(name, one.model_dump(mode="json")) for name, one in runs]).encode())


def of_valuation(prepared: "PreparedValuation") -> str:
    """It leaves out the scenario and the notes, which name files. The rest holds what they say."""
    named = {"scenario": True, "basis": {"warnings": True, "assumptions": True}}
    return _hash(to_json(prepared, exclude=named))  # type: ignore[arg-type]


def _hash(content: bytes) -> str:
    return REVISION_STAMP + content_ref(content)
