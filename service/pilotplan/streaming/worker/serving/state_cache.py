"""Every airline's ledger, as the state topic has it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pilotplan.ledger import stored
from pilotplan.ledger.ledger import Ledger
from pilotplan.planning.ports import AirlineRecord
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.kafka.topics import Topics
from pilotplan.streaming.settings import Settings


class _Written(NamedTuple):
    airline: str
    section: str
    name: str
    value: bytes | None
    revision: int


@dataclass
class _Airline:
    ledger: Ledger
    planned: int = 0
    record: AirlineRecord | None = None


class StateCache:
    """Plans are passed over, since the views hold those."""

    def __init__(self, settings: Settings) -> None:
        self.topics = [Topics(settings).state]
        self._allow_far_closes = settings.allow_far_closes
        self._airlines: dict[str, _Airline] = {}

    def pack(self, records: Iterable[Record]) -> list[_Written]:
        found = []
        for record in records:
            airline, _, rest = (record.key or b"").decode(errors="replace").partition("\t")
            section, _, name = rest.partition("\t")
            if section in (stored.FACTS, stored.ENTRIES) or (section, name) == (
                stored.OUTPUT,
                stored.PROGRESS,
            ):
                revision = stored.read(record.value)["revision"] if record.value else 0
                found.append(_Written(airline, section, name, record.value, revision))
        return found

    def put(self, written: _Written) -> None:
        if written.airline not in self._airlines:
            self._airlines[written.airline] = _Airline(self._new_ledger())
        airline = self._airlines[written.airline]
        airline.record = None
        if written.section == stored.OUTPUT:
            airline.planned = written.revision
            return
        airline.ledger.put(written.section, written.name, written.value)
        # An entry comes before its facts, so it does not yet mean that the event is applied.
        if written.section == stored.FACTS:
            airline.ledger.revision = max(airline.ledger.revision, written.revision)

    def record(self, name: str) -> AirlineRecord:
        if (airline := self._airlines.get(name)) is None:
            return AirlineRecord(self._new_ledger())
        if airline.record is None:
            ledger = airline.ledger.copy()
            is_replanning = ledger.start is not None and ledger.revision > airline.planned
            airline.record = AirlineRecord(ledger, is_replanning)
        return airline.record

    def _new_ledger(self) -> Ledger:
        return Ledger(allow_far_closes=self._allow_far_closes)
