"""The latest published documents of every airline, held compressed."""

import zlib
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pydantic_core import from_json, to_json

from pilotplan.domain.state.forgetting import with_aliases
from pilotplan.planning.ports import Document, DocumentKind
from pilotplan.streaming.kafka import earlier_plans
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.topics import Topics

RECENT_VERSIONS = 20
UNPACKED_BYTES = 32 * 2**20


@dataclass(frozen=True, eq=False)
class Packed:
    body: bytes
    """Empty for a tombstone, which is kept so that an older record in another partition cannot undo it."""
    partition: int
    timestamp_ms: int
    offset: int = 0

    def follows(self, held: "Packed | None") -> bool:
        # Adding partitions moves a key to another partition. Across partitions, only time gives an order.
        return held is None or held.partition == self.partition or held.timestamp_ms <= self.timestamp_ms


@dataclass(frozen=True)
class CacheEntry:
    topic: str
    key: str
    """The airline, but on the topic of earlier plans."""
    version: int | None
    """Set for a change of plan, of which several are kept."""
    packed: Packed
    starts_afresh: bool = False
    """Whether it is the change that made the airline's first plan, or its first after a removal."""


class DocumentCache:
    """Memory grows with the airlines alone: one document of each kind, and RECENT_VERSIONS changes.

    Of an earlier plan it holds just the version and the place in the topic.
    """

    def __init__(self, topics: Topics) -> None:
        self._changes_topic = topics.plan_changes
        self._topic_of = topics.holding
        self._earlier_topic = topics.earlier_plans
        one_each = [*self._topic_of.values(), topics.earlier_plans]
        self.topics = [*one_each, topics.plan_changes]
        self._latest: dict[str, dict[str, Packed]] = {topic: {} for topic in one_each}
        self._first_version: dict[str, int] = {}
        self._versions: dict[str, dict[int, Packed]] = {}
        self._unpacked: OrderedDict[Packed, Document] = OrderedDict()
        self._unpacked_bytes = 0

    def pack(self, records: Iterable[Record]) -> list[CacheEntry]:
        """The slow half of taking records in. It changes nothing, so it may run in a thread."""
        newest: dict[tuple[str, bytes, int | None, int], Record] = {}
        for record in records:
            version = version_of(record) if record.topic == self._changes_topic else None
            if record.key and (version is not None or record.topic != self._changes_topic):
                newest[record.topic, record.key, version, record.partition] = record
        return [
            CacheEntry(
                topic,
                key.decode(errors="replace"),
                version,
                _packed(self._without_earlier_plan(record)),
                starts_afresh=version is not None and _starts_afresh(record),
            )
            for (topic, key, version, _), record in newest.items()
        ]

    def put(self, entry: CacheEntry) -> None:
        if entry.version is not None:
            versions = self._versions.setdefault(entry.key, {})
            self._drop(versions.get(entry.version))
            versions[entry.version] = self._with_aliases(entry.key, entry.packed)
            if entry.starts_afresh:
                self._first_version[entry.key] = entry.version
            if len(versions) > RECENT_VERSIONS:
                oldest = min(versions, key=lambda version: (versions[version].timestamp_ms, version))
                self._drop(versions.pop(oldest))
        elif entry.packed.follows(self._latest[entry.topic].get(entry.key)):
            self._drop(self._latest[entry.topic].get(entry.key))
            self._latest[entry.topic][entry.key] = entry.packed
            if not entry.packed.body and entry.topic == self._topic_of["plan"]:
                for packed in self._versions.pop(entry.key, {}).values():
                    self._drop(packed)
            if entry.topic == self._earlier_topic and (airline := earlier_plans.erased_in(entry.key)):
                versions = self._versions.get(airline, {})
                for version, packed in versions.items():
                    self._drop(packed)
                    versions[version] = self._with_aliases(airline, packed)

    def airlines(self) -> list[str]:
        named = {*self._latest[self._topic_of["plan"]], *self._latest[self._topic_of["scenario"]]}
        return sorted(filter(self._is_known, named))

    def latest(self, airline: str, kind: DocumentKind) -> Document | None:
        packed = self._latest[self._topic_of[kind]].get(airline)
        return self._unpack(packed) if packed and packed.body and self._is_known(airline) else None

    def versions(self, airline: str) -> list[Document]:
        versions = self._versions.get(airline, {}) if self._is_known(airline) else {}
        # Changes from before a removal are still on their topic, and may name pilots.
        first = self._first_version.get(airline, 0)
        return [self._unpack(versions[each]) for each in sorted(versions, reverse=True) if each >= first]

    def place_of(self, airline: str, version: int) -> tuple[int, int] | None:
        """The partition and offset of an earlier plan, if it is kept."""
        held = self._latest[self._earlier_topic].get(earlier_plans.plan_key(airline, version))
        if held and held.body and zlib.decompress(held.body) == b"%d" % version and self._is_known(airline):
            return held.partition, held.offset
        return None

    def _without_earlier_plan(self, record: Record) -> Record:
        """With the plan's version in its place."""
        if record.topic == self._earlier_topic and (version := record.header(earlier_plans.VERSION_HEADER)):
            return replace(record, value=version.encode())
        return record

    def _with_aliases(self, airline: str, changes: Packed) -> Packed:
        """A log cannot be rewritten, so an erased pilot's id is taken out as the changes are read."""
        erased = self._latest[self._earlier_topic].get(earlier_plans.erased_key(airline))
        if not (erased and erased.body):
            return changes
        aliases = set(zlib.decompress(erased.body).decode(errors="replace").split())
        data = with_aliases(from_json(zlib.decompress(changes.body)), aliases, airline)
        return replace(changes, body=zlib.compress(to_json(data), 1))

    def _is_known(self, airline: str) -> bool:
        """A removed airline's changes and metrics stay on their topics until they expire."""
        held = (self._latest[self._topic_of[kind]].get(airline) for kind in ("plan", "scenario"))
        return any(packed and packed.body for packed in held)

    def _drop(self, superseded: Packed | None) -> None:
        if superseded and (document := self._unpacked.pop(superseded, None)):
            self._unpacked_bytes -= len(document.body)

    def _unpack(self, packed: Packed) -> Document:
        if (document := self._unpacked.get(packed)) is None:
            document = self._unpacked[packed] = Document(zlib.decompress(packed.body))
            self._unpacked_bytes += len(document.body)
        self._unpacked.move_to_end(packed)
        while self._unpacked_bytes > UNPACKED_BYTES:
            self._unpacked_bytes -= len(self._unpacked.popitem(last=False)[1].body)
        return document


def _packed(record: Record) -> Packed:
    body = b"" if record.value is None else zlib.compress(record.value, 1)
    return Packed(body, record.partition, record.timestamp_ms or 0, record.offset)


def _starts_afresh(changes: Record) -> bool:
    return from_json(changes.value or b"").get("previous_version", 0) is None


def version_of(record: Record) -> int | None:
    """None for a record that no worker wrote."""
    try:
        version = from_json(record.value or b"")["version"]
    except (ValueError, LookupError, TypeError):
        return None
    return version if isinstance(version, int) else None
