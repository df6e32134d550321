"""Settings, from flags, then PILOTPLAN_* variables, then a file. A field's docstring is its help text."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import gettempdir
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

import yaml
from pydantic import AfterValidator, BeforeValidator, Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict

from pilotplan.domain.errors import InputError, Problem, quoted, suggestion
from pilotplan.domain.options import Engine, SolveOptions
from pilotplan.domain.parsing import parse

ENV_PREFIX = "PILOTPLAN_"
SECRETS = (
    "tls_key_password",
    "sasl_password",
    "oauth_client_secret",
    "schema_registry_password",
    "schema_registry_oauth_client_secret",
    "http_token",
    "http_write_token",
)
_ADDRESS = re.compile(r"(?:kafka://)?([\w.-]+|\[[0-9a-fA-F:.]+\])(?::([0-9]{1,5}))?")


def _addresses(value: object) -> str:
    parts = value if isinstance(value, list) else re.split("[,;]", str(value))
    addresses = []
    for part in parts:
        match = _ADDRESS.fullmatch(str(part).strip())
        if match is None or not 0 < int(match[2] or 9092) < 2**16:
            # The value is not quoted: a URL may hold a password.
            raise ValueError("must be host:port, or several with commas between them")
        addresses.append(f"{match[1]}:{match[2] or 9092}")
    return ",".join(addresses)


def _topic_name(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-][A-Za-z0-9._-]*", value):
        raise ValueError(f"may hold only letters, digits, '.', '_' and '-', got {quoted(value)}")
    return value


def _url(value: str) -> str:
    # The value is not quoted: a URL may hold a password.
    parts = urlsplit(value.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("must be a URL that starts with https:// or http://")
    if "@" in parts.netloc:
        raise ValueError("must not hold a user or a password, which have settings of their own")
    return value.strip()


def _urls(value: str) -> str:
    return ",".join(_url(each).rstrip("/") for each in value.split(","))


def pairs(text: str | None) -> dict[str, str]:
    """A setting of the form `name=value,name=value`. A value may hold commas."""
    entries = (entry.partition("=") for entry in re.split(r",(?=\s*[\w.-]+\s*=)", text)) if text else ()
    return {name.strip(): value.strip() for name, _, value in entries}


def _as_pairs(value: object) -> object:
    text = ",".join(f"{name}={each}" for name, each in value.items()) if isinstance(value, dict) else value
    if isinstance(text, str) and not re.fullmatch(r"\s*[\w.-]+\s*=[ -~]*", text):
        raise ValueError(f"must be name=value, or several with commas between them, got {quoted(text)}")
    return text


def _keeps_policy(value: str) -> str:
    if "cleanup.policy" in pairs(value):
        raise ValueError("cannot change cleanup.policy, since each topic needs its own")
    return value


Pairs = Annotated[str, BeforeValidator(_as_pairs)]
TopicName = Annotated[str, Field(max_length=249), AfterValidator(_topic_name)]
HeaderText = Annotated[str, Field(pattern=r"^[!-~]+$")]
Seconds = Annotated[float, Field(gt=0, le=86_400)]
UPPER = BeforeValidator(lambda value: value.upper() if isinstance(value, str) else value)
LOWER = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
SecurityProtocol = Literal["PLAINTEXT", "SSL", "SASL_SSL", "SASL_PLAINTEXT"]


class BrokerSettings(BaseSettings):
    """What every command that talks to Kafka needs."""

    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX,
        env_ignore_empty=True,
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
    )

    broker: Annotated[str, BeforeValidator(_addresses), Field(min_length=1)] = "127.0.0.1:9092"
    """Kafka's address as host:port, or several with commas between them."""
    topic_prefix: Annotated[TopicName, Field(max_length=200)] = "pilotplan"
    """Starts the name of every topic and of the consumer group."""
    control_topic: TopicName | None = None
    """An input topic to use in place of PREFIX.control."""
    forecasts_topic: TopicName | None = None
    """An input topic to use in place of PREFIX.forecasts."""
    resignations_topic: TopicName | None = None
    """An input topic to use in place of PREFIX.resignations."""
    graduations_topic: TopicName | None = None
    """An input topic to use in place of PREFIX.graduations."""
    partitions: int = Field(default=4, ge=1, le=1_000)
    """Partitions of each topic that pilotplan creates, and so the most workers that can share the work."""
    replication_factor: int | None = Field(default=None, ge=1, le=32)
    """Replicas of each topic that pilotplan creates. If not set, 3, or every broker of a smaller cluster."""
    topic_settings: Annotated[Pairs, AfterValidator(_keeps_policy)] | None = None
    """Settings for each topic that pilotplan creates, as name=value with commas. No value leaves one out."""
    compression: Annotated[Literal["gzip", "zstd", "lz4", "snappy", "none"], LOWER] = "gzip"
    """How pilotplan compresses what it writes: gzip, zstd, lz4, snappy or none."""
    max_future_hours: float = Field(default=24, gt=0, le=2_000_000)
    """An event timed further ahead than this is refused, since no correction could replace it."""

    security_protocol: Annotated[SecurityProtocol | None, UPPER] = None
    """PLAINTEXT, SSL, SASL_SSL or SASL_PLAINTEXT. If not set, it follows from the TLS and SASL settings."""
    tls_ca_file: Path | None = None
    """PEM certificates that the broker's must chain to. If not set, the system's."""
    tls_cert_file: Path | None = None
    """The client's PEM certificate, for mutual TLS."""
    tls_key_file: Path | None = None
    """The client's PEM private key, unless the certificate's file holds it."""
    tls_key_password: SecretStr | None = None
    """The password of an encrypted private key."""
    tls_key_password_file: Path | None = None
    """A file that holds the private key's password."""
    sasl_mechanism: Annotated[Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"], UPPER] = (
        "PLAIN"
    )
    """PLAIN, SCRAM-SHA-256, SCRAM-SHA-512 or OAUTHBEARER, which the OAuth settings imply."""
    sasl_username: str | None = None
    """The SASL user."""
    sasl_password: SecretStr | None = None
    """The SASL user's password."""
    sasl_password_file: Path | None = None
    """A file that holds the SASL user's password."""
    oauth_token_url: Annotated[str, AfterValidator(_url)] | None = None
    """The OAuth 2 token endpoint, which is asked with the client-credentials grant."""
    oauth_client_id: str | None = None
    """The OAuth client."""
    oauth_client_secret: SecretStr | None = None
    """The OAuth client's secret."""
    oauth_client_secret_file: Path | None = None
    """A file that holds the OAuth client's secret. It is read again for each token."""
    oauth_scope: str | None = None
    """The scope to ask for."""
    oauth_audience: str | None = None
    """The audience to ask for, where the OAuth server wants one."""
    oauth_extensions: Pairs | None = None
    """SASL extensions to send with the token, as name=value with commas."""
    oauth_ca_file: Path | None = None
    """PEM certificates that the token endpoint's must chain to. If not set, the system's."""

    sources_file: Path | None = None
    """YAML that turns the records of an airline's own topics into events."""
    schema_registry_url: Annotated[str, AfterValidator(_urls)] | None = None
    """A Confluent-compatible registry, for Avro and Protobuf. Several, with commas, are tried in turn."""
    schema_registry_username: str | None = None
    """The registry's user, or API key."""
    schema_registry_password: SecretStr | None = None
    """That user's password. With no user, it is sent as a bearer token."""
    schema_registry_password_file: Path | None = None
    """A file that holds the registry's password. It is read again for each request."""
    schema_registry_ca_file: Path | None = None
    """PEM certificates that the registry's must chain to. If not set, the system's."""
    schema_registry_cert_file: Path | None = None
    """The client's PEM certificate, for mutual TLS with the registry."""
    schema_registry_key_file: Path | None = None
    """Its PEM private key. An encrypted one takes the password of the key for Kafka."""
    schema_registry_oauth_token_url: Annotated[str, AfterValidator(_url)] | None = None
    """The OAuth 2 token endpoint, for a registry that takes tokens in place of a password."""
    schema_registry_oauth_client_id: str | None = None
    """The OAuth client for the registry."""
    schema_registry_oauth_client_secret: SecretStr | None = None
    """That client's secret."""
    schema_registry_oauth_client_secret_file: Path | None = None
    """A file that holds that client's secret. It is read again for each token."""
    schema_registry_oauth_scope: str | None = None
    """The scope to ask for in the registry's token."""
    schema_registry_oauth_audience: str | None = None
    """The audience to ask for in the registry's token."""
    schema_registry_oauth_ca_file: Path | None = None
    """PEM certificates that this token endpoint's must chain to. If not set, the system's."""
    schema_registry_logical_cluster: HeaderText | None = None
    """Confluent's id of the registry, such as lsrc-123, for the header target-sr-cluster."""
    schema_registry_identity_pool: HeaderText | None = None
    """Confluent's identity pool, for the header Confluent-Identity-Pool-Id."""

    @classmethod
    def load(cls, config: Path | None = None, **flags: object) -> Self:
        """Flags that are None were not given. Raises InputError, which says where each bad value was set."""
        given = {name: value for name, value in flags.items() if value is not None}
        variables = {name.upper() for name, value in os.environ.items() if value}
        in_file = {
            name: value
            for name, value in (_read_file(config) if config else {}).items()
            if name in cls.model_fields and name not in given and variable(name) not in variables
        }
        try:
            return parse(cls, in_file | given)
        except InputError as error:
            places = {name: f"{config}: {name}" for name in in_file} | {name: flag(name) for name in given}
            raise InputError(_placed(problem, places) for problem in error.problems) from None


