"""Ways to hedge that `gridhedge compare` and `gridhedge value` set side by side."""

from collections.abc import Mapping

from pydantic import JsonValue

from gridhedge_contracts.base import Name, Section
from gridhedge_contracts.scenario.hedges import Hedges, HedgeStage


class Design(Section):
    """A variant of the scenario, on the same weather."""

    name: Name
    hedges: Hedges | None = None
    """In place of the scenario's."""
    only: tuple[HedgeStage, ...] | None = None
    """The kinds of hedge to keep on. By default, all that the scenario has."""
    set: Mapping[Name, JsonValue] = {}
    """Other values to change, by dotted path. An item of a list goes by its name or number."""
