"""One valuation, from scenario to report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from ruamel.yaml import YAML

from gridhedge.client.inputs.prepare import PreparedRun, checked
from gridhedge.client.inputs.source import ScenarioSource
from gridhedge.client.inputs.valuation.prepare import Choices, PreparedValuation, prepare_valuation
from gridhedge.client.jobs import fingerprints
from gridhedge.client.jobs.children import child
from gridhedge.client.jobs.consent import check_consent
from gridhedge.client.jobs.leftovers import named_in
from gridhedge.client.jobs.play import disk_explained, play
from gridhedge.client.jobs.pool import worker_count
from gridhedge.client.jobs.resume import ChangedInputsError, check_unchanged
from gridhedge.client.jobs.services import load_services
from gridhedge.client.reports.valuation.page import write_valuation_page
from gridhedge.client.reports.valuation.workbook import write_workbook
from gridhedge.client.store.folder import RunFolder, free_folder, write_whole
from gridhedge.client.store.valuation_folder import ValuationFolder
from gridhedge.valuation.draws import batch_sizes
from gridhedge.valuation.horizon import Horizon
from gridhedge.valuation.positions import Mix, Positions
from gridhedge.valuation.results import Valuation
from gridhedge.valuation.rounds import play_rounds
from gridhedge.valuation.samples import Samples
from gridhedge.valuation.summary import Summariser
from gridhedge_contracts.messages.envelope import Command, Event
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.messages.valuation import (
    BatchValued,
    Case,
    ChooseMix,
    MixChosen,
    ValueBatch,
)
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.arrays import Floats, packed
from gridhedge_shared.bus.batches import BatchClient
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.inspection import RunCard
from gridhedge_shared.bus.revisions import check_deployment
from gridhedge_shared.bus.settings import settings_from_environment
from gridhedge_shared.errors import InputError, RunError

E = TypeVar("E", bound=Event)
Progress = Callable[[str, int, int], None]
"""It is told what is being counted, how many are done, and how many there are."""


@dataclass(frozen=True)
class Options:
    out: Path | None = None
    overwrite: bool = False
    resume: bool = False
    workers: int | None = None
    redis_url: str | None = None
    allow_plugins: bool = False

    def __post_init__(self) -> None:
        if self.resume and (self.overwrite or self.out is None):
            raise InputError("--resume needs the valuation's folder as --out, and no --overwrite.")
        worker_count(self.workers)


def folder_for(path: Path | ScenarioSource, options: Options) -> ValuationFolder:
    out = options.out or free_folder(f"{ScenarioSource.read(path).parse().name}-valuation")
    folder = ValuationFolder(out)
    folder.check_free(options.overwrite or options.resume)
    return folder


def value_scenario(
    path: Path | ScenarioSource,
    choices: Choices,
    options: Options,
    folder: ValuationFolder,
    progress: Progress = lambda *_: None,
) -> Valuation:
    stored = folder.finished() if options.resume else None

    def play_history(scenario: Scenario, replay: int) -> RunFolder:
        run, prepared = RunFolder(folder.history_of(replay)), checked(scenario)
        if not _must_be_played(prepared, run, folder, options):
            return run
        counted = f"Days of history, in replay {replay}" if replay else "Days of history"
        progress(counted, 0, scenario.days)

        def count(message: object) -> None:
            if isinstance(message, DayTallied):
                progress(counted, message.days_done, scenario.days)

        if failure := play(
            prepared,
            run,
            options.redis_url,
            count,
            resume=options.resume,
            allow_plugins=options.allow_plugins,
        ).failure:
            raise RunError(failure)
        return run

    prepared = prepare_valuation(path, choices, play_history)
    assert prepared is not None
    if stored:
        folder.check_same(fingerprints.of_valuation(prepared))
        return stored
    with RunFolder(folder.path).locked(), disk_explained(folder.path):
        with _client(prepared, options, folder) as client:
            batches = _Batches(prepared, client, folder, progress)
            outcome = play_rounds(prepared.plan, prepared.cases, batches)
        plan = prepared.plan
        horizon = Horizon.of(plan, prepared.history.time_zone)
        valuation = Summariser(plan, horizon, prepared.basis, prepared.cases, outcome).valuation()
        valued = outcome.samples[prepared.cases.valued]
        write_valuation_page(folder.report, valuation, plan, valued.totals, outcome.choice)
        write_workbook(folder.workbook, valuation, valued.totals)
        write_whole(folder.result, valuation.model_dump_json(indent=1).encode() + b"\n")
        folder.forget_answers()
    return valuation


def _must_be_played(
    history: PreparedRun, run: RunFolder, folder: ValuationFolder, options: Options
) -> bool:
    """Makes the folder ready for a grid's history, unless it holds the finished valuation."""
    if options.resume:
        try:
            check_unchanged(history, run)
        except ChangedInputsError:
            raise folder.another_valuation() from None
        if folder.finished() and run.summary.exists() and run.read_summary().status == "complete":
            return False
    check_consent([history.scenario], options.allow_plugins)
    if options.redis_url:
        check_deployment(options.redis_url)
    with RunFolder(folder.path).locked(), disk_explained(folder.path):
        folder.inputs.touch() if options.resume else folder.begin("", resume=False)
    return True


