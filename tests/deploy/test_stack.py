"""The Dockerfile, the Compose stack and the alerts, as far as they can be checked without running them."""

import json
import re

import yaml

from tests.deploy.tools import ALERTS, DASHBOARD, DEPLOY, alert_rules, environment_of, pod_of, render, run
from tests.support.needs import ROOT

COMPOSE = DEPLOY / "compose.yaml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def test_the_dockerfile_passes_hadolint():
    assert run("hadolint", "--failure-threshold", "style", ROOT / "Dockerfile") == ""


def test_the_build_context_holds_just_what_the_dockerfile_copies():
    copied = {name for line in re.findall(r"^COPY ([^-].*)", DOCKERFILE, re.M) for name in line.split()[:-1]}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    assert all((ROOT / name).exists() for name in copied)


def test_the_image_and_the_chart_agree():
    pod = pod_of(render())
    in_image = dict(re.findall(r"(PILOTPLAN_\w+)=(\S+)", DOCKERFILE))
    assert in_image
    assert in_image.items() <= environment_of(pod).items()
    assert "USER {runAsUser}:{runAsGroup}".format(**pod["securityContext"]) in DOCKERFILE


def test_the_stack_matches_the_compose_specification():
    assert "ok" in run("check-jsonschema", "--builtin-schema", "compose-spec", COMPOSE)


def test_the_stack_publishes_ports_on_loopback_alone():
    assert {port.split(":")[0] for each in SERVICES.values() for port in each["ports"]} == {"127.0.0.1"}


def test_the_stack_mounts_only_files_that_exist():
    sources = [volume.split(":")[0] for each in SERVICES.values() for volume in each.get("volumes", [])]
    mounted = {DEPLOY / source for source in sources if source.startswith(".")}
    assert {ALERTS, DASHBOARD} <= mounted
    assert all(path.is_file() for path in mounted)


def test_the_stacks_services_know_each_others_addresses():
    def address(name):
        return f"{name}:{SERVICES[name]['ports'][0].split(':')[-1]}"

    advertised = SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"].split(",")
    assert f"STACK://{SERVICES['worker']['environment']['PILOTPLAN_BROKER']}" in advertised
    assert address("worker") in (DEPLOY / "prometheus" / "prometheus.yaml").read_text()
    assert address("prometheus") in (DEPLOY / "grafana" / "datasource.yaml").read_text()


def test_each_alert_fires_when_it_should():
    cases = ALERTS.with_name("alerts.test.yaml")
    assert "SUCCESS" in run("promtool", "test", "rules", cases)
    assert [rule["alert"] for rule in alert_rules() if rule["alert"] not in cases.read_text()] == []


def test_each_alert_links_to_its_entry_in_the_runbook():
    entries = re.findall(r"^## (Pilotplan\w+)", (ROOT / "docs" / "runbook.md").read_text(), re.M)
    links = {rule["alert"]: rule["annotations"]["runbook_url"] for rule in alert_rules()}
    assert links == {entry: f"docs/runbook.md#{entry.lower()}" for entry in entries}


def test_no_alert_reaches_beyond_its_job():
    for rule in alert_rules():
        selectors = re.findall(r"\b(?:pilotplan_\w+|process_\w+|up\b)(\{.*?\})?", rule["expr"])
        assert set(selectors) == {'{job="pilotplan"}'}, rule["alert"]


def test_the_dashboards_panels_do_not_overlap():
    boxes = [panel["gridPos"] for panel in json.loads(DASHBOARD.read_text())["panels"]]
    cells = [(box["x"] + x, box["y"] + y) for box in boxes for x in range(box["w"]) for y in range(box["h"])]
    assert len(set(cells)) == len(cells)
