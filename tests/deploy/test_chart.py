import json
import re
import shutil
from importlib.metadata import version
from itertools import product

import pytest
import yaml

from pilotplan.streaming.settings import SECRETS, Settings
from tests.deploy.tools import CHART, DASHBOARD, alert_rules, attempt, environment_of, pod_of, render, run
from tests.support.needs import ROOT

PRODUCTION = CHART / "ci" / "production-values.yaml"
MUTUAL_TLS = CHART / "ci" / "mutual-tls-values.yaml"
OWN_BUS = CHART / "ci" / "own-bus-values.yaml"
REGISTRY_OAUTH = CHART / "ci" / "registry-oauth-values.yaml"
VALUE_SETS = [CHART / "values.yaml", *sorted((CHART / "ci").glob("*-values.yaml"))]
OLDEST_AND_NEWEST_KUBERNETES = ["1.25", "1.37"]


def settings_of(pod, monkeypatch):
    for name, value in environment_of(pod).items():
        monkeypatch.setenv(name, value)
    return Settings.load()


def mounted_secrets(pod):
    """(Secret, key) by path."""
    mounts = {each["name"]: each["mountPath"] for each in pod["containers"][0]["volumeMounts"]}
    return {
        f"{mounts[volume['name']]}/{item['path']}": (source["secret"]["name"], item["key"])
        for volume in pod["volumes"]
        for source in volume.get("projected", {}).get("sources", [])
        for item in source["secret"]["items"]
    }


@pytest.mark.parametrize("values", VALUE_SETS, ids=lambda path: path.stem)
def test_the_chart_passes_strict_lint(values):
    assert "0 chart(s) failed" in run("helm", "lint", "--strict", CHART, "-f", values)


@pytest.mark.parametrize("kubernetes", OLDEST_AND_NEWEST_KUBERNETES)
def test_every_value_set_matches_kubernetes_schemas(kubernetes, tmp_path):
    objects = [
        each
        for values in VALUE_SETS
        for each in render("-f", values, "--kube-version", kubernetes).values()
        if not each["apiVersion"].startswith("monitoring.coreos.com")
    ]
    manifest = tmp_path / "manifest.yaml"
    manifest.write_text(yaml.safe_dump_all(objects))
    report = run("kubernetes-validate", "--strict", "-k", kubernetes, manifest)
    assert report.count("passed for resource") == len(objects)


def test_the_operations_pages_values_render():
    (example,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "operations.md").read_text(), re.S)
    assert {"ServiceMonitor", "PrometheusRule", "ConfigMap"} <= set(render(**yaml.safe_load(example)))


def test_the_defaults_are_hardened_and_need_no_operator():
    objects = render()
    assert set(objects) == {"Deployment", "Service", "PodDisruptionBudget"}
    pod = pod_of(objects)
    assert pod["securityContext"]["runAsNonRoot"]
    assert pod["automountServiceAccountToken"] is False
    assert pod["enableServiceLinks"] is False
    assert pod["containers"][0]["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }
    assert pod["containers"][0]["image"].endswith(f":{version('pilotplan')}")


def test_the_chart_offers_exactly_the_workers_settings():
    schema = json.loads((CHART / "values.schema.json").read_text())
    pods = [pod_of(render("-f", values)) for values in (PRODUCTION, MUTUAL_TLS, OWN_BUS, REGISTRY_OAUTH)]
    set_by_chart = {name.removeprefix("PILOTPLAN_").lower() for pod in pods for name in environment_of(pod)}
    offered = set(schema["properties"]["settings"]["properties"])
    assert offered | set_by_chart == {*Settings.model_fields, "home"} - set(SECRETS)


def test_settings_arrive_as_written(monkeypatch):
    given = {"gap": 1e-7, "max_future_hours": 1_000_000, "topic_prefix": "007", "partitions": 12}
    pod = pod_of(render(settings=given, sasl={"username": "$Connection$(HOME)$$", "existingSecret": "s"}))
    settings = settings_of(pod, monkeypatch)
    assert settings.model_dump(include=set(given)) == given
    assert settings.sasl_username == "$Connection$(HOME)$$"


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (
            PRODUCTION,
            {
                "tls_ca_file": ("kafka-ca", "ca.crt"),
                "sasl_password_file": ("pilotplan-kafka", "password"),
                "http_token_file": ("pilotplan-token", "token"),
                "http_write_token_file": ("pilotplan-write-token", "token"),
            },
        ),
        (
            OWN_BUS,
            {
                "oauth_client_secret_file": ("pilotplan-oauth", "client-secret"),
                "oauth_ca_file": ("company-ca", "ca.crt"),
                "schema_registry_password_file": ("pilotplan-registry", "password"),
                "schema_registry_key_file": ("pilotplan-registry", "tls.key"),
            },
        ),
        (
            REGISTRY_OAUTH,
            {
                "schema_registry_oauth_client_secret_file": ("pilotplan-registry", "client-secret"),
                "schema_registry_oauth_ca_file": ("company-ca", "ca.crt"),
            },
        ),
        (
            MUTUAL_TLS,
            {
                "tls_cert_file": ("pilotplan-tls", "tls.crt"),
                "tls_key_file": ("pilotplan-tls", "tls.key"),
                "tls_key_password_file": ("pilotplan-tls", "password"),
            },
        ),
    ],
)
def test_each_file_setting_points_at_its_secret(values, expected, monkeypatch):
    pod = pod_of(render("-f", values))
    settings = settings_of(pod, monkeypatch)
    assert {name: mounted_secrets(pod)[str(getattr(settings, name))] for name in expected} == expected


