"""A scenario and the files that it names, as a job's message holds them."""

from base64 import b64encode
from pathlib import Path
from typing import Any

from gridhedge.client.inputs.readers.timeseries.reading import matching_files
from gridhedge.client.inputs.source import ScenarioSource, with_paths
from gridhedge.client.jobs.options import plugins_of
from gridhedge.client.studies.samples import BUILT_IN, scenario_path
from gridhedge_shared.errors import InputError


def packed_scenario(name: str) -> dict[str, Any]:
    """The keys `scenario` and `files`, and the `job` that suits it best.

    A file keeps its name. Its folder becomes a number, so that no path of this computer is sent.
    """
    if (path := scenario_path(name)) in BUILT_IN.values():
        return {"job": "run", "scenario": name}
    scenario = ScenarioSource.read(path).parse()
    if plugins_of([scenario]):
        raise InputError(f"{path}: a job that is sent loads no plug-in. Use `gridhedge run`.")
    folders, files = dict[Path, int](), dict[str, dict[str, str]]()

    def sent(named: Path) -> Path:
        named = named.resolve() if named.is_dir() else named.parent.resolve() / named.name
        folder = Path(f"files-{folders.setdefault(named.parent, len(folders) + 1)}")
        within = sorted(x for x in named.rglob("*") if x.is_file()) if named.is_dir() else None
        for file in matching_files(named) if within is None else within:
            files[(folder / file.relative_to(named.parent)).as_posix()] = _packed(file)
        return folder / named.name

    written = with_paths(scenario, sent).model_dump(mode="json", exclude_none=True)
    return {"job": "value" if scenario.valuation else "run", "scenario": written, "files": files}


def with_options(job: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """An earlier valuation, or a counterparty's lines, go with the job as files."""
    files, options = dict(job.get("files", {})), dict(options)
    for key in options.keys() & {"since", "against"}:
        file = Path(str(options[key]))
        file = file / "valuation.json" if file.is_dir() else file
        options[key] = f"{key}/{file.name}"
        files[options[key]] = _packed(file)
    return job | {"files": files, "options": options}


def _packed(file: Path) -> dict[str, str]:
    try:
        return {"base64": b64encode(file.read_bytes()).decode()}
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Check the path.") from None
