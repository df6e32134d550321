"""Crashes whose outcome is worth pinning exactly. The harness takes the rest."""

from contextlib import contextmanager

from pilotplan.domain.events.fact_keys import alias_of
from pilotplan.planning.ports import EARLIER_PLANS
from tests.faults import launcher
from tests.faults.observing import committed_everything
from tests.faults.small_airline import PILOTS, QUICK, plan_with, resignation, snapshot
from tests.faults.verdict import stored_states
from tests.support.builders import event, month
from tests.support.kafka import wait_until
from tests.support.workers import Worker


@contextmanager
def killed_at(client, tmp_path, step, moment, events):
    trap = tmp_path / "trap"
    with Worker(client.address, client.prefix, **launcher.launched(trap=trap), **QUICK) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        plan_with(client, 0)
        wait_until(lambda: stored_states(client.reader("state").read_to_end())["test-air"].planned, "rest")
        launcher.arm(trap, step, moment, "kill")
        client.send(events)
        worker.process.wait(120)
        yield worker


def test_a_plan_that_was_stored_but_not_sent_is_sent_before_a_close_uses_it(kafka, client, tmp_path):
    with killed_at(client, tmp_path, "store-plan", "after", [resignation(1)]) as worker:
        assert len(client.reader("plans").read_to_end()) == 1
        client.send([event("month-closed", at=5, month=month(0))])
        worker.start()
        rolled = client.wait_for_plan(lambda plan: plan["start"] == month(1))

    first, recovered, _ = (record.data for record in client.reader("plans").read_to_end())
    assert (first["rows"][0]["hires"], recovered["rows"][0]["hires"]) == (0, 1)
    assert (recovered["version"], rolled["version"]) == (2, 3)
    assert rolled["rows"][0]["pilots"] == PILOTS


def test_a_change_that_was_stored_but_not_solved_is_solved_with_no_new_event(kafka, client, tmp_path):
    with killed_at(client, tmp_path, "store-plan", "before", [resignation(1)]) as worker:
        worker.start()
        changes = client.reader("plan-changes").wait_for(lambda record: record.data["version"] == 2).data

    assert [cause["id"] for cause in changes["events"]] == [resignation(1).id]


def test_an_event_stored_in_part_is_finished_before_any_plan_and_counts_once(kafka, client, tmp_path):
    entries = [{"position": "A-FO", "month": month(n), "pilots": 4_000} for n in range(4)]
    with killed_at(client, tmp_path, "facts", "midway", [event("forecast", at=1, entries=entries)]) as worker:
        worker.start()
        plan = client.wait_for_plan(lambda plan: plan["version"] == 2)
        changes = client.reader("plan-changes").wait_for(lambda record: record.data["version"] == 2).data

    assert [row["demand"] for row in plan["rows"]] == [4_000] * 4
    assert (changes["event_count"], len(changes["events"])) == (1, 1)


def test_an_unexpected_error_ends_the_worker_and_commits_nothing(client):
    with Worker(client.address, client.prefix, **launcher.launched("broken-intake"), **QUICK) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        assert worker.process.wait(120) == 1
        assert not committed_everything(client)
    with Worker(client.address, client.prefix, **QUICK):
        plan_with(client, 0)


def test_earlier_plans_that_an_erasure_deleted_in_part_are_deleted_after_a_restart(kafka, client, tmp_path):
    def records():
        return {each.key: each.value for each in client.reader("earlier-plans").read_to_end()}

    erasure = event("pilot-erased", at=1, pilot="p1")
    with killed_at(client, tmp_path, "earlier-plans", "midway", [erasure]) as worker:
        assert 0 < len(records()) < EARLIER_PLANS
        worker.start()
        wait_until(lambda: len(records()) == EARLIER_PLANS + 1, "the rest of the tombstones, and the alias")

    assert [value for value in records().values() if value] == [alias_of("test-air", "p1").encode()]
