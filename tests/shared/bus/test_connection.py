from pathlib import Path

import pytest

from gridhedge import api
from gridhedge.client.jobs.services import load_services
from gridhedge_contracts.messages import streams
from gridhedge_shared.bus import inspection
from gridhedge_shared.bus.connection import connect, redacted
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.bus.host import hosted_in_background
from gridhedge_shared.bus.settings import BusSettings
from gridhedge_shared.errors import InputError, RunError
from tests.support.scenarios import scenario, thermal
from tests.support.servers import DurableRedis, bundled_valkey, free_port, installed


def test_the_embedded_server_has_no_port_and_a_private_socket(redis, tmp_path):
    assert redis.config_get("port") == {"port": "0"}
    folder = tmp_path / redis.config_get("dir")["dir"]
    assert folder.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("name", ["a b", "deep" * 30, "\udce9"])
def test_it_starts_whatever_the_temporary_folder_is_called(name, tmp_path_factory, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path_factory.mktemp(name)))
    with embedded_server() as url, connect(url) as client:
        assert client.ping()


def test_a_server_that_does_not_start_is_reported():
    with pytest.raises(RunError, match="false did not start"), embedded_server("false"):
        pass


def test_a_wrong_password_is_bad_input_and_is_not_repeated(server, redis):
    redis.config_set("requirepass", "right")
    with pytest.raises(InputError, match="refused the password") as raised:
        connect(server.replace("unix://", "unix://:hunter2@"))
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("redis://user:p@ss@localhost:6379/0", "redis://localhost:6379/0"),
        ("unix:///run/bus?password=secret&db=1", "unix:///run/bus?password=…&db=1"),
        (":secret@localhost", "localhost"),
    ],
)
def test_urls_are_shown_without_passwords(url, shown):
    assert redacted(url) == shown


def embedded_program():
    with embedded_server() as url, connect(url) as client:
        return Path(client.info("server")["executable"]).resolve()


def test_an_installed_server_is_preferred_to_the_bundled_one(tmp_path, monkeypatch):
    program = Path(installed("redis-server"))
    (tmp_path / "redis-server").symlink_to(program)
    (tmp_path / "rm").symlink_to(installed("rm"))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert embedded_program() == program.resolve()


@pytest.mark.parametrize("script", ["echo Redis server v=6.2.14 bits=64", "echo other", "exit 1"])
def test_an_old_or_broken_installed_server_is_passed_over(script, tmp_path, monkeypatch):
    (tmp_path / "redis-server").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "redis-server").chmod(0o755)
    (tmp_path / "rm").symlink_to(installed("rm"))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert embedded_program() == Path(bundled_valkey()).resolve()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (
            ("REPLICAOF", "127.0.0.1", free_port()),
            "read-only replica. Give the address of its primary",
        ),
        (("CONFIG", "SET", "maxmemory", "1gb", "maxmemory-policy", "allkeys-lru"), "to noeviction"),
    ],
)
def test_a_server_that_could_lose_a_run_is_refused(server, redis, command, message):
    redis.execute_command(*command)
    with pytest.raises(InputError, match=message):
        connect(server)
    connect(server, for_runs=False).close()


def test_a_cluster_is_refused(tmp_path):
    cluster = DurableRedis(tmp_path, "--cluster-enabled", "yes", "--cluster-port", str(free_port()))
    try:
        with pytest.raises(InputError, match="is in cluster mode"):
            connect(cluster.url)
    finally:
        cluster.kill()


def test_a_url_with_a_wrong_database_or_option_is_bad_input(server):
    with pytest.raises(InputError, match="something that is no database"):
        connect(f"redis://127.0.0.1:{free_port()}/abc")
    with pytest.raises(InputError, match="has an option that the Redis client does not take"):
        connect(f"{server}?colour=red")
    with pytest.raises(InputError, match="Leave the database out"):
        connect(f"{server}?db=99")


@pytest.mark.parametrize(
    "options", ["protocol=3", "protocol=2", "db=1&protocol=3&client_name=a%26b&socket_timeout=9"]
)
def test_services_runs_and_inspection_work_in_either_protocol(server, tmp_path, options):
    url, written = f"{server}?{options}", scenario([thermal("gas", 200, 20)], {"1": 100})
    with hosted_in_background(url, load_services(["all"]), BusSettings()):
        run = api.run(written, out=tmp_path, redis=url)
    assert run.summary.production_cost == 24 * 100 * 20
    with connect(url) as client:
        client.hset(streams.inputs("open"), "input", "{}")
        client.xadd(streams.log("open"), {streams.BODY_FIELD: "{}"})
        assert list(inspection.logged(client, "open")) == [b"{}"]


@pytest.mark.parametrize(
    ("option", "remedy"),
    [
        ("decode_responses=True", "Remove it"),
        ("legacy_responses=false", "Remove it"),
        ("max_connections=1", "Remove it"),
        ("encoding=utf-16", "Remove it"),
        ("protocl=3", "Did you mean 'protocol'"),
        ("protocol=4", "Give 2 or 3"),
        ("db=one", "Give a whole number"),
        ("socket_timeout=0.01", "Give a number of seconds"),
        ("socket_timeout=inf", "Give a number of seconds"),
    ],
)
def test_an_option_that_cannot_work_is_named(server, option, remedy):
    with pytest.raises(InputError, match=rf"\({option.partition('=')[0]}\).*{remedy}"):
        connect(f"{server}?{option}")
