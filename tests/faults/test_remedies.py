"""Each remedy's test is run twice: it must pass as the product is, and fail with the remedy taken out."""

import signal
from functools import partial

import pytest

from tests.faults import launcher
from tests.faults.observing import committed_everything, set_topic_config, uncommitted
from tests.faults.small_airline import QUICK, plan_with, resignation, snapshot, versions
from tests.faults.verdict import stored_states
from tests.support.kafka import ApacheKafka, wait_until
from tests.support.kafka_clients import Client, Reader
from tests.support.kafka_fixtures import need_kafka
from tests.support.workers import Worker


@pytest.fixture
def client(kafka):
    with Client(kafka.address) as connected:
        yield connected


def start(client, *changes, trap=None):
    return Worker(client.address, client.prefix, **launcher.launched(*changes, trap=trap), **QUICK)


def leavers_stored(client):
    facts = stored_states(client.reader("state").read_to_end())["test-air"].facts
    return {key.split("\t")[1] for key in facts if key.startswith("leaver")}


def events_lost_in_a_restart_onto_a_backlog(client, *changes):
    with start(client) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        plan_with(client, 0)
        worker.stop()
    client.send(map(resignation, range(2_000)), partition=0)
    with start(client, "wide-recovery-race", *changes):
        wait_until(lambda: committed_everything(client), "the backlog to be read")
    return 2_000 - len(leavers_stored(client))


def loses_events_within(restarts, kafka, *changes):
    """The loss is a race: records fetched just before the last seek are read again, and so escape it."""
    for _ in range(restarts):
        with Client(kafka.address) as client:
            if events_lost_in_a_restart_onto_a_backlog(client, *changes):
                return True
    return False


def test_a_restart_onto_a_backlog_loses_nothing(kafka):
    assert not loses_events_within(3, kafka)


def test_without_the_recovery_remedy_it_loses_events(kafka):
    assert loses_events_within(20, kafka, "no-recovery-remedy")


def survives_a_refused_changelog_write(client, *changes):
    with start(client, *changes) as worker:
        worker.wait_ready()
        client.send([snapshot()])
        plan_with(client, 0)
        wait_until(lambda: committed_everything(client), "the snapshot to be committed")
        set_topic_config(client, "state", {"max.message.bytes": "200"})
        wait_until(lambda: client.topic_config("state")["max.message.bytes"] == "200", "the lower limit")
        client.send([resignation(1)])
        wait_until(lambda: "A write failed" in worker.log, "the broker to refuse")
        worker.stop()
        was_left_unread = uncommitted(client, "events") == 1
        set_topic_config(client, "state", {"max.message.bytes": "1000000"})
        wait_until(lambda: client.topic_config("state")["max.message.bytes"] != "200", "the higher limit")
        worker.start()
        client.send([resignation(2)])
        wait_until(lambda: "pilot-2" in leavers_stored(client), "the next event")
    return was_left_unread, "pilot-1" in leavers_stored(client)


def test_an_event_whose_changelog_write_is_refused_is_read_again(client):
    assert survives_a_refused_changelog_write(client) == (True, True)


def test_without_waiting_for_the_changelog_it_is_committed_and_lost(client):
    assert survives_a_refused_changelog_write(client, "no-changelog-acknowledgement") == (False, False)


def versions_after_a_stale_owner_resumes(client, trap, *changes, before_takeover=lambda: None):
    with start(client, *changes, trap=trap) as stale:
        stale.wait_ready()
        launcher.arm(trap, "send-plan", "before", "freeze")
        client.send([snapshot()])
        wait_until(lambda: launcher.sprung_by(trap), "the owner to freeze with version 1 in hand")
        before_takeover()
        with start(client, *changes):
            plan_with(client, 0)
            client.send([resignation(1)])
            plan_with(client, 1)
            stale.signal_all(signal.SIGCONT)
            wait_until(lambda: "Fenced" in stale.log or "Published a plan" in stale.log, "its attempt")
            stale.wait_ready()
            return versions(client)


def test_a_stale_owner_cannot_publish_an_old_version(client, tmp_path):
    assert versions_after_a_stale_owner_resumes(client, tmp_path / "trap") == [1, 2]


def test_without_fencing_the_version_goes_back(client, tmp_path):
    assert versions_after_a_stale_owner_resumes(client, tmp_path / "trap", "no-fencing")[:3] == [1, 2, 1]


def test_fencing_outlasts_the_transactional_id_and_would_not_without_the_lineage(tmp_path):
    def versions_after_expiry(*changes):
        with Client(kafka.address) as client:
            expired = partial(wait_until, partial(has_forgotten, client), "the transactional ids to expire")
            return versions_after_a_stale_owner_resumes(
                client, tmp_path / "trap", *changes, before_takeover=expired
            )

    need_kafka()
    forgetful = {
        "transactional.id.expiration.ms": 1_000,
        "transaction.remove.expired.transaction.cleanup.interval.ms": 200,
    }
    with ApacheKafka(forgetful) as kafka:
        assert versions_after_expiry() == [1, 2]
        assert versions_after_expiry("no-lineage")[:3] == [1, 2, 1]


def has_forgotten(client):
    """Kafka's own log of transactional ids ends with a tombstone for each."""
    log = Reader(client.config, "__transaction_state")
    latest = {record.key: record.value for record in log.read_to_end()}
    log.close()
    return not any(latest.values())
