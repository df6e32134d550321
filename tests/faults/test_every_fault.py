"""Each fault once, under traffic. `python -m benchmarks.soak` is the long run of the same harness."""

import pytest

from tests.faults.harness import Harness
from tests.support.kafka import ApacheKafka
from tests.support.kafka_fixtures import need_kafka


@pytest.mark.timeout(1200)
def test_the_promise_holds_under_every_fault():
    need_kafka()
    with (
        ApacheKafka() as kafka,
        Harness(kafka, seed=1, rate=60, close_every=150, outage_seconds=5) as harness,
    ):
        for fault in harness.faults:
            harness.inject(fault)
        verdict = harness.finish()

    assert verdict.breaches == {}
    assert sum(event["type"] == "pilotplan.month-closed.v1" for event in harness.traffic.valid.values()) > 10
    assert len(harness.traffic.bad) > 10
