"""Events: a CloudEvents envelope around one of the payloads."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Annotated, Any, Literal
from uuid import uuid4

from pydantic import BeforeValidator, Field

from pilotplan.domain.base import NAME_PATTERN, Model
from pilotplan.domain.errors import InputError, Problem, quoted, suggestion
from pilotplan.domain.events.types import EVENT_TYPES, Effect, Payload
from pilotplan.domain.limits import FIRST_YEAR, LAST_YEAR
from pilotplan.domain.parsing import parse


def event_type(kind: str) -> str:
    return f"pilotplan.{kind}.v1"


KINDS_BY_TYPE = {event_type(kind): kind for kind in EVENT_TYPES}


def _as_utc(value: object) -> datetime:
    try:
        time = value if isinstance(value, datetime) else datetime.fromisoformat(_timestamp_text(value))
    except ValueError:
        raise ValueError(f"must be a time such as 2027-08-01T09:00:00Z, got {quoted(value)}") from None
    if time.tzinfo is None:
        raise ValueError(f"{time.isoformat()} has no time zone; end it with Z or an offset")
    if not FIRST_YEAR <= time.year <= LAST_YEAR:
        raise ValueError(f"the year {time.year} is not between {FIRST_YEAR} and {LAST_YEAR}")
    return time.astimezone(UTC)


def _timestamp_text(value: object) -> str:
    if not isinstance(value, str) or len(value) > 64:
        raise ValueError
    # RFC 3339 allows lower case and a leap second; datetime knows neither.
    return re.sub(r"(T\d\d:\d\d):60", r"\1:59", value.strip().upper())


Label = Annotated[str, Field(min_length=1, max_length=512, pattern=NAME_PATTERN)]


class Envelope(Model):
    """The CloudEvents 1.0 attributes that pilotplan reads."""

    specversion: Literal["1.0"]
    id: Label
    source: Label
    type: Label
    time: Annotated[datetime, BeforeValidator(_as_utc)]
    """When the fact became true. For one identity the later time wins."""
    pilotplanactor: Label | None = None
    """Who sent it. An event that names somebody here is kept in the record of who did what."""
    pilotplannote: Label | None = None
    """For that record: what it changed, in words that name no pilot."""


@dataclass(frozen=True)
class Event:
    kind: str
    """A key of EVENT_TYPES."""
    id: str
    source: str
    time: datetime
    data: Payload
    actor: str | None = None
    """Who gave it as a command. None for a feed's news."""
    note: str | None = None

    @property
    def type(self) -> str:
        return event_type(self.kind)

    @property
    def airline(self) -> str:
        return self.data.airline

    @property
    def effect(self) -> Effect:
        return EVENT_TYPES[self.kind].effect

    @property
    def summary(self) -> str:
        return EVENT_TYPES[self.kind].summary(self.data)

    def to_data(self) -> dict[str, Any]:
        """The event in CloudEvents' structured form, ready for JSON."""
        extensions = {"pilotplanactor": self.actor, "pilotplannote": self.note}
        return {
            "specversion": "1.0",
            "id": self.id,
            "source": self.source,
            "type": self.type,
            "time": self.time.astimezone(UTC).isoformat().replace("+00:00", "Z"),
            **{name: text for name, text in extensions.items() if text},
            "data": self.data.to_data(),
        }


def parse_event(structured: object, *, not_after: datetime | None = None) -> Event:
    """Check a structured CloudEvent. Unknown fields are accepted, so that producers can evolve."""
    if not isinstance(structured, Mapping):
        raise InputError("an event must be a JSON object")
    envelope = parse(Envelope, structured, extra="ignore")
    if not_after is not None and envelope.time > not_after:
        cause = f"{envelope.time:%Y-%m-%dT%H:%M:%SZ} is in the future, so no correction could replace it"
        raise InputError([Problem(("time",), cause)])
    kind = KINDS_BY_TYPE.get(envelope.type)
    if kind is None:
        cause = f"unknown type or version {quoted(envelope.type)}{suggestion(envelope.type, KINDS_BY_TYPE)}"
        raise InputError([Problem(("type",), cause)])
    try:
        data = parse_payload(kind, structured.get("data"))
    except InputError as error:
        raise in_data(error) from None
    return Event(
        kind,
        envelope.id,
        envelope.source,
        envelope.time,
        data,
        envelope.pilotplanactor,
        envelope.pilotplannote,
    )


def in_data(error: InputError) -> InputError:
    """A payload's problems, by their paths in the whole event."""
    return InputError(replace(each, path=("data", *each.path)) for each in error.problems)


def parse_payload(kind: str, data: object) -> Payload:
    payload: Payload = parse(EVENT_TYPES[kind].payload, data, extra="ignore")
    return payload


def new_event(
    kind: str,
    data: Payload | Mapping[str, Any],
    *,
    time: datetime | None = None,
    source: str = "pilotplan",
    id: str | None = None,
) -> Event:
    """An event of this kind, timed now and with a random id unless they are given."""
    payload = parse_payload(kind, data) if isinstance(data, Mapping) else data
    return Event(kind, id or str(uuid4()), source, time or datetime.now(UTC), payload)
