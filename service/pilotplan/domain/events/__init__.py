"""What pilotplan is told: the types of event, their payloads and their envelope."""

from pilotplan.domain.events.envelope import (
    KINDS_BY_TYPE,
    Envelope,
    Event,
    event_type,
    new_event,
    parse_event,
)
from pilotplan.domain.events.types import EVENT_TYPES, PAYLOADS, Effect

__all__ = [
    "EVENT_TYPES",
    "KINDS_BY_TYPE",
    "PAYLOADS",
    "Effect",
    "Envelope",
    "Event",
    "event_type",
    "new_event",
    "parse_event",
]
