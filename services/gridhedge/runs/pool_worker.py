"""A process that plays the runs it is sent, one JSON line each, and can host every service."""

import os
from contextlib import ExitStack
from pathlib import Path

from gridhedge.run_folder.folder import RunFolder
from gridhedge.runs import interpreter
from gridhedge.runs.children import lines_from_parent
from gridhedge.runs.play import play
from gridhedge.runs.pool import Job, Outcome
from gridhedge.runs.services import load_services
from gridhedge.scenario.prepare import checked
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import settings_from_environment
from gridhedge_shared.errors import InputError, RunError
from gridhedge_shared.readers.timeseries.remembering import files_read_once


def main() -> None:
    interpreter.tune()
    # Anything that a plug-in prints goes to standard error, and not among the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    lines = lines_from_parent()
    with ExitStack() as hosting, files_read_once():
        serving = False
        while job := Job.model_validate_json(lines.get()):
            try:
                if job.host_services and not serving:
                    services = load_services(["all"])
                    settings = settings_from_environment()
                    serving = True
                    hosting.enter_context(hosted_in_background(job.url, services, settings))
                folder = RunFolder(Path(job.folder))
                failure = play(checked(job.scenario), folder, job.url, shelf=job.shelf).failure
            except (InputError, RunError, OSError) as error:
                failure = str(error)
            print(Outcome(failure=failure).model_dump_json(), file=answers, flush=True)


if __name__ == "__main__":
    main()
