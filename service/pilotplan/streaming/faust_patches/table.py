"""A Faust table that is kept by partition, and whose changes wait for their owner to log them.

Faust sends a change in the background, where a refusal goes unnoticed, and through a producer that
cannot be fenced.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, MutableMapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import faust
from faust.stores import memory
from faust.types import TP, EventT

from pilotplan.streaming.faust_patches.consumer import Delivery
from pilotplan.streaming.kafka.records import Outgoing, Record

# The key of the record by which an owner claims a partition. It is no part of the table.
CLAIM_KEY = b"owner"


class StateKey(NamedTuple):
    partition: int
    airline: str
    section: str
    name: str

    def encoded(self) -> bytes:
        # An airline's name holds no control character, so the first tab ends it.
        return "\t".join(self[1:]).encode()


@dataclass
class TablePartition:
    sections: defaultdict[tuple[str, str], dict[str, bytes]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    """Values by (airline, section), then by name."""
    unlogged: list[Outgoing] = field(default_factory=list)
    """Changes, in order, that the changelog has yet to get."""
    last_restored: dict[str, bytes] = field(default_factory=dict)
    """By section, the value that came last in the changelog."""


class Partitions(MutableMapping[StateKey, bytes]):
    def __init__(self) -> None:
        self.held: dict[int, TablePartition] = {}

    def __getitem__(self, key: StateKey) -> bytes:
        return self._section(key)[key.name]

    def __setitem__(self, key: StateKey, value: bytes) -> None:
        self._section(key)[key.name] = value

    def __delitem__(self, key: StateKey) -> None:
        self._section(key).pop(key.name, None)

    def __iter__(self) -> Iterator[StateKey]:
        for number, partition in self.held.items():
            for (airline, section), values in partition.sections.items():
                yield from (StateKey(number, airline, section, name) for name in values)

    def __len__(self) -> int:
        return sum(len(values) for partition in self.held.values() for values in partition.sections.values())

    def _section(self, key: StateKey) -> dict[str, bytes]:
        return self.held[key.partition].sections[key.airline, key.section]


class Store(memory.Store[StateKey, bytes]):
    data: Partitions

    def __post_init__(self) -> None:
        self.data = Partitions()

    def apply_changelog_batch(
        self, batch: Iterable[EventT[Any]], to_key: Callable[[Any], Any], to_value: Callable[[Any], Any]
    ) -> None:
        for event in batch:
            for record in cast(Delivery, event.message).records:
                self._restore(record)

    async def on_recovery_completed(self, active_tps: set[TP], standby_tps: set[TP]) -> None:
        """This does nothing, since a partition's owner drops its state when it lets the partition go."""

    def _restore(self, record: Record) -> None:
        names = (record.key or b"").decode(errors="replace").split("\t", 2)
        if len(names) < 3 or record.partition not in self.data.held:
            return
        key = StateKey(record.partition, *names)
        if record.value is None:
            del self.data[key]
        else:
            self.data[key] = self.data.held[key.partition].last_restored[key.section] = record.value


class StateTable(faust.Table[StateKey, bytes]):
    data: Store

    @property
    def held(self) -> dict[int, TablePartition]:
        """The partitions in memory. Only these are restored, read or written."""
        return self.data.data.held

    def on_key_set(self, key: StateKey, value: bytes) -> None:
        self.held[key.partition].unlogged.append(Outgoing(key.encoded(), value, []))

    def on_key_del(self, key: StateKey) -> None:
        self.held[key.partition].unlogged.append(Outgoing(key.encoded(), None, []))

    def _new_store(self) -> Store:
        return Store("memory://", self.app, self, loop=self.loop)
