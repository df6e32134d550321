"""The harness's judge must be able to say no."""

import json

import pytest

from tests.faults.verdict import State, Verdict, check_versions, compare
from tests.support.kafka_clients import Received


def sent(*versions):
    values = (json.dumps({"version": int(each), "cost": each}).encode() for each in versions)
    return [Received(0, offset, b"air", value, {}) for offset, value in enumerate(values)]


@pytest.mark.parametrize(
    ("plans", "breaches"),
    [
        (sent(1, 2, 2), {}),
        (sent(1, 2, 2.5), {"version_conflicts": 1}),
        (sent(1, 2, 1), {"versions_gone_back": 1}),
        (sent(2), {"versions_missing": 1}),
    ],
)
def test_it_sees_a_broken_run_of_versions(plans, breaches):
    verdict = Verdict()
    check_versions(plans, sent(1, 2), verdict)
    assert verdict.breaches == breaches


@pytest.mark.parametrize(
    ("stored", "breaches"),
    [
        (State({"a": 1}, changes=5), {}),
        (State({"a": 1}, changes=4), {"lost": 1}),
        (State({"a": 1}, changes=7), {"counted_twice": 2}),
        (State({"a": 2, "b": 1}, changes=5), {"facts_that_differ": 2}),
    ],
)
def test_it_sees_state_that_differs_from_the_fold(stored, breaches):
    verdict = Verdict()
    compare(State({"a": 1}, changes=5), stored, verdict)
    assert verdict.breaches == breaches
