import json
import shlex
import tomllib

import pytest
from typer.main import get_command

from gridhedge.cli.app import COMMANDS, app
from tests.support.manual import ROOT
from tests.support.processes import gridhedge
from tests.support.results import Results, assert_same_results


def test_a_new_users_first_commands(tmp_path):
    assert gridhedge("init", "my study", "--kind", "grid", cwd=tmp_path).returncode == 0
    assert (
        json.loads(gridhedge("validate", "my study", "--json", cwd=tmp_path).stdout)["buses"] == 9
    )

    first = gridhedge(
        "run", "my study/scenario.yaml", "--days", 1, "--hedges", "none", "--json", cwd=tmp_path
    )
    run = Results(tmp_path / "runs" / "nine-bus-2025-06-02")
    assert json.loads(first.stdout) == run.summary
    assert "2025-06-02 done (1 of 1)" in first.stderr
    assert run.table("contracts").empty

    again = gridhedge("run", run.path / "scenario.yaml", cwd=tmp_path)
    assert "Sunfield Solar" in again.stdout
    assert_same_results(run, Results(tmp_path / "runs" / "nine-bus-2025-06-02-2"))

    assert gridhedge("export", run.path, "--table", "ledger").returncode == 0
    assert (run.path / "export" / "ledger.csv").read_text().startswith("transaction,interval_start")


def test_the_sample_backtest_runs_as_written(tmp_path):
    assert gridhedge("init", tmp_path).returncode == 0
    assert gridhedge("run", tmp_path, "--days", 2, "--out", tmp_path / "run").returncode == 0
    assert set(Results(tmp_path / "run").table("contracts").kind) == {"cfd", "call"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "rts-gmcl"], "Did you mean 'rts-gmlc'?"),
        (
            ["run", "nine-bus", "--days", "0"],
            "--days 0: Input should be greater than or equal to 1",
        ),
        (["run", "nine-bus", "--start", "10/07/2020"], "is not a date"),
        (["run", "nine-bus", "--redis", "nonsense"], "is not a Redis URL"),
        (["serve", "dayahead", "--redis", "nonsense"], "Did you mean 'day_ahead'?"),
        (["export", "."], "not a run's summary"),
        (["reproduce", "gaffari"], "Did you mean 'ghaffari'?"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(tmp_path, arguments, message):
    result = gridhedge(*arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_nothing_is_overwritten_unasked(tmp_path):
    arguments = ("run", "nine-bus", "--days", 1, "--hedges", "none", "--out", tmp_path)
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    assert "not by a run" in gridhedge(*arguments, "--overwrite").stderr
    notes.unlink()

    assert gridhedge(*arguments).returncode == 0
    notes.write_text("mine")
    assert "pass --overwrite" in gridhedge(*arguments).stderr
    assert "already exists" in gridhedge("init", tmp_path).stderr
    assert gridhedge(*arguments, "--start", "2025-01-01", "--overwrite").returncode == 0
    assert set(Results(tmp_path).table("prices").interval_start.dt.month) == {1}
    assert notes.read_text() == "mine"


def test_help_imports_no_solver_and_no_tables():
    result = gridhedge("--help", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"highspy", "scipy", "numpy", "pandas", "pyarrow", "pandapower"}


def test_a_file_with_no_rows_is_called_empty(tmp_path):
    (tmp_path / "prices.csv").write_text("time,price\n")
    result = gridhedge("series", tmp_path / "prices.csv")
    assert (result.returncode, "it has no rows of data" in result.stderr) == (2, True)


def test_the_version_is_the_packages():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert gridhedge("--version").stdout == f"gridhedge {declared}\n"


def test_each_command_has_an_example_that_it_accepts():
    commands, listing = get_command(app).commands, gridhedge("--help", COLUMNS="200").stdout
    examples = [example for group in COMMANDS.values() for example in group.values()]
    assert [example.split()[0] for example in examples] == list(commands)
    for example in examples:
        name, *arguments = shlex.split(example)
        commands[name].make_context(name, arguments)
        assert f"$ gridhedge {example}" in listing


def test_the_shell_completes_commands_and_flags():
    def completed(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        return gridhedge(_GRIDHEDGE_COMPLETE="complete_bash", **words).stdout.split()

    assert sorted(completed("gridhedge va")) == ["validate", "value"]
    assert completed("gridhedge init --forw") == ["--forward-price"]