def test_a_changed_setting_rolls_the_workers_and_scaling_does_not():
    assert pod_of(render(settings={"time_limit": 5})) != pod_of(render())
    assert pod_of(render(replicaCount=4)) == pod_of(render())


def test_a_changed_sources_file_rolls_the_workers():
    first, second = (render(sourcesFile=text)["Deployment"]["spec"]["template"] for text in "ab")
    assert first != second


@pytest.mark.parametrize(
    ("values", "strategy"),
    [
        ({}, "Recreate"),
        ({"replicaCount": 2}, "RollingUpdate"),
        ({"strategy": "RollingUpdate"}, "RollingUpdate"),
    ],
)
def test_an_upgrade_never_runs_two_workers_where_one_was_asked_for(values, strategy):
    assert render(**values)["Deployment"]["spec"]["strategy"]["type"] == strategy


def test_kubernetes_waits_longer_than_the_worker_takes_to_stop():
    assert pod_of(render())["terminationGracePeriodSeconds"] > Settings().shutdown_timeout
    assert pod_of(render(settings={"shutdown_timeout": 90.5}))["terminationGracePeriodSeconds"] == 101


@pytest.mark.parametrize(
    ("assignment", "named"),
    [
        ("replicas=2", "replicas"),
        ("settings.time_limt=5", "time_limt"),
        ("settings.partitions=0", "partitions"),
        ("settings.engine=gurobi", "engine"),
        ("settings.sasl_password=in-the-open", "sasl_password"),
        ("sasl.username=nobody", "existingSecret"),
    ],
)
def test_a_mistake_in_the_values_is_refused_by_name(assignment, named):
    done = attempt("helm", "template", CHART, "--set", assignment)
    assert done.returncode != 0
    assert named in done.stderr


@pytest.mark.parametrize(
    ("release", "name"),
    [("pilotplan", "pilotplan"), ("crew.eu", "crew-eu-pilotplan"), ("2027", "pilotplan-2027")],
)
def test_any_release_gives_a_valid_service_name(release, name):
    assert render(release=release)["Service"]["metadata"]["name"] == name


def test_every_selector_finds_its_target():
    objects = render("-f", PRODUCTION, podLabels={"app.kubernetes.io/name": "clash"})
    pod_labels = objects["Deployment"]["spec"]["template"]["metadata"]["labels"].items()
    assert objects["Service"]["spec"]["selector"].items() <= pod_labels
    assert objects["NetworkPolicy"]["spec"]["podSelector"]["matchLabels"].items() <= pod_labels
    for kind in ("Deployment", "PodDisruptionBudget"):
        assert objects[kind]["spec"]["selector"]["matchLabels"].items() <= pod_labels
    monitor, service = objects["ServiceMonitor"]["spec"], objects["Service"]
    assert monitor["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
    assert monitor["endpoints"][0]["port"] == service["spec"]["ports"][0]["name"]


def test_the_network_policy_lets_the_worker_reach_each_broker():
    objects = render(settings={"broker": "a:9093, b:9093,c,[::1]:9094"}, networkPolicy={"enabled": True})
    _, brokers = objects["NetworkPolicy"]["spec"]["egress"]
    assert [each["port"] for each in brokers["ports"]] == [9093, 9092, 9094]


def test_the_network_policy_lets_it_reach_dns_the_registry_and_the_token_endpoint():
    dns, _, web = render("-f", OWN_BUS)["NetworkPolicy"]["spec"]["egress"]
    assert {(each["port"], each["protocol"]) for each in dns["ports"]} == set(
        product((53, 5353), ("UDP", "TCP"))
    )
    assert [each["port"] for each in web["ports"]] == [8081, 443]
    *_, web = render("-f", REGISTRY_OAUTH)["NetworkPolicy"]["spec"]["egress"]
    assert [each["port"] for each in web["ports"]] == [443, 8443]


def test_the_packaged_chart_carries_the_alerts_and_the_dashboard(tmp_path):
    run("helm", "package", CHART, "--destination", tmp_path)
    objects = render("-f", PRODUCTION, "--namespace", "planning", chart=next(tmp_path.glob("*.tgz")))
    assert json.loads(objects["ConfigMap"]["data"]["pilotplan.json"]) == json.loads(DASHBOARD.read_text())
    rules = objects["PrometheusRule"]["spec"]
    for rendered, source in zip(alert_rules(rules), alert_rules(), strict=True):
        scoped = 'job="crew-pilotplan", namespace="planning"'
        assert rendered["expr"] == source["expr"].replace('job="pilotplan"', scoped)
        assert rendered["annotations"]["runbook_url"].startswith(
            "https://wiki.example.com/pilotplan/runbook#"
        )
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(rules))
    run("promtool", "check", "rules", tmp_path / "rules.yaml")


def test_a_checkout_without_links_is_refused_with_the_remedy(tmp_path):
    chart = shutil.copytree(CHART, tmp_path / "chart")
    (chart / "files" / "dashboard.json").write_text("../../deploy/grafana/dashboard.json")
    assert "core.symlinks" in attempt("helm", "template", chart, "--set", "dashboard.enabled=true").stderr
