"""Hashes of all that a job is given, by which `--resume` knows it for the same job.

Each covers everything but what is named here, so a new kind of input counts without being listed.
Files count by what is read from them, and so may be moved.
"""

import json
from collections.abc import Sequence
from datetime import date
from functools import partial
from hashlib import sha256

from pydantic_core import to_json

from gridhedge.client.inputs.prepare import PreparedRun
from gridhedge.client.inputs.valuation.prepare import PreparedValuation
from gridhedge.client.jobs.request import store_inputs
from gridhedge_contracts.base import Model
from gridhedge_contracts.messages.inputs import Ref
from gridhedge_contracts.messages.timeline import RunRequested
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.bus.facts import content_ref

_OF_THE_ATTEMPT = {"id", "run", "resumed_after", "days_together", "quantiles_only"}
_OF_THE_SETUP = {
    *("setup", "market_setup", "stages", "forecasting", "price_forecasts", "equilibrium"),
    *("offers_use_outlook", "offers_use_contracts", "payments_wait", "schedules_stores"),
}
"""The setup is compared by its values, since releases write it in different ways."""


class _Hashes:
    """It takes a run's inputs as a server would, and keeps nothing."""

    run = "none"

    def store(self, value: Model, needed_until: date = date.max) -> Ref:  # noqa: ARG002
        return content_ref(value.model_dump_json().encode())


def request_of(prepared: PreparedRun) -> RunRequested:
    """It names each of the run's inputs by its hash. The services can read no others."""
    return store_inputs(_Hashes(), prepared)


def of_run(prepared: PreparedRun) -> str:
    return content_ref(request_of(prepared).model_dump_json().encode())


def of_data(request: RunRequested) -> str:
    """Of all that a request holds beside its setup."""
    return content_ref(request.model_dump_json(exclude=_OF_THE_ATTEMPT | _OF_THE_SETUP).encode())


def is_same_setup(stored: Setup, setup: Setup) -> bool:
    """Less its notes, and what an earlier release did not store."""
    if not _uses_peak(setup):
        # An earlier release had other hours by default.
        crr = stored.hedges.crr.model_copy(update={"peak": setup.hedges.crr.peak})
        stored = stored.changed(
            market=stored.market.model_copy(update={"peak": setup.market.peak}),
            hedges=stored.hedges.model_copy(update={"crr": crr}),
        )
    unnoted = {"data_notes", "recorded_output"}
    unnoted |= set() if stored.recorded_kinds else {"recorded_kinds", "imbalance_minutes"}
    unnoted |= set() if stored.plugin_digests else {"plugin_digests"}
    return stored.model_dump(exclude=unnoted) == setup.model_dump(exclude=unnoted)


def _uses_peak(setup: Setup) -> bool:
    cfds, crr = setup.hedges.cfds, setup.hedges.crr
    periods = {one.period for one in cfds} | {one.period for one in (*crr.bids, *crr.real_time)}
    return bool(periods - {"flat"})


def of_comparison(runs: Sequence[tuple[str, Scenario]]) -> str:
    """Of each run's design and scenario. The run's own folder vouches for its data."""
    # Pydantic's own JSON cannot hold a path that is not UTF-8.
    dumped = partial(json.dumps, ensure_ascii=False, separators=(",", ":"))
    text = "".join(name + dumped(one.model_dump(mode="json")) for name, one in runs)
    return sha256(text.encode(errors="surrogatepass")).hexdigest()


def of_valuation(prepared: PreparedValuation) -> str:
    """Less the scenario and the notes, which name files. The rest holds all that they say."""
    named = {"scenario": True, "basis": {"warnings": True, "assumptions": True}}
    return content_ref(to_json(prepared, exclude=named))  # type: ignore[arg-type]
