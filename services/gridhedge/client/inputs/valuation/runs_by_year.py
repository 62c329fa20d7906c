"""History from runs of several years' markets, laid end to end on one calendar."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from gridhedge.client.inputs.backtests import as_played
from gridhedge.client.inputs.imported import imported_system
from gridhedge.client.inputs.readers.traces import System
from gridhedge.client.inputs.source import MistakeError, ScenarioSource
from gridhedge.client.inputs.valuation import notes, replays
from gridhedge.client.inputs.valuation.history import HistoryReader
from gridhedge.client.inputs.valuation.scope import Scope
from gridhedge.client.store.folder import RunFolder
from gridhedge.valuation import DailyHistory, day_numbers
from gridhedge_contracts.messages.valuation import LaidRun, RecordedHistory
from gridhedge_contracts.results.setup import Setup
from gridhedge_contracts.scenario.cfds import Cfd
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.arrays import names, packed
from gridhedge_shared.errors import InputError
from gridhedge_shared.time.days import DAY
from gridhedge_shared.time.grid import TimeGrid

_WEEKS_IN_A_YEAR = 365.2425 / 7


class RunsByYear(HistoryReader):
    """What is not about the runs' days is as for the first of them."""

    def __init__(
        self, scenario: Scenario, system: System, setup: Setup, paths: Mapping[int, Sequence[Path]]
    ) -> None:
        found = [(year, RunFolder(path)) for year in sorted(paths) for path in paths[year]]
        found.sort(key=lambda one: (one[0], one[1].read_setup().start.timetuple().tm_yday))
        self._years, self.runs = [year for year, _ in found], [run for _, run in found]
        super().__init__(scenario, system, setup, self.runs[0])
        self._written, self._plays = scenario, [[run] for run in self.runs]
        kinds = [(x.backtest, x.stages.real_time) for x in map(RunFolder.read_setup, self.runs)]
        for run, kind in zip(self.runs, kinds, strict=True):
            if kind != (setup.backtest, kinds[0][1]):
                problem = "give runs of one kind: with real time or without, and on a grid or not"
                remedy = f"{run.path.name} differs from the first, or from this scenario."
                raise MistakeError(f"{problem}. {remedy}", "valuation", "history")

    def replay(
        self, wanted: Mapping[int, Scenario], play: Callable[[Scenario, int], RunFolder]
    ) -> list[RunFolder]:
        """Each run's own market, under the first's contracts and then under each wanted set."""
        sets = [replays.in_force(self.runs[0].read_setup())]
        sets += [list(one.hedges.cfds) for one in wanted.values()]
        played = list[RunFolder]()
        for at, run in enumerate(self.runs):
            own, self._plays[at] = replays.terms_of(replays.in_force(run.read_setup())), []
            for cfds in sets:
                if replays.terms_of(cfds) == own:
                    self._plays[at].append(run)
                    continue
                try:
                    played.append(play(self._under(run, cfds), len(played) + 1))
                except MistakeError as mistake:
                    problem = f"it cannot be played again under the contracts: {mistake}"
                    raise InputError(f"{run.path}: {problem}") from None
                self._plays[at].append(played[-1])
        return played

    def history(self, scope: Scope, _runs: Sequence[RunFolder] = ()) -> RecordedHistory:
        """With whatever has been replayed."""
        parts = [DailyHistory(self._read_run(scope, plays)) for plays in self._plays]
        self.warnings += [
            *self._other_sizes(scope),
            *(x for p in parts for x in notes.gaps(p, None)),
        ]
        laid = tuple(_laid_out(self._years, [part.history for part in parts]))
        first, last, zone = laid[0].first_day, laid[-1].last_day, self._setup.time_zone
        minutes = min(part.history.minutes for part in parts)
        grid = TimeGrid.of_days(first, last, zone, minutes)
        day, readings = day_numbers(grid), []
        for reading, table in parts[0].played.items():
            by_clock = np.full((len(table), day[-1] + 1, 24 * 60 // minutes), np.nan)
            for place, part in zip(laid, parts, strict=True):
                rows = (place.first_day - first).days + np.flatnonzero(part.is_known)
                own = part.played[reading][:, part.is_known]
                by_clock[:, rows] = own.repeat(part.history.minutes // minutes, axis=2)
            readings.append((reading, packed(by_clock[:, day, grid.slot_of_day])))
        days = {"first_day": first, "last_day": last, "minutes": minutes}
        return parts[0].history.changed(**days, readings=tuple(readings), runs=laid)

    def _read_run(self, scope: Scope, plays: Sequence[RunFolder]) -> RecordedHistory:
        """A series that no run stores is read as that run's own scenario has it."""
        scenario, system = self._written, self._system
        if any(reading.kind == "series" for reading in scope.readings):
            scenario = as_played(_stored(plays[0])).changed(valuation=scenario.valuation)
            system = imported_system(scenario.system)
        reader = HistoryReader(scenario, system, self._setup, plays[0])
        history = reader.history(scope, plays[1:])
        self.notes += reader.notes
        self.imbalance_minutes = reader.imbalance_minutes
        return history

    def _under(self, run: RunFolder, cfds: Sequence[Cfd]) -> Scenario:
        stored = _stored(run)
        parties = {name for cfd in cfds for name in (cfd.seller, cfd.buyer)}
        lacking = parties - set(names(stored.participants))
        added = (x.changed(assets=()) for x in self._written.participants if x.name in lacking)
        stored = stored.changed(participants=(*stored.participants, *added), valuation=None)
        return replays.under_contracts(stored, cfds)

    def _other_sizes(self, scope: Scope) -> Iterator[str]:
        for year, run in zip(self._years, self.runs, strict=True):
            for name in scope.plants:
                own_mw = self._setup.unit_called[name].max_mw
                if (mw := run.read_setup().unit_called[name].max_mw) != own_mw:
                    yield (
                        f"'{name}' has {mw:g} MW in the runs of {year}, and {own_mw:g} MW in this "
                        "scenario. It is valued at its size in the runs."
                    )


def _stored(run: RunFolder) -> Scenario:
    return ScenarioSource.read(run.scenario).parse()


def _laid_out(years: Iterable[int], parts: Sequence[RecordedHistory]) -> Iterator[LaidRun]:
    """Each moves by whole weeks to its own season, in the first year that has room for it."""
    free: date = parts[0].first_day
    for year, part in zip(years, parts, strict=True):
        count = (free - part.first_day).days // 366 - 1
        while (first := part.first_day + 7 * round(count * _WEEKS_IN_A_YEAR) * DAY) < free:
            count += 1
        free = first + part.days * DAY
        yield LaidRun(first_day=first, last_day=free - DAY, year=year, played_from=part.first_day)
