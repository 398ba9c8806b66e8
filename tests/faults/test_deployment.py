"""docker-compose.yml's commands as separate processes on one database."""

import json
import os
import signal
import subprocess

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from flexramp import Client
from flexramp.settings import SERVICES
from tests.faults.network import FAULTS
from tests.faults.trial import trial
from tests.support import small_study
from tests.support.deployment import COMPOSE, ROOT
from tests.support.processes import free_ports, need, status_of, until
from tests.support.results import assert_same, results


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with trial(tmp_path_factory.mktemp("deployment"), seed=1) as running:
        running.play("undisturbed", small_study.simulation())
        yield running


def test_the_compose_file_is_valid_and_has_no_default_password():
    command = [need("docker-compose"), "-f", ROOT / "docker-compose.yml", "config", "-q"]
    env = {"PATH": os.environ["PATH"]}
    given = subprocess.run(command, env=env | {"POSTGRES_PASSWORD": "x"}, capture_output=True)
    assert given.returncode == 0, given.stderr
    assert b"Choose a password" in subprocess.run(command, env=env, capture_output=True).stderr
    assert [name for name, container in COMPOSE.items() if "ports" in container] == ["entry"]
    assert [name for name, c in COMPOSE.items() if "healthcheck" not in c] == ["migrate"]


def test_separate_processes_give_what_one_gives(deployment, server, small_study):
    with (
        deployment.client("undisturbed") as apart,
        Client(server.url, server.key, study=small_study) as together,
    ):
        assert_same(results(apart), results(together))


def test_the_entry_port_reaches_each_service(deployment, tmp_path):
    (port,) = free_ports(1)
    site = (
        (ROOT / "deploy/entry.conf").read_text().replace("listen 8000", f"listen 127.0.0.1:{port}")
    )
    # Addresses in place of the containers' names, so no name server is asked.
    site = site.replace("resolver 127.0.0.11 valid=5s;", "")
    for name in SERVICES:
        site = site.replace(f"{name}:8000", deployment.processes[name].url.removeprefix("http://"))
    folders = "".join(
        f"{use}_temp_path {tmp_path}/{use};"
        for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    main = f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
    (tmp_path / "nginx.conf").write_text(f"{main} http {{ {folders}\n{site} }}")
    url, headers = f"http://127.0.0.1:{port}", {"Authorization": f"Bearer {deployment.key}"}
    command = [need("nginx"), "-e", "stderr", "-c", tmp_path / "nginx.conf"]
    with subprocess.Popen(command) as nginx:
        try:
            until(lambda: status_of(f"{url}/healthz") == 200)
            for path in [f"/{name}/v1/jobs" for name in SERVICES if name != "publication"]:
                assert status_of(url + path, headers=headers) == 200, path
            console = ("/console/network", "/console/static/main.js", "/console/data/session")
            for path in ("/", "/reports", "/docs", *console):
                assert status_of(url + path) == 200, path
            assert status_of(f"{url}/cmri/v1") == 401
        finally:
            nginx.terminate()


def test_one_request_id_follows_the_work_through_every_service(deployment):
    headers = {"Authorization": f"Bearer {deployment.key}", "X-Request-Id": "followed"}
    with deployment.client("followed") as client:
        client.request("PUT", "/simulation/v1/studies/{study}/simulation", small_study.simulation())
        url = f"{deployment.network.url}/simulation/v1/studies/followed/clock"
        client.wait(httpx.post(url, headers=headers, trust_env=False).json())
    seen = {
        name.partition("-")[0]
        for name, process in deployment.processes.items()
        for line in process.log.read_text().splitlines()
        if json.loads(line if line.startswith("{") else "{}").get("request_id") == "followed"
    }
    assert seen >= {"simulation", "worker", "requirements", "market", "settlement"}


def test_metrics_are_prometheus_text(deployment):
    url, headers = deployment.processes["market"].url, {"X-API-Key": deployment.key}
    text = httpx.get(f"{url}/metrics", headers=headers, trust_env=False).text
    samples = {family.name: family.samples for family in text_string_to_metric_families(text)}
    assert {"flexramp_queue_depth", "flexramp_broadcast_lag_seconds"} <= samples.keys()
    runs = [s.value for s in samples["flexramp_job_seconds"] if s.labels["task"] == "market.run"]
    assert min(runs) > 0


def test_kills_and_a_bad_network_change_no_result(deployment):
    victims = {*deployment.processes, "database"}
    with deployment.client("undisturbed") as client:
        expected = results(client)
    for study in deployment.disturbed_studies(small_study.simulation(), kills=len(victims)):
        with deployment.client(study) as client:
            assert_same(results(client), expected)
    assert deployment.kills.keys() == victims
    assert all(deployment.network.counts[fault] for fault in FAULTS)


def test_each_process_stops_cleanly_on_sigterm(deployment):
    for name, process in deployment.processes.items():
        assert process.stop(signal.SIGTERM) == 0, name
