"""A plant that is not built has only a typical year, whose weather is not that of the prices."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from gridhedge.client.inputs.source import MistakeError
from gridhedge_contracts.scenario.valuation import Technology, ValuationTerms
from gridhedge_shared.arrays import Floats, Indices
from gridhedge_shared.time.grid import TimeGrid


def ranked_like(grid: TimeGrid, mw: Floats, fleet_mw: Floats) -> Indices:
    """For each hour, the one whose output it is to have. All three are hourly.

    Within each month and hour of the day, the plant's values take the ranks of the fleet's. So its
    energy and its daily profile stay as they are.
    """
    order, known = np.arange(grid.count), np.flatnonzero(np.isfinite(mw + fleet_mw))
    cell = (24 * grid.month.astype(np.intp) + grid.hour_of_day)[known]
    order[known[np.lexsort((fleet_mw[known], cell))]] = known[np.lexsort((mw[known], cell))]
    return order


def assumptions(plants: Mapping[str, Technology], terms: ValuationTerms) -> Iterator[str]:
    """Raises MistakeError for a wind farm whose capture rate would be far too high."""
    for name, technology in plants.items():
        fleet, typical = getattr(terms.fleets, technology), f"'{name}' has only a typical year"
        if fleet:
            yield (
                f"{typical}. Within each month and hour of the day, it is given its highest output "
                f"when the market's {technology} had its own. One plant follows the fleet less "
                "closely than that, so its capture rate is at the cautious end."
            )
        elif name in terms.capture_rate:
            yield f"{typical}, so its stated capture rate alone ties it to the prices."
        elif technology == "wind" and terms.paths != "history":
            raise MistakeError(
                f"{typical}, whose wind is not that of the prices, so its capture rate would be "
                "far too high. Name the series of the whole market's wind as fleets.wind, or "
                "state its capture_rate.",
                "valuation",
            )


def warnings(
    plants: Mapping[str, Technology], terms: ValuationTerms, with_basis: Collection[str]
) -> Iterator[str]:
    for name, technology in plants.items():
        is_stated = name in terms.capture_rate
        if not getattr(terms.fleets, technology) and (not is_stated or name in with_basis):
            what = "basis is too small" if is_stated else "capture rate is too high"
            yield (
                f"'{name}' has only a typical year, whose weather is not that of the prices, so "
                f"its {what}. Name the series of the whole market's {technology} as "
                f"fleets.{technology}."
            )
