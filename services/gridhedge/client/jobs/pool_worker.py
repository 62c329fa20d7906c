"""A process that plays the runs it is sent, one line each, and can host every service.

The line before those holds the series that its parent has read, and any core to keep to. All are
pickled, since JSON cannot hold every folder's name.
"""

import os
import pickle
import sys
from base64 import b64decode
from contextlib import ExitStack, suppress
from functools import partial
from importlib import import_module

from gridhedge.client.inputs.prepare import PreparedRun, checked
from gridhedge.client.inputs.readers.timeseries.remembering import files_read_once
from gridhedge.client.jobs import interpreter
from gridhedge.client.jobs.children import fork_twin, lines_from_parent
from gridhedge.client.jobs.play import play
from gridhedge.client.jobs.pool import Job, Outcome
from gridhedge.client.jobs.seams import SeamStates
from gridhedge.client.jobs.services import load_services
from gridhedge.client.store.folder import RunFolder, write_whole
from gridhedge.client.store.split import MonthFolder
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import settings_from_environment
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.file_names import shown


def main() -> None:
    # The slow imports are made while the parent is still preparing the first run.
    import_module("gridhedge.client.jobs.recorder")
    load_services(["all"])
    interpreter.tune()
    fork_twin()
    # Anything that a plug-in prints goes to standard error, and not among the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    lines = lines_from_parent()
    files, core = pickle.loads(b64decode(lines.get()))
    if sys.platform == "linux" and core is not None:
        with suppress(OSError):
            os.sched_setaffinity(0, {core})
    with ExitStack() as hosting, files_read_once(files):
        serving, prepared = False, None
        while job := pickle.loads(b64decode(lines.get())):
            try:
                if job.host_services and not serving:
                    settings = settings_from_environment()
                    serving, services = True, load_services(["all"], job.task.allow_plugins)
                    hosting.enter_context(
                        hosted_in_background(job.url, services, settings, job.shelf_url)
                    )
                if prepared is None or prepared.scenario != job.task.scenario:
                    prepared = checked(job.task.scenario)
                outcome = Outcome(failure=_failure_of(job, prepared))
            except (InputError, RunError, OSError) as error:
                outcome = Outcome(
                    failure=shown(str(error)), is_bad_input=isinstance(error, InputError)
                )
            print(outcome.model_dump_json(), file=answers, flush=True)


def _failure_of(job: Job, prepared: PreparedRun) -> str | None:
    task = job.task
    playing = partial(
        play,
        prepared,
        redis_url=job.url,
        shelf=job.shelf,
        resume=task.resume,
        run=job.run,
        allow_plugins=task.allow_plugins,
    )
    if task.month is None:
        return playing(RunFolder(task.folder), quantiles_only=task.quantiles_only).failure
    folder, midnights = MonthFolder(task.folder), SeamStates(task.month)
    if (failure := playing(folder, on_message=midnights.note, month=task.month).failure) is None:
        write_whole(folder.result, midnights.played().model_dump_json().encode())
    return failure


if __name__ == "__main__":
    main()
