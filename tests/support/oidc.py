"""NAV's mock-oauth2-server, an OpenID Connect server that another project wrote, on loopback.

It signs real tokens and publishes its keys. It does not check a client's secret.
"""

import json
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from pilotplan.streaming.kafka.embedded import LOOPBACK
from tests.support.kafka import JAVA, POM, class_path, quiet_port
from tests.support.processes import running
from tests.support.workers import http_get


class OidcServer:
    """Its keys are the same after a restart. Only a request for AUDIENCE gets a token that names it."""

    AUDIENCE, LIFETIME = "kafka", 8

    def __init__(self, directory: Path) -> None:
        self._log = directory / "oidc.log"
        self._port = quiet_port()
        self._running = ExitStack()
        self.issuer = f"http://{LOOPBACK}:{self._port}/crew"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        claims = {"sub": "pilotplan", "aud": [self.AUDIENCE]}
        mapping = {"requestParam": "audience", "match": self.AUDIENCE, "claims": claims}
        tokens = {"issuerId": "crew", "tokenExpiry": self.LIFETIME, "requestMappings": [mapping]}
        settings = {
            "SERVER_HOSTNAME": LOOPBACK,
            "SERVER_PORT": str(self._port),
            "JSON_CONFIG": json.dumps({"tokenCallbacks": [tokens]}),
        }
        jars = class_path(POM.with_name("oidc.pom.xml"))
        command = [*JAVA, "-cp", jars, "no.nav.security.mock.oauth2.StandaloneMockOAuth2ServerKt"]
        self._running.enter_context(
            running(
                command,
                self._log,
                lambda: http_get(f"{self.issuer}/jwks")[0] == 200,
                env=os.environ | settings,
            )
        )

    def stop(self) -> None:
        self._running.close()
