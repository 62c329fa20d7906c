"""A damaged run folder is named as such, and what is left of it is not destroyed."""

import json
import os
import shutil
from subprocess import PIPE
from urllib.error import HTTPError

import pytest

from gridhedge import api
from gridhedge.client.inputs.prepare import prepare
from gridhedge.client.store.event_log import logged_lines
from gridhedge.client.store.folder import RunFolder
from gridhedge.client.store.spreadsheets import export_csv
from gridhedge_shared.bus.client import RunClient
from gridhedge_shared.errors import InputError
from tests.support import scenarios
from tests.support.playing import play_into
from tests.support.processes import started
from tests.support.results import Results, assert_same_results
from tests.support.scenarios import DAY_AHEAD_ONLY, scenario, thermal
from tests.support.servers import fetch

SMALL = scenario([thermal("gas", 100, 30)], {"1": 50}, days=2) | DAY_AHEAD_ONLY


@pytest.fixture(scope="module")
def whole(play):
    return play(SMALL)


@pytest.fixture
def copy(whole, tmp_path):
    return RunFolder(shutil.copytree(whole.path, tmp_path / "run"))


def flip(path, at):
    content = bytearray(path.read_bytes())
    content[at] ^= 0xFF
    path.write_bytes(content)


@pytest.mark.parametrize("at", [0, 900, -6])
@pytest.mark.parametrize("price", [30, 31])
def test_a_damaged_log_is_not_resumed_over(whole, copy, deployment, tmp_path, at, price):
    flip(copy.events, at)
    path = scenarios.write(tmp_path, SMALL | {"units": [thermal("gas", 100, price)]})
    with pytest.raises(InputError, match=r"events\.jsonl\.gz is missing or damaged"):
        api.run(path, out=copy.path, redis=deployment, resume=True)
    assert_same_results(whole, Results(copy.path))


@pytest.mark.parametrize(("file", "at"), [("setup.json", 0), ("ledger", -2), ("ledger", 100)])
def test_a_damaged_file_is_named_and_resuming_mends_it(whole, copy, deployment, tmp_path, file, at):
    flip(damaged := copy.setup if file == "setup.json" else copy.parts(file)[-1], at)
    with pytest.raises(InputError, match=f"{damaged.name} is missing or damaged"):
        api.Run(copy.path).statement("gas")
    if file == "ledger":
        with pytest.raises(InputError, match="is missing or damaged"):
            export_csv(copy, [file])
    api.run(scenarios.write(tmp_path, SMALL), out=copy.path, redis=deployment, resume=True)
    assert_same_results(whole, Results(copy.path))


def test_the_dashboard_names_a_damaged_file(copy):
    flip(copy.parts("prices")[-1], -2)
    with started("dashboard", copy.path, "--port", 0, stdout=PIPE) as server:
        url = server.stdout.readline().split()[-1]
        run = f"{url}/api/runs/{json.loads(fetch(f'{url}/api/runs'))[0]['key']}"
        for name, route in (("parquet", f"{run}/2025-01-16/network"), ("json", run)):
            with pytest.raises(HTTPError) as raised:
                fetch(route)
            with raised.value as answer:
                assert (answer.code, f"{name} is missing or damaged" in answer.read().decode()) == (
                    404,
                    True,
                )
            copy.setup.write_text("{")


def test_a_day_is_on_the_disk_before_the_server_may_forget_it(deployment, tmp_path, monkeypatch):
    folder, synced, fsync, stored = RunFolder(tmp_path / "run"), [b""], os.fsync, RunClient.stored

    def note(handle):
        fsync(handle)
        if folder.events.exists() and os.path.samestat(os.fstat(handle), folder.events.stat()):
            synced.append(b"".join(logged_lines(folder.events)))

    def check(client, *days):
        trimmed.append(days[-1].id.encode() in synced[-1])
        stored(client, *days)

    trimmed = []
    monkeypatch.setattr(os, "fsync", note)
    monkeypatch.setattr(RunClient, "stored", check)
    play_into(prepare(scenarios.write(tmp_path, SMALL)), folder, deployment)
    assert set(trimmed) == {True}
