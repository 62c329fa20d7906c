"""One valuation, from scenario to report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from pathlib import Path

from ruamel.yaml import YAML

from gridhedge.client.analysis.valuation.rounds import Rounds
from gridhedge.client.analysis.valuation.summary import Summariser
from gridhedge.client.inputs.prepare import PreparedRun, checked
from gridhedge.client.inputs.source import MistakeError, ScenarioSource
from gridhedge.client.inputs.valuation.prepare import Choices, PreparedValuation, prepare_valuation
from gridhedge.client.jobs import fingerprints
from gridhedge.client.jobs.leftovers import named_in
from gridhedge.client.jobs.options import JobOptions, check_consent
from gridhedge.client.jobs.play import disk_explained, play
from gridhedge.client.jobs.pool import worker_count
from gridhedge.client.jobs.resume import ChangedInputsError, check_unchanged, fit_for_this_release
from gridhedge.client.jobs.services import hosted_here, hosted_in_workers
from gridhedge.client.reports.valuation.page import write_valuation_page
from gridhedge.client.reports.valuation.workbook import write_workbook
from gridhedge.client.store.folder import RunFolder, check_free, free_folder, write_whole
from gridhedge.client.store.valuation_folder import ValuationFolder
from gridhedge_contracts.messages.reporting import DayTallied
from gridhedge_contracts.messages.valuation import BatchValued, CubeRequest, PathSet, ValueBatch
from gridhedge_contracts.results.valuation import Valuation
from gridhedge_contracts.scenario.root import Scenario
from gridhedge_shared.bus.batches import BatchClient
from gridhedge_shared.bus.connection import connect
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.inspection import RunCard, check_deployment
from gridhedge_shared.bus.settings import settings_from_environment
from gridhedge_shared.errors import RunError

Progress = Callable[[str, int, int], None]
"""It is told what is being counted, how many are done, and how many there are."""


def usual_folder(path: Path | ScenarioSource) -> Path:
    return free_folder(f"{ScenarioSource.read(path).parse().name}-valuation")


def value_scenario(
    path: Path | ScenarioSource,
    choices: Choices,
    options: JobOptions,
    progress: Progress = lambda *_: None,
) -> Valuation:
    """Value a scenario's designs, and fill the folder `options.out`."""
    folder = ValuationFolder(options.out)
    worker_count(options.workers)
    check_free(folder.path, "valuation", folder.inputs.is_file(), options.may_replace)
    options = fit_for_this_release(options)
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

        if failure := play(prepared, replace(options, out=run.path), count).failure:
            raise RunError(failure)
        return run

    prepared = prepare_valuation(path, choices, play_history)
    assert prepared is not None
    if stored:
        folder.check_same(fingerprints.of_valuation(prepared))
        return stored
    with RunFolder(folder.path).locked(), disk_explained(folder.path):
        try:
            with _client(prepared, options, folder) as client:
                rounds = Rounds(prepared, _Batches(prepared, client, folder, progress).ask)
                summariser = Summariser(prepared, rounds)
        except MistakeError as mistake:
            folder.abandon()
            raise ScenarioSource.read(path).explain(mistake) from None
        valuation, totals = summariser.valuation(), summariser.totals
        mixer = rounds.choice and rounds.choice.for_sliders()
        write_valuation_page(folder.report, valuation, prepared.offers, totals, mixer)
        write_workbook(folder.workbook, valuation, totals, summariser.financed())
        folder.write_paths(summariser.by_path())
        write_whole(folder.result, valuation.model_dump_json(indent=1).encode() + b"\n")
        folder.forget_answers()
    return valuation


def _must_be_played(
    history: PreparedRun, run: RunFolder, folder: ValuationFolder, options: JobOptions
) -> bool:
    """Makes the folder ready for a run of history, unless it holds the finished valuation."""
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
        self._client, self._folder, self._plan = client, folder, client.store(prepared.plan)
        self._progress, self._done, self._count = progress, 0, prepared.path_sets.batches
        written = prepared.scenario.model_dump(mode="json", exclude_none=True)
        YAML(typ="rt").dump(written, folder.scenario)

    def ask(self, cases: Sequence[PathSet], request: CubeRequest) -> list[Iterator[BatchValued]]:
        stored = self._client.store(request)
        command = partial(ValueBatch, run=self._client.run, plan=self._plan, request=stored)
        by_case = [[command(case=x, batch=n) for n in range(len(x.batch_sizes))] for x in cases]
        commands = list(chain.from_iterable(by_case))
        # The best mix and the break-even prices can take rounds that were not foreseen.
        if cases[0].purpose != "stressing" and self._done:
            self._count += len(commands)
        unanswered = [one for one in commands if self._folder.answer(one) is None]
        self._report(len(commands) - len(unanswered))
        for entry in self._client.answers(unanswered):
            self._folder.keep(entry.message, entry.body)
            self._report(1)
        return [map(self._answer, own) for own in by_case]

    def _answer(self, command: ValueBatch) -> BatchValued:
        if (event := self._folder.answer(command)) is None:
            raise RunError(f"A batch is gone from {self._folder.answers}. Run again with --resume.")
        return event

    def _report(self, batches: int) -> None:
        self._done += batches
        self._progress("Batches of paths", self._done, self._count)


@contextmanager
def _client(
    prepared: PreparedValuation, options: JobOptions, folder: ValuationFolder
) -> Iterator[BatchClient]:
    """With no server given, this process and its children are the service's replicas."""

    setup, settings = prepared.plan.setup, settings_from_environment()
    with ExitStack() as stack:
        if (url := options.redis_url) is None:
            url = stack.enter_context(embedded_server())
            others = worker_count(options.workers) - 1
            stack.enter_context(hosted_in_workers(url, ["valuation"], others))
            stack.enter_context(hosted_here(url, ["valuation"]))
        card = RunCard(
            run="",
            scenario=prepared.scenario.name,
            start=setup.start,
            days=setup.days,
            days_stored=0,
            heard=datetime.now(UTC),
            batches=prepared.path_sets.batches,
        )
        connection = stack.enter_context(connect(url))
        client = BatchClient(connection, settings, card)
        folder.begin(fingerprints.of_valuation(prepared), options.resume)
        with named_in(RunFolder(folder.path), client):
            yield client
