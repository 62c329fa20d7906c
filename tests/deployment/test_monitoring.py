import json
import subprocess
from urllib.error import HTTPError

import pytest
from prometheus_client import REGISTRY

from gridhedge_contracts.messages import streams
from tests.support import scenarios
from tests.support.jobs import send
from tests.support.monitoring import DEPLOY, dashboard_queries
from tests.support.processes import started, wait_until
from tests.support.scenarios import participant, renewable, right, scenario, thermal, triangle
from tests.support.servers import PASSWORD, fetch, free_port, installed, query


def test_promtool_passes_the_configuration_the_rules_and_their_tests():
    for arguments in (("check", "config", "prometheus.yml"), ("test", "rules", "alerts_test.yml")):
        subprocess.run([installed("promtool"), *arguments], cwd=DEPLOY / "prometheus", check=True)


def test_prometheus_scrapes_a_run_and_every_dashboard_query_has_data(durable, play, tmp_path):
    port, web = free_port(), f"127.0.0.1:{free_port()}"
    targets = {"job_name": "gridhedge", "static_configs": [{"targets": [f"127.0.0.1:{port}"]}]}
    (tmp_path / "prometheus.yml").write_text(
        json.dumps({"global": {"scrape_interval": "1s"}, "scrape_configs": [targets]})
    )
    units = [thermal("cheap", 100, 10), thermal("dear", 40, 30, bus="2")]
    written = scenario(
        units,
        {"3": 150},
        grid=triangle(("1", "3"), 80),
        hedges={"crr": {"bids": [right("1", "3", 10, 1, holder="cheap")]}},
    )
    with (
        started(
            "serve",
            "all",
            "--redis",
            durable.url,
            "--metrics-port",
            port,
            "--results",
            tmp_path / "jobs",
        ) as services,
        subprocess.Popen(
            [
                installed("prometheus"),
                f"--web.listen-address={web}",
                "--config.file=prometheus.yml",
                "--storage.tsdb.path=data",
            ],
            cwd=tmp_path,
            stderr=subprocess.DEVNULL,
        ) as prometheus,
    ):
        try:
            first_line = services.stderr.readline()
            durable.client.xadd(streams.inbox("crr"), {"__data__": PASSWORD})
            run = play(written, url=durable.url)
            send(durable.client, "bad", scenario="none")
            failed = 'gridhedge_jobs_ended_total{status="failed"} == 1'
            wait_until(lambda: query(f"http://{web}", failed))
            assert len(dashboard_queries()) == 23
            wait_until(
                lambda: all(
                    query(f"http://{web}", expression) for expression in dashboard_queries()
                )
            )
            [shed] = query(f"http://{web}", 'gridhedge_shed_mwh_total{market="real_time"}')
            labels = fetch(f"http://127.0.0.1:{port}/metrics")
        finally:
            prometheus.kill()
        services.terminate()
        log = first_line + services.stderr.read()
    assert float(shed["value"][1]) == pytest.approx(24 * 10)
    assert run.events("run_requested")[0]["run"] not in labels
    assert "cheap" not in labels
    assert [json.loads(line).get("service") for line in log.splitlines()] == [None, "crr", "runner"]
    assert PASSWORD not in log


def test_a_stuck_consumer_fails_its_health_check_and_then_exits(server, tmp_path):
    (tmp_path / "stuck.py").write_text("import time\ndef bid(prospects): time.sleep(600)\n")
    written = scenario(
        [renewable("wind", 100), thermal("gas", 100, 30)], {"1": 50}, {"wind": {"forecast_mw": [5]}}
    )
    participant(written, "wind", bidding={"strategy": "plugin", "plugin": "stuck.py:bid"})
    health = f"http://127.0.0.1:{(port := free_port())}/health"

    def complaints():
        try:
            fetch(health)
        except HTTPError as error:
            with error:
                return {name: said for name, said in json.load(error).items() if said != "ok"}

    with started(
        *("serve", "all", "--redis", server, "--metrics-port", port, "--allow-plugins"),
        GRIDHEDGE_STUCK_SECONDS="3",
    ) as services:
        services.stderr.readline()
        assert complaints() is None
        path = scenarios.write(tmp_path, written)
        with started("run", path, "--redis", server, "--out", tmp_path / "run", "--allow-plugins"):
            assert "has been on one command" in wait_until(
                lambda: (complaints() or {}).get("bidding")
            )
            assert services.wait(60) == 1


def test_every_stat_panel_shows_the_present_moment():
    boards = [
        json.loads(path.read_text()) for path in (DEPLOY / "grafana" / "dashboards").iterdir()
    ]
    stats = [panel for board in boards for panel in board["panels"] if panel["type"] == "stat"]
    assert {target.get("instant") for panel in stats for target in panel["targets"]} == {True}


@pytest.mark.parametrize(("rule", "days"), [("pro_rata", 0), ("full_funding", 1)])
def test_a_day_on_which_rights_overspend_the_rent_is_counted_for_its_alert(play, rule, days):
    units = [thermal("cheap", 500, 10), thermal("dear", 500, 30, bus="2")]
    written = scenario(units, {"3": 150}, grid=triangle(("1", "3"), 80), days=2)
    written["hedges"] = {
        "crr": {"shortfall": rule, "bids": [right("1", "3", 100, 1, holder="cheap")]}
    }
    written["incidents"] = {
        "derates": [{"branch": "1-3", "limit_mw": 55} | scenarios.span("00:00", "23:00")]
    }
    before = REGISTRY.get_sample_value("gridhedge_deficit_days_total")
    play(written | scenarios.DAY_AHEAD_ONLY)
    assert REGISTRY.get_sample_value("gridhedge_deficit_days_total") == before + days
