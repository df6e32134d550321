"""The harness's judge must be able to say no."""

import json
from contextlib import suppress
from random import Random

import pytest

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import parse_event
from pilotplan.domain.state.applying import apply_event
from tests.faults.traffic import START, WAYWARD, Traffic, snapshot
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


class Recorder:
    def __init__(self):
        self.events = []

    def produce(self, topic, value, **options):
        self.events += [value] * isinstance(value, dict)


@pytest.mark.parametrize("seed", range(20))
def test_a_repeat_changes_nothing_however_closes_undoings_and_removals_are_mixed(seed):
    """The soak's traffic with no broker, and with far more undoing than it has there."""
    recorder, random = Recorder(), Random(seed)
    traffic = Traffic(recorder, [WAYWARD], seed, rate=1, close_every=8)
    traffic._send("snapshot", snapshot(WAYWARD, START))
    for _ in range(200):
        traffic._send_any()
    arrivals = [
        (n + random.uniform(*delay), each)
        for delay in ((0, 25), (25, 60))
        for n, each in enumerate(recorder.events)
    ]
    facts, taken = {}, {}
    for each in (parse_event(data) for _, data in sorted(arrivals, key=lambda arrival: arrival[0])):
        with suppress(InputError):
            applied = apply_event(facts, each, lambda: None, allow_far_closes=True)
            assert not (each.id in taken and applied.writes), each.summary
            if applied.removes_airline:
                taken = {id: kind for id, kind in taken.items() if kind != "month-closed"}
            taken[each.id] = each.kind
            applied.store_in(facts)
