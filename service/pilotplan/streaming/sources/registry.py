"""Schemas from a Confluent-compatible registry. They are fetched aside, so that no other record waits."""

import asyncio
import logging
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple
from uuid import UUID

from pilotplan.domain.errors import InputError, PilotplanError, quoted
from pilotplan.streaming.kafka.envelopes import parse_json
from pilotplan.streaming.kafka.frames import Frame
from pilotplan.streaming.kafka.http import HttpError
from pilotplan.streaming.settings import BrokerSettings, variable

Decoder = Callable[[bytes], Any]
MOST_SCHEMAS = 1_000
RETRY_SECONDS = 2
# A schema that the registry lacks, or that is unusable, is asked for again after this long.
REFUSAL_SECONDS = 30
# A schema is given up once the registry has failed on it for this long, while it answers other requests.
GIVE_UP_SECONDS = 30
NOT_INSTALLED = "Avro and Protobuf need a further package. Add it with: pip install 'pilotplan[registry]'"

log = logging.getLogger(__name__)


class SchemaPendingError(PilotplanError):
    """The record's schema is not at hand yet. The record is not at fault, and must be tried again."""


class _SchemaName(NamedTuple):
    """An id is unique only within one of a registry's contexts, which the registry tells by the topic."""

    topic: str
    id: int | UUID


class _Refusal(NamedTuple):
    reason: str
    until: float


class SchemaRegistry:
    def __init__(self, settings: BrokerSettings) -> None:
        """Raises InputError for settings that cannot work."""
        try:
            from pilotplan.streaming.sources import avro, protobuf, registry_client
        except ImportError:
            raise InputError(f"{variable('schema_registry_url')}: {NOT_INSTALLED}") from None
        self._readers = {"AVRO": avro.decoder, "PROTOBUF": protobuf.decoder}
        self._client = registry_client.RegistryClient(settings)
        self._decoders: OrderedDict[_SchemaName, Decoder | _Refusal] = OrderedDict()
        self._fetches: dict[_SchemaName, asyncio.Task[None]] = {}
        self._failing_since: dict[_SchemaName, float] = {}
        self.trouble: str | None = None
        """Why the last request failed, if it did."""

    def decode(self, topic: str, frame: Frame) -> Any:
        """The value as plain data. Raises InputError to refuse it, or SchemaPendingError."""
        name = _SchemaName(topic, frame.schema)
        decoder = self._decoders.get(name)
        if decoder is None or (isinstance(decoder, _Refusal) and time.monotonic() > decoder.until):
            if name not in self._fetches:
                self._fetches[name] = asyncio.create_task(self._fetch(name))
            raise SchemaPendingError
        if isinstance(decoder, _Refusal):
            raise InputError(decoder.reason)
        try:
            return decoder(frame.body)
        except InputError:
            raise
        except Exception as error:
            # The library's own words might quote the record.
            raise InputError(
                f"the record does not fit schema {frame.schema} ({type(error).__name__})"
            ) from None

    async def _fetch(self, name: _SchemaName) -> None:
        try:
            self._keep(name, await self._decoder_or_refusal(name))
            self._failing_since.pop(name, None)
        except HttpError as error:
            if await self._is_hopeless(name, error):
                self._keep(name, _refusal(f"the registry fails on schema {name.id} alone: {error}"))
                return
            self.trouble = f"The schema registry at {self._client.address} gave no schema {name.id}: {error}"
            log.warning("%s. Records that need it are held back", self.trouble)
            await asyncio.sleep(RETRY_SECONDS)
        finally:
            del self._fetches[name]

    def _keep(self, name: _SchemaName, decoder: Decoder | _Refusal) -> None:
        self._decoders[name] = decoder
        self.trouble = None
        if len(self._decoders) > MOST_SCHEMAS:
            self._failing_since.pop(self._decoders.popitem(last=False)[0], None)

    async def _is_hopeless(self, name: _SchemaName, error: HttpError) -> bool:
        if error.status != 500 or not await self._client.is_well():
            self._failing_since.pop(name, None)
            return False
        now = time.monotonic()
        return now - self._failing_since.setdefault(name, now) >= GIVE_UP_SECONDS

    async def _decoder_or_refusal(self, name: _SchemaName) -> Decoder | _Refusal:
        try:
            if (found := await self._client.schema(*name)) is None:
                # One node of a registry may not yet have heard what another has just registered.
                await asyncio.sleep(RETRY_SECONDS)
                found = await self._client.schema(*name)
            if found is None:
                return _refusal(f"the registry has no schema {name.id}")
            if found.type == "JSON":
                return parse_json
            if found.type not in self._readers:
                raise ValueError(f"its type is {quoted(found.type)}")
            return await self._decoder(name, found)
        except HttpError:
            raise
        except Exception as error:
            return _refusal(f"schema {name.id} cannot be used: {str(error)[:300] or type(error).__name__}")

    async def _decoder(self, name: _SchemaName, found: Any) -> Decoder:
        """Protobuf's text comes first, since not every registry compiles it rightly."""
        read = self._readers[found.type]
        try:
            return await asyncio.to_thread(read, found.text, found.referenced)
        except ValueError:
            # The text may import a file of options that only the registry has.
            with suppress(HttpError, ValueError):
                if found.type == "PROTOBUF" and (compiled := await self._client.schema(*name, "serialized")):
                    return await asyncio.to_thread(read, compiled.text, compiled.referenced)
            raise


def _refusal(reason: str) -> _Refusal:
    return _Refusal(reason, time.monotonic() + REFUSAL_SECONDS)
