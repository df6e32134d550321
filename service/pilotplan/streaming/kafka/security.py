"""TLS, SASL and secrets: from settings to what the Kafka clients and the HTTP server take."""

import ssl
from pathlib import Path
from typing import Any

from pydantic import SecretStr

from pilotplan.domain.errors import InputError
from pilotplan.streaming.settings import BrokerSettings, SecurityProtocol, Settings, variable

_TLS_FILES = ("tls_ca_file", "tls_cert_file", "tls_key_file")


def client_options(settings: BrokerSettings) -> dict[str, Any]:
    """Keyword arguments for any aiokafka client. Raises InputError if the settings cannot work."""
    protocol = _protocol(settings)
    options: dict[str, Any] = {"bootstrap_servers": settings.broker.split(","), "security_protocol": protocol}
    if protocol.endswith("SSL"):
        options["ssl_context"] = _tls_context(settings)
    if protocol.startswith("SASL"):
        password = _secret(settings, "sasl_password")
        if not (settings.sasl_username and password):
            raise InputError(f"SASL needs {variable('sasl_username')} and {variable('sasl_password_file')}")
        options["sasl_mechanism"] = settings.sasl_mechanism
        options["sasl_plain_username"] = settings.sasl_username
        options["sasl_plain_password"] = password
    return options


def http_token(settings: Settings) -> str | None:
    return _secret(settings, "http_token")


def http_write_token(settings: Settings) -> str | None:
    return _secret(settings, "http_write_token")


def _protocol(settings: BrokerSettings) -> SecurityProtocol:
    """A password goes over an unencrypted connection only where that is asked for by name."""
    has_sasl = bool(settings.sasl_username or settings.sasl_password or settings.sasl_password_file)
    has_tls = any(getattr(settings, name) for name in _TLS_FILES)
    protocol = settings.security_protocol or ("SASL_SSL" if has_sasl else "SSL" if has_tls else "PLAINTEXT")
    for is_set, kind, name in ((has_sasl, "SASL", "SASL"), (has_tls, "SSL", "TLS")):
        if is_set and kind not in protocol:
            raise InputError(f"{variable('security_protocol')}: {protocol} would ignore the {name} settings")
    return protocol


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    if settings.tls_key_file and not settings.tls_cert_file:
        raise InputError(f"{variable('tls_key_file')} needs {variable('tls_cert_file')}")
    for name in _TLS_FILES:
        if path := getattr(settings, name):
            _read(path, name)
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca_file)
    except ssl.SSLError:
        raise InputError(
            f"{variable('tls_ca_file')}: {settings.tls_ca_file} holds no PEM certificate"
        ) from None
    if settings.tls_cert_file:
        # Given no password at all, OpenSSL would wait for one on the terminal.
        password = _secret(settings, "tls_key_password") or ""
        try:
            context.load_cert_chain(settings.tls_cert_file, settings.tls_key_file, password)
        except ssl.SSLError:
            raise InputError(
                f"{variable('tls_cert_file')}: the certificate and its key cannot be loaded. Both must be "
                f"PEM and belong together, and an encrypted key needs {variable('tls_key_password_file')}"
            ) from None
    return context


def _secret(settings: BrokerSettings, name: str) -> str | None:
    value: SecretStr | None = getattr(settings, name)
    path: Path | None = getattr(settings, f"{name}_file")
    if path is None:
        return value.get_secret_value() if value else None
    if value:
        raise InputError(f"set {variable(name)} or {variable(name)}_FILE, not both")
    try:
        secret = _read(path, f"{name}_file").decode("utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise InputError(f"{variable(name)}_FILE: {path} is not UTF-8 text") from None
    if not secret:
        raise InputError(f"{variable(name)}_FILE: {path} is empty")
    return secret


def _read(path: Path, name: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{variable(name)}: {path}: {error.strerror}") from None
