"""The sets of paths that a valuation needs."""

from dataclasses import dataclass
from typing import Any

from gridhedge.valuation.extremes import worst_event
from gridhedge.valuation.past import Past
from gridhedge.valuation.variation import worst_year
from gridhedge_contracts.messages.valuation import Case, ValuationPlan

_CURVE_CHANGE, _CAPTURE_CHANGE, _POOR_YEAR = 0.2, 0.1, 0.9
_STRESSED_PATHS, _EVENTLESS_PATHS = 250, 2000


@dataclass(frozen=True)
class Cases:
    valued: Case
    unstressed: Case | None
    """The stresses' own paths, against which they are measured."""
    stresses: dict[Case, str]
    """With their titles."""
    without_events: Case | None

    @property
    def reported(self) -> list[Case]:
        cases = [self.valued, self.unstressed, *self.stresses, self.without_events]
        return [case for case in cases if case]


def batch_paths(paths: int) -> int:
    """Small enough that the batches' differences show the sampling error."""
    return min(max(paths // 16, 25), 250)


def cases_of(plan: ValuationPlan, past: Past, paths: int) -> Cases:
    valued = Case(name="valued", paths=paths, purpose="valuing")
    if plan.model is None:
        return Cases(valued, None, {}, None)

    def stress(name: str, most_paths: int = _STRESSED_PATHS, **changes: Any) -> Case:
        whole_batches = most_paths // plan.batch_paths * plan.batch_paths
        return Case(name=name, paths=min(paths, whole_batches), purpose="stressing", **changes)

    event, volatility = worst_event(past), plan.model.volatility
    stresses = {
        stress("curve_up", curve_change=_CURVE_CHANGE): f"The curve up {_CURVE_CHANGE:.0%}",
        stress("curve_down", curve_change=-_CURVE_CHANGE): f"The curve down {_CURVE_CHANGE:.0%}",
    }
    if past.output_mw.any():
        output = min(_POOR_YEAR, worst_year(past))
        stresses |= {
            stress("poor_weather", first_year_output=output): (
                f"A poor year of weather: {1 - output:.0%} less output in the first year"
            ),
            stress("falling_capture", capture_change=-_CAPTURE_CHANGE): (
                f"The capture rate falls by about {_CAPTURE_CHANGE:.0%}"
            ),
        }
    stresses[stress("worst_event", replayed=event)] = (
        f"History's worst event comes again: {event.first_day} to {event.last_day}"
    )
    for name, scale in (("volatility_up", 1.5), ("volatility_down", 0.5)) if volatility else ():
        stresses[stress(name, volatility_scale=scale)] = f"A volatility of {scale * volatility:.0%}"
    without_events = stress("without_events", _EVENTLESS_PATHS, has_events=False)
    return Cases(valued, stress("unstressed"), stresses, without_events if past.events else None)
