"""Everything that a worker tells Prometheus. Times are Unix seconds."""

import platform
import time
from collections.abc import Callable, Iterable
from importlib.metadata import version
from itertools import product
from typing import Literal, NamedTuple, get_args

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Info,
    ProcessCollector,
    generate_latest,
)

from pilotplan.domain.events import EVENT_TYPES
from pilotplan.domain.plan import Plan
from pilotplan.domain.state.applying import Outcome
from pilotplan.monitoring.airline_gauges import AirlineGauges
from pilotplan.monitoring.health import Health

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
SECONDS_BUCKETS = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 30, 60, 120, 300, 900)

EventOutcome = Outcome | Literal["refused"]
SourceOutcome = Literal["mapped", "skipped", "refused"]
SolveStatus = Literal["optimal", "feasible", "no_plan", "failed"]


class PartitionProgress(NamedTuple):
    topic: str
    partition: int
    offset: int
    """The next record to be finished."""
    lag: int
    """Records from there to the partition's end."""


class Metrics:
    """Counters' labels come from fixed lists, and start at 0 so that the first increase shows."""

    def __init__(self, health: Health, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._registry = CollectorRegistry()
        self._airlines = AirlineGauges(clock)
        self._registry.register(self._airlines)
        self._define_worker_metrics(health)
        self._define_intake_metrics()
        self._define_solve_metrics()

    def render(self) -> bytes:
        """The body of /metrics, in the format CONTENT_TYPE."""
        return generate_latest(self._registry)

    def count_event(self, kind: str, outcome: EventOutcome) -> None:
        """An event of this kind (a key of EVENT_TYPES) reached its airline's state."""
        self._events[kind, outcome].inc()

    def set_source_topics(self, topics: Iterable[str]) -> None:
        pairs = product(topics, get_args(SourceOutcome))
        self._by_source = {pair: self._source_records.labels(*pair) for pair in pairs}

    def count_source_record(self, topic: str, outcome: SourceOutcome) -> None:
        self._by_source[topic, outcome].inc()

    def set_sources_missing(self, count: int) -> None:
        self._sources_missing.set(count)

    def set_records_held(self, count: int) -> None:
        self._records_held.set(count)

    def count_dead_letter(self) -> None:
        self._dead_letters.inc()
        self._last_dead_letter.set(self._clock())

    def set_partitions(self, partitions: Iterable[PartitionProgress]) -> None:
        """All the partitions that this worker reads. The series of any other are dropped."""
        self._lag.clear()
        self._offset.clear()
        for each in partitions:
            self._lag.labels(each.topic, each.partition).set(max(0, each.lag))
            self._offset.labels(each.topic, each.partition).set(each.offset)

    def set_fencing(self, is_on: bool) -> None:
        self._fencing.set(is_on)

    def set_topics_at_risk(self, count: int) -> None:
        self._topics_at_risk.set(count)

    def observe_recovery(self, seconds: float) -> None:
        self._recovery_seconds.observe(seconds)

    def observe_solve(self, airline: str, status: SolveStatus, seconds: float) -> None:
        self._solves[status].inc()
        self._solve_seconds.observe(seconds)
        totals = self._airlines.of(airline).totals
        failed = status in ("no_plan", "failed")
        totals["consecutive_solve_failures"] = totals["consecutive_solve_failures"] + 1 if failed else 0

    def observe_event_to_plan(self, seconds: float) -> None:
        self._event_to_plan_seconds.observe(max(0, seconds))

    def set_plan(self, plan: Plan, published_at: float) -> None:
        """The plan in force: one just published, or one restored from the changelog."""
        self._airlines.of(plan.airline).show_plan(plan, published_at)

    def set_stale_since(self, airline: str, since: float | None) -> None:
        """When the oldest change that no plan reflects arrived, or None if there is none."""
        self._airlines.of(airline).stale_since = since

    def set_facts_waiting(self, airline: str, count: int) -> None:
        self._airlines.of(airline).totals["facts_waiting"] = count

    def forget_airline(self, airline: str) -> None:
        """Drop the series of an airline that this worker no longer owns."""
        self._airlines.forget(airline)

    def _define_worker_metrics(self, health: Health) -> None:
        ProcessCollector(registry=self._registry)
        build = Info("pilotplan_build", "The running release.", registry=self._registry)
        build.info({"version": version("pilotplan"), "python": platform.python_version()})
        ready = self._gauge("ready", "1 when /readyz passes, otherwise 0.")
        ready.set_function(lambda: health.readiness().ok)
        recovering = self._gauge("recovering", "1 while state is restored from the changelog, otherwise 0.")
        recovering.set_function(lambda: health.phase == "recovering")
        self._recovery_seconds = self._histogram("recovery_duration_seconds", "Time to restore state.")
        self._fencing = self._gauge("fencing", "1 once the broker is proven to refuse a stale worker.")
        self._topics_at_risk = self._gauge("topics_at_risk", "Topics that could lose records with a broker.")

    def _define_intake_metrics(self) -> None:
        events = self._counter("events", "Events that reached an airline's state.", "type", "outcome")
        pairs = product(EVENT_TYPES, (*get_args(Outcome), "refused"))
        self._events = {pair: events.labels(*pair) for pair in pairs}
        self._dead_letters = self._counter("dead_letters", "Records sent to the dead letters.")
        # A counter that rose before the first scrape shows no increase, so alerts use this time instead.
        self._last_dead_letter = self._gauge(
            "last_dead_letter_timestamp_seconds", "When this worker last refused a record; 0 if never."
        )
        self._source_records = self._counter("source_records", "Records of the sources.", "topic", "outcome")
        self._records_held = self._gauge("records_held", "Records read that wait for the schema registry.")
        self._sources_missing = self._gauge(
            "source_topics_missing", "Source topics that Kafka does not show."
        )
        self._lag = self._gauge("consumer_lag_records", "Records not yet finished.", "topic", "partition")
        self._offset = self._gauge("consumer_offset", "The next record to finish.", "topic", "partition")

    def _define_solve_metrics(self) -> None:
        solves = self._counter("solves", "Solves, by how they ended.", "status")
        self._solves = {status: solves.labels(status) for status in get_args(SolveStatus)}
        self._solve_seconds = self._histogram("solve_duration_seconds", "Time of one solve.")
        self._event_to_plan_seconds = self._histogram(
            "event_to_plan_seconds", "Time from the oldest change behind a plan to its publication."
        )

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"pilotplan_{name}", meaning, labels, registry=self._registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"pilotplan_{name}", meaning, labels, registry=self._registry)

    def _histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(f"pilotplan_{name}", meaning, buckets=SECONDS_BUCKETS, registry=self._registry)
