"""Plans as they are published, each with what it changed."""

from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass
from time import monotonic

from pydantic import ValidationError

from pilotplan.domain.plan import Plan
from pilotplan.domain.plan.versions import PlanChanges, PlanMetrics
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.readers.document_cache import version_of
from pilotplan.streaming.readers.following import Follower

_PAIRING_SECONDS = 5


@dataclass(frozen=True)
class Update:
    plan: Plan
    changes: PlanChanges | None


def watched_topics(topics: Topics) -> list[str]:
    return [topics.plans, topics.plan_changes, topics.plan_metrics]


def _replaces(plan: Record, held: Record | None) -> bool:
    """Adding partitions moves an airline to another one, and its older plans stay where they were."""
    if held is None or held.partition == plan.partition:
        return True
    new, old = version_of(plan), version_of(held)
    if new is None or old is None:
        # A removal has no version.
        return (held.timestamp_ms or 0) <= (plan.timestamp_ms or 0)
    return old <= new


class Watch:
    """Over a follower of `watched_topics`. Each version comes once, and only `airline`'s if one is given."""

    def __init__(self, follower: Follower, topics: Topics, airline: str | None = None) -> None:
        self._follower = follower
        self._topics = topics
        self._models: dict[str, type[Plan | PlanChanges | PlanMetrics]] = {
            topics.plans: Plan,
            topics.plan_changes: PlanChanges,
            topics.plan_metrics: PlanMetrics,
        }
        self._key = airline.encode() if airline else None
        self._shown: dict[str, int] = {}
        self._plans: dict[tuple[str, int], tuple[Plan, float]] = {}
        self._changes: dict[tuple[str, int], PlanChanges] = {}

    async def plans_in_force(self) -> list[Plan]:
        """Passes over the history, so that `updates` gives only what comes later."""
        await self._follower.skip_to_end([self._topics.plan_changes, self._topics.plan_metrics])
        latest: dict[bytes | None, Record] = {}
        async for record in self._follower.read_to_end():
            if record.topic == self._topics.plans and self._key in (None, record.key):
                if _replaces(record, latest.get(record.key)):
                    latest[record.key] = record
            else:
                self._take(record)
        plans = [plan for record in latest.values() if isinstance(plan := self._parse(record), Plan)]
        self._shown = {plan.airline: plan.version for plan in plans}
        return sorted(plans, key=lambda plan: plan.airline)

    async def updates(self) -> AsyncIterator[Update | PlanMetrics]:
        """New plans, and the figures of each solve that gave none. It never ends."""
        while True:
            failures = [failure for record in await self._follower.read() if (failure := self._take(record))]
            for update in self._paired():
                yield update
            for failure in failures:
                yield failure

    def _take(self, record: Record) -> PlanMetrics | None:
        match message := self._parse(record):
            case Plan() if message.version != self._shown.get(message.airline):
                self._plans[message.airline, message.version] = (message, monotonic() + _PAIRING_SECONDS)
            case PlanChanges() if message.version != self._shown.get(message.airline):
                self._changes[message.airline, message.version] = message
            case PlanMetrics(status="infeasible" | "failed"):
                return message
        return None

    def _parse(self, record: Record) -> Plan | PlanChanges | PlanMetrics | None:
        if self._key not in (None, record.key):
            return None
        try:
            return self._models[record.topic].model_validate_json(record.value or b"")
        except ValidationError:
            # A tombstone, or a record that no worker wrote.
            return None

    def _paired(self) -> Iterator[Update]:
        """A plan and its changes are on different topics, so either may be read first."""
        held_back = set()
        for key, (plan, deadline) in list(self._plans.items()):
            if plan.airline in held_back or (key not in self._changes and monotonic() < deadline):
                held_back.add(plan.airline)
                continue
            del self._plans[key]
            self._shown[plan.airline] = plan.version
            yield Update(plan, self._changes.pop(key, None))
