"""What earlier versions stored, as `tests/compatibility` keeps it."""

import json
import tarfile

import pandas as pd
from typer.testing import CliRunner

import gridhedge
from gridhedge.cli.app import app
from gridhedge.client.reports.dashboard.views import RunView, listing
from gridhedge.client.store.folder import RunFolder
from tests.support.manual import ROOT
from tests.support.results import Results

ARCHIVES = ROOT / "tests/compatibility"


def unpacked(archive, folder):
    with tarfile.open(ARCHIVES / archive) as files:
        for file in filter(tarfile.TarInfo.isfile, files):
            path = folder / file.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(files.extractfile(file).read())
    return folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


def assert_run_opens_whole(path):
    """In the API, the dashboard, the audit, statements and exports."""

    def told(command, *words):
        result = CliRunner().invoke(app, [command, str(path), *words], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    stored, run, view = Results(path), gridhedge.open_run(path), RunView(RunFolder(path))
    assert set(keys(stored.summary)) <= set(keys(run.summary.model_dump(mode="json")))
    assert all(run.figure(name).to_json() for name in run.figure_names)
    assert [one["state"] for one in listing([path])] == ["complete"]
    for day in view.days:
        assert view.network(day, "day_ahead", 0)["lmp"]
        assert view.contracts(day)
        assert all(view.forecast(day, asset) for asset in view.overview()["assets"])
    assert json.loads(told("audit", "--json"))["lines"] == len(stored.table("ledger"))
    for name in stored.summary["participants"]:
        assert json.loads(told("statement", name, "--json"))["total"] == stored.dollars(name)
    told("export")
    for name in stored.table_names:
        exported = pd.read_csv(path / "export" / f"{name}.csv")
        assert len(exported) == len(run.table(name)) == len(stored.table(name)), name


def keys(value, *above):
    """The path to every key of a JSON document, whichever item of a list holds it."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from [(*above, key), *keys(inner, *above, key)]
    elif isinstance(value, list):
        yield from (path for item in value for path in keys(item, *above))
