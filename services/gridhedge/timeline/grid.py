"""The plan of a market that clears on a network."""

from datetime import date

from gridhedge.timeline.plan import Plan
from gridhedge_contracts.inputs import Ref


class GridPlan(Plan):
    price_source = "dispatch"
    residual_to = "loads"
    rights_as_bid = False

    def _known_prices(self, day: date) -> tuple[Ref, ...]:  # noqa: ARG002
        return ()
