from pathlib import Path

import pytest

from gridhedge_shared.bus.connection import connect, redacted
from gridhedge_shared.bus.embedded import embedded_server
from gridhedge_shared.errors import InputError, RunError
from tests.support.servers import DurableRedis, bundled_valkey, free_port, installed


def test_the_embedded_server_has_no_port_and_a_private_socket(redis, tmp_path):
    assert redis.config_get("port") == {"port": "0"}
    folder = tmp_path / redis.config_get("dir")["dir"]
    assert folder.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("name", ["a b", "deep" * 30])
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
