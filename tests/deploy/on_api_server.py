"""The chart on a real Kubernetes API server, with controllers but no kubelet. `make cluster` runs it.

Its name keeps it out of `make test`, since the programs that it needs are large and not among Debian's.
"""

import json
import secrets
from contextlib import ExitStack

import pytest
import yaml

from pilotplan.streaming.kafka.embedded import LOOPBACK
from tests.deploy.tools import CHART, attempt, environment_of, find, run
from tests.support.kafka import quiet_port, wait_until
from tests.support.processes import running

VALUE_SETS = [CHART / "values.yaml", *sorted((CHART / "ci").glob("*-values.yaml"))]
# The Prometheus Operator's kinds are unknown to a bare API server.
NO_OPERATOR = ["--set", "serviceMonitor.enabled=false", "--set", "prometheusRule.enabled=false"]


class Cluster:
    def __init__(self, config):
        self._flags = ["--kubeconfig", config]

    def kubectl(self, *arguments):
        return run("kubectl", *self._flags, "--cache-dir", self._flags[1].parent, *arguments)

    def helm(self, namespace, *arguments):
        return run("helm", *self._flags, "--namespace", namespace, *arguments)

    def objects(self, namespace, kind):
        return json.loads(self.kubectl("get", kind, "--namespace", namespace, "--output", "json"))["items"]

    def restricted_namespace(self):
        name = f"crew-{secrets.token_hex(3)}"
        self.kubectl("create", "namespace", name)
        self.kubectl("label", "namespace", name, "pod-security.kubernetes.io/enforce=restricted")
        return name


def write_credentials(folder, address):
    token = secrets.token_hex(16)
    (folder / "tokens.csv").write_text(f"{token},admin,1,system:masters\n")
    subject = ["-subj", "/CN=kubernetes", "-addext", f"subjectAltName=IP:{LOOPBACK}"]
    files = ["-keyout", folder / "server.key", "-out", folder / "server.pem"]
    run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", *subject, *files)
    server = {"server": address, "certificate-authority": str(folder / "server.pem")}
    config = {
        "apiVersion": "v1",
        "kind": "Config",
        "clusters": [{"name": "test", "cluster": server}],
        "users": [{"name": "admin", "user": {"token": token}}],
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "admin"}}],
        "current-context": "test",
    }
    (folder / "config").write_text(yaml.safe_dump(config))
    (folder / "config").chmod(0o600)
    return folder / "config"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("cluster"), quiet_port()
    config = write_credentials(folder, f"https://{LOOPBACK}:{port}")
    store, peers = (f"http://{LOOPBACK}:{quiet_port()}" for _ in range(2))
    etcd = [
        find("etcd"),
        f"--listen-client-urls={store}",
        f"--advertise-client-urls={store}",
        f"--listen-peer-urls={peers}",
        f"--initial-advertise-peer-urls={peers}",
        f"--initial-cluster=default={peers}",
    ]
    server = [
        find("kube-apiserver"),
        f"--etcd-servers={store}",
        f"--bind-address={LOOPBACK}",
        f"--advertise-address={LOOPBACK}",
        f"--secure-port={port}",
        "--endpoint-reconciler-type=none",
        "--service-cluster-ip-range=10.0.0.0/24",
        "--tls-cert-file=server.pem",
        "--tls-private-key-file=server.key",
        "--token-auth-file=tokens.csv",
        "--authorization-mode=RBAC",
        "--service-account-issuer=test",
        "--service-account-key-file=server.pem",
        "--service-account-signing-key-file=server.key",
    ]
    controllers = [
        find("kube-controller-manager"),
        f"--kubeconfig={config}",
        "--secure-port=0",
        "--leader-elect=false",
        "--controllers=deployment,replicaset,serviceaccount,disruption,garbagecollector",
    ]

    def answers(*arguments):
        return (
            attempt("kubectl", "--kubeconfig", config, "--cache-dir", folder, "get", *arguments).returncode
            == 0
        )

    with ExitStack() as stack:
        stack.enter_context(running(etcd, folder / "etcd.log", lambda: True))
        stack.enter_context(running(server, folder / "server.log", lambda: answers("--raw", "/readyz")))
        stack.enter_context(
            running(controllers, folder / "controllers.log", lambda: answers("serviceaccount", "default"))
        )
        yield Cluster(config)


@pytest.mark.parametrize("values", VALUE_SETS, ids=lambda path: path.stem)
def test_each_value_set_installs_and_its_pods_pass_restricted_pod_security(cluster, values):
    namespace = cluster.restricted_namespace()
    if priority := yaml.safe_load(values.read_text()).get("priorityClassName"):
        cluster.kubectl("create", "priorityclass", priority, "--value=1000")
    cluster.helm(namespace, "install", "crew", CHART, "--values", values, *NO_OPERATOR)
    (deployment,) = cluster.objects(namespace, "deployments")
    wanted = deployment["spec"]["replicas"]
    wait_until(lambda: len(cluster.objects(namespace, "pods")) == wanted, "the pods to be admitted")
    (budget,) = cluster.objects(namespace, "poddisruptionbudgets")
    selector = ",".join(map("=".join, budget["spec"]["selector"]["matchLabels"].items()))
    assert (
        len(cluster.kubectl("get", "pods", "-n", namespace, "-l", selector, "-o", "name").split()) == wanted
    )


def test_the_namespace_does_refuse_a_pod_that_is_not_restricted(cluster):
    namespace = cluster.restricted_namespace()
    cluster.helm(
        namespace, "install", "crew", CHART, "--set", "securityContext.allowPrivilegeEscalation=true"
    )
    wait_until(
        lambda: "violates PodSecurity" in str(cluster.objects(namespace, "replicasets")), "the refusal"
    )
    assert cluster.objects(namespace, "pods") == []


def test_it_upgrades_rolls_back_and_uninstalls(cluster):
    def wait_for_pods(*brokers):
        def running_with():
            pods = cluster.objects(namespace, "pods")
            return sorted({environment_of(pod["spec"])["PILOTPLAN_BROKER"] for pod in pods})

        wait_until(lambda: running_with() == list(brokers), f"pods for {brokers}")

    namespace = cluster.restricted_namespace()
    cluster.helm(namespace, "install", "crew", CHART, "--set", "settings.broker=first:9092")
    wait_for_pods("first:9092")
    cluster.helm(namespace, "upgrade", "crew", CHART, "--set", "settings.broker=second:9092")
    wait_for_pods("second:9092")
    # A second worker changes the strategy from Recreate to RollingUpdate, and the rollback changes it back.
    cluster.helm(namespace, "upgrade", "crew", CHART, "--reuse-values", "--set", "replicaCount=2")
    wait_until(lambda: len(cluster.objects(namespace, "pods")) == 2, "a second pod")
    cluster.helm(namespace, "rollback", "crew", "1")
    wait_for_pods("first:9092")
    cluster.helm(namespace, "uninstall", "crew")
    wait_for_pods()
