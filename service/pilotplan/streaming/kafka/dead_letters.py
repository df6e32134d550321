"""Refused records: how they are written to the dead-letter topic, and read back."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from typing import Self

from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError

from pilotplan.streaming.kafka.records import Outgoing, Record

REASON = "pilotplan-reason"
TRUNCATED = "pilotplan-truncated"
WITHHELD = "pilotplan-withheld"
MAX_REASON_LENGTH = 2_000
KEPT_BYTES = 2**14


def dead_letter(record: Record, reason: str) -> Outgoing:
    reason = "; ".join(reason.splitlines())
    if len(reason) > MAX_REASON_LENGTH:
        reason = reason[: MAX_REASON_LENGTH - 3] + "..."
    copy = record.copied()
    return copy._replace(headers=[*copy.headers, (REASON, reason.encode(errors="replace"))])


def withheld(record: Record) -> Record:
    """Its place alone, for a topic whose records must not be copied."""
    return replace(record, key=None, value=b"", headers=[(WITHHELD, b"true")])


async def publish_dead_letter(
    send: Callable[[Outgoing], Awaitable[object]], record: Record, reason: str
) -> None:
    """`send` writes to the dead-letter topic, and returns once the broker has acknowledged."""
    try:
        await send(dead_letter(record, reason))
    except (MessageSizeTooLargeError, RecordListTooLargeError):
        # The added headers can tip a record over the limit. Then only its start and its place are kept.
        key, value = (part and part[:KEPT_BYTES] for part in (record.key, record.value))
        letter = dead_letter(replace(record, key=key, value=value, headers=()), reason)
        letter.headers.append((TRUNCATED, str(len(record.value or b"")).encode()))
        await send(letter)


@dataclass(frozen=True)
class DeadLetter:
    refused: Record
    """The record where it first stood, however often it has been sent again."""
    reason: str
    is_truncated: bool

    @classmethod
    def of(cls, stored: Record) -> Self:
        refused = stored.original().original()
        return cls(refused, stored.header(REASON) or "", stored.header(TRUNCATED) is not None)

    @property
    def id(self) -> str:
        return f"{self.refused.topic}:{self.refused.partition}:{self.refused.offset}"
