import pytest

from pilotplan.monitoring.health import Health


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def health(clock):
    return Health(stall_seconds=100, clock=clock)


def test_only_a_running_worker_is_ready(health):
    assert (health.readiness().ok, health.readiness().reason) == (False, "starting")
    for phase, ready in [("recovering", False), ("running", True), ("stopping", False)]:
        health.set_phase(phase)
        assert health.readiness().ok == ready
        assert health.liveness().ok


def test_a_stopping_worker_never_becomes_ready_again(health):
    health.set_phase("stopping")
    health.set_phase("running")
    assert not health.readiness().ok


def test_a_stall_fails_both_probes_until_progress_resumes(health, clock):
    health.set_phase("running")
    clock.now = 101
    assert health.liveness().reason == "no progress for 101 seconds"
    assert not health.liveness().ok
    assert not health.readiness().ok
    health.note_progress()
    assert health.liveness().ok
    assert health.readiness().ok


def test_a_long_recovery_lives_while_it_moves(health, clock):
    health.set_phase("recovering")
    for _ in range(50):
        clock.now += 90
        assert health.liveness().ok
        health.note_progress()


def test_an_outage_fails_readiness_alone_and_leaves_a_whole_allowance(health, clock):
    health.set_phase("running")
    health.set_broker_reachable(False)
    clock.now = 1000
    assert health.liveness().ok
    assert not health.readiness().ok
    health.set_broker_reachable(True)
    clock.now = 1099
    assert health.readiness().ok


def test_reaching_the_broker_is_not_progress(health, clock):
    clock.now = 101
    health.set_broker_reachable(True)
    assert not health.liveness().ok