class Settings(BrokerSettings):
    """The worker's settings."""

    session_timeout: float = Field(default=10, ge=1, le=3_600)
    """Seconds of silence after which Kafka gives a worker's airlines to the others."""
    shutdown_timeout: Seconds = 20
    """Seconds within which the worker ends after SIGTERM."""
    stall_timeout: Seconds = 300
    """Seconds without progress after which /healthz fails."""
    data_dir: Path = Field(default_factory=lambda: Path(gettempdir()) / "pilotplan")
    """Faust's data directory. Nothing in it needs keeping: all state is in Kafka."""
    http_host: str = "127.0.0.1"
    """The address that probes, metrics, plans and pages are served on."""
    http_port: int = Field(default=8080, ge=0, le=65_535)
    """Their port. 0 takes any free one."""
    http_token: SecretStr | None = None
    """The token that plans and pages ask for. Off loopback they are closed without one."""
    http_token_file: Path | None = None
    """A file that holds the token."""
    http_write_token: SecretStr | None = None
    """The token that lets a planner send events and try what-ifs. Without one, a worker is read-only."""
    http_write_token_file: Path | None = None
    """A file that holds the write token."""
    log_level: Annotated[Literal["debug", "info", "warning", "error"], LOWER] = "info"
    """The least that is logged: debug, info, warning or error."""
    log_format: Annotated[Literal["json", "text"], LOWER] = "json"
    """`json` for a collector, or `text` for a person."""

    quiet_period: float = Field(default=0.1, ge=0, le=3_600)
    """Seconds without an event before an airline is solved, so that a burst makes few solves."""
    max_wait: Seconds = 5
    """Seconds after which a changed airline is solved even if events keep coming."""
    solvers: int = Field(default=4, ge=1, le=256)
    """The most airlines that one worker solves at a time, each in a process. Small ones have one more."""
    gap: float | None = Field(default=None, ge=0, le=1)
    """A solve stops at this proven gap. If not set, 0.0001."""
    time_limit: Seconds | None = None
    """Seconds for one solve. If not set, 60, or sooner once the search stops paying."""
    engine: Engine = "cbc"
    """The solver: `cbc`, or `highs` with the extra of that name."""
    threads: int = Field(default=2, ge=1, le=256)
    """Cores for one solve."""
    explain: bool = True
    """Publish an explanation after each plan, unless this is turned off."""
    close_months_by_clock: bool = False
    """Close each month, with no actuals, once it has ended in UTC."""
    allow_far_closes: bool = False
    """Take a close that is six or more months past both the first open month and its own time."""
    max_airlines: int = Field(default=1_000, ge=1, le=1_000_000)
    """The most airlines that one worker holds. Events of a further one are refused."""

    @property
    def solve_options(self) -> SolveOptions:
        return SolveOptions(
            gap=self.gap, time_limit=self.time_limit, engine=self.engine, threads=self.threads
        )

    def http_tokens(self) -> tuple[str | None, str | None]:
        """The token that reads, and the one that writes."""
        reads, writes = secret(self, "http_token"), secret(self, "http_write_token")
        if writes and writes == reads:
            raise InputError(
                "PILOTPLAN_HTTP_WRITE_TOKEN must differ from PILOTPLAN_HTTP_TOKEN, which only reads"
            )
        return reads, writes


