"""The sets of paths that a valuation needs: its own, and those of its stresses."""

from dataclasses import dataclass, field
from typing import Any

from gridhedge.client.inputs.valuation.variation import worst_event, worst_year
from gridhedge.valuation import DailyHistory
from gridhedge_contracts.messages.valuation import PathModel, PathSet, Purpose

_CURVE_CHANGE, _CAPTURE_CHANGE, _POOR_YEAR, _NARROWING = 0.2, 0.1, 0.9, 0.3
_STRESSED_PATHS, _STRESSED_PATHS_OF_STORES, _EVENTLESS_PATHS = 250, 125, 2000
_FORESIGHT_PATHS = 64
UNSTRESSED, WITHOUT_EVENTS = "unstressed", "without_events"


@dataclass(frozen=True)
class PathSets:
    valued: PathSet
    stressed: list[PathSet] = field(default_factory=list)
    """The stresses, their own paths `UNSTRESSED`, and `WITHOUT_EVENTS` if history has events.
    Those whose purpose is `valuing` are decided afresh."""
    titles: dict[str, str] = field(default_factory=dict)

    @property
    def for_foresight(self) -> PathSet:
        """The paths on which stores are also run with foresight."""
        paths = min(self.valued.paths, _FORESIGHT_PATHS)
        return self.valued.changed(name="foresight", paths=paths, batch_paths=paths)

    @property
    def for_sampling(self) -> PathSet:
        """The paths whose hours stand for all, as a mix is held to a least matching."""
        return self.for_foresight.changed(name="hours", purpose="sampling")

    def few(self, name: str, purpose: Purpose, **changes: Any) -> PathSet:
        """As many paths as a stress has."""
        plain = self.stressed[0] if self.stressed else self.valued
        return plain.changed(name=name, purpose=purpose, **changes)

    @property
    def batches(self) -> int:
        """Those that are foreseen. The rounds of a decision are counted as they come."""
        stressed = (one for one in self.stressed if one.purpose == "stressing")
        return sum(len(one.batch_sizes) for one in (self.valued, *stressed))


def path_sets(
    model: PathModel | None, past: DailyHistory, paths: int, has_stores: bool
) -> PathSets:
    # Batches are small enough that their differences show the sampling error.
    batch = min(max(paths // 16, 25), 250)
    sets = PathSets(PathSet(name="valued", purpose="valuing", paths=paths, batch_paths=batch))
    if model is None:
        return sets

    stressed = _STRESSED_PATHS_OF_STORES if has_stores else _STRESSED_PATHS

    def add(name: str, title: str | None, most_paths: int = stressed, **changes: Any) -> None:
        sizes = {"paths": min(paths, max(most_paths // batch, 1) * batch), "batch_paths": batch}
        sets.stressed.append(PathSet(name=name, **{"purpose": "stressing"} | sizes | changes))
        sets.titles.update({name: title} if title else {})

    add(UNSTRESSED, None, purpose="valuing" if model.pushes else "stressing")
    if model.pushes:
        title = "The shape of prices changes twice as fast"
        add("faster_change", title, purpose="valuing", push_scale=2)
        add("no_change", "Prices keep history's shape", purpose="valuing", push_scale=0)
    add("curve_up", f"The curve up {_CURVE_CHANGE:.0%}", curve_change=_CURVE_CHANGE)
    add("curve_down", f"The curve down {_CURVE_CHANGE:.0%}", curve_change=-_CURVE_CHANGE)
    if past.output_mw(past.history.plants).any():
        output = min(_POOR_YEAR, worst_year(past.one_market))
        title = f"A poor year of weather: {1 - output:.0%} less output in the first year"
        add("poor_weather", title, first_year_output=output)
        title = f"The capture rate falls by {100 * _CAPTURE_CHANGE:.0f} points"
        add("falling_capture", title, capture_change=-_CAPTURE_CHANGE)
    if model.daily_spread:
        title = f"Each day's spread of prices is {_NARROWING:.0%} narrower"
        add("narrower_spreads", title, spread_scale=1 - _NARROWING)
    event = worst_event(past)
    first, last = map(past.as_played, (event.first_day, event.last_day))
    title = f"History's worst event comes again: {first} to {last}"
    add("worst_event", title, replayed=event)
    if model.volatility:
        for name, scale in (("volatility_up", 1.5), ("volatility_down", 0.5)):
            add(name, f"A volatility of {scale * model.volatility:.0%}", volatility_scale=scale)
    if past.events:
        add(WITHOUT_EVENTS, None, _EVENTLESS_PATHS, has_events=False)
    return sets
