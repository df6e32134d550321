"""TLS, mutual TLS and SASL against an Apache Kafka that insists on them."""

import asyncio
import json
import ssl
import subprocess

import pytest

from pilotplan.streaming.kafka.http import HttpError
from pilotplan.streaming.kafka.records import Record
from pilotplan.streaming.settings import BrokerSettings
from pilotplan.streaming.sources.translation import Translator
from pilotplan.streaming.sources.trial import translated
from tests.broker.deployment import new_airline, plan_of, run
from tests.support import builders
from tests.support.kafka import ApacheKafka, wait_until
from tests.support.kafka_clients import Client
from tests.support.kafka_fixtures import need_kafka
from tests.support.needs import need_tool
from tests.support.web_servers import Registry, TokenServer
from tests.support.workers import Worker

PASSWORD = "correct-horse"
LOGIN = "org.apache.kafka.common.security"
CA = {"tls_ca_file": "ca.pem"}
CERTIFICATE = {
    "tls_cert_file": "client.pem",
    "tls_key_file": "client.key",
    "tls_key_password_file": "password",
}
USER = {"sasl_username": "pilotplan", "sasl_password_file": "password"}


@pytest.fixture(scope="module")
def secrets(tmp_path_factory):
    directory = tmp_path_factory.mktemp("secrets")

    def certify(name, *options):
        request = ["req", "-x509", "-newkey", "rsa:2048", "-days", "2", "-subj", f"/CN={name}"]
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run(
            [need_tool("openssl"), *request, *files, *options], cwd=directory, check=True, capture_output=True
        )

    (directory / "password").write_text(PASSWORD + "\n")
    (directory / "wrong").write_text("wrong\n")
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    certify("ca", "-nodes", "-addext", "keyUsage=keyCertSign")
    certify("stranger", "-nodes")
    certify("broker", "-nodes", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    certify("client", "-passout", "file:password", *signed)
    (directory / "keystore.pem").write_text(
        "".join((directory / f"broker.{end}").read_text() for end in ("key", "pem"))
    )
    return directory


@pytest.fixture(scope="module")
def tokens():
    with TokenServer() as server:
        yield server


@pytest.fixture(scope="module")
def secured(secrets, tokens):
    need_kafka()
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": secrets / "keystore.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": secrets / "ca.pem",
        "listener.name.mutual.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
    }
    modules = {
        "plain": f'{LOGIN}.plain.PlainLoginModule required user_pilotplan="{PASSWORD}";',
        "scram-sha-256": f"{LOGIN}.scram.ScramLoginModule required;",
        "scram-sha-512": f"{LOGIN}.scram.ScramLoginModule required;",
    }
    for listener in ("sasl", "clear"):
        properties |= {
            f"listener.name.{listener}.{name}.sasl.jaas.config": text for name, text in modules.items()
        }
    properties |= {
        f"listener.name.oauth.{name}": value
        for name, value in {
            "sasl.enabled.mechanisms": "OAUTHBEARER",
            "oauthbearer.sasl.jaas.config": f"{LOGIN}.oauthbearer.OAuthBearerLoginModule required;",
            "oauthbearer.sasl.server.callback.handler.class": (
                f"{LOGIN}.oauthbearer.OAuthBearerValidatorCallbackHandler"
            ),
            "oauthbearer.connections.max.reauth.ms": 3_600_000,
            "sasl.oauthbearer.jwks.endpoint.url": f"{tokens.url}/keys",
            "sasl.oauthbearer.expected.audience": tokens.AUDIENCE,
            "sasl.oauthbearer.expected.issuer": tokens.url,
            "sasl.oauthbearer.clock.skew.seconds": 0,
        }.items()
    }
    allowed = [f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={tokens.url}/keys"]
    users = [f"--add-scram=SCRAM-SHA-{bits}=[name=pilotplan,password={PASSWORD}]" for bits in (256, 512)]
    listeners = {
        "TLS": "SSL",
        "MUTUAL": "SSL",
        "SASL": "SASL_SSL",
        "CLEAR": "SASL_PLAINTEXT",
        "OAUTH": "SASL_SSL",
    }
    with ApacheKafka(properties, listeners=listeners, format_arguments=users, java_options=allowed) as node:
        yield node


@pytest.fixture
def client(secured):
    with Client(secured.address) as plain:
        yield plain


@pytest.fixture
def scenario_file(tmp_path):
    (tmp_path / "airline.json").write_text(json.dumps(builders.scenario_data()))
    return tmp_path / "airline.json"


def with_paths(settings, secrets):
    return {name: secrets / value if name.endswith("_file") else value for name, value in settings.items()}


@pytest.mark.parametrize(
    ("listener", "settings"),
    [
        ("TLS", CA),
        ("MUTUAL", CA | CERTIFICATE),
        ("SASL", CA | USER),
        ("SASL", CA | USER | {"sasl_mechanism": "SCRAM-SHA-512"}),
        ("CLEAR", USER | {"sasl_mechanism": "scram-sha-256", "security_protocol": "SASL_PLAINTEXT"}),
    ],
    ids=["TLS", "mutual TLS", "PLAIN", "SCRAM-SHA-512", "SCRAM-SHA-256 unencrypted"],
)
def test_send_and_the_worker_connect(secured, secrets, client, scenario_file, listener, settings):
    address, settings = secured.addresses[listener], with_paths(settings, secrets)
    with Worker(address, client.prefix, log_level="debug", explain=False, **settings) as worker:
        sent = run(client, "send", scenario_file, broker=address, **settings)
        assert sent.returncode == 0, sent.stderr
        plan = plan_of(client, "test-air")
        assert worker.wait_ready().get_json("/airlines/test-air/plan") == plan
        assert PASSWORD not in worker.log


@pytest.mark.parametrize(
    ("listener", "settings", "cause"),
    [
        ("TLS", {"tls_ca_file": "stranger.pem"}, "CERTIFICATE_VERIFY_FAILED"),
        ("MUTUAL", CA, "Cannot connect"),
        ("SASL", CA | USER | {"sasl_password_file": "wrong"}, "Invalid username or password"),
        (
            "SASL",
            CA | USER | {"sasl_password_file": "wrong", "sasl_mechanism": "SCRAM-SHA-256"},
            "invalid credentials",
        ),
        ("CLEAR", USER, "Cannot connect"),
    ],
    ids=[
        "unknown authority",
        "no certificate",
        "wrong PLAIN password",
        "wrong SCRAM password",
        "no TLS on offer",
    ],
)
def test_a_refused_connection_gives_its_cause(
    secured, secrets, client, scenario_file, listener, settings, cause
):
    result = run(
        client, "send", scenario_file, broker=secured.addresses[listener], **with_paths(settings, secrets)
    )
    assert result.returncode == 1
    assert cause in result.stderr
    assert "Traceback" not in result.stderr


def test_a_certificate_for_another_host_is_refused(secured, secrets, client, scenario_file):
    address = secured.addresses["TLS"].replace("127.0.0.1", "localhost")
    result = run(client, "send", scenario_file, broker=address, **with_paths(CA, secrets))
    assert (result.returncode, "Hostname mismatch" in result.stderr) == (1, True)


def oauth(tokens, secrets, **changed):
    client = {"oauth_client_id": tokens.CLIENT, "oauth_client_secret": tokens.SECRET}
    return {"oauth_token_url": f"{tokens.url}/token", **client, **with_paths(CA, secrets), **changed}


def test_the_worker_outlives_its_tokens(secured, secrets, tokens, client, scenario_file, monkeypatch):
    address, settings = secured.addresses["OAUTH"], oauth(tokens, secrets, oauth_extensions="cluster=a")
    assert run(client, "send", scenario_file, broker=address, **settings).returncode == 0
    monkeypatch.setattr(tokens, "lifetime", 6)
    with Worker(address, client.prefix, log_level="debug", explain=False, **settings) as worker:
        plan_of(client, "test-air")
        # A token is fetched only for a new connection, so the broker has ended the sessions of the first.
        first = len(tokens.issued)
        wait_until(lambda: len(tokens.issued) >= first + 2, "two more tokens")
        plan_of(client, new_airline(client))
        assert not any(secret in worker.log for secret in (tokens.SECRET, *tokens.issued))


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"oauth_client_secret": "wrong"}, "it answers 401, 'invalid_client'"),
        ({"oauth_scope": "another-audience"}, "The broker refused the OAuth token"),
    ],
)
def test_a_refused_client_or_token_gives_its_cause(secured, secrets, tokens, client, changed, cause):
    result = run(
        client, "watch", "--once", broker=secured.addresses["OAUTH"], **oauth(tokens, secrets, **changed)
    )
    assert result.returncode == 1
    assert cause in result.stderr


def test_the_schema_registry_is_reached_over_mutual_tls(secrets):
    def reason(settings):
        given = BrokerSettings.load(schema_registry_url=registry.url, **with_paths(settings, secrets))
        record = Record("pilotplan.control", 0, 0, 1, None, b"\0\0\0\0\1x")
        return asyncio.run(translated(Translator(given), record, None)).reason

    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=secrets / "ca.pem")
    tls.load_cert_chain(secrets / "keystore.pem")
    tls.verify_mode = ssl.CERT_REQUIRED
    trust = {"schema_registry_ca_file": "ca.pem", "tls_key_password_file": "password"}
    own = {"schema_registry_cert_file": "client.pem", "schema_registry_key_file": "client.key"}
    with Registry(tls) as registry:
        assert reason(trust | own) == "the registry has no schema 1"
        with pytest.raises(HttpError):
            reason(trust)
        with pytest.raises(HttpError, match="CERTIFICATE_VERIFY_FAILED"):
            reason(trust | own | {"schema_registry_ca_file": "stranger.pem"})
