"""All that the stored folders of other releases need.

Their summaries, setups, tables and results open as they are, or through the functions here. Their
event logs, months and batches hold messages of another revision, and are never parsed.
"""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from gridhedge.client.store.event_log import logged_lines
from gridhedge_contracts.messages.envelope import REVISION
from gridhedge_contracts.results.book import MonthPrice
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.results.valuation import Valuation

if TYPE_CHECKING:
    import pyarrow as pa

    from gridhedge.client.analysis.comparison.results import Comparison, ParticipantResult

REVISION_STAMP = f"revision {REVISION}: "
"""It begins each hash of a job's inputs that this release stores."""


def is_of_another_release(folder: Path) -> bool:
    """Whether a run, comparison or valuation was begun with other messages than this release's."""
    for file in folder.glob("*-inputs.txt"):
        if stored := file.read_text(errors="replace"):
            return not stored.startswith(REVISION_STAMP)
    # A run has no such hash, nor has a comparison of the first release, nor at first a valuation.
    runs = (folder, *sorted(folder.glob("history*")), *folder.glob("comparison-runs/*"))
    for log in (log for run in runs for log in run.glob("events*.jsonl.gz")):
        # An empty or damaged log tells nothing.
        with suppress(StopIteration, ValueError):
            return bool(json.loads(next(logged_lines(log))).get("revision") != REVISION)
    return False


def with_later_columns(stored: "pa.Schema", current: "Iterable[pa.Field]") -> "pa.Schema":
    """A stored table's schema, with the columns that it has gained since. They read as null."""
    for field in current:
        if stored.get_field_index(field.name) < 0:
            stored = stored.append(field)
    return stored


def with_totals(comparison: "Comparison") -> "Comparison":
    """The first release stored only daily means. The totals follow from those, but for rounding."""

    def completed(one: "ParticipantResult") -> "ParticipantResult":
        if "total" in one.model_fields_set:
            return one
        means = one.mean.value, one.mean.change
        total, change = (round(mean * comparison.days, 2) + 0.0 for mean in means)
        unknown = dict.fromkeys(("from_contracts", "through_prices"), math.nan)
        return one.changed(total=total, total_change=change, **unknown)

    designs = {
        name: own.changed(participants={x: completed(one) for x, one in own.participants.items()})
        for name, own in comparison.designs.items()
    }
    return comparison.changed(designs=designs)


def with_curves(valuation: Valuation, place: str) -> Valuation:
    """A valuation that stored no curves had one, at `place`, and its paths' mean prices met it."""
    if valuation.forward_curves:
        return valuation
    means = ((x, one.mean) for x, one in valuation.prices.by_month.items() if one.mean is not None)
    months = {month: MonthPrice(peak=price, off_peak=price) for month, price in means}
    return valuation.changed(forward_curves={place: months})


def outdated_rules(setup: Setup) -> Iterator[str]:
    """A note for each figure of a stored run that this release would work out otherwise."""
    for unit in setup.weather_units:
        if unit.price <= setup.market.price_floor and unit.price < 0:
            yield (
                f"An earlier release played these runs, and booked the price of '{unit.name}' "
                f"({unit.price:g}) as a subsidy, which the figures include. Play them again."
            )