def secret(settings: BrokerSettings, name: str) -> str | None:
    value: SecretStr | None = getattr(settings, name)
    path: Path | None = getattr(settings, f"{name}_file")
    if path is None:
        return value.get_secret_value() if value else None
    if value:
        raise InputError(f"set {variable(name)} or {variable(name)}_FILE, not both")
    try:
        text = read_named_file(path, f"{name}_file").decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise InputError(f"{variable(name)}_FILE: {path} is not UTF-8 text") from None
    if not text:
        raise InputError(f"{variable(name)}_FILE: {path} is empty")
    return text


def read_named_file(path: Path, name: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{variable(name)}: {path}: {error.strerror}") from None


def variable(name: str) -> str:
    return ENV_PREFIX + name.upper()


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _placed(problem: Problem, places: Mapping[str, str]) -> Problem:
    name = str(problem.path[0])
    cause = "must be text" if name in SECRETS else problem.cause
    return replace(problem, path=(), cause=cause, place=places.get(name, variable(name)))


def _read_file(path: Path) -> dict[str, object]:
    try:
        text = path.read_text(encoding="utf-8-sig")
        data = tomllib.loads(text) if path.suffix == ".toml" else yaml.load(text, yaml.BaseLoader) or {}
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        # A parser's own message quotes the line, which may hold a secret.
        line = re.search(r"line \d+", str(error))
        raise InputError(
            f"{path}: not valid YAML, JSON or TOML{f' near {line[0]}' if line else ''}"
        ) from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: must hold settings as `name: value`")
    values = {name.lower().replace("-", "_"): value for name, value in data.items()}
    if unknown := [name for name in values if name not in Settings.model_fields]:
        causes = {name: f"unknown setting{suggestion(name, Settings.model_fields)}" for name in unknown}
        raise InputError(Problem((name,), cause, str(path)) for name, cause in causes.items())
    # YAML is read as text, so that a password such as 0123 or a prefix such as `no` stays as written.
    return {name: value for name, value in values.items() if value not in ("", "null", "~", {})}
