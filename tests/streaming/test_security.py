import asyncio
import ssl
from types import SimpleNamespace

import pytest
from aiokafka.errors import KafkaError
from pydantic import SecretStr

from pilotplan.domain.errors import InputError
from pilotplan.streaming.kafka import oauth
from pilotplan.streaming.kafka.security import client_options
from pilotplan.streaming.settings import Settings
from tests.support.web_servers import TokenServer

USER = {"sasl_username": "worker", "sasl_password": SecretStr("hunter2")}


def settings(**fields):
    return Settings.model_construct(**fields)


def test_a_password_is_sent_under_verified_tls_unless_plain_text_is_asked_for():
    options = client_options(settings(**USER))
    assert options["security_protocol"] == "SASL_SSL"
    assert options["ssl_context"].verify_mode == ssl.CERT_REQUIRED
    assert options["ssl_context"].check_hostname
    asked = settings(security_protocol="SASL_PLAINTEXT", **USER)
    assert client_options(asked)["security_protocol"] == "SASL_PLAINTEXT"


def test_a_secret_file_loses_only_its_line_end(tmp_path):
    (tmp_path / "token").write_bytes(b" two words \r\n")
    assert settings(http_token_file=tmp_path / "token").http_tokens()[0] == " two words "


def test_secrets_do_not_show_in_the_settings():
    assert "hunter2" not in repr(Settings.load(sasl_password="hunter2", http_token="hunter2"))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"security_protocol": "PLAINTEXT", **USER}, "would ignore the SASL settings"),
        ({"security_protocol": "SASL_PLAINTEXT", "tls_ca_file": "text", **USER}, "would ignore the TLS"),
        ({"sasl_username": "worker"}, "SASL needs"),
        ({"sasl_password_file": "text", **USER}, "not both"),
        ({"sasl_username": "worker", "sasl_password_file": "empty"}, "is empty"),
        ({"sasl_username": "worker", "sasl_password_file": "absent"}, "SASL_PASSWORD_FILE: .*No such file"),
        ({"sasl_mechanism": "OAUTHBEARER"}, "OAUTHBEARER needs PILOTPLAN_OAUTH_TOKEN_URL"),
        ({"oauth_client_id": "worker", **USER}, "or the OAuth settings, not both"),
        ({"tls_ca_file": "absent"}, "TLS_CA_FILE: .*No such file"),
        ({"tls_ca_file": "text"}, "holds no PEM certificate"),
        ({"tls_cert_file": "text"}, "cannot be loaded"),
        ({"tls_key_file": "text"}, "needs PILOTPLAN_TLS_CERT_FILE"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_connecting(tmp_path, fields, cause):
    (tmp_path / "text").write_text("text")
    (tmp_path / "empty").write_text("\n")
    fields = {name: tmp_path / value if name.endswith("_file") else value for name, value in fields.items()}
    with pytest.raises(InputError, match=cause):
        client_options(settings(**fields))


def test_a_token_is_shared_renewed_early_and_kept_while_its_server_is_down(monkeypatch):
    async def scenario(server, provider):
        assert await asyncio.gather(provider.token(), provider.token()) == server.issued * 2
        server.failure, clock.now = (503, {}), 3_000
        assert await provider.token() == server.issued[0]
        await asyncio.gather(*provider._renewals.values())
        assert len(server.requests) == 2
        clock.now = 3_601
        with pytest.raises(KafkaError, match=r"No OAuth token from .* it answers 503"):
            await provider.token()
        server.failure = None
        assert await provider.token() == server.issued[1]

    clock = SimpleNamespace(now=0, time=lambda: clock.now)
    monkeypatch.setattr(oauth, "time", clock)
    with TokenServer() as server:
        client = {"oauth_client_id": server.CLIENT, "oauth_client_secret": SecretStr(server.SECRET)}
        options = client_options(settings(oauth_token_url=f"{server.url}/token", **client))
        assert (options["security_protocol"], options["sasl_mechanism"]) == ("SASL_SSL", "OAUTHBEARER")
        asyncio.run(scenario(server, options["sasl_oauth_token_provider"]))
