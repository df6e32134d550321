"""Schemas from a Confluent-compatible registry. They are fetched aside, so that no other record waits."""

import asyncio
import logging
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import quote
from uuid import UUID

from pilotplan.domain.errors import InputError, PilotplanError, quoted
from pilotplan.streaming.kafka.envelopes import parse_json
from pilotplan.streaming.kafka.frames import Frame
from pilotplan.streaming.kafka.http import HttpError, basic_authorization, request_json
from pilotplan.streaming.kafka.security import tls_context
from pilotplan.streaming.settings import BrokerSettings, secret, variable

Decoder = Callable[[bytes], Any]
MOST_SCHEMAS = 1_000
MOST_REFERENCES = 200
RETRY_SECONDS = 2
# A schema that the registry lacks, or that is unusable, is asked for again after this long.
REFUSAL_SECONDS = 30
NOT_INSTALLED = "Avro and Protobuf need a further package. Add it with: pip install 'pilotplan[registry]'"
_SCHEMA_NOT_FOUND = 40403

log = logging.getLogger(__name__)


class SchemaPendingError(PilotplanError):
    """The record's schema is not at hand yet. The record is not at fault, and must be tried again."""


class _Refusal(NamedTuple):
    reason: str
    until: float


class SchemaRegistry:
    def __init__(self, settings: BrokerSettings) -> None:
        """Raises InputError for settings that cannot work."""
        try:
            from pilotplan.streaming.sources import avro, protobuf
        except ImportError:
            raise InputError(f"{variable('schema_registry_url')}: {NOT_INSTALLED}") from None
        self._avro, self._protobuf = avro, protobuf
        self._settings = settings
        self._urls = (settings.schema_registry_url or "").split(",")
        self._tls = tls_context(settings, "schema_registry")
        self._authorization()
        self._decoders: OrderedDict[int | UUID, Decoder | _Refusal] = OrderedDict()
        self._fetches: dict[int | UUID, asyncio.Task[None]] = {}
        self.trouble: str | None = None
        """Why the last request failed, if it did."""

    def decode(self, frame: Frame) -> Any:
        """The value as plain data. Raises InputError to refuse it, or SchemaPendingError."""
        decoder = self._decoders.get(frame.schema)
        if decoder is None or (isinstance(decoder, _Refusal) and time.monotonic() > decoder.until):
            if frame.schema not in self._fetches:
                self._fetches[frame.schema] = asyncio.create_task(self._fetch(frame.schema))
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

    async def _fetch(self, schema: int | UUID) -> None:
        try:
            self._decoders[schema] = await self._decoder_or_refusal(schema)
            self.trouble = None
            if len(self._decoders) > MOST_SCHEMAS:
                self._decoders.popitem(last=False)
        except HttpError as error:
            self.trouble = f"The schema registry at {self._urls[-1]} gave no schema {schema}: {error}"
            log.warning("%s. Records that need it are held back", self.trouble)
            await asyncio.sleep(RETRY_SECONDS)
        finally:
            del self._fetches[schema]

    async def _decoder_or_refusal(self, schema: int | UUID) -> Decoder | _Refusal:
        path = f"schemas/{'ids' if isinstance(schema, int) else 'guids'}/{schema}?"
        try:
            if (found := await self._schema_at(path)) is None:
                # One node of a registry may not yet have heard what another has just registered.
                await asyncio.sleep(RETRY_SECONDS)
                found = await self._schema_at(path)
            if found is not None:
                return await self._decoder(found)
            reason = f"the registry has no schema {schema}"
        except HttpError:
            raise
        except Exception as error:
            reason = f"schema {schema} cannot be used: {str(error)[:300] or type(error).__name__}"
        return _Refusal(reason, time.monotonic() + REFUSAL_SECONDS)

    async def _decoder(self, found: dict[str, Any]) -> Decoder:
        kind = found.get("schemaType") or "AVRO"
        if kind == "JSON":
            return parse_json
        referenced: dict[str, str] = {}
        await self._add_references(found, referenced, set())
        if kind == "AVRO":
            return self._avro.decoder(found["schema"], referenced)
        if kind == "PROTOBUF":
            return self._protobuf.decoder(found["schema"], referenced)
        raise ValueError(f"its type is {quoted(kind)}")

    async def _add_references(self, found: dict[str, Any], texts: dict[str, str], seen: set[str]) -> None:
        """By name, each after those that it needs itself."""
        for reference in found.get("references") or ():
            if (name := reference["name"]) not in seen:
                seen.add(name)
                if len(seen) > MOST_REFERENCES:
                    raise ValueError(f"it refers to more than the limit of {MOST_REFERENCES} others")
                subject, version = quote(reference["subject"], safe=""), int(reference["version"])
                path = f"subjects/{subject}/versions/{version if version > 0 else 'latest'}?deleted=true&"
                if (other := await self._schema_at(path)) is None:
                    raise ValueError(f"the registry lacks {quoted(name)}, to which it refers")
                await self._add_references(other, texts, seen)
                texts[name] = other["schema"]

    async def _schema_at(self, path: str) -> dict[str, Any] | None:
        found = await self._get(path.rstrip("?&"))
        if found and found.get("schemaType") == "PROTOBUF" and self._protobuf.is_source(found["schema"]):
            return await self._get(f"{path}format=serialized")
        return found

    async def _get(self, path: str) -> dict[str, Any] | None:
        """None only if the registry itself says that there is no such schema, and not some proxy."""
        for url in list(self._urls):
            try:
                status, body = await request_json(f"{url}/{path}", self._tls, self._authorization())
                if status == 200 and isinstance(body.get("schema"), str):
                    return body
                if status == 404 and body.get("error_code") in range(40401, _SCHEMA_NOT_FOUND + 1):
                    return None
                failure = HttpError(f"it answers {status}{', but not with a schema' * (status == 200)}")
            except (HttpError, InputError) as error:
                failure = HttpError(str(error))
            self._urls.sort(key=url.__eq__)
        raise failure

    def _authorization(self) -> dict[str, str]:
        user = self._settings.schema_registry_username
        password = secret(self._settings, "schema_registry_password")
        if user and not password:
            needed = variable("schema_registry_password_file")
            raise InputError(f"{variable('schema_registry_username')} needs {needed}")
        if user and password:
            return basic_authorization(user, password)
        return {"Authorization": f"Bearer {password}"} if password else {}
