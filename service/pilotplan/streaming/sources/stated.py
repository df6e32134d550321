"""Which row of which topic last stated each fact, for the changes that do not say what a row was before."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from pilotplan.domain.errors import PilotplanError
from pilotplan.domain.scenario.pins import PINNED_FIGURES
from pilotplan.streaming.kafka import connect

_PIN_FIGURES = ("count", *PINNED_FIGURES)
# By kind of event, the fields that say which fact it is about.
NAMING = {
    "resignation": ("airline", "pilot"),
    "absence": ("airline", "absence", "pilot"),
    "graduation": ("airline", "class"),
    "course": ("airline", "course"),
    "pin": ("airline", "month", "position", "from", "to", "id", *_PIN_FIGURES),
    "roster": ("airline", "pilots", "removed"),
}
# PLACE.STEP/TOPIC-PARTITION-OFFSET-NUMBER/ROW, or its middle alone from a release that followed no rows.
_EVENT_ID = re.compile(r"(?:(?P<place>\w*)\.\d/)?(?P<topic>[\w.-]+)-\d+-\d{20}-\w+(?:/(?P<row>\w*))?")

FactName = tuple[str, ...]
"""A kind of event, an airline, and what tells the fact from the airline's others."""
FactsByName = dict[FactName, dict[str, Any] | None]
"""Each with the data of an event that states it, or None if it is withdrawn."""


class RowsUnknownError(PilotplanError):
    """What earlier rows stated has yet to be read. The record is not at fault, and must be tried again."""


class Statement(NamedTuple):
    time: datetime
    source: str
    id: str
    place: str
    """In the database's log."""
    row: str
    """A hash of the record's key. It is empty if there was none, or if an earlier release read the record."""
    data: dict[str, Any] | None
    """None once the fact is withdrawn."""


def facts_of(kind: str, data: dict[str, Any]) -> FactsByName:
    """Those that an event's data is about."""
    airline = _text(data.get("airline"))
    if kind == "roster":
        listed = [_text(each.get("pilot")) for each in data.get("pilots") or () if isinstance(each, dict)]
        facts: FactsByName = {
            (kind, airline, each): {"airline": airline, "pilots": [{"pilot": each}]} for each in listed
        }
        return facts | {(kind, airline, _text(each)): None for each in data.get("removed") or ()}
    if kind not in NAMING:
        return {}
    is_withdrawn = connect.WITHDRAWALS[kind].items() <= data.items()
    return {(kind, airline, *_identity(kind, data)): None if is_withdrawn else data}


def _identity(kind: str, data: Mapping[str, Any]) -> list[str]:
    if kind == "absence" and data.get("absence") is not None:
        return [_text(data["absence"])]
    # A pin's figure names its decision, whatever the amount.
    return [
        name if kind == "pin" and name in _PIN_FIGURES else f"{name}={_text(data[name])}"
        for name in NAMING[kind][1:]
        if data.get(name) is not None
    ]


def _text(value: Any) -> str:
    return str(value).strip()


class StatedFacts:
    """Like an airline's state, it keeps the latest statement of each fact, in whatever order they come."""

    def __init__(self) -> None:
        self.is_current = True
        """False while another worker, or an earlier run, may have read rows that are not noted here."""
        self._latest: defaultdict[str, dict[FactName, Statement]] = defaultdict(dict)
        self._by_row: dict[tuple[str, str], set[FactName]] = {}

    def note_event(self, kind: str, time: datetime, source: str, id: str, data: dict[str, Any]) -> None:
        """One that no source's record made is passed over."""
        if source in ("kafka", connect.ROW_SOURCE) and (parts := _EVENT_ID.fullmatch(id)):
            for name, stated in facts_of(kind, data).items():
                statement = Statement(time, source, id, parts["place"] or "", parts["row"] or "", stated)
                self.note(parts["topic"], name, statement)

    def note(self, topic: str, name: FactName, statement: Statement) -> None:
        earlier = self._latest[topic].get(name)
        if earlier and earlier[:3] >= statement[:3]:
            return
        self._latest[topic][name] = statement
        if earlier and earlier.data is not None:
            names = self._by_row[topic, earlier.row]
            names.remove(name)
            if not names:
                del self._by_row[topic, earlier.row]
        if statement.data is not None:
            self._by_row.setdefault((topic, statement.row), set()).add(name)

    def latest(self, topic: str, name: FactName) -> Statement | None:
        """As far as is noted."""
        return self._latest[topic].get(name)

    def of_row(self, topic: str, row: str) -> dict[FactName, Statement]:
        """The facts that stand because of this row. Raises RowsUnknownError."""
        self.require_current()
        return {name: self._latest[topic][name] for name in sorted(self._by_row.get((topic, row), ()))}

    def has_facts_of_unknown_rows(self, topic: str) -> bool:
        return (topic, "") in self._by_row

    def require_current(self) -> None:
        if not self.is_current:
            raise RowsUnknownError
