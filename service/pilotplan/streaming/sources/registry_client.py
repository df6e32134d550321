"""confluent-kafka's registry client, with pilotplan's settings, and with its failures sorted by cause."""

import asyncio
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager
from typing import Any, NamedTuple
from uuid import UUID

import httpx2
from confluent_kafka.schema_registry import AsyncSchemaRegistryClient
from confluent_kafka.schema_registry.error import SchemaRegistryError

from pilotplan.domain.errors import InputError, quoted
from pilotplan.streaming.kafka.http import ANSWER_SECONDS, MAX_ANSWER_BYTES, HttpError, basic_authorization
from pilotplan.streaming.kafka.security import registry_tokens, tls_context
from pilotplan.streaming.settings import BrokerSettings, secret, variable

MOST_REFERENCES = 200
# The registry's own codes for no such subject, version or schema. A proxy's 404 has none.
_NOT_FOUND = (40401, 40402, 40403)
# The request can never succeed, however often it is made.
_UNPROCESSABLE = 422


class FoundSchema(NamedTuple):
    type: str
    text: str
    referenced: dict[str, str]
    """By name, each after those that it needs itself."""


class RegistryClient:
    """Its requests raise HttpError where trying again may help, and ValueError where it cannot."""

    def __init__(self, settings: BrokerSettings) -> None:
        """Raises InputError for settings that cannot work."""
        self._settings = settings
        self.address = settings.schema_registry_url or ""
        self._tls = tls_context(settings, "schema_registry")
        self._tokens = registry_tokens(settings)
        self._password_header()

    async def schema(self, topic: str, id: int | UUID, form: str | None = None) -> FoundSchema | None:
        """None only if the registry itself says that there is no such schema."""
        async with self._connected() as client:
            if isinstance(id, UUID):
                found = await self._answer(client.get_schema_by_guid(str(id), form))
            else:
                # The subject picks the context. It is unknown where subjects are named after records.
                found = await self._answer(client.get_schema(id, f"{topic}-value", form))
                found = found or await self._answer(client.get_schema(id, fmt=form))
            if found is None:
                return None
            schema = FoundSchema(found.schema_type or "AVRO", found.schema_str, {})
            if schema.type != "JSON":
                await self._add_references(client, found, form, schema.referenced, set())
            return schema

    async def is_well(self) -> bool:
        try:
            async with self._connected() as client, asyncio.timeout(ANSWER_SECONDS):
                return isinstance(await client.get_subjects(limit=1), list)
        except Exception:
            return False

    async def _add_references(
        self, client: Any, found: Any, form: str | None, texts: dict[str, str], seen: set[str]
    ) -> None:
        for reference in found.references or ():
            if reference.name not in seen:
                seen.add(reference.name)
                if len(seen) > MOST_REFERENCES:
                    raise ValueError(f"it refers to more than the limit of {MOST_REFERENCES} others")
                version = reference.version if reference.version > 0 else "latest"
                other = await self._answer(
                    client.get_version(reference.subject, version, deleted=True, fmt=form)
                )
                if other is None:
                    raise ValueError(f"the registry lacks {quoted(reference.name)}, to which it refers")
                await self._add_references(client, other, form, texts, seen)
                texts[reference.name] = other.schema_str

    async def _answer(self, request: Awaitable[Any]) -> Any:
        try:
            async with asyncio.timeout(ANSWER_SECONDS * (self.address.count(",") + 2)):
                found = await request
        except SchemaRegistryError as error:
            status = error.http_status_code
            if status == 404 and error.error_code in _NOT_FOUND:
                return None
            if status == _UNPROCESSABLE:
                raise ValueError(f"the registry answers {status}") from None
            if status == 401 and self._tokens:
                self._tokens.forget()
            raise HttpError(f"it answers {status}", status) from None
        except (httpx2.HTTPError, OSError) as error:
            raise HttpError(str(error) or "it does not answer") from None
        except _TooLargeError:
            raise ValueError(f"it is over the limit of {MAX_ANSWER_BYTES:,} bytes") from None
        except Exception:
            # The client raises whatever its parsing runs into, as on a proxy's sign-in page.
            found = None
        schema = getattr(found, "schema", found)
        if not isinstance(getattr(schema, "schema_str", None), str):
            raise HttpError("it answers 200, but not with a schema")
        return schema

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[Any]:
        """A new client each time, so that it caches nothing and has the latest password."""
        options: dict[str, Any] = {"url": self.address, "max.retries": 0}
        client: Any = AsyncSchemaRegistryClient(options)
        await client.aclose()
        # Its own session would use the environment's proxy, and not trust the system's authorities.
        client._rest_client.session = httpx2.AsyncClient(
            verify=self._tls,
            trust_env=False,
            timeout=ANSWER_SECONDS,
            headers=await self._headers(),
            event_hooks={"response": [_limit_size]},
        )
        async with client:
            yield client

    async def _headers(self) -> dict[str, str]:
        confluent = {
            "target-sr-cluster": self._settings.schema_registry_logical_cluster,
            "Confluent-Identity-Pool-Id": self._settings.schema_registry_identity_pool,
        }
        headers = {name: value for name, value in confluent.items() if value}
        if self._tokens:
            return headers | {"Authorization": f"Bearer {await self._tokens.current()}"}
        try:
            return headers | self._password_header()
        except InputError as error:
            raise HttpError(str(error)) from None

    def _password_header(self) -> dict[str, str]:
        user = self._settings.schema_registry_username
        password = secret(self._settings, "schema_registry_password")
        if user and not password:
            needed = variable("schema_registry_password_file")
            raise InputError(f"{variable('schema_registry_username')} needs {needed}")
        if user and password:
            return basic_authorization(user, password)
        return {"Authorization": f"Bearer {password}"} if password else {}


class _TooLargeError(Exception):
    pass


async def _limit_size(response: httpx2.Response) -> None:
    if int(response.headers.get("Content-Length", 0)) > MAX_ANSWER_BYTES:
        raise _TooLargeError
