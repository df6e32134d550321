"""Loopback stand-ins for a schema registry and an OAuth server. Real clients and brokers talk to them."""

import json
import ssl
import threading
import time
from base64 import b64encode, urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self
from urllib.parse import parse_qs, unquote, urlsplit
from uuid import uuid4

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from pilotplan.streaming.kafka.embedded import LOOPBACK

Answer = tuple[int, Any]


def basic(user: str, password: str) -> str:
    return "Basic " + b64encode(f"{user}:{password}".encode()).decode()


class JsonServer:
    """Runs for the length of a `with` block. While `failure` is set, that is the answer to everything."""

    def __init__(self, tls: ssl.SSLContext | None = None) -> None:
        self.failure: Answer | None = None
        self.requests: list[str] = []
        self.last_headers: Any = {}
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def respond(self) -> None:
                body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
                outer.requests.append(self.path)
                outer.last_headers = self.headers
                status, data = outer.failure or outer.answer(self.path, self.headers["Authorization"], body)
                self.send_response(status)
                self.send_header("Content-Type", "application/json")
                self.end_headers()
                self.wfile.write(json.dumps(data).encode())

            do_GET = do_POST = respond

            def log_message(self, *_: object) -> None:
                pass

        self._server = ThreadingHTTPServer((LOOPBACK, 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://{LOOPBACK}:{self._server.server_port}"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._server.shutdown()
        self._server.server_close()

    def answer(self, target: str, authorization: str | None, body: str) -> Answer:
        raise NotImplementedError


class Registry(JsonServer):
    """The part of Confluent's API that registers and gives schemas. It asks for `authorization`, if set."""

    def __init__(self, tls: ssl.SSLContext | None = None) -> None:
        super().__init__(tls)
        self.authorization: str | None = None
        self.entries: list[dict[str, Any]] = []
        self.broken_ids: set[str] = set()

    def answer(self, target: str, authorization: str | None, body: str) -> Answer:
        if self.authorization not in (None, authorization):
            return 401, {"error_code": 401}
        kind, *path = map(unquote, urlsplit(target).path.strip("/").split("/"))
        if body:
            return 200, self._register(path[0], json.loads(body))
        if kind == "associations" or not path:
            return 200, []
        if path[-1] in self.broken_ids and kind == "schemas":
            return 500, {"error_code": 50001}
        if kind == "schemas":
            wanted = {path[0].removesuffix("s"): path[1]}
        else:
            wanted = {"subject": path[0], "version": path[2]}
        # Ids repeat across contexts. A subject finds its own context, and without one the default is meant.
        subject = parse_qs(urlsplit(target).query).get("subject", [""])[0]
        found = [each for each in self.entries if all(str(each.get(n)) == v for n, v in wanted.items())]
        found.sort(key=lambda each: (each["subject"].rpartition(":")[2] != subject, ":" in each["subject"]))
        if not found:
            return 404, {"error_code": 40403 if kind == "schemas" else 40401}
        if found[0].get("schemaType") != "PROTOBUF" or "format=serialized" not in target:
            return 200, found[0] | {"schema": found[0].get("text", found[0]["schema"])}
        # Karapace cannot compile a schema that has an import.
        return (500, {"error_code": 50001}) if "import " in found[0]["schema"] else (200, found[0])

    def add(self, subject: str, schema: str, **fields: Any) -> bytes:
        """Registers text as it stands. Gives the first bytes of a record that names it."""
        entry = self._register(subject, {"schema": schema})
        entry.update(fields)
        return b"\0" + entry["id"].to_bytes(4)

    def _register(self, subject: str, schema: dict[str, Any]) -> dict[str, Any]:
        versions = [each for each in self.entries if each["subject"] == subject]
        for entry in versions:
            if entry["schema"] == schema["schema"]:
                return entry
        # As Confluent's does, it leaves out the type of an Avro schema.
        entry = {name: value for name, value in schema.items() if value != "AVRO"}
        entry |= {"subject": subject, "version": len(versions) + 1}
        self.entries.append(entry | {"id": len(self.entries) + 1, "guid": str(uuid4())})
        return self.entries[-1]


class TokenServer(JsonServer):
    """Gives signed tokens at /token, and the key to check them at /keys."""

    CLIENT, SECRET, AUDIENCE = "pilotplan", "a-made-up-secret", "kafka"

    def __init__(self) -> None:
        super().__init__()
        self.lifetime = 3_600
        self.issued: list[str] = []
        self._key = rsa.generate_private_key(65_537, 2_048)

    def answer(self, target: str, authorization: str | None, body: str) -> Answer:
        if target == "/keys":
            modulus = _encoded(self._key.public_key().public_numbers().n.to_bytes(256))
            return 200, {"keys": [{"kty": "RSA", "kid": "1", "alg": "RS256", "n": modulus, "e": "AQAB"}]}
        form = parse_qs(body)
        if authorization != basic(self.CLIENT, self.SECRET) or form["grant_type"] != ["client_credentials"]:
            return 401, {"error": "invalid_client"}
        now, audience = int(time.time()), form.get("audience") or form.get("scope", [self.AUDIENCE])
        claims = {
            "sub": self.CLIENT,
            "iss": self.url,
            "aud": audience,
            "iat": now,
            "exp": now + self.lifetime,
        }
        parts = ({"alg": "RS256", "kid": "1"}, claims | {"jti": str(uuid4())})
        signed = ".".join(_encoded(json.dumps(part).encode()) for part in parts)
        signature = self._key.sign(signed.encode(), padding.PKCS1v15(), hashes.SHA256())
        self.issued.append(f"{signed}.{_encoded(signature)}")
        return 200, {"access_token": self.issued[-1], "token_type": "Bearer", "expires_in": self.lifetime}


def _encoded(data: bytes) -> str:
    return urlsafe_b64encode(data).decode().rstrip("=")
