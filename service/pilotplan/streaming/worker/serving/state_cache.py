"""Every airline's facts and recent entries, as the state topic has them."""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from pilotplan.domain.events.fact_keys import SNAPSHOT
from pilotplan.domain.plan.changes import Cause
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.worker import stored
from pilotplan.web.acting.store import AirlineRecord, Entry, is_planner

# Planners' entries are kept apart, so that a busy feed cannot push them out.
MOST_PLANNERS_ENTRIES = 5_000
MOST_OTHER_ENTRIES = 1_000


class _Written(NamedTuple):
    airline: str
    fact: str | None
    """None for the mark of how far the airline is planned."""
    value: bytes | None
    revision: int
    cause: Cause | None


@dataclass
class _Airline:
    values: dict[str, bytes] = field(default_factory=dict)
    by_planners: deque[Entry] = field(default_factory=lambda: deque(maxlen=MOST_PLANNERS_ENTRIES))
    by_others: deque[Entry] = field(default_factory=lambda: deque(maxlen=MOST_OTHER_ENTRIES))
    latest_keys: list[str] = field(default_factory=list)
    revision: int = 0
    planned: int = 0
    record: AirlineRecord | None = None


class StateCache:
    """Plans are passed over, since the views hold those."""

    def __init__(self, topics: Topics) -> None:
        self.topics = [topics.state]
        self._airlines: defaultdict[str, _Airline] = defaultdict(_Airline)

    def pack(self, records: Iterable[Record]) -> list[_Written]:
        found = []
        for record in records:
            airline, _, rest = (record.key or b"").decode(errors="replace").partition("\t")
            section, _, name = rest.partition("\t")
            if section == stored.FACTS or (section, name) == (stored.OUTPUT, stored.PROGRESS):
                data = stored.read(record.value) if record.value else {}
                cause = Cause.model_validate(data["cause"]) if "cause" in data else None
                fact = name if section == stored.FACTS else None
                found.append(_Written(airline, fact, record.value, data.get("revision", 0), cause))
        return found

    def put(self, entry: _Written) -> None:
        airline = self._airlines[entry.airline]
        airline.record = None
        if entry.fact is None:
            airline.planned = entry.revision
        elif entry.value is None:
            airline.values.pop(entry.fact, None)
            if entry.fact == SNAPSHOT:
                airline.by_planners.clear()
                airline.by_others.clear()
        else:
            airline.values[entry.fact] = entry.value
            # An event's first fact carries its cause. After a crash the same event may be written again.
            if entry.revision > airline.revision:
                airline.revision, airline.latest_keys = entry.revision, []
                if cause := entry.cause:
                    entries = airline.by_planners if is_planner(cause.source) else airline.by_others
                    entries.append(Entry(entry.revision, cause, airline.latest_keys))
            airline.latest_keys.append(entry.fact)

    def record(self, name: str) -> AirlineRecord:
        if (airline := self._airlines.get(name)) is None:
            return AirlineRecord()
        airline.record = airline.record or AirlineRecord(
            revision=airline.revision,
            facts=stored.StoredFacts(dict(airline.values)),
            entries=sorted([*airline.by_planners, *airline.by_others], key=attrgetter("revision")),
            is_replanning=SNAPSHOT in airline.values and airline.revision > airline.planned,
        )
        return airline.record
