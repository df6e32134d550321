import signal

import psutil
import pytest

from pilotplan.streaming.kafka.embedded import EmbeddedBroker
from tests.faults import launcher
from tests.faults.observing import metric
from tests.faults.small_airline import QUICK, plan_with, resignation, snapshot
from tests.support.hr_records import source, sources_text
from tests.support.kafka import ApacheKafka, quiet_port, wait_until
from tests.support.kafka_clients import Client
from tests.support.kafka_fixtures import need_kafka
from tests.support.workers import Worker


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


def test_liveness_notices_a_consumer_that_makes_no_progress(client):
    stuck = launcher.launched("blocked-intake")
    with Worker(client.address, client.prefix, **stuck, **QUICK, stall_timeout=5) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        wait_until(lambda: "no progress" in worker.get("/healthz")[1], "liveness to fail")
        assert worker.get("/healthz")[0] == 503
        assert metric(worker, "consumer_lag_records") == 1


def test_with_no_broker_it_is_alive_but_not_ready_and_stops_when_told():
    with Worker(f"127.0.0.1:{quiet_port()}", "unused") as worker:
        wait_until(lambda: "unreachable" in worker.get("/readyz")[1], "readiness to give the cause")
        assert worker.get("/healthz")[0] == 200
        assert worker.stop() == 0


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_it_listens_on_one_loopback_port_and_no_child_outlives_it(client, number):
    with Worker(client.address, client.prefix, **QUICK) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        plan_with(client, 0)
        sockets = psutil.Process(worker.process.pid).net_connections()
        assert [each.laddr for each in sockets if each.status == "LISTEN"] == [
            ("127.0.0.1", worker.settings["http_port"])
        ]
        assert worker.get("/table/")[0] == 404
        children = psutil.Process(worker.process.pid).children(recursive=True)
        worker.process.send_signal(number)
        assert worker.process.wait(120) == (0 if number == signal.SIGTERM else -number)
        assert children
        wait_until(lambda: have_ended(children), "the children to end")


def test_on_the_embedded_broker_it_plans_restores_and_stops_after_the_broker_has_died():
    with EmbeddedBroker() as broker, Client(broker.address) as client:
        with Worker(broker.address, client.prefix, **QUICK) as first:
            first.wait_ready()
            client.send([snapshot(), resignation(1)])
            plan_with(client, 1)
            assert "cannot be fenced" in first.log
        with Worker(broker.address, client.prefix, **QUICK) as second:
            client.send([resignation(2)])
            plan_with(client, 2)
            # A solve that comes while the first process is still warming up starts a second.
            solvers = psutil.Process(second.process.pid).children()
            assert solvers
            broker.__exit__()
            wait_until(lambda: "unreachable" in second.get("/readyz")[1], "readiness to notice")
            assert second.stop() == 0
            wait_until(lambda: have_ended(solvers), "the solvers to end")
            assert len(second.log.splitlines()) < 300


def test_a_lone_broker_with_kafkas_own_defaults_runs_the_worker_unfenced(tmp_path):
    need_kafka()
    defaults = {"transaction.state.log.replication.factor": 3, "group.min.session.timeout.ms": 6_000}
    defaults["auto.create.topics.enable"] = "true"
    (sources := tmp_path / "sources.yaml").write_text(sources_text(source("misspelt")))
    with ApacheKafka(defaults) as kafka, Client(kafka.address) as client:
        with Worker(kafka.address, client.prefix, session_timeout=3) as refused:
            assert refused.process.wait(120) == 1
            assert "PILOTPLAN_SESSION_TIMEOUT" in refused.log
        with Worker(kafka.address, client.prefix, sources_file=sources) as worker:
            client.send([snapshot()])
            plan_with(client, 0)
            assert "transaction.state.log.replication.factor" in worker.log
            assert "pilotplan_fencing 0.0" in worker.get("/metrics")[1]
            assert "misspelt" not in client.metadata().topics
