import os
import signal

import pytest

from tests.faults import launcher
from tests.faults.observing import metric
from tests.faults.small_airline import QUICK, plan_with, resignation, snapshot, versions
from tests.support.builders import event, month
from tests.support.kafka import wait_until
from tests.support.workers import Worker


@pytest.fixture
def gate(tmp_path):
    """While this file exists, solves of test-air wait. It holds the waiting process's id."""
    return tmp_path / "gate"


@pytest.fixture
def worker(client, gate):
    options = launcher.launched("gated-solves")
    options["env"]["FAULT_GATE"] = str(gate)
    with Worker(client.address, client.prefix, **options, **QUICK) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        plan_with(client, 0)
        gate.touch()
        client.send([resignation(1)])
        wait_until(gate.read_text, "the solve to begin")
        yield worker


def test_one_airlines_slow_solve_holds_back_no_other(client, worker, gate):
    client.send([snapshot("other-air")])
    plan_with(client, 0, "other-air")
    assert metric(worker, "plan_version", airline="test-air") == 1
    assert metric(worker, "plan_stale_seconds", airline="test-air") > 0
    gate.unlink()
    plan_with(client, 1)


def test_a_killed_solve_keeps_the_last_plan_reports_its_cause_and_is_retried(client, worker, gate):
    os.kill(int(gate.read_text()), signal.SIGKILL)
    failure = client.reader("plan-metrics").wait_for(lambda record: record.data["status"] == "failed").data
    assert (failure["version"], versions(client)) == (1, [1])
    assert "solver process ended" in failure["cause"]
    gate.unlink()
    assert plan_with(client, 1)["version"] == 2


@pytest.mark.parametrize(
    ("overtaking", "start", "pilots"),
    [
        (event("month-closed", at=5, month=month(0)), month(1), 4_999),
        (snapshot(at=5, pilots=70), month(0), 69),
    ],
    ids=["close", "snapshot"],
)
def test_a_result_that_was_overtaken_is_not_published(client, worker, gate, overtaking, start, pilots):
    client.send([overtaking])
    wait_until(lambda: metric(worker, "events_total", outcome="applied") == 3, "the event to be applied")
    gate.unlink()
    plan = client.wait_for_plan(lambda plan: plan["version"] == 2)
    assert (plan["start"], plan["rows"][0]["pilots"]) == (start, pilots)
