"""TLS, SASL and secrets: from settings to what the Kafka clients take."""

import ssl
from functools import cache, partial
from typing import Any

from pilotplan.domain.errors import InputError
from pilotplan.streaming.kafka.oauth import TokenProvider
from pilotplan.streaming.settings import (
    BrokerSettings,
    SecurityProtocol,
    pairs,
    read_named_file,
    secret,
    variable,
)

_TLS_FILES = ("tls_ca_file", "tls_cert_file", "tls_key_file")


def client_options(settings: BrokerSettings) -> dict[str, Any]:
    """Keyword arguments for any aiokafka client. Raises InputError if the settings cannot work."""
    protocol = _protocol(settings)
    options: dict[str, Any] = {"bootstrap_servers": settings.broker.split(","), "security_protocol": protocol}
    if protocol.endswith("SSL"):
        options["ssl_context"] = tls_context(settings, "tls")
    if _has_oauth(settings):
        options["sasl_mechanism"] = "OAUTHBEARER"
        options["sasl_oauth_token_provider"] = _token_provider(settings)
    elif protocol.startswith("SASL"):
        password = secret(settings, "sasl_password")
        if not (settings.sasl_username and password):
            raise InputError(f"SASL needs {variable('sasl_username')} and {variable('sasl_password_file')}")
        options["sasl_mechanism"] = settings.sasl_mechanism
        options["sasl_plain_username"] = settings.sasl_username
        options["sasl_plain_password"] = password
    return options


def _has_user(settings: BrokerSettings) -> bool:
    return bool(settings.sasl_username or settings.sasl_password or settings.sasl_password_file)


def _has_oauth(settings: BrokerSettings) -> bool:
    is_given = any(value for name, value in settings if name.startswith("oauth_"))
    return is_given or settings.sasl_mechanism == "OAUTHBEARER"


def _protocol(settings: BrokerSettings) -> SecurityProtocol:
    """A password goes over an unencrypted connection only where that is asked for by name."""
    has_sasl = _has_user(settings) or _has_oauth(settings)
    has_tls = any(getattr(settings, name) for name in _TLS_FILES)
    protocol = settings.security_protocol or ("SASL_SSL" if has_sasl else "SSL" if has_tls else "PLAINTEXT")
    for is_set, kind, name in ((has_sasl, "SASL", "SASL"), (has_tls, "SSL", "TLS")):
        if is_set and kind not in protocol:
            raise InputError(f"{variable('security_protocol')}: {protocol} would ignore the {name} settings")
    return protocol


@cache
def _token_provider(settings: BrokerSettings) -> TokenProvider:
    """One for all the clients of a process, so that they share a token."""
    if _has_user(settings) or settings.sasl_mechanism.startswith("SCRAM"):
        raise InputError("set either a SASL user and its mechanism, or the OAuth settings, not both")
    return _tokens(settings, "oauth", "OAUTHBEARER", pairs(settings.oauth_extensions))


def sign_in_trouble(settings: BrokerSettings) -> str | None:
    """Why OAuth keeps this process from the broker, if it does."""
    return _token_provider(settings).trouble if _has_oauth(settings) else None


def registry_tokens(settings: BrokerSettings) -> TokenProvider | None:
    """Raises InputError if the settings cannot work."""
    if not any(value for name, value in settings if name.startswith("schema_registry_oauth_")):
        return None
    if settings.schema_registry_username or secret(settings, "schema_registry_password"):
        raise InputError(
            "set either the schema registry's user and password, or its OAuth settings, not both"
        )
    return _tokens(settings, "schema_registry_oauth", "OAuth for the schema registry", {})


def _tokens(settings: BrokerSettings, prefix: str, purpose: str, extensions: dict[str, str]) -> TokenProvider:
    """From the settings PREFIX_token_url, PREFIX_client_id and so on."""
    url, client_id = (getattr(settings, f"{prefix}_{part}") for part in ("token_url", "client_id"))
    read_secret = partial(secret, settings, f"{prefix}_client_secret")
    if not (url and client_id and read_secret()):
        needed = (variable(f"{prefix}_{part}") for part in ("token_url", "client_id", "client_secret_file"))
        raise InputError("{} needs {}, {} and {}".format(purpose, *needed))
    asked = {part: getattr(settings, f"{prefix}_{part}") for part in ("scope", "audience")}
    return TokenProvider(url, client_id, read_secret, asked, extensions, tls_context(settings, prefix))


def tls_context(settings: BrokerSettings, prefix: str) -> ssl.SSLContext:
    """From the settings PREFIX_ca_file, PREFIX_cert_file and PREFIX_key_file."""
    names = ca_name, cert_name, key_name = [f"{prefix}_{part}_file" for part in ("ca", "cert", "key")]
    paths = ca, cert, key = [getattr(settings, name, None) for name in names]
    if key and not cert:
        raise InputError(f"{variable(key_name)} needs {variable(cert_name)}")
    for name, path in zip(names, paths, strict=True):
        if path:
            read_named_file(path, name)
    try:
        context = ssl.create_default_context(cafile=ca)
    except ssl.SSLError:
        raise InputError(f"{variable(ca_name)}: {ca} holds no PEM certificate") from None
    if cert:
        # Given no password at all, OpenSSL would wait for one on the terminal.
        password = secret(settings, "tls_key_password") or ""
        try:
            context.load_cert_chain(cert, key, password)
        except ssl.SSLError:
            raise InputError(
                f"{variable(cert_name)}: the certificate and its key cannot be loaded. Both must be "
                f"PEM and belong together, and an encrypted key needs {variable('tls_key_password_file')}"
            ) from None
    return context
