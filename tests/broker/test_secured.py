"""TLS, mutual TLS and SASL against an Apache Kafka that insists on them."""

import asyncio
import json
import ssl
import subprocess
import time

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
from tests.support.oidc import OidcServer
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
def oidc(tmp_path_factory):
    need_kafka()
    with OidcServer(tmp_path_factory.mktemp("oidc")) as server:
        yield server


def oauth_listener(name, issuer, keys):
    validator = f"{LOGIN}.oauthbearer.OAuthBearerValidatorCallbackHandler"
    properties = {
        "sasl.enabled.mechanisms": "OAUTHBEARER",
        "oauthbearer.sasl.jaas.config": f"{LOGIN}.oauthbearer.OAuthBearerLoginModule required;",
        "oauthbearer.sasl.server.callback.handler.class": validator,
        "oauthbearer.connections.max.reauth.ms": 3_600_000,
        "sasl.oauthbearer.jwks.endpoint.url": keys,
        "sasl.oauthbearer.expected.audience": "kafka",
        "sasl.oauthbearer.expected.issuer": issuer,
        "sasl.oauthbearer.clock.skew.seconds": 0,
    }
    return {f"listener.name.{name}.{key}": value for key, value in properties.items()}


@pytest.fixture(scope="module")
def secured(secrets, tokens, oidc):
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
    keys = {"oauth": f"{tokens.url}/keys", "oidc": f"{oidc.issuer}/jwks"}
    properties |= oauth_listener("oauth", tokens.url, keys["oauth"])
    properties |= oauth_listener("oidc", oidc.issuer, keys["oidc"])
    allowed = [f"-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls={','.join(keys.values())}"]
    users = [f"--add-scram=SCRAM-SHA-{bits}=[name=pilotplan,password={PASSWORD}]" for bits in (256, 512)]
    listeners = {
        "TLS": "SSL",
        "MUTUAL": "SSL",
        "SASL": "SASL_SSL",
        "CLEAR": "SASL_PLAINTEXT",
        "OAUTH": "SASL_SSL",
        "OIDC": "SASL_SSL",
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


def test_a_secret_and_its_token_are_never_logged(secured, secrets, tokens, client, scenario_file):
    address, settings = secured.addresses["OAUTH"], oauth(tokens, secrets, oauth_extensions="cluster=a")
    assert run(client, "send", scenario_file, broker=address, **settings).returncode == 0
    with Worker(address, client.prefix, log_level="debug", explain=False, **settings) as worker:
        plan_of(client, "test-air")
        assert not any(secret in worker.log for secret in (tokens.SECRET, *tokens.issued))


def test_the_worker_outlives_an_oidc_servers_tokens_and_its_outage(secured, secrets, tokens, oidc, client):
    settings = oauth(tokens, secrets, oauth_token_url=f"{oidc.issuer}/token")
    address = secured.addresses["OIDC"]
    assert "refused the OAuth token" in run(client, "watch", "--once", broker=address, **settings).stderr
    with Worker(address, client.prefix, explain=False, oauth_audience=oidc.AUDIENCE, **settings) as worker:
        plan_of(client, new_airline(client))
        settled, expired = len(worker.log), time.time() + 2 * oidc.LIFETIME
        wait_until(lambda: time.time() > expired, "two tokens to expire")
        plan_of(client, new_airline(client))
        assert [line for line in worker.log[settled:].splitlines() if '"level": "error"' in line] == []

        oidc.stop()
        try:
            verdict = wait_until(lambda: (got := worker.get("/readyz"))[0] == 503 and got[1], "the outage")
            assert json.loads(verdict)["reason"] == "the OAuth server gives no token"
            assert worker.get("/healthz")[0] == 200
        finally:
            oidc.start()
        plan_of(client, new_airline(client))
        assert "The broker does not answer" not in worker.wait_ready().log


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
