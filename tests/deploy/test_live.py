"""The chart's worker, on Apache Kafka with just the documented ACLs, scraped by a real Prometheus."""

import json
import os
import re
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlencode

import psutil

from tests.deploy.guarded_kafka import PASSWORD, USER, guarded_kafka
from tests.deploy.pod import sandboxed_command
from tests.deploy.tools import ALERTS, DASHBOARD, alert_rules, find, pod_of, render, run
from tests.support.builders import event, position, scenario_data
from tests.support.kafka import quiet_port, wait_until
from tests.support.needs import ROOT
from tests.support.workers import Worker, http_get

TOKEN = "a-made-up-token-for-tests"
PILOT = "pilot-90210"
# No ACL lets the worker see this topic, which must not keep it from the others.
SOURCES = """
sources:
  - {topic: hr.pilots, type: pilotplan.pilot-erased.v1, data: {airline: airline, pilot: id}}
"""
GRAFANA_VARIABLES = {
    "$namespace": ".*",
    "$job": "pilotplan",
    "$airline": ".*",
    "$__rate_interval": "5m",
    "$__range": "6h",
}


@dataclass
class Prometheus:
    url: str

    def api(self, path, **parameters):
        status, body = http_get(f"{self.url}/api/v1/{path}?{urlencode(parameters)}")
        assert status == 200, f"{parameters}: {body}"
        return json.loads(body)["data"]

    def query(self, expression):
        return self.api("query", query=expression)["result"]


@contextmanager
def running_prometheus(directory, target):
    """With the Compose stack's configuration, but for the target's address and a faster pace."""
    config = ALERTS.with_name("prometheus.yaml").read_text()
    (directory / "prometheus.yaml").write_text(config.replace("worker:8080", target).replace("15s", "1s"))
    shutil.copy(ALERTS, directory)
    address = f"127.0.0.1:{quiet_port()}"
    flags = ["--config.file=prometheus.yaml", "--storage.tsdb.path=data", f"--web.listen-address={address}"]
    with subprocess.Popen([find("prometheus"), *flags, "--log.level=error"], cwd=directory) as process:
        try:
            wait_until(lambda: http_get(f"http://{address}/-/ready")[0] == 200, "Prometheus to start")
            yield Prometheus(f"http://{address}")
        finally:
            process.kill()


@contextmanager
def running_pod(address, directory):
    port = quiet_port()
    settings = {"broker": address, "security_protocol": "SASL_PLAINTEXT", "http_port": port}
    sasl = {"username": USER, "existingSecret": "kafka"}
    objects = render(settings=settings, sasl=sasl, token={"existingSecret": "api"}, sourcesFile=SOURCES)
    secrets = {("api", "token"): f"{TOKEN}\n", ("kafka", "password"): PASSWORD}
    command = sandboxed_command(objects["Deployment"]["spec"]["template"], secrets, directory)
    with Worker(address, "pilotplan", command=command, http_port=port) as worker:
        yield pod_of(objects), worker.wait_ready()


def bring_every_series_to_life(client, prometheus):
    """One airline is short of pilots and has a fact waiting, and one record is refused."""
    snapshot = event("snapshot", **scenario_data(position(demand=(10, 12, 12))))
    client.send([snapshot, event("resignation", at=1, pilot=PILOT, position="B-CA", month="2027-02")])
    client.produce("resignations", {"airline": "test-air", "pilot": PILOT})
    client.flush()
    for expression in (
        "pilotplan_plan_shortage_pilot_months == 4",
        "pilotplan_facts_waiting == 1",
        "pilotplan_fencing == 1",
        "pilotplan_source_topics_missing == 1",
        "pilotplan_dead_letters_total == 1",
        "pilotplan_consumer_offset > 0",
        "pilotplan_plan_stale_seconds == 0",
        "pilotplan_event_to_plan_seconds_count > 0",
        "pilotplan_recovery_duration_seconds_count > 0",
        "rate(pilotplan_events_total[5m]) > 0",
    ):
        wait_until(lambda expression=expression: prometheus.query(expression), expression)


def check_the_pod(pod, worker, client):
    container = pod["containers"][0]
    for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
        url = (
            f"http://127.0.0.1:{container['ports'][0]['containerPort']}{container[probe]['httpGet']['path']}"
        )
        wait_until(lambda url=url: http_get(url)[0] == 200, probe)
    # Only a solver that has loaded can prove a plan optimal.
    assert client.wait_for_plan()["status"] == "optimal"
    assert worker.get("/airlines/test-air/plan")[0] == 401
    assert worker.get("/airlines/test-air/plan", {"Authorization": f"Bearer {TOKEN}"})[0] == 200
    assert 0 not in psutil.Process(worker.process.pid).children()[0].uids()