class _Batches:
    """Asks the service for whatever the folder lacks."""

    def __init__(
        self,
        prepared: PreparedValuation,
        client: BatchClient,
        folder: ValuationFolder,
        progress: Progress,
    ) -> None:
        self._prepared, self._client, self._folder = prepared, client, folder
        self._history, self._plan = client.store(prepared.history), client.store(prepared.plan)
        self._progress, self._done = progress, 0
        written = prepared.scenario.model_dump(mode="json", exclude_none=True)
        YAML(typ="rt").dump(written, folder.scenario)

    def proposed_mixes(self, totals: Floats) -> Sequence[Mix]:
        stored = self._client.store(packed(totals))
        command = ChooseMix(run=self._client.run, plan=self._plan, totals=stored)
        self._ask([command], MixChosen)
        return self._answer(command, MixChosen).mixes

    def samples(self, cases: Sequence[Case], **asked: Any) -> dict[Case, Samples]:
        inputs = {"run": self._client.run, "history": self._history, "plan": self._plan}
        commands = {
            case: [
                ValueBatch(**inputs, **asked, case=case, batch=batch)
                for batch in range(len(batch_sizes(self._prepared.plan, case)))
            ]
            for case in cases
        }
        self._ask([command for own in commands.values() for command in own], BatchValued)
        return {
            case: Samples.of((self._answer(command, BatchValued) for command in own), case.paths)
            for case, own in commands.items()
        }

    def _ask(self, commands: Sequence[Command], answer: type[Event]) -> None:
        unanswered = [one for one in commands if self._folder.answer(one, answer) is None]
        self._count(len(commands) - len(unanswered))
        for entry in self._client.answers(unanswered):
            self._folder.keep(entry.message, entry.body)
            self._count(1)

    def _answer(self, command: Command, model: type[E]) -> E:
        if (event := self._folder.answer(command, model)) is None:
            raise RunError(f"A batch is gone from {self._folder.answers}. Run again with --resume.")
        return event

    def _count(self, batches: int) -> None:
        self._done += batches
        self._progress("Batches of paths", self._done, max(_count_of(self._prepared), self._done))


def _count_of(prepared: PreparedValuation) -> int:
    """How many commands to expect. Break-even prices can take a few rounds more."""
    plan, cases, positions = prepared.plan, prepared.cases, Positions(prepared.plan)
    steers = any(one.deal.steers for one in positions.holdings(None)) and not plan.replay_by_day
    rounds = [*cases.reported, *[cases.valued] * (bool(plan.offers) + steers)]
    return sum(len(batch_sizes(plan, case)) for case in rounds) + bool(plan.offers)


@contextmanager
def _client(
    prepared: PreparedValuation, options: Options, folder: ValuationFolder
) -> Iterator[BatchClient]:
    """With no server given, this process and its children are the service's replicas."""
    from gridhedge_shared.bus.host import hosted_in_background

    plan, settings = prepared.plan, settings_from_environment()
    with ExitStack() as stack:
        if (url := options.redis_url) is None:
            url = stack.enter_context(embedded_server())
            for _ in range(worker_count(options.workers) - 1):
                stack.enter_context(child("gridhedge.client.jobs.second_host", url, "valuation"))
            stack.enter_context(hosted_in_background(url, load_services(["valuation"]), settings))
        card = RunCard(
            run="",
            scenario=prepared.scenario.name,
            start=plan.first_day,
            days=(plan.last_day - plan.first_day).days + 1,
            days_stored=0,
            heard=datetime.now(UTC),
            batches=_count_of(prepared),
        )
        connection = stack.enter_context(connect(url))
        client = BatchClient(connection, settings, card)
        folder.begin(fingerprints.of_valuation(prepared), options.resume)
        with named_in(RunFolder(folder.path), client):
            yield client
