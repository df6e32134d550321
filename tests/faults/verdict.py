"""Checks the promise from outside, against a plain fold of the same events."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.domain.events import parse_event
from pilotplan.domain.parsing import parse_scenario
from pilotplan.domain.plan import Plan
from pilotplan.domain.state.applying import apply_event
from pilotplan.domain.state.books import first_open_month
from pilotplan.domain.state.facts import Fact
from pilotplan.domain.state.rolling import current_view
from pilotplan.optimizer.audit.checks import audit
from tests.faults.traffic import BAD_MARK, WAYWARD, Traffic
from tests.support.kafka_clients import Client, Received


@dataclass
class Verdict:
    """Every figure must be 0."""

    lost: int = 0
    counted_twice: int = 0
    facts_that_differ: int = 0
    version_conflicts: int = 0
    versions_gone_back: int = 0
    versions_missing: int = 0
    plans_failing_audit: int = 0
    last_plans_out_of_date: int = 0
    dead_letters_missing: int = 0
    valid_events_refused: int = 0

    @property
    def breaches(self) -> dict[str, int]:
        return {each.name: getattr(self, each.name) for each in fields(self) if getattr(self, each.name)}


@dataclass
class State:
    facts: dict[str, Fact] = field(default_factory=dict)
    changes: int = 0
    """How many events changed it."""
    planned: int = 0
    """How many of those the worker says that it has planned for."""


def stored_states(changelog: Iterable[Received]) -> dict[str, State]:
    """What a worker would restore."""
    latest = {record.key: record.value for record in changelog}
    states: dict[str, State] = defaultdict(State)
    for key, value in latest.items():
        if key and value and key != b"owner":
            airline, section, name = key.decode().split("\t", 2)
            entry, state = json.loads(value), states[airline]
            state.changes = max(state.changes, entry["revision"])
            if section == "fact":
                state.facts[name] = entry["fact"]
            elif name == "progress":
                state.planned = entry["revision"]
    return states


def judge(client: Client, traffic: Traffic, changelog: Sequence[Received]) -> Verdict:
    verdict = Verdict()
    plans = _by_airline(client.reader("plans").read_to_end())
    changes = _by_airline(client.reader("plan-changes").read_to_end())
    scenarios = _by_airline(client.reader("scenarios").read_to_end())
    # The events topic gives the order alone: each event is folded as it was sent.
    logged = [json.loads(each.value or b"")["id"] for each in client.reader("events").read_to_end()]
    verdict.lost = len(traffic.valid.keys() - set(logged))
    stored = stored_states(changelog)
    states, refused = _fold((traffic.valid[id] for id in logged if id in traffic.valid), plans)
    for airline, state in states.items():
        if airline == WAYWARD:
            state.facts, stored[airline].facts = map(_without_plans, (state.facts, stored[airline].facts))
        compare(state, stored[airline], verdict)
        check_versions(plans[airline], changes[airline], verdict)
        _audit(plans[airline], scenarios[airline], state, verdict)
    letters = client.reader("dead-letters").read_to_end()
    unmarked = {each.data["id"] for each in letters if BAD_MARK not in each.headers}
    verdict.dead_letters_missing = len(traffic.bad - {each.headers.get(BAD_MARK) for each in letters})
    verdict.dead_letters_missing += len(refused - unmarked)
    verdict.valid_events_refused = len(unmarked - refused)
    return verdict


def _without_plans(data: Any) -> Any:
    """The books keep the plan that a close used, and a note if there was none."""
    if not isinstance(data, dict):
        return data
    return {name: _without_plans(value) for name, value in data.items() if name not in ("plan", "notes")}


def _by_airline(records: Iterable[Received]) -> dict[str, list[Received]]:
    grouped = defaultdict(list)
    for record in (each for each in records if each.value is not None):
        grouped[(record.key or b"").decode()].append(record)
    return grouped


def _fold(
    events: Iterable[dict[str, Any]], plans: Mapping[str, list[Received]]
) -> tuple[dict[str, State], set[str]]:
    """Also gives the ids of the corrections and reopenings that came too late to apply."""
    states: dict[str, State] = defaultdict(State)
    taken, refused, closes = set(), set(), set()

    def last_plan_sent() -> Plan | None:
        """A close must use the last plan that consumers got for the month. None may follow the close."""
        start = first_open_month(state.facts) or "9999-12"
        sent = [each.data for each in plans[event.airline] if each.data["start"] <= start]
        return Plan.model_validate(max(sent, key=lambda plan: plan["version"])) if sent else None

    for event in map(parse_event, events):
        state = states[event.airline]
        if event.id in taken:
            continue
        try:
            applied = apply_event(state.facts, event, last_plan_sent, allow_far_closes=True)
        except InputError:
            if event.kind not in ("month-closed", "month-reopened"):
                raise
            refused.add(event.id)
            continue
        if applied.removes_airline:
            # A close that was timed after the removal, but came before it, has gone with the old books.
            taken -= closes
        taken.add(event.id)
        if event.kind == "month-closed" and event.airline == WAYWARD:
            closes.add(event.id)
        applied.store_in(state.facts)
        state.changes += bool(applied.writes)
    return states, refused


def compare(expected: State, stored: State, verdict: Verdict) -> None:
    # A fact that is overwritten later hides its loss from the facts, but not from the count of changes.
    verdict.lost += max(0, expected.changes - stored.changes)
    verdict.counted_twice += max(0, stored.changes - expected.changes)
    keys = expected.facts.keys() | stored.facts.keys()
    verdict.facts_that_differ += sum(expected.facts.get(key) != stored.facts.get(key) for key in keys)


def check_versions(plans: Sequence[Received], changes: Sequence[Received], verdict: Verdict) -> None:
    for records in (plans, changes):
        first: dict[int, bytes | None] = {}
        highest = 0
        for record in records:
            version = record.data["version"]
            verdict.version_conflicts += first.setdefault(version, record.value) != record.value
            verdict.versions_gone_back += version < highest
            highest = max(highest, version)
        verdict.versions_missing += max((each.data["version"] for each in plans), default=1) - len(first)


def _audit(plans: Sequence[Received], scenarios: Sequence[Received], final: State, verdict: Verdict) -> None:
    for record in plans:
        plan, made = Plan.model_validate(record.data), _time(record)
        # It was solved from the latest scenario before it, unless a stale owner slipped one in between.
        recent = [each for each in scenarios if _time(each) <= made][:-4:-1]
        verdict.plans_failing_audit += all(audit(parse_scenario(each.data), plan) for each in recent)
    scenario = current_view(final.facts).scenario
    is_current = plans and scenario and not audit(scenario, Plan.model_validate(plans[-1].data))
    verdict.last_plans_out_of_date += not is_current


def _time(record: Received) -> str:
    return record.headers["ce_time"].removesuffix("Z")
