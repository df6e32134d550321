"""Records on which to try a sources file: from a sample file, or from the topics themselves."""

import asyncio
import time
from collections.abc import AsyncGenerator, Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import Field
from pydantic_core import to_json

from pilotplan.domain.base import Model
from pilotplan.domain.parsing import parse
from pilotplan.files.faults import placed, refusal
from pilotplan.files.options import ReadOptions
from pilotplan.files.sources import open_source
from pilotplan.files.text.documents import refuse_broken
from pilotplan.streaming.kafka.connections import BrokerError
from pilotplan.streaming.kafka.http import HttpError
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.readers.following import follow, missing_topics
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.sources.registry import SchemaPendingError
from pilotplan.streaming.sources.translation import Translation, Translator


class _WholeRecord(Model):
    partition: int = Field(ge=0)
    offset: int = Field(ge=0)
    timestamp: int | None = None
    """In milliseconds since 1970."""
    key: Any = None
    headers: dict[str, Any] = Field(default_factory=dict)
    value: Any


async def sample_records(path: Path, topic: str) -> AsyncGenerator[Record, None]:
    """Each entry of the file as a record of the topic. Bare values are timed now, and numbered from 0."""
    now = round(time.time() * 1000)
    for number, entry in enumerate(_sample_values(path)):
        if isinstance(entry, dict) and {"partition", "offset", "value"} <= entry.keys():
            whole = _whole_record(entry, f"{path}, record {number + 1}")
            headers = [(name, _encoded(each)) for name, each in whole.headers.items()]
            place = topic, whole.partition, whole.offset, whole.timestamp or now
            yield Record(*place, _encoded(whole.key), _json(whole.value), headers)
        else:
            yield Record(topic, 0, number, now, None, _json(entry))


def _whole_record(entry: dict[str, Any], place: str) -> _WholeRecord:
    with placed(lambda _: place):
        return parse(_WholeRecord, entry, extra="ignore")


def _json(value: Any) -> bytes | None:
    return None if value is None else to_json(value)


def _encoded(value: Any) -> bytes | None:
    return value.encode(errors="replace") if isinstance(value, str) else _json(value)


async def topic_records(settings: BrokerSettings, topics: Sequence[str]) -> AsyncGenerator[Record, None]:
    """What the topics hold now, as the worker would read it. It joins no group and commits nothing."""
    if missing := await missing_topics(settings, topics):
        raise BrokerError(f"There is no topic {', '.join(missing)}, or this user may not read it")
    async with follow(settings, topics, committed_only=True) as follower:
        async for record in follower.read_to_end():
            yield record


async def translated(translator: Translator, record: Record, not_after: datetime) -> Translation:
    """Waits for the record's schema. Raises HttpError where the worker would hold the record back."""
    while True:
        try:
            return translator.translate(record, not_after)
        except SchemaPendingError:
            if translator.registry and translator.registry.trouble:
                raise HttpError(translator.registry.trouble) from None
            await asyncio.sleep(0.02)


def _sample_values(path: Path) -> Iterable[Any]:
    documents = open_source(path, ReadOptions())
    if not isinstance(documents, list):
        raise refusal(path, "must hold records' values as JSON: one a line, or a list of them")
    refuse_broken(documents)
    values = [document.data for document in documents]
    return values[0] if len(values) == 1 and isinstance(values[0], list) else values