def check_that_orphans_are_reaped(worker):
    """One is left in the container, as by a solver that is killed while its helper runs."""
    (first,) = psutil.Process(worker.process.pid).children()
    children = first.children()
    run("nsenter", "--target", first.pid, "--pid", "sh", "-c", "sleep 600 >/dev/null 2>&1 &")
    (orphan,) = (each for each in first.children() if each not in children)
    orphan.kill()
    wait_until(lambda: first.children() == children, "the orphan to be reaped")


def check_the_topics(client):
    page = (ROOT / "docs" / "operations.md").read_text()
    rows = re.findall(r"^\| (compact|delete)\b.*\| (.*) \|$", page, re.M)
    documented = {
        name: policy for policy, topics in rows for name in re.findall(r"`pilotplan\.([\w-]+)`", topics)
    }
    created = [name.removeprefix("pilotplan.") for name in client.metadata().topics]
    policies = {name: client.topic_config(name)["cleanup.policy"] for name in created if name[0] != "_"}
    assert policies == documented


def check_the_metrics(worker, prometheus):
    exposed = worker.get("/metrics")[1]
    run("promtool", "check", "metrics", stdin=exposed)
    assert PILOT not in exposed
    scraped = set(prometheus.api("label/__name__/values"))
    own = {re.sub("_(bucket|sum|count)$", "", name) for name in scraped if not name.endswith("_created")}
    documented = re.findall(r"^\| `(pilotplan_\w+)`", (ROOT / "docs" / "monitoring.md").read_text(), re.M)
    assert {name for name in own if name.startswith("pilotplan_")} == set(documented)


def check_the_dashboard(prometheus):
    dashboard = json.loads(DASHBOARD.read_text())
    queries = [target["expr"] for panel in dashboard["panels"] for target in panel.get("targets", [])]
    for variable in dashboard["templating"]["list"]:
        queries += re.findall(r"label_values\((.*), \w+\)", variable["query"])
    for query in queries:
        expression = re.sub(r"\$\w+", lambda name: GRAFANA_VARIABLES[name[0]], query)
        assert_names_exist(expression, prometheus)
        wait_until(lambda expression=expression: prometheus.query(expression), expression, 30)


def check_the_alerts(prometheus):
    for rule in alert_rules():
        assert_names_exist(rule["expr"], prometheus)
        prometheus.query(rule["expr"])
    for alert in (
        "PilotplanDeadLetters",
        "PilotplanFactsWaiting",
        "PilotplanShortageAhead",
        "PilotplanTopicsAtRisk",
    ):
        wait_until(lambda alert=alert: prometheus.query(f'ALERTS{{alertname="{alert}"}}'), alert)


def assert_names_exist(expression, prometheus):
    selectors = re.findall(r"\w+\{.*?\}|pilotplan_\w+", expression)
    assert selectors, expression
    assert [each for each in selectors if not prometheus.query(each)] == []


def check_the_end(worker):
    psutil.Process(worker.process.pid).children()[0].terminate()
    assert worker.process.wait(120) == 0
    entries = [json.loads(line) for line in worker.log.splitlines()]
    assert any({"airline", "event_id", "plan_version"} <= each.keys() for each in entries)
    assert re.findall(f"{PILOT}|{TOKEN}|{PASSWORD}|Authorization|cannot be fenced", worker.log) == []


def test_the_charts_worker_plans_and_is_monitored(tmp_path_factory):
    """One test, so that parallel runs start Kafka, the worker and Prometheus once."""
    with (
        guarded_kafka() as (address, client),
        running_pod(address, tmp_path_factory.mktemp("secrets")) as (pod, worker),
        running_prometheus(tmp_path_factory.mktemp("tsdb"), worker.url.removeprefix("http://")) as prometheus,
    ):
        wait_until(lambda: prometheus.query("pilotplan_ready == 1"), "the first scrape")
        bring_every_series_to_life(client, prometheus)
        check_the_pod(pod, worker, client)
        if os.geteuid() == 0:
            check_that_orphans_are_reaped(worker)
        check_the_topics(client)
        check_the_metrics(worker, prometheus)
        check_the_dashboard(prometheus)
        check_the_alerts(prometheus)
        check_the_end(worker)
