"""What pilotplan is told: the types of event, their payloads and their envelope."""

from pilotplan.domain.events.envelope import (
    KINDS_BY_TYPE,
    PAYLOADS,
    Envelope,
    Event,
    event_type,
    new_event,
    parse_event,
)

__all__ = ["KINDS_BY_TYPE", "PAYLOADS", "Envelope", "Event", "event_type", "new_event", "parse_event"]
